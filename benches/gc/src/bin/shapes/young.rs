//! Shapes of the young generation.

use std::hint::black_box;

use g1gc::GcCell;

use crate::trial::Trial;

/// A large eden in which nearly all is dead, and nearly every card was written with a pointer to another region.
pub fn dead_eden(scale: f64) -> Trial {
    const EDENS: usize = 8;
    /// The MiB of cells that point to one target, which is many regions' worth.
    const ROUND_MIB: usize = 64;
    const CELLS_PER_MIB: usize = (1 << 20) / 16;
    let young_mib = (512.0 * scale).ceil() as usize;
    let mut trial = Trial::new(scale, 1024, &format!("-Xmn{young_mib}m"));
    trial.measure();
    for round in 0..(EDENS * young_mib).div_ceil(ROUND_MIB) {
        let target = trial.heap.scope(|cx| cx.root(cx.alloc(round)));
        trial.each(ROUND_MIB * CELLS_PER_MIB, |cx, _| {
            black_box(cx.alloc(GcCell::<usize>::empty())).set(cx, target.get(cx));
        });
        assert_eq!(trial.heap.scope(|cx| *target.get(cx)), round);
    }
    trial
}
