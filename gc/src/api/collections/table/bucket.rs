//! One place of a table, and the search along them.

use std::mem::{MaybeUninit, offset_of};

use crate::api::collections::buffer::Buffer;
use crate::trace::{PointerMap, Trace, Tracer, TracerMut};

/// The tags that are not hashes. A vacant slot is zeroes, and so an empty bucket.
pub(super) const EMPTY: usize = 0;
pub(super) const TOMBSTONE: usize = 1;

/// A hash, with the top bit set to tell it from the other tags.
#[derive(Clone, Copy)]
pub(in crate::api::collections) struct Tag(pub(super) usize);

/// A tag, and an item if that is a hash. Otherwise the item is zeroes.
#[repr(C)]
pub(super) struct Bucket<T> {
    pub tag: usize,
    pub item: MaybeUninit<T>,
}

impl<T: Copy> Clone for Bucket<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Copy> Copy for Bucket<T> {}

impl<T> Bucket<T> {
    #[inline(always)]
    pub(super) fn item(self) -> Option<T> {
        // SAFETY: the tag says that there is one.
        (self.tag > TOMBSTONE).then(|| unsafe { self.item.assume_init() })
    }
}

// SAFETY: the item is visited if there is one, and otherwise its mapped words are null.
unsafe impl<'gc, T: Trace<'gc>> Trace<'gc> for Bucket<T> {
    const HAS_POINTERS: bool = T::HAS_POINTERS;
    const POINTER_MAP: PointerMap = PointerMap::EMPTY.with_field(offset_of!(Self, item), T::POINTER_MAP);

    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        if self.tag > TOMBSTONE {
            // SAFETY: the tag says that there is one.
            tracer.visit(unsafe { self.item.assume_init_ref() });
        }
    }

    #[inline]
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        if self.tag > TOMBSTONE {
            // SAFETY: the tag says that there is one.
            tracer.visit(unsafe { self.item.assume_init_mut() });
        }
    }
}

/// The first index from `from` on, going round once, whose tag `stops` the search, and that tag.
#[inline(always)]
pub(super) fn probe<'gc, T: Copy + Trace<'gc>>(
    buffer: Buffer<'gc, Bucket<T>>,
    from: usize,
    stops: impl Fn(usize) -> bool,
) -> Option<(usize, usize)> {
    let capacity = buffer.capacity();
    for step in 0..capacity {
        let index = from.wrapping_add(step) & (capacity - 1);
        // SAFETY: the first word is the tag, which is always initialised and is written in one piece.
        let tag = unsafe { buffer.first_word(index)?.assume_init() }.addr();
        if stops(tag) {
            return Some((index, tag));
        }
    }
    None
}

/// The first place for `tag` that has no item, and the tag that is there.
#[inline]
pub(super) fn vacancy<'gc, T: Copy + Trace<'gc>>(
    buffer: Buffer<'gc, Bucket<T>>,
    tag: usize,
) -> (usize, usize) {
    probe(buffer, tag, |tag| tag <= TOMBSTONE).expect("a table is never full")
}
