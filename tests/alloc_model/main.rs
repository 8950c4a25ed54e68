//! Random allocations, resizes and frees on several threads, checked for contents, alignment and overlap.

mod model;

use std::alloc::Layout;

use g1gc::G1Alloc;
use model::Step;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};

#[global_allocator]
static ALLOCATOR: G1Alloc = G1Alloc;

/// Sizes of every kind of block, many of them right at the edge of a class or a kind.
fn size() -> impl Strategy<Value = usize> {
    prop_oneof![
        4 => 1..=1100usize,
        3 => (3..=22u32).prop_flat_map(|log| 1..=1usize << log),
        2 => (1..=20u32, 4..8usize, 0..3usize).prop_map(|(log, steps, off)| (steps << log) + off - 1),
        1 => (1..=33usize, 0..3usize).prop_map(|(slices, off)| (slices << 16) + off - 1),
    ]
}

fn step() -> impl Strategy<Value = Step> {
    let align = prop_oneof![4 => 0..=4u32, 1 => 0..=23u32].prop_map(|log| 1usize << log);
    let layout = (size(), align).prop_map(|(size, align)| Layout::from_size_align(size, align).unwrap());
    let pick = 0..1usize << 20;
    prop_oneof![
        (layout, any::<bool>(), 1..400usize).prop_map(|(layout, zeroed, count)| Step::Alloc {
            layout,
            zeroed,
            count
        }),
        (pick.clone(), size()).prop_map(|(pick, size)| Step::Realloc { pick, size }),
        (pick, 0..50usize, 1..300usize).prop_map(|(pick, stride, count)| Step::Free { pick, stride, count }),
    ]
}

#[test]
fn blocks_are_aligned_apart_and_keep_their_contents() {
    let config = ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    };
    let generations = vec(vec(vec(step(), 1..60), 1..5), 1..4);
    let outcome = TestRunner::new(config).run(&generations, |generations| {
        model::run(&generations);
        Ok(())
    });
    outcome.unwrap();
}
