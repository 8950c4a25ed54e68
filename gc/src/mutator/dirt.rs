//! How many cards the next pause would find dirty, and how many roots new, against the limits that the last one set.
//!
//! All of it is `Relaxed`, and approximate: the counts only decide when to refine, and when to collect.

use crate::space::Dirt;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::TryChange;
use crate::sys::sync::plain::AtomicUsize;

/// The counts and their limits.
#[derive(Default)]
pub(crate) struct DirtCounts {
    /// The `Written` ones of the active table, and of the retired one.
    written: AtomicUsize,
    unswept: AtomicUsize,
    /// Of both.
    to_young: AtomicUsize,
    roots: AtomicUsize,

    to_refine_limit: AtomicUsize,
    unrefined_limit: AtomicUsize,
    to_young_limit: AtomicUsize,
    roots_limit: AtomicUsize,
}

impl DirtCounts {
    /// Says whether that has passed one more multiple of the limit for refinement.
    pub(crate) fn add(&self, dirt: Dirt, cards: usize) -> bool {
        let before =
            if dirt == Dirt::Written { &self.written } else { &self.to_young }.fetch_add(cards, Relaxed);
        let step = self.to_refine_limit.load(Relaxed).saturating_add(1);
        dirt == Dirt::Written && (before + cards) / step != before / step
    }

    pub(super) fn add_roots(&self, roots: usize) {
        self.roots.fetch_add(roots, Relaxed);
    }

    /// Every young pause scans the new roots, whatever it does with the cards.
    pub(super) fn forget_roots(&self) {
        self.roots.store(0, Relaxed);
    }

    pub(crate) fn set_limits(&self, to_refine: usize, unrefined: usize, to_young: usize, roots: usize) {
        self.roots_limit.store(roots, Relaxed);
        self.to_refine_limit.store(to_refine, Relaxed);
        self.unrefined_limit.store(unrefined, Relaxed);
        self.to_young_limit.store(to_young, Relaxed);
    }

    pub(crate) fn needs_refinement(&self) -> bool {
        self.written.load(Relaxed) > self.to_refine_limit.load(Relaxed)
    }

    pub(crate) fn is_refinement_on_hold(&self) -> bool {
        self.to_refine_limit.load(Relaxed) == usize::MAX
    }

    /// Whether more cards wait for refinement than a pause has time for, beside those that only it can clean.
    pub(crate) fn is_refinement_behind(&self) -> bool {
        let (all, least) = (self.unrefined_limit.load(Relaxed), self.to_refine_limit.load(Relaxed));
        let room = all.saturating_sub(self.to_young.load(Relaxed)).max(least.min(all));
        self.written.load(Relaxed) + self.unswept() > room
    }

    /// Whether a pause has time for no more cards that only it can clean, or for no more roots.
    pub(super) fn needs_pause(&self) -> bool {
        self.to_young.load(Relaxed) > self.to_young_limit.load(Relaxed)
            || self.roots.load(Relaxed) > self.roots_limit.load(Relaxed)
    }

    pub(crate) fn total(&self) -> usize {
        [&self.written, &self.to_young, &self.unswept].iter().map(|count| count.load(Relaxed)).sum()
    }

    pub(crate) fn unswept(&self) -> usize {
        self.unswept.load(Relaxed)
    }

    pub(crate) fn note_swap(&self) {
        self.unswept.fetch_add(self.written.swap(0, Relaxed), Relaxed);
    }

    pub(crate) fn note_swept(&self, cards: usize) {
        _ = self.unswept.try_change(Relaxed, Relaxed, |unswept| Some(unswept.saturating_sub(cards)));
    }

    /// No object is young any more, so refinement can clean all the cards.
    pub(crate) fn note_promotion(&self) {
        self.written.fetch_add(self.to_young.swap(0, Relaxed), Relaxed);
    }

    /// Starts counting afresh, and returns how many there were in all.
    pub(crate) fn take(&self) -> usize {
        [&self.written, &self.to_young, &self.unswept].iter().map(|count| count.swap(0, Relaxed)).sum()
    }
}
