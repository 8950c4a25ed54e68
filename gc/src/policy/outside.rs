//! When memory that old objects own outside the heap calls for a marking cycle. The heap's own occupancy says
//! nothing of it: a few small objects can hold gigabytes.

/// How much more they may come to own before a cycle looks for dead ones, at the least.
const ALLOWANCE: usize = 32 << 20;

/// Two measures of that memory, each now and as the last cycle left it.
#[derive(Default)]
pub(crate) struct OutsideMemory {
    /// What old objects owned when they were allocated.
    owned: Level,
    /// All that `G1Alloc` has handed out.
    footprint: Level,
    /// The footprint's growth within scopes. The rest has nothing to do with this heap.
    growth_in_scopes: usize,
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
    pub(crate) fn add_growth(&mut self, bytes: usize) {
        self.growth_in_scopes = self.growth_in_scopes.saturating_add(bytes);
    }

    pub(crate) fn update(&mut self, owned: usize, footprint: usize) {
        self.owned.set(owned);
        self.footprint.set(footprint);
    }

    /// Notes that the old generation has just been swept.
    pub(crate) fn settle(&mut self, owned: usize, footprint: usize) {
        let level = |now| Level { now, base: now };
        *self = OutsideMemory { owned: level(owned), footprint: level(footprint), growth_in_scopes: 0 };
    }

    /// Whether it has grown by half of all that was held, counting the heap's `live` bytes. So if the growth is in
    /// fact alive, the cycles that find nothing become ever rarer.
    pub(super) fn calls_for_marking(&self, live: usize) -> bool {
        let is_due = |rise: usize, base: usize| rise > ALLOWANCE.max((base + live) / 2);
        is_due(self.owned.rise(), self.owned.base)
            || is_due(self.footprint.rise().min(self.growth_in_scopes), self.footprint.base)
    }
}
