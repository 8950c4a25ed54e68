//! Making closures, calling and returning.

use std::mem;

use g1gc::{Gc, GcMap, Identity};

use super::fiber::Frame;
use super::stack::Stack;
use super::{Machine, Progress, Result, fault};
use crate::bytecode::Capture;
use crate::object::{Class, Closure, Function, Instance};
use crate::value::Value;

const MAX_FRAMES: usize = 16_384;

impl<'gc> Machine<'_, 'gc> {
    pub(super) fn closure(&mut self, function: Gc<'gc, Function<'gc>>, maker: Frame<'gc>) -> Value<'gc> {
        let upvalues = self.cx.alloc_slice(function.captures.len(), |index| match function.captures[index] {
            Capture::Local(slot) => self.fiber.capture(self.cx, maker.base + usize::from(slot)),
            Capture::Upvalue(index) => maker.closure.upvalues[usize::from(index)],
        });
        Value::Closure(Identity(self.cx.alloc(Closure { function, upvalues })))
    }

    /// The arguments are on top of the stack. The slot under them is for `this`, and then for the result.
    #[inline(always)]
    pub(super) fn call(
        &mut self,
        frame: &mut Frame<'gc>,
        stack: &mut Stack<'gc>,
        callee: Value<'gc>,
        arguments: u8,
    ) -> Result<Progress> {
        let base = stack.len() - usize::from(arguments) - 1;
        let closure = match callee {
            Value::Closure(Identity(closure)) => closure,
            Value::Method(Identity(bound)) => {
                stack[base] = bound.receiver;
                bound.method
            }
            Value::Class(Identity(class)) => {
                let init;
                (stack[base], init) = self.instantiate(class);
                let Some(init) = init else { return check_arity(0, arguments) };
                init
            }
            Value::Clock => {
                stack[base] = Value::from(self.world.started.map_or(0.0, |at| at.elapsed().as_secs_f64()));
                stack.truncate(base + 1);
                return Ok(Progress::Running);
            }
            _ => return Err(fault("Can only call functions and classes.")),
        };
        check_arity(closure.function.arity, arguments)?;
        if self.fiber.frames.len() + 1 == MAX_FRAMES {
            return Err(fault("Stack overflow."));
        }
        self.fiber.frames.push(mem::replace(frame, Frame { closure, next: 0, base }));
        Ok(Progress::Running)
    }

    #[inline(always)]
    pub(super) fn return_from(&mut self, frame: &mut Frame<'gc>, stack: &mut Stack<'gc>) -> Progress {
        let result = stack.pop();
        self.fiber.truncate(self.cx, stack, frame.base);
        let Some(caller) = self.fiber.frames.pop() else { return Progress::Finished };
        stack.push(result);
        *frame = caller;
        Progress::Running
    }

    /// A new instance, and the method that is to initialise it.
    #[inline(never)]
    fn instantiate(&self, class: Gc<'gc, Class<'gc>>) -> (Value<'gc>, Option<Gc<'gc, Closure<'gc>>>) {
        let instance = self.cx.alloc(Instance { class, fields: GcMap::new() });
        (Value::Instance(Identity(instance)), class.methods.get(&self.world.init))
    }
}

#[inline(always)]
fn check_arity(arity: u8, arguments: u8) -> Result<Progress> {
    #[cold]
    fn mismatch(arity: u8, arguments: u8) -> String {
        format!("Expected {arity} arguments but got {arguments}.")
    }

    if arity == arguments { Ok(Progress::Running) } else { Err(fault(mismatch(arity, arguments))) }
}
