//! Global variables. The compiler looks each name up, so a running program has the variable at hand.

use g1gc::{Gc, GcCopyCell, GcMap, Scope, Trace};

use crate::strings::Str;
use crate::value::Value;

#[derive(Trace)]
pub struct Global<'gc> {
    pub name: Str<'gc>,
    /// There is none until the variable is defined, which may be after code that uses it is compiled.
    pub value: GcCopyCell<Option<Value<'gc>>>,
}

/// Every global that a script has named.
#[derive(Default, Trace)]
pub struct Globals<'gc>(GcMap<'gc, Str<'gc>, Gc<'gc, Global<'gc>>>);

impl<'gc> Globals<'gc> {
    pub fn named(&self, cx: Scope<'gc>, name: Str<'gc>) -> Gc<'gc, Global<'gc>> {
        self.0.get_or_insert_with(cx, name, || cx.alloc(Global { name, value: GcCopyCell::new(None) }))
    }
}
