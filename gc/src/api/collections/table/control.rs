//! The index of a table: a *control byte* for each bucket, in *groups* of eight that are compared in one step.
//!
//! A byte says that its bucket is empty, is a tombstone, or has an item with these seven bits of a hash. A search begins
//! at the group that other bits pick, and goes from one to the next until a group has an empty bucket. So most take
//! the same few instructions, with no branch that depends on the key. A table of one group has it inline.
//!
//! The bytes only guide a search. Whether a bucket has an item is for its own tag to say.

use super::bucket::Tag;
use super::group::{EMPTY, GROUP, Group, TOMBSTONE};
use crate::api::collections::buffer::Buffer;
use crate::api::{GcCell, OutOfMemory, Scope};
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::quiet::{AtomicU64, quietly};
use crate::trace::Trace;

/// What the first group of a search says.
pub(super) enum Glance {
    /// If the item is there, this is likely the index of its bucket.
    Likely(usize),
    Absent,
    Unclear,
}

/// The groups of a table with more than one. Their number is a power of two.
#[derive(Clone, Copy)]
pub(super) struct Groups<'gc>(Buffer<'gc, u64>);

impl<'gc> Groups<'gc> {
    /// Empty groups for a buffer of `buckets` that has been allocated, unless one will do.
    pub(super) fn new(cx: Scope<'gc>, buckets: usize) -> Result<Option<Self>, OutOfMemory> {
        (buckets > GROUP).then(|| Buffer::new(cx, buckets / GROUP, |_| None).map(Groups)).transpose()
    }
}

/// The control bytes. The table's lock guards them. A read that a write overlaps ends, but its outcome means nothing.
#[derive(Default, Trace)]
pub(super) struct Control<'gc> {
    /// The only group, while there are no others. Relaxed: the lock orders it.
    #[trace(skip)]
    only: AtomicU64,
    /// It is used quietly, since a user's model has a switch of threads at the lock already.
    groups: GcCell<'gc, ()>,
}

impl<'gc> Control<'gc> {
    #[inline(always)]
    fn groups(&self) -> Option<Buffer<'gc, u64>> {
        // SAFETY: only `restart` stores there.
        quietly(|| self.groups.get()).map(|object| unsafe { Buffer::from_object(object) })
    }

    /// The group with this number, counting round, and the index of its first bucket.
    #[inline(always)]
    fn group(&self, number: usize) -> (Group, usize) {
        let Some(groups) = self.groups() else { return (Group(self.only.load(Relaxed)), 0) };
        let number = number & (groups.capacity() - 1);
        // SAFETY: there is at least one group, so that is in bounds. Every byte of a slot is always initialised.
        (Group(unsafe { groups.load_unchecked(number).assume_init() }), number * GROUP)
    }

    #[inline(always)]
    fn count(&self) -> usize {
        self.groups().map_or(1, Buffer::capacity)
    }

    /// The first step of a search, which is the last of most.
    #[inline(always)]
    pub(super) fn glance(&self, tag: Tag) -> Glance {
        let (group, start) = self.group(tag.home());
        match group.matches(tag.byte()).first() {
            Some(place) => Glance::Likely(start + place),
            None if group.has_empty() || self.groups().is_none() => Glance::Absent,
            None => Glance::Unclear,
        }
    }

    /// The next bucket that may have this tag, for a search that has `passed` so many. It adds to those.
    #[inline]
    pub(super) fn next(&self, tag: Tag, passed: &mut usize) -> Option<usize> {
        for step in *passed / GROUP..self.count() {
            let (group, start) = self.group(tag.home().wrapping_add(step));
            if let Some(place) = group.matches(tag.byte()).from(*passed % GROUP).first() {
                *passed = step * GROUP + place + 1;
                return Some(start + place);
            }
            if group.has_empty() {
                break;
            }
            *passed = (step + 1) * GROUP;
        }
        None
    }

    /// Marks the first bucket for `tag` that has no item as having one. It returns the index, and whether that was a
    /// tombstone. There must be one.
    ///
    /// # Safety
    /// The table's lock must be held.
    #[inline(always)]
    pub(super) unsafe fn occupy(&self, cx: Scope<'gc>, tag: Tag) -> (usize, bool) {
        let mut number = tag.home();
        loop {
            let (group, start) = self.group(number);
            if let Some(place) = group.vacancies().first() {
                // SAFETY: the caller's promise.
                return (
                    start + place,
                    unsafe { self.replace(cx, (group, start), place, tag.byte()) } == TOMBSTONE,
                );
            }
            number = number.wrapping_add(1);
        }
    }

    /// Marks the bucket at `index` as having no item, and says whether it became a tombstone. It must if searches may
    /// have gone on past its group.
    ///
    /// # Safety
    /// The table's lock must be held.
    #[inline(always)]
    pub(super) unsafe fn vacate(&self, cx: Scope<'gc>, index: usize) -> bool {
        let (group, start) = self.group(index / GROUP);
        let was_passed = !group.has_empty() && self.groups().is_some();
        // SAFETY: the caller's promise.
        unsafe {
            self.replace(cx, (group, start), index % GROUP, if was_passed { TOMBSTONE } else { EMPTY })
        };
        was_passed
    }

    /// Stores a byte, and returns the one that was there.
    ///
    /// # Safety
    /// The table's lock must have been held since [`Control::group`] returned the pair.
    #[inline(always)]
    unsafe fn replace(&self, cx: Scope<'gc>, (group, start): (Group, usize), place: usize, byte: u8) -> u8 {
        let old = (group.0 >> (place * 8)) as u8;
        let new = group.0 ^ u64::from(old ^ byte) << (place * 8);
        match self.groups() {
            // SAFETY: by the caller's promise, the lock is held and the group is one of these.
            Some(groups) => unsafe { groups.store(cx, start / GROUP, Some(new)) },
            None => self.only.store(new, Relaxed),
        }
        old
    }

    /// Begins again with every bucket empty. The caller holds the lock.
    #[inline]
    pub(super) fn restart(&self, cx: Scope<'gc>, groups: Option<Groups<'gc>>) {
        quietly(|| self.groups.set(cx, groups.map(|groups| groups.0.object())));
        self.only.store(0, Relaxed);
    }
}
