//! Interned strings.

use std::borrow::Borrow;
use std::cell::Cell;
use std::fmt;
use std::hash::{Hash, Hasher};

use g1gc::{Gc, Identity, Interner, Scope, Trace};

/// A string. Equal ones are the same object, so comparing and hashing never look at the text.
///
/// A `Gc<str>` is two words. This pointer is one, which keeps a `Value` at two.
#[derive(Clone, Copy, PartialEq, Eq, Trace)]
pub struct Str<'gc>(Identity<'gc, Interned<'gc>>);

#[derive(Trace)]
struct Interned<'gc> {
    /// It is quicker to get at than the object's identity hash.
    serial: u64,
    text: Gc<'gc, str>,
}

impl<'gc> Str<'gc> {
    pub fn text(self) -> &'gc str {
        Gc::as_ref(self.0.0.text)
    }
}

impl Hash for Str<'_> {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.0.serial);
    }
}

impl fmt::Display for Str<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text())
    }
}

impl Borrow<str> for Interned<'_> {
    fn borrow(&self) -> &str {
        &self.text
    }
}

/// Every string that is in use. It keeps none of them alive.
#[derive(Default, Trace)]
pub struct Strings<'gc> {
    interner: Interner<'gc, Interned<'gc>>,
    made: Cell<u64>,
}

impl<'gc> Strings<'gc> {
    pub fn intern(&self, cx: Scope<'gc>, text: &str) -> Str<'gc> {
        Str(Identity(self.interner.intern_with(cx, text, || {
            let serial = self.made.replace(self.made.get() + 1);
            cx.alloc(Interned { serial, text: cx.alloc_str(text) })
        })))
    }

    pub fn concatenate(&self, cx: Scope<'gc>, left: Str<'gc>, right: Str<'gc>) -> Str<'gc> {
        self.intern(cx, &[left.text(), right.text()].concat())
    }
}
