//! The state behind the heap's allocation lock: which regions are free, and how much of `-Xmx` the others take up.

use std::collections::BTreeSet;
use std::ops::Range;

use super::RegionIndex;
use super::accounts::Census;
use super::commit::{Ceiling, Granules};
use super::free::FreeRegions;
use super::holes::Holes;
use super::region_set::RegionSet;
use crate::sys::reservation::Claim;

/// The lock is never held while memory is paged in or given back: see `release`.
#[derive(Default)]
pub(super) struct Pool {
    pub free: FreeRegions,
    /// No region from this one on has ever been used.
    pub untouched: u32,
    /// The bytes that count against `-Xmx`: regions in use, less their trimmed ends and their holes.
    pub charged: usize,
    pub census: Census,
    pub holes: Holes,
    pub granules: Granules,
    pub ceiling: Ceiling,
    /// Whether the system refused the last memory that it was asked for.
    pub is_refused: bool,
    /// See `claims`.
    pub claims: Vec<Claim>,
    /// Warm regions that eden leaves for the next pause to copy into, so that page faults fall outside it.
    pub warm_for_pause: usize,
    /// The bytes that will be in use by the end of the next pause, as far as that can be foreseen.
    pub expected: usize,
    /// How many free regions are away, and how many of those are being paged in.
    pub away: usize,
    pub paging: usize,
    /// The regions whose holes are being given back.
    pub holes_away: Vec<RegionIndex>,
    /// The closed regions with enough above their tops to trim.
    pub untrimmed: RegionSet,
    /// The ends that the lock's holder has trimmed, and must give back once it has let go.
    pub trimmed: Vec<Range<usize>>,
    /// In the order of allocation.
    pub eden: Vec<RegionIndex>,
    pub survivors: Vec<RegionIndex>,
    /// The bytes used in those `survivors` that are closed.
    pub survivor_bytes: usize,
    /// The first region of each humongous object.
    pub humongous: BTreeSet<RegionIndex>,
}

impl Pool {
    pub(super) fn new(granules: Granules) -> Pool {
        Pool { granules, ..Pool::default() }
    }

    /// Takes free regions, which are committed, for use.
    pub(super) fn take(&mut self, regions: Range<u32>) {
        self.untouched = self.untouched.max(regions.end);
        self.free.take(regions);
    }

    /// Takes free regions away.
    pub(super) fn send_away(&mut self, regions: Range<u32>) {
        self.away += regions.len();
        self.free.take(regions);
    }

    pub(super) fn return_warm(&mut self, regions: Range<u32>) {
        self.away -= regions.len();
        self.untouched = self.untouched.max(regions.end);
        self.free.put_warm(regions);
    }

    pub(super) fn return_cold(&mut self, regions: Range<u32>) {
        self.away -= regions.len();
        self.free.put_cold(regions);
    }
}
