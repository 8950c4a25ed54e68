//! Rooted and filled in another scope, any of these would give out pointers branded `'static`.

use g1gc::{Gc, GcMap, GcVec, Interner, Scope, WeakMap};

type Forever = Gc<'static, u8>;

fn vec(cx: Scope<'_>) {
    cx.alloc(GcVec::<Forever>::new());
}

fn map(cx: Scope<'_>) {
    cx.alloc(GcMap::<u8, Forever>::new());
}

fn weak_map(cx: Scope<'_>) {
    cx.alloc(WeakMap::<u8, Forever>::new());
}

fn interner(cx: Scope<'_>) {
    cx.alloc(Interner::<Forever>::new());
}

fn main() {}
