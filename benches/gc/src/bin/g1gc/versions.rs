//! The `versions` workload: a persistent search tree, of which the latest versions stay alive.

use g1gc::{Gc, GcCell, Scope, Trace, scope};
use peers::{Outcome, State, worst_batch};

const PUTS: usize = 3_000_000;
const BATCH: usize = 100;
const KEYS: usize = 1_000_000;
const KEPT: usize = 1000;

#[derive(Clone, Copy, Trace)]
struct Branch<'gc> {
    key: u32,
    value: u64,
    lesser: Option<Gc<'gc, Branch<'gc>>>,
    greater: Option<Gc<'gc, Branch<'gc>>>,
}

/// A tree like `tree` but for `key`, which shares all that is off the path to it.
fn with<'gc>(
    cx: Scope<'gc>,
    tree: Option<Gc<'gc, Branch<'gc>>>,
    key: u32,
    value: u64,
) -> Gc<'gc, Branch<'gc>> {
    let Some(top) = tree else { return cx.alloc(Branch { key, value, lesser: None, greater: None }) };
    if key == top.key {
        cx.alloc(Branch { value, ..*top })
    } else if key < top.key {
        cx.alloc(Branch { lesser: Some(with(cx, top.lesser, key, value)), ..*top })
    } else {
        cx.alloc(Branch { greater: Some(with(cx, top.greater, key, value)), ..*top })
    }
}

fn sum<'gc>(top: Gc<'gc, Branch<'gc>>) -> u64 {
    top.value + top.lesser.map_or(0, sum) + top.greater.map_or(0, sum)
}

pub fn run() -> Outcome {
    let mut state = State::START;
    let history = scope(|cx| cx.root(cx.alloc_slice(KEPT, |_| GcCell::<Branch<'_>>::empty())));
    let stall = worst_batch(PUTS / BATCH, |batch| {
        scope(|cx| {
            let history = history.get(cx);
            for put in batch * BATCH..(batch + 1) * BATCH {
                let latest = history[(put + KEPT - 1) % KEPT].get();
                history[put % KEPT].set(cx, with(cx, latest, state.below(KEYS) as u32, put as u64));
            }
        });
    });
    (scope(|cx| history.get(cx)[0].get().map_or(0, sum)), stall)
}
