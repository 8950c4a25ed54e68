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
    /// Whether the last young pause found any dead object that may have owned some.
    are_owners_dying: bool,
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

    /// Notes that the old generation has just been swept.
    pub(crate) fn settle(&mut self, owned: usize, footprint: usize) {
        let level = |now| Level { now, base: now };
        (self.owned, self.footprint, self.growth_in_scopes) = (level(owned), level(footprint), 0);
    }

    /// The growth in scopes that is not worth a young pause. While those find no dead owners, one is good only for
    /// starting a cycle.
    pub(crate) fn growth_allowance(&self) -> usize {
        if self.are_owners_dying { 0 } else { step(self.footprint.base) }
    }

    /// Whether it has grown by `steps` steps since the last cycle, in a heap with `live` bytes.
    pub(super) fn has_grown_by(&self, steps: usize, live: usize) -> bool {
        self.owned.rise() > steps * step(self.owned.base + live)
            || self.footprint.rise().min(self.growth_in_scopes) > steps * step(self.footprint.base + live)
    }
}

/// The growth that calls for a cycle: half of all that is `held`. So if the growth is in fact alive, or none of the
/// heap's business, the cycles that find nothing become ever rarer.
fn step(held: usize) -> usize {
    ALLOWANCE.max(held / 2)
}
