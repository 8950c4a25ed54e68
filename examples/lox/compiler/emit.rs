//! Writes instructions and constants, and moves a finished function into the heap.

use g1gc::Gc;

use super::Compiler;
use super::variables::Local;
use crate::bytecode::{Capture, ConstantIndex, Op};
use crate::object::{Constant, Function};
use crate::strings::Str;
use crate::value::Value;

#[derive(Clone, Copy, PartialEq)]
pub enum FunctionKind {
    Script,
    Function,
    Method,
    Initializer,
}

/// A function that is being compiled.
pub struct Draft<'src, 'gc> {
    pub kind: FunctionKind,
    pub arity: u8,
    /// One for each slot of the call's frame.
    pub locals: Vec<Local<'src>>,
    pub captures: Vec<Capture>,
    /// How many blocks are open.
    pub depth: usize,
    name: Option<Str<'gc>>,
    code: Vec<Op>,
    lines: Vec<u32>,
    constants: Vec<Constant<'gc>>,
}

impl<'gc> Draft<'_, 'gc> {
    pub fn new(kind: FunctionKind, name: Option<Str<'gc>>) -> Self {
        // The first slot holds the receiver of a method, and otherwise the callee, which has no name.
        let has_receiver = matches!(kind, FunctionKind::Method | FunctionKind::Initializer);
        let first =
            Local { name: if has_receiver { "this" } else { "" }, depth: Some(0), is_captured: false };
        let (captures, code, lines, constants) = Default::default();
        Draft { kind, arity: 0, locals: vec![first], captures, depth: 0, name, code, lines, constants }
    }
}

/// A forward jump that has no target yet.
#[must_use]
pub struct Jump(usize);

impl<'src, 'gc> Compiler<'src, 'gc> {
    pub(super) fn draft(&mut self) -> &mut Draft<'src, 'gc> {
        self.drafts.last_mut().expect("the script's draft is finished last")
    }

    /// The index that the next instruction will have.
    pub(super) fn here(&mut self) -> usize {
        self.draft().code.len()
    }

    pub(super) fn emit(&mut self, op: Op) {
        let line = self.parser.previous.line;
        self.draft().code.push(op);
        self.draft().lines.push(line);
    }

    pub(super) fn emit_constant(&mut self, constant: Constant<'gc>) {
        let index = self.constant(constant);
        self.emit(Op::Constant(index));
    }

    /// What a function returns if it does not say.
    pub(super) fn emit_default_return(&mut self) {
        let is_initializer = self.draft().kind == FunctionKind::Initializer;
        self.emit(if is_initializer { Op::GetLocal(0) } else { Op::Nil });
        self.emit(Op::Return);
    }

    pub(super) fn emit_jump(&mut self, jump: fn(u16) -> Op) -> Jump {
        self.emit(jump(0));
        Jump(self.here() - 1)
    }

    /// Makes `jump` lead to the next instruction.
    pub(super) fn land(&mut self, Jump(from): Jump) {
        match (u16::try_from(self.here() - from - 1), &mut self.draft().code[from]) {
            (Ok(distance), Op::Jump(offset) | Op::JumpIfFalse(offset)) => *offset = distance,
            _ => self.parser.error("Too much code to jump over."),
        }
    }

    pub(super) fn emit_loop(&mut self, start: usize) {
        match u16::try_from(self.here() + 1 - start) {
            Ok(distance) => self.emit(Op::Loop(distance)),
            Err(_) => self.parser.error("Loop body too large."),
        }
    }

    pub(super) fn name_constant(&mut self, name: &str) -> ConstantIndex {
        self.constant(Constant::Value(Value::String(self.strings.intern(self.cx, name))))
    }

    pub(super) fn global_constant(&mut self, name: &str) -> ConstantIndex {
        self.constant(Constant::Global(self.globals.named(self.cx, self.strings.intern(self.cx, name))))
    }

    fn constant(&mut self, constant: Constant<'gc>) -> ConstantIndex {
        let Ok(index) = self.draft().constants.len().try_into() else {
            self.parser.error("Too many constants in one chunk.");
            return 0;
        };
        self.draft().constants.push(constant);
        index
    }

    pub(super) fn finish_function(&mut self) -> Gc<'gc, Function<'gc>> {
        self.emit_default_return();
        let (cx, draft) = (self.cx, self.drafts.pop().expect("each function is finished once"));
        cx.alloc(Function {
            name: draft.name,
            arity: draft.arity,
            code: cx.alloc_slice_copy(&draft.code),
            lines: cx.alloc_slice_copy(&draft.lines),
            constants: cx.alloc_slice_copy(&draft.constants),
            captures: cx.alloc_slice_copy(&draft.captures),
        })
    }
}
