//! A bare `dyn Trait` names the same type in each collection as it does in a `Gc`.

use std::fmt::Display;

use g1gc::{Gc, GcMap, Identity, Interner, Trace, WeakMap};

#[derive(Default, Trace)]
struct Tables<'gc> {
    strong: GcMap<'gc, Identity<'gc, dyn Display>, u8>,
    weak: WeakMap<'gc, dyn Display, u8>,
    interned: Interner<'gc, dyn Display>,
}

#[test]
fn trait_objects_are_keys_without_a_written_lifetime() {
    g1gc::scope(|cx| {
        let (tables, key) = (cx.alloc(Tables::default()), Gc::unsize(cx.alloc('k')));
        tables.strong.insert(cx, Identity(key), 1);
        tables.weak.insert(cx, key, 2);
        assert_eq!((tables.strong.get(&Identity(key)), tables.weak.get(cx, key)), (Some(1), Some(2)));
        assert_eq!(tables.interned.iter(cx).count(), 0);
    });
}
