//! The instructions of a stack machine.

use g1gc::Trace;

/// An index into the function's constants.
pub type ConstantIndex = u8;

/// One instruction. Jumps count from the instruction after them.
#[derive(Clone, Copy, Trace)]
pub enum Op {
    /// Pushes a number or a string, or a new closure of a function.
    Constant(ConstantIndex),
    Nil,
    Bool(bool),
    Pop,

    GetLocal(u8),
    SetLocal(u8),
    GetUpvalue(u8),
    SetUpvalue(u8),
    /// Pops a local that a closure has captured.
    CloseUpvalue,
    DefineGlobal(ConstantIndex),
    GetGlobal(ConstantIndex),
    SetGlobal(ConstantIndex),
    GetProperty(ConstantIndex),
    SetProperty(ConstantIndex),
    GetSuper(ConstantIndex),

    Equal,
    Greater,
    Less,
    Add,
    Subtract,
    Multiply,
    Divide,
    Not,
    Negate,
    Print,

    Jump(u16),
    /// Leaves the condition on the stack.
    JumpIfFalse(u16),
    Loop(u16),
    Call {
        arguments: u8,
    },
    Invoke {
        name: ConstantIndex,
        arguments: u8,
    },
    InvokeSuper {
        name: ConstantIndex,
        arguments: u8,
    },
    Return,

    Class(ConstantIndex),
    Inherit,
    Method(ConstantIndex),
}

/// Where a new closure finds one of its variables, in the function that makes it.
#[derive(Clone, Copy, PartialEq, Trace)]
pub enum Capture {
    Local(u8),
    Upvalue(u8),
}
