//! A hash table with linear probing, whose users' `Hash` and `Eq` never run under its lock.
//!
//! A search copies out one item with the right hash at a time, and has its caller compare it. A change then takes
//! the lock only if nothing was written since that search, and otherwise searches again. Items keep their hashes, so
//! growing needs no code of the user's either. Removal leaves a tombstone, so an item moves only to a new buffer.
//!
//! - Here: searching, and changing one item. `bucket` has the probing.
//! - `growth`: adding an item, and moving to a new buffer.
//! - `order`: the list that a table may keep of its items, oldest first.
//! - `iter`: going through all the items.
//! - `keyed`: a table of pairs as a map.

mod bucket;
mod growth;
mod iter;
mod keyed;
mod order;

use std::hash::{BuildHasher, Hash};
use std::mem::{MaybeUninit, offset_of};
use std::ops::Range;

use self::bucket::{Bucket, EMPTY, TOMBSTONE, Tag, probe};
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

/// The capacity is a power of two, of which at least a quarter is empty. `ORDERS` is one if the table keeps the order
/// of insertion, and otherwise zero.
pub(super) struct Table<'gc, T, const ORDERS: usize = 0> {
    storage: Storage<'gc, Bucket<T>>,
    /// Relaxed: guarded by the lock.
    tombstones: AtomicUsize,
    hasher: RandomState,
    order: [Order<'gc>; ORDERS],
}

// SAFETY: the other fields are leaves, and `T` is `Trace` under this brand.
unsafe impl<'gc, T: Trace<'gc>, const ORDERS: usize> Trace<'gc> for Table<'gc, T, ORDERS> {
    const HAS_KNOWN_POINTERS: bool = true;
    const POINTER_MAP: PointerMap = PointerMap::EMPTY
        .with_field(offset_of!(Self, storage), <Storage<'gc, Bucket<T>>>::POINTER_MAP)
        .with_field(offset_of!(Self, order), <[Order<'gc>; ORDERS]>::POINTER_MAP);

    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        tracer.visit(&self.storage);
        self.order.iter().for_each(|order| tracer.visit(order));
    }

    #[inline]
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        tracer.visit(&mut self.storage);
        self.order.iter_mut().for_each(|order| tracer.visit(order));
    }
}

impl<T, const ORDERS: usize> Default for Table<'_, T, ORDERS> {
    #[inline]
    fn default() -> Self {
        let (storage, tombstones, hasher) = Default::default();
        Table { storage, tombstones, hasher, order: std::array::from_fn(|_| Order::default()) }
    }
}

impl<T, const ORDERS: usize> Table<'_, T, ORDERS> {
    pub(super) fn len(&self) -> usize {
        self.storage.len()
    }

    #[inline(always)]
    pub(super) fn tag(&self, key: impl Hash) -> Tag {
        Tag(self.hasher.hash_one(key) as usize | !(usize::MAX >> 1))
    }
}

impl<'gc, T: Copy + Trace<'gc>, const ORDERS: usize> Table<'gc, T, ORDERS> {
    #[inline(always)]
    pub(super) fn get(&self, tag: Tag, matches: impl Fn(T) -> bool) -> Option<T> {
        self.find(tag, &matches, &mut Retries::default()).0.map(|(_, item)| item)
    }

    /// Stores what `new` makes of the item that `matches`, unless that is `None`, and returns the old item. If the
    /// table has to be rebuilt, it leaves out what `is_dead`, which runs under the lock.
    #[inline]
    #[track_caller]
    pub(super) fn put(
        &self,
        cx: Scope<'gc>,
        tag: Tag,
        matches: impl Fn(T) -> bool,
        mut new: impl FnMut(Option<T>) -> Option<T>,
        is_dead: impl Fn(T) -> bool,
    ) -> Option<T> {
        let mut retries = Retries::default();
        loop {
            let (found, version) = self.find(tag, &matches, &mut retries);
            let old = found.map(|(_, item)| item);
            let Some(item) = new(old) else { return old };
            let Some(guard) = self.write_if_still(version, &mut retries) else { continue };
            let bucket = Bucket { tag: tag.0, item: MaybeUninit::new(item) };
            // SAFETY: the lock is held, and nothing has changed since the search.
            unsafe {
                if let Some(((index, _), buffer)) = found.zip(self.storage.buffer()) {
                    buffer.store(cx, index, Some(bucket));
                } else if let Err(error) = self.add(cx, bucket, is_dead) {
                    drop(guard);
                    panic!("{error}");
                }
            }
            return old;
        }
    }

    pub(super) fn remove(&self, cx: Scope<'gc>, tag: Tag, matches: impl Fn(T) -> bool) -> Option<T> {
        let mut retries = Retries::default();
        loop {
            let (found, version) = self.find(tag, &matches, &mut retries);
            let (index, item) = found?;
            let Some(_guard) = self.write_if_still(version, &mut retries) else { continue };
            // SAFETY: the lock is held, and nothing has changed since the search.
            unsafe { self.vacate(cx, index) };
            return Some(item);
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
        unsafe {
            buffer.store(cx, index, Some(Bucket { tag: TOMBSTONE, item: MaybeUninit::zeroed() }));
            self.order.iter().for_each(|order| order.remove(cx, index));
        }
        self.storage.set_len(self.len() - 1);
        self.tombstones.store(self.tombstones.load(Relaxed) + 1, Relaxed);
    }

    fn write(&self) -> Guard<'_> {
        let guard = self.storage.lock.write();
        retries::note_write(&self.storage.lock);
        guard
    }

    /// Locks, unless the search that gave `version` has to be repeated.
    #[inline(always)]
    fn write_if_still(&self, version: Version, retries: &mut Retries) -> Option<Guard<'_>> {
        let guard = self.storage.lock.write_if_still(version);
        match guard {
            Some(_) => retries::note_write(&self.storage.lock),
            None => {
                self.storage.lock.wait_for_thaw();
                *retries = retries.and_another(&self.storage.lock);
            }
        }
        guard
    }

    /// The index and the item that `matches`, as of the version.
    #[inline(always)]
    fn find(
        &self,
        tag: Tag,
        matches: &impl Fn(T) -> bool,
        retries: &mut Retries,
    ) -> (Option<(usize, T)>, Version) {
        let (mut from, mut since) = (tag.0, None);
        loop {
            let (candidate, version) = self.storage.lock.read(|| self.next_candidate(tag, from));
            if since.take().is_some_and(|since| since != version) {
                (from, *retries) = (tag.0, retries.and_another(&self.storage.lock));
                continue;
            }
            let Some((index, bucket)) = candidate else { return (None, version) };
            // SAFETY: no write overlapped, and the bucket's tag is a hash.
            let item = unsafe { bucket.assume_init().item.assume_init() };
            if matches(item) {
                return (Some((index, item)), version);
            }
            (from, since) = (index + 1, Some(version));
        }
    }

    /// The first bucket with this tag, from `from` up to an empty one. It ends even if a write overlaps.
    #[inline(always)]
    fn next_candidate(&self, tag: Tag, from: usize) -> Option<(usize, MaybeUninit<Bucket<T>>)> {
        let buffer = self.storage.buffer()?;
        let (index, found) = probe(buffer, from, |found| found == tag.0 || found == EMPTY)?;
        if found == EMPTY { None } else { Some((index, buffer.load(index)?)) }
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
