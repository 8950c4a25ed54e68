//! A pointer map names exactly the words that hold pointers, or else is opaque.

use std::marker::PhantomData;
use std::ptr;

use g1gc::__private::PointerMap;
use g1gc::{Gc, GcCell, Trace};

use crate::harness::{Number, number};

fn map<T: Trace<'static> + ?Sized>() -> PointerMap {
    T::POINTER_MAP
}

/// Compares the map of `value` with where its pointer fields really are.
macro_rules! assert_maps {
    ($value:ident: $($field:expr),+) => {{
        fn map_of<'gc, T: Trace<'gc>>(_: &T) -> PointerMap {
            T::POINTER_MAP
        }
        let word = |field: usize| (field - ptr::from_ref(&$value).addr()) / size_of::<usize>();
        assert_eq!(map_of(&$value), PointerMap::Words(0 $(| 1 << word(ptr::from_ref(&$field).addr()))+));
    }};
}

#[derive(Trace)]
struct Mixed<'gc, T> {
    byte: u8,
    first: Number<'gc>,
    wide: u128,
    any: T,
    text: String,
    cell: GcCell<'gc, u64>,
    optional: Option<Number<'gc>>,
}

#[test]
fn fields_are_mapped_where_the_compiler_put_them() {
    g1gc::scope(|cx| {
        let n = number(cx, 0);
        fn mixed<T>(first: Number<'_>, any: T) -> Mixed<'_, T> {
            Mixed { byte: 0, first, wide: 0, any, text: String::new(), cell: GcCell::empty(), optional: None }
        }
        let v = mixed(n, [0_u8; 3]);
        assert_maps!(v: v.first, v.cell, v.optional);
        let v = mixed(n, (0_u8, n, 0_u128, cx.alloc_str("")));
        assert_maps!(v: v.first, v.cell, v.optional, v.any.1, v.any.3);
        let v = (0_u16, [(n, 0_u32); 2], mixed(n, ()));
        assert_maps!(v: v.1[0].0, v.1[1].0, v.2.first, v.2.cell, v.2.optional);
    });
}

#[test]
fn a_map_ends_at_the_sixty_fourth_word() {
    #[derive(Trace)]
    #[repr(C)]
    struct After<T, const WORDS: usize>([usize; WORDS], T);
    assert_eq!(map::<After<Number, 63>>(), PointerMap::Words(1 << 63));
    assert_eq!(map::<After<Number, 64>>(), PointerMap::Opaque);
    assert_eq!(map::<After<[Number; 2], 63>>(), PointerMap::Opaque);
    assert_eq!(map::<After<u8, 1000>>(), PointerMap::EMPTY);
    assert_eq!(map::<[Number; 64]>(), PointerMap::Words(u64::MAX));
    assert_eq!(map::<[Number; 1 << 24]>(), PointerMap::Opaque);
    assert_eq!(map::<[u8; 1 << 30]>(), PointerMap::EMPTY);
}

#[test]
fn only_an_option_of_a_bare_pointer_is_a_nullable_word() {
    #[derive(Trace)]
    struct Wrapper<'gc>(Number<'gc>);
    assert_eq!(map::<Option<Number>>(), PointerMap::Words(1));
    assert_eq!(map::<Option<Option<Number>>>(), PointerMap::Opaque);
    assert_eq!(map::<Option<Wrapper>>(), PointerMap::Opaque);
    assert_eq!(map::<Option<(Number,)>>(), PointerMap::Opaque);
    assert_eq!(map::<Option<[Number; 1]>>(), PointerMap::Opaque);
    assert_eq!(map::<Option<Gc<str>>>(), PointerMap::Opaque);
    assert_eq!(map::<Option<GcCell<u64>>>(), PointerMap::Opaque);
}

#[test]
fn enums_boxes_and_slices_are_opaque_if_they_have_pointers() {
    #[derive(Trace)]
    enum One<T> {
        Only(T),
    }
    assert_eq!(map::<One<Number>>(), PointerMap::Opaque);
    assert_eq!(map::<(Number, Box<Number>)>(), PointerMap::Opaque);
    assert_eq!(map::<Mixed<Vec<Number>>>(), PointerMap::Opaque);
    assert_eq!(map::<[Number]>(), PointerMap::Opaque);
    assert_eq!(map::<(One<u8>, Box<u8>, Vec<String>)>(), PointerMap::EMPTY);
    assert_eq!(One::Only(1_u8).owned_bytes(), 0);
}

#[test]
fn what_has_no_size_maps_no_word() {
    assert_eq!(map::<([Number; 0], PhantomData<Number>, usize)>(), PointerMap::EMPTY);
}
