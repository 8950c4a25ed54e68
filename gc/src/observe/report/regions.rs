//! What a look at the stopped heap yields.

/// What a region holds. The page's script knows these by their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RegionKind {
    Free,
    Eden,
    Survivor,
    Old,
    Humongous,
}

/// Neighbouring regions that look alike.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub regions: u16,
    pub kind: RegionKind,
    pub live_percent: u8,
}

/// Every region that was ever used, in address order.
#[derive(Default)]
pub(crate) struct RegionMap {
    pub(super) runs: Vec<Run>,
    pub tenured: Tenured,
}

/// The used bytes that are not young.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tenured {
    pub old: usize,
    pub humongous: usize,
}

impl RegionMap {
    /// Adds the next region.
    pub(crate) fn push(&mut self, kind: RegionKind, live_percent: u8) {
        match self.runs.last_mut() {
            Some(run) if (run.kind, run.live_percent) == (kind, live_percent) && run.regions < u16::MAX => {
                run.regions += 1;
            }
            _ => self.runs.push(Run { regions: 1, kind, live_percent }),
        }
    }
}

/// The regions at the start or the end of a pause.
pub(crate) struct Regions {
    pub map: RegionMap,
    /// In address order.
    pub humongous: Vec<Humongous>,
}

/// An object with regions to itself.
#[derive(Clone, Copy)]
pub(crate) struct Humongous {
    pub region: u32,
    pub name: &'static str,
    pub bytes: usize,
}

/// What is reachable when the report is made.
#[derive(Default)]
pub(crate) struct Present {
    pub map: RegionMap,
    pub types: Vec<TypeTotal>,
}

impl Present {
    pub(super) fn live_bytes(&self) -> usize {
        self.types.iter().map(|total| total.heap_bytes).sum()
    }
}

/// The reachable objects of one type.
#[derive(Clone, Copy, Default)]
pub(crate) struct TypeTotal {
    pub name: &'static str,
    pub objects: usize,
    pub heap_bytes: usize,
    /// What they own outside the heap.
    pub owned_bytes: usize,
}
