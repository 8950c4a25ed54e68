//! The garbage that keeps the collector busy around a shape.

use std::hint::black_box;
use std::time::Instant;

use g1gc::{GcCell, Scope};
use peers::State;

use crate::progress::Progress;
use crate::trial::Trial;

/// With its header, 256 bytes.
type Filler = [u64; 31];

/// Makes `kib` KiB of objects that die at once.
pub fn litter(cx: Scope<'_>, kib: usize) {
    for _ in 0..4 * kib {
        black_box(cx.alloc::<Filler>([0; 31]));
    }
}

/// Makes `mib` MiB of objects that die at once.
pub fn garbage(trial: &Trial, mib: usize) {
    trial.each(mib << 10, |cx, _| litter(cx, 1));
}

/// Makes garbage that lives long enough to be promoted, until `count` more marking cycles and the mixed pauses
/// after them are over.
pub fn cycles(trial: &mut Trial, count: u64) {
    // Lifetimes are random, with a mean of 32 MiB of allocation at scale 1.
    let slots = trial.scaled(1 << 17).max(1 << 16);
    let held = trial.heap.scope(|cx| cx.root(cx.alloc_slice(slots, |_| GcCell::<Filler>::empty())));
    let (mut state, mut progress) = (State::START, Progress::new(&trial.heap, count, 0));
    let deadline = Instant::now() + trial.patience(30);
    while !progress.is_done(&trial.heap) {
        if Instant::now() > deadline {
            trial.capped = true;
            return;
        }
        trial.each(1 << 14, |cx, _| held.get(cx)[state.below(slots)].set(cx, cx.alloc([0; 31])));
    }
}
