//! A hash table with open addressing, whose users' `Hash` and `Eq` never run under its lock.
//!
//! A search copies out one item with the right hash at a time, and has its caller compare it. A change then takes
//! the lock only if nothing was written since that search, and otherwise searches again. Items keep their hashes, so
//! growing needs no code of the user's either. An item moves only to a new buffer.
//!
//! - Here: searching, and changing one item.
//! - `bucket`: the place of one item. `control`: which buckets a search has to look at, a `group` at a time.
//! - `growth`: adding an item, and moving to a new buffer.
//! - `order`: the list that a table may keep of its items, oldest first.
//! - `iter`: going through all the items.
//! - `keyed`: a table of pairs as a map.

mod bucket;
mod control;
mod group;
mod growth;
mod iter;
mod keyed;
mod order;

use std::hash::{BuildHasher, Hash, Hasher};
use std::mem::{MaybeUninit, offset_of};
use std::ops::Range;

use self::bucket::{Bucket, Tag};
use self::control::{Control, Glance};
pub use self::iter::Iter;
use self::order::Order;
use super::retries::{self, Retries};
use super::seqlock::{Guard, Version};
use super::storage::Storage;
use crate::api::Scope;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::RandomState;
use crate::sys::sync::quiet::AtomicUsize;
use crate::trace::{PointerMap, Trace, Tracer, TracerMut};

/// The capacity is a power of two, of which at least a quarter is empty if it is more than one group. `ORDERS` is one
/// if the table keeps the order of insertion, and otherwise zero.
pub(super) struct Table<'gc, T, const ORDERS: usize = 0> {
    storage: Storage<'gc, Bucket<T>>,
    control: Control<'gc>,
    /// Relaxed: guarded by the lock.
    tombstones: AtomicUsize,
    hasher: RandomState,
    order: [Order<'gc>; ORDERS],
}

/// The index and the item that a search found, and the version as of which that holds.
type Found<T> = (Option<(usize, T)>, Version);

/// A search has to be repeated before anything is changed on the strength of it.
struct Outdated;

// SAFETY: the other fields are leaves, and `T` is `Trace` under this brand.
unsafe impl<'gc, T: Trace<'gc>, const ORDERS: usize> Trace<'gc> for Table<'gc, T, ORDERS> {
    const HAS_KNOWN_POINTERS: bool = true;
    const POINTER_MAP: PointerMap = PointerMap::EMPTY
        .with_field(offset_of!(Self, storage), <Storage<'gc, Bucket<T>>>::POINTER_MAP)
        .with_field(offset_of!(Self, control), <Control<'gc>>::POINTER_MAP)
        .with_field(offset_of!(Self, order), <[Order<'gc>; ORDERS]>::POINTER_MAP);

    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        tracer.visit(&self.storage);
        tracer.visit(&self.control);
        self.order.iter().for_each(|order| tracer.visit(order));
    }

    #[inline]
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        tracer.visit(&mut self.storage);
        tracer.visit(&mut self.control);
        self.order.iter_mut().for_each(|order| tracer.visit(order));
    }
}

impl<T, const ORDERS: usize> Default for Table<'_, T, ORDERS> {
    #[inline]
    fn default() -> Self {
        let (storage, control, tombstones, hasher) = Default::default();
        Table { storage, control, tombstones, hasher, order: std::array::from_fn(|_| Order::default()) }
    }
}

impl<T, const ORDERS: usize> Table<'_, T, ORDERS> {
    pub(super) fn len(&self) -> usize {
        self.storage.len()
    }

    #[inline(always)]
    #[expect(clippy::manual_hash_one)]
    pub(super) fn tag(&self, key: &(impl ?Sized + Hash)) -> Tag {
        // `hash_one` is often not inlined, and the hasher's state is then no longer known at compile time.
        let mut hasher = self.hasher.build_hasher();
        key.hash(&mut hasher);
        Tag::new(hasher.finish())
    }
}

impl<'gc, T: Copy + Trace<'gc>, const ORDERS: usize> Table<'gc, T, ORDERS> {
    #[inline(always)]
    pub(super) fn get(&self, tag: Tag, matches: impl Fn(T) -> bool) -> Option<T> {
        match self.find_at_a_glance(tag, &matches) {
            Some((found, _)) => found.map(|(_, item)| item),
            None => self.get_slowly(tag, matches),
        }
    }

    #[cold]
    #[inline(never)]
    fn get_slowly(&self, tag: Tag, matches: impl Fn(T) -> bool) -> Option<T> {
        self.search(tag, &matches, &mut Retries::default()).0.map(|(_, item)| item)
    }

    /// Stores what `new` makes of the item that `matches`, unless that is `None`, and returns the old item. If the
    /// table has to be rebuilt, it leaves out what `is_dead`, which runs under the lock.
    #[inline(always)]
    #[track_caller]
    pub(super) fn put(
        &self,
        cx: Scope<'gc>,
        tag: Tag,
        matches: impl Fn(T) -> bool,
        mut new: impl FnMut(Option<T>) -> Option<T>,
        is_dead: impl Fn(T) -> bool,
    ) -> Option<T> {
        if let Some(found) = self.find_at_a_glance(tag, &matches)
            && let Ok(old) = self.try_put(cx, tag, found, &mut new, &is_dead)
        {
            return old;
        }
        self.put_slowly(cx, tag, matches, new, is_dead)
    }

    #[cold]
    #[inline(never)]
    #[track_caller]
    fn put_slowly(
        &self,
        cx: Scope<'gc>,
        tag: Tag,
        matches: impl Fn(T) -> bool,
        mut new: impl FnMut(Option<T>) -> Option<T>,
        is_dead: impl Fn(T) -> bool,
    ) -> Option<T> {
        let mut retries = Retries::default();
        loop {
            match self.try_put(cx, tag, self.search(tag, &matches, &mut retries), &mut new, &is_dead) {
                Ok(old) => return old,
                Err(Outdated) => retries = self.before_retrying(retries),
            }
        }
    }

    #[inline(always)]
    #[track_caller]
    fn try_put(
        &self,
        cx: Scope<'gc>,
        tag: Tag,
        (found, version): Found<T>,
        new: &mut impl FnMut(Option<T>) -> Option<T>,
        is_dead: &impl Fn(T) -> bool,
    ) -> Result<Option<T>, Outdated> {
        let old = found.map(|(_, item)| item);
        let Some(item) = new(old) else { return Ok(old) };
        let guard = self.write_if_still(version)?;
        // SAFETY: the lock is held, and nothing has changed since the search. So what that found is in the buffer.
        unsafe {
            match found {
                Some((index, _)) => {
                    self.storage.buffer().unwrap_unchecked().store(cx, index, Some(Bucket::new(tag, item)))
                }
                None => self.add(cx, guard, tag, item, is_dead),
            }
        }
        Ok(old)
    }

    #[inline]
    pub(super) fn remove(&self, cx: Scope<'gc>, tag: Tag, matches: impl Fn(T) -> bool) -> Option<T> {
        let mut retries = Retries::default();
        let mut outcome = self.find_at_a_glance(tag, &matches);
        loop {
            let (found, version) = outcome.take().unwrap_or_else(|| self.search(tag, &matches, &mut retries));
            let (index, item) = found?;
            if let Ok(_guard) = self.write_if_still(version) {
                // SAFETY: the lock is held, and nothing has changed since the search.
                unsafe { self.vacate(cx, index) };
                return Some(item);
            }
            retries = self.before_retrying(retries);
        }
    }

    /// Removes the items that `keep` refuses, all at once. It runs with the table frozen.
    pub(super) fn retain(&self, cx: Scope<'gc>, mut keep: impl FnMut(&T) -> bool) {
        let frozen = self.storage.lock.freeze();
        let mut items = self.iter();
        let refused = std::iter::from_fn(|| items.next_with_index()).filter(|(_, item)| !keep(item));
        let refused = Vec::from_iter(refused.map(|(index, _)| index));
        if !refused.is_empty() {
            let _guard = frozen.write();
            retries::note_write(&self.storage.lock);
            // SAFETY: the lock is held, each index comes once, and nothing has changed since the freeze.
            refused.into_iter().for_each(|index| unsafe { self.vacate(cx, index) });
        }
    }

    pub(super) fn clear(&self, cx: Scope<'gc>) {
        let _guard = self.write();
        self.storage.set_buffer(cx, None);
        self.control.restart(cx, None);
        self.storage.set_len(0);
        self.tombstones.store(0, Relaxed);
        self.order.iter().for_each(|order| order.restart(cx, None));
    }

    /// # Safety
    /// The lock must be held, and the bucket at `index` must have an item.
    #[inline]
    unsafe fn vacate(&self, cx: Scope<'gc>, index: usize) {
        let buffer = self.storage.buffer().expect("the item is in a buffer");
        // SAFETY: the caller's promise.
        let is_tombstone = unsafe {
            buffer.store(cx, index, None);
            self.order.iter().for_each(|order| order.remove(cx, index));
            self.control.vacate(cx, index)
        };
        self.storage.set_len(self.len() - 1);
        if is_tombstone {
            self.tombstones.store(self.tombstones.load(Relaxed) + 1, Relaxed);
        }
    }

    fn write(&self) -> Guard<'_> {
        let guard = self.storage.lock.write();
        retries::note_write(&self.storage.lock);
        guard
    }

    #[inline(always)]
    fn write_if_still(&self, version: Version) -> Result<Guard<'_>, Outdated> {
        let guard = self.storage.lock.write_if_still(version).ok_or(Outdated)?;
        retries::note_write(&self.storage.lock);
        Ok(guard)
    }

    #[cold]
    fn before_retrying(&self, retries: Retries) -> Retries {
        self.storage.lock.wait_for_thaw();
        retries.and_another(&self.storage.lock)
    }

    /// The item that `matches`, if one look at one bucket settles it.
    #[inline(always)]
    fn find_at_a_glance(&self, tag: Tag, matches: &impl Fn(T) -> bool) -> Option<Found<T>> {
        let reading = self.storage.lock.begin_read();
        match self.control.glance(tag) {
            Glance::Likely(index) => {
                let bucket = self.storage.buffer()?.load(index)?;
                let version = reading.finish()?;
                // SAFETY: no write overlapped, and a vacant slot is a bucket too.
                let item = unsafe { bucket.assume_init() }.item_with(tag)?;
                matches(item).then_some((Some((index, item)), version))
            }
            Glance::Absent => Some((None, reading.finish()?)),
            Glance::Unclear => None,
        }
    }

    /// The item that `matches`, however far that is.
    #[inline(never)]
    fn search(&self, tag: Tag, matches: &impl Fn(T) -> bool, retries: &mut Retries) -> Found<T> {
        let (mut passed, mut since) = (0, None);
        loop {
            let (candidate, version) = self.storage.lock.read(|| self.next_candidate(tag, passed));
            if since.take().is_some_and(|since| since != version) {
                (passed, *retries) = (0, retries.and_another(&self.storage.lock));
                continue;
            }
            let Some((index, bucket, now_passed)) = candidate else { return (None, version) };
            // SAFETY: no write overlapped, and a vacant slot is a bucket too.
            if let Some(item) = unsafe { bucket.assume_init() }.item_with(tag).filter(|&item| matches(item)) {
                return (Some((index, item)), version);
            }
            (passed, since) = (now_passed, Some(version));
        }
    }

    /// The first bucket with this tag after the search has `passed` so many: its index, a copy, and how many have been
    /// passed with it. It ends even if a write overlaps.
    #[inline(always)]
    fn next_candidate(&self, tag: Tag, mut passed: usize) -> Option<(usize, MaybeUninit<Bucket<T>>, usize)> {
        loop {
            let index = self.control.next(tag, &mut passed)?;
            let bucket = self.storage.buffer()?.load(index)?;
            // SAFETY: the first word is the tag, which is always initialised and is written in one piece.
            if unsafe { bucket.as_ptr().cast::<usize>().read() } == tag.0 {
                return Some((index, bucket, passed));
            }
        }
    }
}

/// In both of these, `end` picks the first or the last of a range.
impl<'gc, T: Copy + Trace<'gc>> Table<'gc, T, 1> {
    /// The oldest or the newest item.
    pub(super) fn peek(&self, end: fn(&mut Range<usize>) -> Option<usize>) -> Option<T> {
        let (bucket, _) =
            self.storage.lock.read(|| self.storage.buffer()?.load(self.order[0].index_at(end)?));
        // SAFETY: no write overlapped.
        unsafe { bucket?.assume_init() }.item()
    }

    /// Removes the oldest or the newest item.
    pub(super) fn pop(&self, cx: Scope<'gc>, end: fn(&mut Range<usize>) -> Option<usize>) -> Option<T> {
        let _guard = self.write();
        let index = self.order[0].index_at(end)?;
        // SAFETY: the lock is held, and the bucket is vacated only if it has an item.
        unsafe {
            let item = self.storage.buffer()?.load(index)?.assume_init().item()?;
            self.vacate(cx, index);
            Some(item)
        }
    }
}
