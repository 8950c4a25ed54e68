//! The two visits and the pointer map must agree on every pointer of a value.

use std::collections::{BTreeMap, HashMap, LinkedList, VecDeque};
use std::num::NonZero;
use std::ptr::{self, NonNull};

use super::{PointerMap, Rebrand, Trace, Tracer, TracerMut};

/// What the exclusive visit adds to each address.
const MOVED_BY: usize = 1000;

/// A pointer to nothing, known by its address.
#[repr(transparent)]
struct Pointer(NonNull<u8>);

fn pointer(address: usize) -> Pointer {
    Pointer(NonNull::dangling().with_addr(NonZero::new(address).unwrap()))
}

// SAFETY: both visits show the one pointer, which is the whole value and is never null.
unsafe impl Trace<'_> for Pointer {
    const HAS_CELLS: bool = false;
    const POINTER_MAP: PointerMap = PointerMap::NonNull;

    fn trace(&self, tracer: &mut Tracer<'_>) {
        tracer.pointer(self.0);
    }

    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        self.0 = tracer.pointer(self.0);
    }
}

// SAFETY: there is no brand.
unsafe impl Rebrand for Pointer {
    type At<'a> = Pointer;
}

fn visited<T: Trace<'static>>(value: &T) -> Vec<usize> {
    let mut found = Vec::new();
    Tracer::new(&mut |address| found.push(address.addr().get()), None).visit(value);
    found.sort_unstable();
    found
}

fn mapped<T: Trace<'static>>(value: &T) -> Option<Vec<usize>> {
    let words = value.pointer_words()?;
    assert!(T::POINTER_MAP.words().is_none_or(|of_type| of_type == words));
    // SAFETY: a mapped word lies in the value and is initialised, if the map is right.
    let read = |word| unsafe { ptr::from_ref(value).cast::<*const u8>().add(word).read() }.addr();
    let mut found: Vec<_> = (0..64).filter(|word| words >> word & 1 == 1).map(read).collect();
    found.retain(|&address| address != 0);
    found.sort_unstable();
    Some(found)
}

/// Checks that `value` holds the pointers `1..=count`, and that each is found once and moved once.
#[track_caller]
fn check<T: Trace<'static>>(mut value: T, count: usize, has_map: bool) {
    let expected: Vec<_> = (1..=count).collect();
    assert_eq!(visited(&value), expected);
    assert_eq!(mapped(&value), has_map.then(|| expected.clone()));
    TracerMut::new(&mut |old| pointer(old.addr().get() + MOVED_BY).0).visit(&mut value);
    assert_eq!(visited(&value), expected.iter().map(|address| address + MOVED_BY).collect::<Vec<_>>());
}

#[derive(Trace)]
struct Record<A, B> {
    flag: bool,
    first: A,
    wide: u128,
    second: B,
    text: String,
}

fn record<A, B>(first: A, second: B) -> Record<A, B> {
    Record { flag: true, first, wide: u128::MAX, second, text: "text".into() }
}

#[derive(Trace)]
enum Tree<T> {
    Empty,
    Leaf(u8, T),
    Branch { left: Box<Self>, value: T, rest: Vec<Self> },
}

#[test]
fn inline_pointers_are_mapped() {
    check(record(pointer(1), 7_u16), 1, true);
    check(record(None::<Pointer>, Some(pointer(1))), 1, true);
    check(record((1_u8, pointer(1), 2_u32), record([pointer(2), pointer(3)], pointer(4))), 4, true);
    check([record(pointer(1), ()), record(pointer(2), ())], 2, true);
    check(std::array::from_fn::<_, 64, _>(|index| pointer(index + 1)), 64, true);
}

#[test]
fn variants_with_only_inline_pointers_are_mapped() {
    check(record(pointer(1), Some(Some(pointer(2)))), 2, true);
    check(record(Some(None::<Pointer>), None::<(u64, Pointer)>), 0, true);
    check([Ok(pointer(1)), Err((3_u8, pointer(2)))], 2, true);
    check((Tree::<Pointer>::Empty, 7_u8, Tree::Leaf(0, [pointer(1), pointer(2)])), 2, true);
    check(Ok::<_, Vec<Pointer>>(pointer(1)), 1, true);
}

#[test]
fn other_variants_and_long_arrays_are_visited() {
    check(Err::<Pointer, _>(vec![pointer(1)]), 1, false);
    check(std::array::from_fn::<_, 65, _>(|index| pointer(index + 1)), 65, false);
    check(std::array::from_fn::<_, 40, _>(|index| Tree::Leaf(0, pointer(index + 1))), 40, false);
    let (left, rest) = (Box::new(Tree::Leaf(0, pointer(1))), vec![Tree::Empty, Tree::Leaf(0, pointer(3))]);
    check(Tree::Branch { left, value: pointer(2), rest }, 3, false);
}

#[test]
fn containers_are_visited() {
    let pointers = || (1..=50).map(pointer);
    check(pointers().collect::<Vec<_>>(), 50, false);
    check(pointers().collect::<Box<[_]>>(), 50, false);
    check(pointers().collect::<VecDeque<_>>(), 50, false);
    check(pointers().collect::<LinkedList<_>>(), 50, false);
    check(pointers().enumerate().collect::<HashMap<_, _>>(), 50, false);
    check(pointers().enumerate().collect::<BTreeMap<_, _>>(), 50, false);
}

#[test]
#[cfg(any(feature = "report", feature = "snapshot"))]
fn size_functions_can_be_barred_for_a_while() {
    #[derive(Trace)]
    struct Text(#[trace(skip, owned_bytes = String::len)] String, Box<u8>);
    let mut text = Some(Text("four".into(), Box::new(0)));
    assert_eq!(super::without_size_functions(|| text.owned_bytes()), 1);
    assert_eq!(text.owned_bytes(), 5);
}
