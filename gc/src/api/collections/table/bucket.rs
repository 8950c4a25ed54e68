//! One place of a table.

use std::mem::{MaybeUninit, offset_of};

use crate::trace::{PointerMap, Trace, Tracer, TracerMut};

/// The tag that is not a hash. A vacant slot is zeroes, and so a bucket with this.
const VACANT: usize = 0;

/// A hash, with the top bit set to tell it from [`VACANT`].
#[derive(Clone, Copy)]
pub(in crate::api::collections) struct Tag(pub(super) usize);

impl Tag {
    #[inline(always)]
    pub(super) fn new(hash: u64) -> Tag {
        // Under one seed in ten or so, foldhash's low bits crowd consecutive numbers into few groups. This mixes them
        // with the others, and loses none.
        let mixed = hash.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(32);
        Tag(mixed as usize | !(usize::MAX >> 1))
    }

    /// Its control byte.
    #[inline(always)]
    pub(super) fn byte(self) -> u8 {
        (self.0 >> (usize::BITS - 8)) as u8
    }

    /// The number of the group at which a search for it begins, counting round.
    #[inline(always)]
    pub(super) fn home(self) -> usize {
        self.0
    }
}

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
    pub(super) fn new(tag: Tag, item: T) -> Self {
        Bucket { tag: tag.0, item: MaybeUninit::new(item) }
    }

    #[inline(always)]
    pub(super) fn item(self) -> Option<T> {
        // SAFETY: the tag says that there is one.
        (self.tag != VACANT).then(|| unsafe { self.item.assume_init() })
    }

    /// The item, if it has this hash.
    #[inline(always)]
    pub(super) fn item_with(self, tag: Tag) -> Option<T> {
        // SAFETY: a `Tag` is never `VACANT`, so the tag says that there is one.
        (self.tag == tag.0).then(|| unsafe { self.item.assume_init() })
    }
}

// SAFETY: the item is visited if there is one, and otherwise its mapped words are null.
unsafe impl<'gc, T: Trace<'gc>> Trace<'gc> for Bucket<T> {
    const HAS_POINTERS: bool = T::HAS_POINTERS;
    const POINTER_MAP: PointerMap = PointerMap::EMPTY.with_field(offset_of!(Self, item), T::POINTER_MAP);

    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        if self.tag != VACANT {
            // SAFETY: the tag says that there is one.
            tracer.visit(unsafe { self.item.assume_init_ref() });
        }
    }

    #[inline]
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        if self.tag != VACANT {
            // SAFETY: the tag says that there is one.
            tracer.visit(unsafe { self.item.assume_init_mut() });
        }
    }
}
