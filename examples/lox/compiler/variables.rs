//! Declares variables, and resolves names to locals, upvalues and globals.

use super::Compiler;
use crate::bytecode::{Capture, ConstantIndex, Op};

/// An instruction has one byte to name a local or an upvalue.
const MAX_VARIABLES: usize = 256;

pub struct Local<'src> {
    pub name: &'src str,
    /// The depth of its block, once its initializer is complete.
    pub depth: Option<usize>,
    pub is_captured: bool,
}

/// A variable that has been declared, and is waiting for its value.
#[derive(Clone, Copy)]
pub enum Declared {
    Global(ConstantIndex),
    Local,
}

impl<'src> Compiler<'src, '_> {
    pub(super) fn begin_block(&mut self) {
        self.draft().depth += 1;
    }

    pub(super) fn end_block(&mut self) {
        self.draft().depth -= 1;
        let depth = Some(self.draft().depth);
        while let Some(local) = self.draft().locals.pop_if(|local| local.depth > depth) {
            self.emit(if local.is_captured { Op::CloseUpvalue } else { Op::Pop });
        }
    }

    pub(super) fn declare(&mut self, name: &'src str) -> Declared {
        if self.draft().depth == 0 {
            return Declared::Global(self.global_constant(name));
        }
        self.declare_local(name)
    }

    pub(super) fn declare_local(&mut self, name: &'src str) -> Declared {
        let draft = self.draft();
        let mut in_block = draft
            .locals
            .iter()
            .rev()
            .take_while(|local| local.depth.is_none_or(|depth| depth >= draft.depth));
        if in_block.any(|local| local.name == name) {
            self.parser.error("Already a variable with this name in this scope.");
        }
        if self.draft().locals.len() == MAX_VARIABLES {
            self.parser.error("Too many local variables in function.");
        } else {
            self.draft().locals.push(Local { name, depth: None, is_captured: false });
        }
        Declared::Local
    }

    /// Gives the variable the value on top of the stack. For a local, that is already its slot.
    pub(super) fn define(&mut self, variable: Declared) {
        match variable {
            Declared::Global(name) => self.emit(Op::DefineGlobal(name)),
            Declared::Local => {
                let draft = self.draft();
                draft.locals.last_mut().expect("the first slot is always there").depth = Some(draft.depth);
            }
        }
    }

    /// The instructions that read and write the variable `name`.
    pub(super) fn resolve(&mut self, name: &str) -> (Op, Op) {
        let innermost = self.drafts.len() - 1;
        if let Some(slot) = self.find_local(innermost, name) {
            (Op::GetLocal(slot), Op::SetLocal(slot))
        } else if let Some(index) = self.find_upvalue(innermost, name) {
            (Op::GetUpvalue(index), Op::SetUpvalue(index))
        } else {
            let name = self.global_constant(name);
            (Op::GetGlobal(name), Op::SetGlobal(name))
        }
    }

    pub(super) fn emit_read(&mut self, name: &str) {
        let (read, _) = self.resolve(name);
        self.emit(read);
    }

    fn find_local(&mut self, function: usize, name: &str) -> Option<u8> {
        let locals = &self.drafts[function].locals;
        let slot = locals.iter().rposition(|local| local.name == name)?;
        if locals[slot].depth.is_none() {
            self.parser.error("Can't read local variable in its own initializer.");
        }
        Some(slot as u8)
    }

    /// Has every function from the variable's own inward to `function` capture it.
    fn find_upvalue(&mut self, function: usize, name: &str) -> Option<u8> {
        let outer = function.checked_sub(1)?;
        let capture = match self.find_local(outer, name) {
            Some(slot) => {
                self.drafts[outer].locals[usize::from(slot)].is_captured = true;
                Capture::Local(slot)
            }
            None => Capture::Upvalue(self.find_upvalue(outer, name)?),
        };
        let captures = &mut self.drafts[function].captures;
        if let Some(index) = captures.iter().position(|&known| known == capture) {
            return Some(index as u8);
        }
        if captures.len() == MAX_VARIABLES {
            self.parser.error("Too many closure variables in function.");
            return Some(0);
        }
        captures.push(capture);
        Some((captures.len() - 1) as u8)
    }
}
