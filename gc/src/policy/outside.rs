//! When memory that old objects own outside the heap calls for a marking cycle. The heap's own occupancy says
//! nothing of it: a few small objects can hold gigabytes.

use std::ops::Range;

/// How much more they may come to own before a cycle looks for dead ones, at the least.
const LEAST_GROWTH: usize = 32 << 20;

/// The share of the time that collections may take for the sake of memory that objects are only guessed to own, and
/// the most seconds that can be saved up for them.
const SHARE_FOR_GUESSES: f64 = 1.0 / 32.0;
const MOST_CREDIT: f64 = 0.02;

/// Two measures of that memory, each now and as the last cycle left it.
#[derive(Default)]
pub(crate) struct OutsideMemory {
    /// What old objects owned when they were allocated.
    owned: Level,
    /// All that `G1Alloc` has handed out.
    footprint: Level,
    /// The footprint's growth within scopes. The rest has nothing to do with this heap.
    growth_in_scopes: usize,
    /// Whether the last young pause found any dead object that may have owned some.
    are_owners_dying: bool,
    /// What the program has charged since the last cycle. Nothing tells whether its owners are young or old.
    charged: usize,
    /// How far collections for the sake of this memory were ahead of their share of the time, and when that was.
    overdrawn: (f64, f64),
}

#[derive(Default)]
struct Level {
    now: usize,
    base: usize,
}

impl Level {
    fn set(&mut self, now: usize) {
        *self = Level { now, base: self.base.min(now) };
    }

    fn rise(&self) -> usize {
        self.now - self.base
    }
}

impl OutsideMemory {
    /// After a young pause: notes both measures, and the `growth` in scopes that came before it.
    pub(crate) fn update(&mut self, owned: usize, footprint: usize, growth: usize, are_owners_dying: bool) {
        self.owned.set(owned);
        self.footprint.set(footprint);
        self.growth_in_scopes = self.growth_in_scopes.saturating_add(growth);
        self.are_owners_dying = are_owners_dying;
    }

    /// What the old objects are known or guessed to own.
    pub(super) fn owned(&self) -> usize {
        self.owned.now
    }

    pub(crate) fn charge(&mut self, bytes: usize) {
        self.charged = self.charged.saturating_add(bytes);
    }

    /// Counts a collection that this memory brought on, from `start` to `end`. Says whether those have been taking
    /// more than their share of the time, so that any guess at what objects own should be lowered.
    pub(crate) fn is_too_costly(&mut self, Range { start, end }: Range<f64>) -> bool {
        let (overdrawn, then) = self.overdrawn;
        let overdrawn = (overdrawn - (start - then).max(0.0) * SHARE_FOR_GUESSES).max(0.0) + (end - start);
        self.overdrawn = (overdrawn.min(MOST_CREDIT), end);
        overdrawn > MOST_CREDIT
    }

    /// Notes that the old generation has just been marked.
    pub(crate) fn settle(&mut self, owned: usize, footprint: usize) {
        let level = |now| Level { now, base: now };
        (self.owned, self.footprint, self.growth_in_scopes) = (level(owned), level(footprint), 0);
        self.charged = 0;
    }

    /// The growth in scopes that is not worth a young pause. While those find no dead owners, one is good only for
    /// starting a cycle.
    pub(crate) fn growth_allowance(&self) -> usize {
        if self.are_owners_dying { 0 } else { notable_growth(self.footprint.base) }
    }

    /// Whether it has grown by so many `times` the notable growth since the last cycle, in a heap with `live` bytes.
    pub(super) fn has_grown_by(&self, times: usize, live: usize) -> bool {
        self.owned.rise().saturating_add(self.charged)
            > notable_growth(self.owned.base.saturating_add(live)).saturating_mul(times)
            || self.footprint.rise().min(self.growth_in_scopes)
                > notable_growth(self.footprint.base.saturating_add(live)).saturating_mul(times)
    }
}

/// The growth that calls for a cycle: half of all that is `held`. So if the growth is in fact alive, or none of the
/// heap's business, the cycles that find nothing become ever rarer.
fn notable_growth(held: usize) -> usize {
    LEAST_GROWTH.max(held / 2)
}
