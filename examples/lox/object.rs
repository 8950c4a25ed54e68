//! The objects in the heap. None has a destructor, so a dead one costs the collector nothing.

use std::fmt;

use g1gc::{Gc, GcCopyCell, GcMap, Trace};

use crate::bytecode::{Capture, Op};
use crate::globals::Global;
use crate::strings::Str;
use crate::value::Value;

/// Compiled code. It never changes, so plain pointers to slices will do.
#[derive(Trace)]
pub struct Function<'gc> {
    /// The script itself has none.
    pub name: Option<Str<'gc>>,
    pub arity: u8,
    pub code: Gc<'gc, [Op]>,
    /// The source line of each instruction.
    pub lines: Gc<'gc, [u32]>,
    pub constants: Gc<'gc, [Constant<'gc>]>,
    pub captures: Gc<'gc, [Capture]>,
}

/// What an instruction can refer to.
#[derive(Clone, Copy, Trace)]
pub enum Constant<'gc> {
    /// A number, a string or a name.
    Value(Value<'gc>),
    Function(Gc<'gc, Function<'gc>>),
    Global(Gc<'gc, Global<'gc>>),
}

impl<'gc> Constant<'gc> {
    #[inline(always)]
    pub fn name(self) -> Str<'gc> {
        match self {
            Constant::Value(Value::String(name)) => name,
            Constant::Global(global) => global.name,
            _ => unreachable!("the compiler put a name there"),
        }
    }

    #[inline(always)]
    pub fn global(self) -> Gc<'gc, Global<'gc>> {
        let Constant::Global(global) = self else { unreachable!("the compiler put a global there") };
        global
    }
}

#[derive(Trace)]
pub struct Closure<'gc> {
    pub function: Gc<'gc, Function<'gc>>,
    pub upvalues: Gc<'gc, [Upvalue<'gc>]>,
}

/// A variable that closures share.
pub type Upvalue<'gc> = Gc<'gc, GcCopyCell<Variable<'gc>>>;

#[derive(Clone, Copy, Trace)]
pub enum Variable<'gc> {
    /// Its block is still running, and it is at this index.
    OnStack(usize),
    Closed(Value<'gc>),
}

#[derive(Trace)]
pub struct Class<'gc> {
    pub name: Str<'gc>,
    /// The inherited ones too.
    pub methods: GcMap<'gc, Str<'gc>, Gc<'gc, Closure<'gc>>>,
}

#[derive(Trace)]
pub struct Instance<'gc> {
    pub class: Gc<'gc, Class<'gc>>,
    pub fields: GcMap<'gc, Str<'gc>, Value<'gc>>,
}

#[derive(Trace)]
pub struct BoundMethod<'gc> {
    pub receiver: Value<'gc>,
    pub method: Gc<'gc, Closure<'gc>>,
}

impl fmt::Display for Function<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name {
            Some(name) => write!(f, "<fn {name}>"),
            None => f.write_str("<script>"),
        }
    }
}
