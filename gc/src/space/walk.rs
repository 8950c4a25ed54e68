//! Finding the objects in a part of the heap.

use std::ops::Range;
use std::{iter, mem};

use super::{Address, CARD_SIZE, Kind, Object, ObjectRef, RegionIndex, Scan, Space, Turn, Unit};
use crate::sys::{CACHE_LINE, prefetch_lines};

/// Dirty cards are scattered, so each is fetched this many runs before it is scanned.
const RUNS_AHEAD: usize = 8;

/// The objects in `range`, dead or alive.
///
/// # Safety
/// An object or a filler must start at `range.start`, and the range must stay walkable, with nothing forwarded.
#[inline(always)]
pub(crate) unsafe fn objects(range: Range<Address>) -> impl Iterator<Item = Object> {
    let mut cursor = range.start;
    iter::from_fn(move || {
        while cursor < range.end {
            // SAFETY: the caller's promise, and each step lands on the next start.
            match unsafe { ObjectRef::parse(cursor) } {
                Ok(object) => {
                    let object = object.read();
                    cursor = cursor + object.size();
                    return Some(object);
                }
                Err(end) => cursor = end,
            }
        }
        None
    })
}

/// What each object and each filler in `range` takes up.
///
/// # Safety
/// As for [`objects`].
#[inline(always)]
pub(super) unsafe fn blocks(
    Range { mut start, end }: Range<Address>,
) -> impl Iterator<Item = Range<Address>> {
    iter::from_fn(move || {
        // SAFETY: the caller's promise, and each step lands on the next start.
        let next = match unsafe { ObjectRef::parse((start < end).then_some(start)?) } {
            Ok(object) => start + object.read().size(),
            Err(filler_end) => filler_end,
        };
        Some(mem::replace(&mut start, next)..next)
    })
}

/// A run of cards to scan, within one old region or one humongous object.
///
/// A unit that any of the cards touch is scanned whole. If it starts before `done`, then it also touches the run
/// before this one, which scans it instead: so no unit is scanned twice, or by two workers at once.
#[derive(Clone, Debug)]
pub(crate) struct CardRun {
    pub range: Range<Address>,
    pub done: Address,
    /// Whether its cards are all `Remembered`.
    pub is_remembered: bool,
}

impl CardRun {
    /// The units of `object` that are this run's to scan.
    #[inline(always)]
    fn units_of(&self, object: Object) -> Range<usize> {
        let (Range { start, end }, value, info) = (&self.range, object.value(), object.info());
        if !info.is_slice {
            return 0..usize::from(value >= self.done && value < *end && value + info.unit_size > *start);
        }
        let into = |address: Address| address.max(value) - value;
        let first = (into(*start) / info.unit_size).max(into(self.done).div_ceil(info.unit_size));
        first..into(*end).div_ceil(info.unit_size).min(object.len())
    }
}

impl Space {
    /// What has been handed out of `region`. For the start of a humongous object, that is all of the object.
    pub(crate) fn used_range(&self, region: RegionIndex) -> Range<Address> {
        self.geometry.bottom(region)..self[region].top()
    }

    /// The object that starts in a humongous region, unless it was never fully initialised.
    pub(crate) fn humongous_object(&self, _: Turn<'_>, first: RegionIndex) -> Option<Object> {
        assert_eq!(self[first].kind(), Kind::HumongousStart);
        // SAFETY: such a region always starts with a filler or its object, and only the collector frees it.
        unsafe { objects(self.used_range(first)) }.next()
    }

    /// Whether the marking cycle covers `object` and has not marked it. Once marking is complete, that means dead.
    #[inline(always)]
    pub(crate) fn is_unmarked(&self, object: ObjectRef) -> bool {
        self.is_below_tams(object) && !self.bitmap.is_marked(object)
    }

    /// Whether `object` was old when the marking cycle began. It reads only side tables, so the reference may be
    /// stale.
    #[inline(always)]
    pub(crate) fn is_below_tams(&self, object: ObjectRef) -> bool {
        object.header_address() < self[self.geometry.region_of(object)].tams()
    }

    /// The part of `region` that can have marks. A humongous object has its one mark in its first region.
    pub(crate) fn markable_range(&self, region: RegionIndex) -> Range<Address> {
        self.geometry.bottom(region)..self[region].tams().min(self.geometry.end(region))
    }

    /// # Safety
    /// Marking must be complete.
    #[inline]
    pub(crate) unsafe fn marked_objects(&self, region: RegionIndex) -> impl Iterator<Item = ObjectRef> {
        // SAFETY: the caller's promise.
        unsafe { self.bitmap.marked(self.markable_range(region)) }
    }

    /// Takes `region` out of the marking cycle: from now on all its objects count as live.
    pub(crate) fn clear_marks(&self, _: Turn<'_>, region: RegionIndex) {
        self.bitmap.clear(self.markable_range(region));
        self[region].forget_marking();
    }

    /// Passes each unit of `runs` that can hold pointers to `each`, with whether it lies wholly on `Remembered`
    /// cards. If `marks_are_final`, it leaves out the objects
    /// that marking found dead, whose pointers dangle.
    ///
    /// # Safety
    /// Each run must end at or below its region's top, and nothing may free, evacuate or scrub that region
    /// meanwhile. All of it may be read.
    #[inline(always)]
    pub(crate) unsafe fn for_each_unit(
        &self,
        turn: Turn<'_>,
        runs: &[CardRun],
        marks_are_final: bool,
        mut each: impl FnMut(Unit, bool),
    ) {
        runs.iter().take(RUNS_AHEAD).for_each(|run| self.prefetch_run(run));
        for (index, run) in runs.iter().enumerate() {
            if let Some(later) = runs.get(index + RUNS_AHEAD) {
                self.prefetch_run(later);
            }
            let region = self.geometry.region_at(run.range.start);
            if self.is_unwalked(region) {
                // SAFETY: such a region is old and not open, and by the caller's promise nothing in it is forwarded.
                unsafe { self.walk(turn, region) };
            }
            let first = match self[region].kind() {
                Kind::Old => self.offsets.start_of(self.geometry.card_at(run.range.start)),
                _ => self.geometry.bottom(self[region].humongous_start()),
            };
            // SAFETY: `first` is the start of what covers the run's first byte, and old regions stay walkable.
            for object in unsafe { objects(first..run.range.end) } {
                if object.info().scan != Scan::Leaf
                    && !(marks_are_final && self.is_unmarked(object.reference()))
                {
                    for index in run.units_of(object) {
                        let (unit, Range { start, end }) = (object.unit(index), &run.range);
                        each(
                            unit,
                            run.is_remembered
                                && *start <= unit.start
                                && unit.start + unit.info.unit_size <= *end,
                        );
                    }
                }
            }
        }
    }

    /// Starts loading a run's first card, and the line before it, where the walk is likely to begin.
    #[inline(always)]
    fn prefetch_run(&self, run: &CardRun) {
        self.offsets.prefetch(self.geometry.card_at(run.range.start));
        prefetch_lines(run.range.start.as_ptr(), -1..(CARD_SIZE / CACHE_LINE) as isize);
    }
}
