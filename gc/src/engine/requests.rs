//! What the program asks for outright: `collect`, `reserve`, and the end of the heap.

use super::pause::{OldWork, Pause};
use super::{Engine, recovery, stop};
use crate::mutator::mailbox;
use crate::observe::Cause;
use crate::sys::sync::is_sole_survivor;

#[track_caller]
pub(super) fn refuse_own_scope(engine: &Engine, method: &str) {
    engine.world.refuse_forked_child();
    assert!(
        !engine.world.is_entered(),
        "`Heap::{method}` was called inside a scope of the same heap, and would wait for that scope for ever: \
         call it after `scope` returns, or in `Mutator::outside`"
    );
}

/// A full collection, with its destructors run and its memory given back.
#[track_caller]
pub(crate) fn collect(engine: &Engine) {
    refuse_own_scope(engine, "collect");
    if is_sole_survivor() {
        return;
    }
    mailbox::after(|| {
        let keep = stop::for_sure(engine, |pause| {
            pause.full(Cause::Collect);
            recovery::watch(engine, false);
            pause.collector.policy.committed_target(pause.usage())
        });
        while engine.world.space.release_one(keep) {}
        engine.freeing.finish();
        engine.destructors.finish();
    });
}

/// Collects as far as it takes to have `bytes` free, and says whether they are.
#[track_caller]
pub(crate) fn reserve(engine: &Engine, bytes: usize) -> bool {
    refuse_own_scope(engine, "reserve");
    let region_size = engine.settings.region_size;
    let has_room = || engine.world.space.usage().free / region_size >= bytes.div_ceil(region_size);
    let make_room = |pause: &mut Pause<'_>| {
        pause.young(Cause::Reserve, OldWork::Mixed);
        if !has_room() {
            pause.full(Cause::Reserve);
        }
        has_room()
    };
    bytes <= engine.settings.max_heap
        && (has_room() || !is_sole_survivor() && stop::for_sure(engine, make_room))
}

/// Runs every destructor that is left, and ends the threads.
///
/// # Safety
/// No handle to the heap may remain.
pub(crate) unsafe fn shut_down(engine: &Engine) {
    engine.background.dismiss();
    mailbox::after(|| {
        stop::for_sure(engine, |pause| {
            pause.stopped.dismiss_mutators();
            engine.world.long_visit.wait(pause.stopped.turn());
            // SAFETY: by the caller's promise, nothing can reach the heap any more.
            unsafe { pause.collector.records.destructibles.take_dead_of_all(|_| true) };
        });
        engine.freeing.finish();
        engine.worker_pool.dismiss();
        engine.destructors.close();
    });
}
