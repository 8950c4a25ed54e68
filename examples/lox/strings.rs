//! Interned strings.

use std::fmt;

use g1gc::{Gc, Identity, Interner, Scope, Trace};

/// A string. Equal ones are the same object, so comparing and hashing never look at the text.
///
/// A `Gc<str>` is two words. The pointer to it is one, which keeps a `Value` at two.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Trace)]
pub struct Str<'gc>(Identity<'gc, Gc<'gc, str>>);

impl<'gc> Str<'gc> {
    pub fn text(self) -> &'gc str {
        Gc::as_ref(*self.0.0)
    }
}

impl fmt::Display for Str<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text())
    }
}

/// Every string that is in use. It keeps none of them alive.
#[derive(Default, Trace)]
pub struct Strings<'gc>(Interner<'gc, Gc<'gc, str>>);

impl<'gc> Strings<'gc> {
    pub fn intern(&self, cx: Scope<'gc>, text: &str) -> Str<'gc> {
        Str(Identity(self.0.intern_with(cx, text, || cx.alloc(cx.alloc_str(text)))))
    }
}
