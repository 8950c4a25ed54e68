//! The stacks of a running program.

use std::mem;

use g1gc::{Gc, GcCopyCell, Identity, Scope, Trace};

use super::stack::Stack;
use crate::object::{Closure, Upvalue, Variable};
use crate::value::Value;

/// The most lines of a stack trace.
const MAX_TRACE: usize = 64;

/// Plain vectors. A pause scans them whole, which is right for something so short and so often changed.
#[derive(Default, Trace)]
pub struct Fiber<'gc> {
    pub stack: Vec<Value<'gc>>,
    pub frames: Vec<Frame<'gc>>,
    /// The captured variables that are still on the stack, in the order of their indices.
    open: Vec<(usize, Upvalue<'gc>)>,
}

/// A call in progress.
#[derive(Clone, Copy, Trace)]
pub struct Frame<'gc> {
    pub closure: Gc<'gc, Closure<'gc>>,
    /// The index of the next instruction.
    pub next: usize,
    /// The index in the stack of its first slot.
    pub base: usize,
}

impl<'gc> Fiber<'gc> {
    pub fn start(&mut self, script: Gc<'gc, Closure<'gc>>) {
        self.stack = vec![Value::Closure(Identity(script))];
        self.frames = vec![Frame { closure: script, next: 0, base: 0 }];
    }

    /// The one upvalue for the variable at `index`.
    pub fn capture(&mut self, cx: Scope<'gc>, index: usize) -> Upvalue<'gc> {
        let position =
            self.open.binary_search_by_key(&index, |&(index, _)| index).unwrap_or_else(|position| {
                self.open.insert(position, (index, cx.alloc(GcCopyCell::new(Variable::OnStack(index)))));
                position
            });
        self.open[position].1
    }

    /// Pops all but `len` values. Those that were captured move into their upvalues.
    #[inline(always)]
    pub fn truncate(&mut self, cx: Scope<'gc>, stack: &mut Stack<'gc>, len: usize) {
        while let Some((index, upvalue)) = self.open.pop_if(|&mut (index, _)| index >= len) {
            upvalue.set(cx, Variable::Closed(stack[index]));
        }
        stack.truncate(len);
    }

    /// Abandons every call, and returns a trace of the innermost ones and the script.
    pub fn unwind(&mut self, cx: Scope<'gc>) -> String {
        let mut stack = Stack::new(mem::take(&mut self.stack));
        self.truncate(cx, &mut stack, 0);
        if self.frames.len() > MAX_TRACE {
            self.frames.drain(1..=self.frames.len() - MAX_TRACE);
        }
        let describe = |Frame { closure, next, .. }| {
            let (function, line) = (closure.function, closure.function.lines[next - 1]);
            match function.name {
                Some(name) => format!("[line {line}] in {name}()"),
                None => format!("[line {line}] in script"),
            }
        };
        self.frames.drain(..).rev().map(describe).collect::<Vec<_>>().join("\n")
    }
}
