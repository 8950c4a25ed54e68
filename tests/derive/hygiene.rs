//! The macros' output is unaffected by what surrounds it: macros, shadowed names, lints and re-exports.

use crate::harness::{number, survives};

#[test]
fn a_type_declared_by_a_macro() {
    macro_rules! pointer_to {
        ($brand:lifetime, $target:ty) => { g1gc::Gc<$brand, $target> };
    }
    macro_rules! declare {
        ($name:ident<$brand:lifetime, $parameter:ident> { $($field:ident: $ty:ty),* }) => {
            #[derive(g1gc::Trace)]
            struct $name<$brand, $parameter: 'static> { $($field: $ty),* }
        };
    }
    declare!(Declared<'gc, T> { pointer: pointer_to!('gc, T), function: fn(&T) -> u64 });
    survives!(|cx| Declared { pointer: number(cx, 1), function: |n| n + 1 }, |v| (v.function)(&v.pointer), 2);
}

#[expect(dead_code, non_camel_case_types, unused_macros, reason = "these names exist only to be in the way")]
mod shadowed {
    #![no_implicit_prelude]

    struct bool;
    struct usize;
    struct Option;
    struct Some;
    struct PointerMap;
    trait Send {}
    trait Sized {}
    trait Drop {}
    mod core {}
    mod g1gc {}
    macro_rules! offset_of {
        ($($anything:tt)*) => {
            0
        };
    }

    #[derive(::g1gc::Trace)]
    #[repr(C)]
    pub struct Holder<'gc, T>(pub u64, pub ::g1gc::Gc<'gc, T>, pub Decoy<T>);

    #[derive(::g1gc::Trace)]
    pub struct Decoy<T>(pub T);

    /// Inherent items win over a trait's, unless the caller names the trait.
    impl<T> Decoy<T> {
        const HAS_POINTERS: ::std::primitive::bool = false;
        fn trace(&self, _: &mut ::g1gc::Tracer<'_>) {}
        fn trace_mut(&mut self, _: &mut ::g1gc::TracerMut<'_>) {}
    }
}

#[test]
fn shadowed_names_change_nothing() {
    use shadowed::{Decoy, Holder};
    survives!(
        |cx| vec![Holder(1, cx.alloc(number(cx, 2)), Decoy(number(cx, 3)))],
        |v| (v[0].0, **v[0].1, *v[0].2.0),
        (1, 2, 3),
    );
}

#[forbid(unused, deprecated, nonstandard_style, rust_2018_idioms, unused_qualifications, unused_lifetimes)]
#[forbid(single_use_lifetimes, trivial_casts, non_local_definitions, clippy::pedantic, clippy::nursery)]
pub mod strict {
    use g1gc::{Gc, Trace};

    #[g1gc::traceable]
    pub trait Object {}

    #[derive(Trace)]
    pub struct Empty;

    impl Object for Empty {}

    #[derive(Trace)]
    pub struct Strict<'gc, T>(pub Gc<'gc, T>, #[trace(skip)] pub u8, pub Gc<'gc, dyn Object>);
}

#[test]
fn strict_lints_stay_quiet() {
    use strict::{Empty, Strict};
    survives!(|cx| Strict(number(cx, 1), 2, g1gc::Gc::unsize(cx.alloc(Empty))), |v| (*v.0, v.1), (1, 2));
}

#[test]
fn deprecated_items_warn_only_their_users() {
    #[derive(g1gc::Trace)]
    struct Versioned<'gc> {
        #[deprecated]
        old: u8,
        new: g1gc::Gc<'gc, u64>,
    }
    #[expect(deprecated)]
    fn make(new: g1gc::Gc<'_, u64>) -> Versioned<'_> {
        Versioned { old: 0, new }
    }
    survives!(|cx| make(number(cx, 1)), |v| *v.new, 1);
}

#[test]
fn the_crate_may_be_re_exported() {
    mod runtime {
        pub use g1gc as memory;
    }
    #[runtime::memory::traceable(crate = runtime::memory)]
    trait Read {
        fn read(&self) -> u64;
    }
    #[derive(runtime::memory::Trace)]
    #[trace(crate = "runtime::memory")]
    struct Holder<'gc>(g1gc::Gc<'gc, u64>);
    impl Read for Holder<'_> {
        fn read(&self) -> u64 {
            *self.0
        }
    }
    survives!(
        |cx| {
            let object: g1gc::Gc<'_, dyn Read> = g1gc::Gc::unsize(cx.alloc(Holder(number(cx, 1))));
            object
        },
        |object| object.read(),
        1,
    );
}
