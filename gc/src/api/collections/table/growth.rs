//! Making room in a table, and adding to it.

use super::Table;
use super::bucket::{Bucket, Tag};
use super::control::Groups;
use super::group::GROUP;
use super::order::List;
use crate::api::collections::buffer::Buffer;
use crate::api::collections::seqlock::Guard;
use crate::api::{OutOfMemory, Scope};
use crate::sys::sync::Ordering::Relaxed;
use crate::trace::Trace;

/// The fewest items that a table has room for once it has grown by itself.
const FIRST_ROOM: usize = 4;

impl<T, const ORDERS: usize> Table<'_, T, ORDERS> {
    /// How many items it can hold without being rebuilt, if none is removed.
    pub(in crate::api::collections) fn capacity(&self) -> usize {
        self.storage.lock.read(|| self.len() + self.room(self.storage.capacity())).0
    }

    /// How many items can be added to its `buckets`.
    #[inline(always)]
    fn room(&self, buckets: usize) -> usize {
        let most = if buckets <= GROUP { buckets } else { buckets / 4 * 3 };
        let room = most.saturating_sub(self.len() + self.tombstones.load(Relaxed));
        self.order.first().map_or(room, |order| room.min(order.room()))
    }
}

impl<'gc, T: Copy + Trace<'gc>, const ORDERS: usize> Table<'gc, T, ORDERS> {
    #[track_caller]
    pub(in crate::api::collections) fn reserve(&self, cx: Scope<'gc>, additional: usize) {
        let guard = self.write();
        if additional > self.room(self.storage.capacity())
            // SAFETY: the lock is held.
            && let Err(error) = unsafe { self.rebuild(cx, additional, |_| false) }
        {
            drop(guard);
            panic!("{error}");
        }
    }

    /// # Safety
    /// `guard` must be of the table's lock.
    #[inline(never)]
    #[track_caller]
    pub(super) unsafe fn add(
        &self,
        cx: Scope<'gc>,
        guard: Guard<'_>,
        tag: Tag,
        item: T,
        is_dead: impl Fn(T) -> bool,
    ) {
        let buffer = match self.storage.buffer() {
            Some(buffer) if self.room(buffer.capacity()) != 0 => buffer,
            // SAFETY: the caller's promise.
            _ => match unsafe { self.rebuild(cx, FIRST_ROOM.saturating_sub(self.len()).max(1), is_dead) } {
                Ok(buffer) => buffer,
                Err(error) => {
                    drop(guard);
                    panic!("{error}");
                }
            },
        };
        // SAFETY: the caller's promise. There is room, so the first vacancy is in bounds even in part of a group.
        let was_tombstone = unsafe {
            let (index, was_tombstone) = self.control.occupy(cx, tag);
            buffer.store(cx, index, Some(Bucket::new(tag, item)));
            self.order.iter().for_each(|order| order.push(cx, index));
            was_tombstone
        };
        if was_tombstone {
            self.tombstones.store(self.tombstones.load(Relaxed) - 1, Relaxed);
        }
        self.storage.set_len(self.len() + 1);
    }

    /// Moves the live items to a buffer that they fill by at most a half, and that has room for `additional` more. It
    /// may be a smaller one.
    ///
    /// # Safety
    /// The lock must be held.
    #[inline(never)]
    unsafe fn rebuild(
        &self,
        cx: Scope<'gc>,
        additional: usize,
        is_dead: impl Fn(T) -> bool,
    ) -> Result<Buffer<'gc, Bucket<T>>, OutOfMemory> {
        let old = self.storage.buffer();
        // SAFETY: the lock keeps writes away, and a vacant slot is a bucket too.
        let buckets =
            self.indices().all().filter_map(|index| Some(unsafe { old?.load(index)?.assume_init() }));
        let live = buckets.filter(|bucket| bucket.item().is_some_and(|item| !is_dead(item)));
        let most = live.clone().count();
        let new = Buffer::new(cx, buckets_for(most, additional), |_| None)?;
        let groups = Groups::new(cx, new.capacity())?;
        if let Some(order) = self.order.first() {
            order.restart(cx, Some(List::new(cx, new.capacity())?));
        }
        self.control.restart(cx, groups);
        // They are counted again, as more may have died meanwhile.
        let mut len = 0;
        for bucket in live.take(most) {
            // SAFETY: the lock is held, no other thread has the new buffer, it has room, and nothing here can panic.
            unsafe {
                let (index, _) = self.control.occupy(cx, Tag(bucket.tag));
                new.fill(index, bucket);
                self.order.iter().for_each(|order| order.push(cx, index));
            }
            len += 1;
        }
        new.finish_filling(cx);
        self.storage.set_buffer(cx, Some(new));
        self.storage.set_len(len);
        self.tombstones.store(0, Relaxed);
        Ok(new)
    }
}

/// The capacity of a rebuilt table. One that overflows becomes one that no heap has room for.
fn buckets_for(live: usize, additional: usize) -> usize {
    let items = live.saturating_add(additional);
    let needed = if items <= GROUP { items } else { items.div_ceil(3).saturating_mul(4) };
    needed.max(2 * live).checked_next_power_of_two().unwrap_or(usize::MAX)
}
