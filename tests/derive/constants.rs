//! What types tell the collector about their pointers, cells and destructors.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use g1gc::{Gc, GcCell, Leaf, Trace};

use crate::harness::Number;

fn has_pointers<T: Trace<'static>>() -> bool {
    T::HAS_POINTERS
}

fn has_cells<T: Trace<'static>>() -> bool {
    T::HAS_CELLS
}

fn is_plain<T: Trace<'static>>() -> bool {
    T::PLAIN_DROP
}

#[derive(Trace)]
struct Holder<T>(T);

#[derive(Trace)]
struct Skipped<T>(#[trace(skip)] T);

#[derive(Trace)]
struct Tree<T>(T, Vec<Tree<T>>);

#[derive(Trace)]
struct Noisy<T: 'static>(T);

impl<T> Drop for Noisy<T> {
    fn drop(&mut self) {}
}

#[test]
fn pointers_follow_the_parameters() {
    assert!(has_pointers::<Tree<Number>>());
    assert!(has_pointers::<HashMap<u8, Option<Holder<Number>>>>());
    assert!(!has_pointers::<Tree<String>>());
}

#[test]
fn cells_count_only_inline() {
    assert!(has_cells::<Holder<(u8, [Option<GcCell<u8>>; 2])>>());
    assert!(!has_cells::<Holder<Gc<GcCell<u8>>>>());
    assert!(!has_cells::<Tree<Number>>());
}

#[test]
fn buffers_of_plain_things_drop_plainly() {
    assert!(is_plain::<(String, Box<str>, Vec<Vec<u8>>, Option<Box<String>>, Arc<str>)>());
    assert!(is_plain::<HashMap<u64, Vec<String>>>());
    assert!(is_plain::<Holder<Holder<(Number, String, Vec<Holder<Number>>)>>>());

    #[derive(Trace)]
    struct SkippedText(#[trace(skip)] String);
    assert!(is_plain::<SkippedText>());
}

#[test]
fn a_destructor_anywhere_is_not_plain() {
    assert!(!is_plain::<Noisy<u8>>());
    assert!(!is_plain::<Holder<Noisy<String>>>());
    assert!(!is_plain::<Skipped<Noisy<u8>>>());
    assert!(!is_plain::<Skipped<Box<dyn Send>>>());
    assert!(!is_plain::<Vec<Option<[Noisy<u8>; 1]>>>());
    assert!(!is_plain::<HashMap<Noisy<u8>, u8>>());
    assert!(!is_plain::<HashMap<u8, u8, Noisy<u8>>>());
    assert!(!is_plain::<Leaf<Noisy<u8>>>());
    assert!(!is_plain::<Arc<Mutex<Noisy<u8>>>>());
    assert!(!is_plain::<std::fs::File>());
}

#[test]
fn a_drop_of_unbounded_depth_is_not_plain() {
    assert!(!is_plain::<Tree<u8>>());
}
