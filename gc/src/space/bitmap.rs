//! The mark bitmap: one bit per word of heap, set for the header of each marked object.
//!
//! An object has at least two words, so the next bit is free. It is the *gray bit*, set while a marked object waits to
//! be scanned and is on no stack. None is left once marking is complete.
//!
//! Bits are `Relaxed`. While marking lasts, a mark only decides who scans an object; what there is to scan was
//! published by the pause that started the cycle. Marks tell the live from the dead only after Remark has published
//! them.

use std::io;
use std::iter;
use std::ops::Range;

use super::{Address, CARD_SIZE, Geometry, ObjectRef, Region, Turn, WORD};
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::AtomicU64;
use crate::sys::table::{Entries, SparseTable};

/// The bytes of heap that one word of marks stands for.
const SPAN: usize = u64::BITS as usize * WORD;

/// The marks of the whole heap.
pub(crate) struct MarkBitmap {
    geometry: Geometry,
    words: SparseTable<AtomicU64>,
}

/// The word and the bit that stand for `address`.
#[inline(always)]
fn bit<'a>(geometry: &Geometry, words: &'a Entries<AtomicU64>, address: Address) -> (&'a AtomicU64, u64) {
    (&words[geometry.offset(address) / SPAN], 1 << (address.addr() % SPAN / WORD))
}

/// The words of marks for so many `cards`, which make up whole regions.
fn words_for(cards: usize) -> usize {
    cards * CARD_SIZE / SPAN
}

/// The bitmap and each region's TAMS, as a value that a hot loop can keep in registers.
#[derive(Clone, Copy)]
pub(crate) struct MarkTable<'a> {
    pub geometry: Geometry,
    regions: &'a Entries<Region>,
    words: &'a Entries<AtomicU64>,
    /// Whether other threads mark too.
    is_shared: bool,
}

impl MarkTable<'_> {
    /// Whether `object` lies below its region's TAMS.
    #[inline(always)]
    pub(crate) fn covers(self, object: ObjectRef) -> bool {
        object.header_address() < self.regions[self.geometry.region_of(object).get()].tams()
    }

    /// Marks `object` if the cycle covers it, and says whether it was this call that did. The reference may be stale.
    #[inline(always)]
    pub(crate) fn mark(self, object: ObjectRef) -> bool {
        self.covers(object) && self.mark_covered(object)
    }

    /// As [`MarkTable::mark`], for an object that the cycle covers.
    #[inline(always)]
    pub(crate) fn mark_covered(self, object: ObjectRef) -> bool {
        let (word, bit) = bit(&self.geometry, self.words, object.header_address());
        let old = word.load(Relaxed);
        if old & bit != 0 {
            false
        } else if self.is_shared {
            word.fetch_or(bit, Relaxed) & bit == 0
        } else {
            word.store(old | bit, Relaxed);
            true
        }
    }

    /// Sets the gray bit of an object that the caller has just marked, and whose value starts in its header's region.
    #[inline(always)]
    pub(crate) fn make_gray(self, object: ObjectRef) {
        let (word, bit) = bit(&self.geometry, self.words, object.value());
        if self.is_shared {
            _ = word.fetch_or(bit, Relaxed)
        } else {
            word.store(word.load(Relaxed) | bit, Relaxed)
        }
    }
}

impl super::Space {
    #[inline(always)]
    pub(crate) fn mark_table(&self, _: Turn<'_>, is_shared: bool) -> MarkTable<'_> {
        MarkTable { geometry: self.geometry, regions: &self.regions, words: &self.bitmap.words, is_shared }
    }
}

impl MarkBitmap {
    pub(super) fn new(geometry: Geometry, cards: usize) -> io::Result<MarkBitmap> {
        Ok(MarkBitmap { geometry, words: SparseTable::reserved(words_for(cards))? })
    }

    #[inline(always)]
    fn bit(&self, address: Address) -> (&AtomicU64, u64) {
        bit(&self.geometry, &self.words, address)
    }

    #[inline(always)]
    pub(crate) fn is_marked(&self, object: ObjectRef) -> bool {
        let (word, bit) = self.bit(object.header_address());
        word.load(Relaxed) & bit != 0
    }

    /// The marked objects of a `range` that starts at a region's bottom, each with whether it is gray.
    pub(crate) fn marked_or_gray(&self, range: Range<Address>) -> impl Iterator<Item = (ObjectRef, bool)> {
        let mut bits = self.set_bits(range).peekable();
        iter::from_fn(move || {
            // SAFETY: a gray bit is taken with the mark before it, so this is a header's. Marks are cleared before
            // memory is reused.
            let object = unsafe { ObjectRef::at(bits.next()? + WORD) };
            Some((object, bits.next_if_eq(&object.value()).is_some()))
        })
    }

    /// Clears the gray bits of such a range, and passes their objects to `each`. No marker may be at work.
    pub(crate) fn take_gray(&self, _: Turn<'_>, range: Range<Address>, mut each: impl FnMut(ObjectRef)) {
        for (object, _) in self.marked_or_gray(range).filter(|&(_, is_gray)| is_gray) {
            let (word, bit) = self.bit(object.value());
            word.store(word.load(Relaxed) & !bit, Relaxed);
            each(object);
        }
    }

    /// The marked objects whose headers lie in `range`, in address order.
    ///
    /// # Safety
    /// Marking must be complete, so that none is gray.
    #[inline]
    pub(crate) unsafe fn marked(&self, range: Range<Address>) -> impl Iterator<Item = ObjectRef> {
        // SAFETY: by the caller's promise only headers have bits, and marks are cleared before memory is reused.
        self.set_bits(range).map(|header| unsafe { ObjectRef::at(header + WORD) })
    }

    #[inline]
    fn set_bits(&self, range: Range<Address>) -> impl Iterator<Item = Address> {
        let mut span = range.start - range.start.addr() % SPAN;
        let mut bits = 0;
        if range.start < range.end {
            let (word, first) = self.bit(range.start);
            bits = word.load(Relaxed) & !(first - 1);
        }
        iter::from_fn(move || {
            while bits == 0 {
                span = span + SPAN;
                if span >= range.end {
                    return None;
                }
                bits = self.bit(span).0.load(Relaxed);
            }
            let address = span + bits.trailing_zeros() as usize * WORD;
            bits &= bits - 1;
            (address < range.end).then_some(address)
        })
    }

    /// Starts loading the mark of `object`. The reference may be stale.
    #[inline(always)]
    pub(crate) fn prefetch(&self, object: ObjectRef) {
        self.words.prefetch(self.geometry.offset(object.header_address()) / SPAN);
    }

    /// Clears the words of marks that `range` touches.
    pub(super) fn clear(&self, range: Range<Address>) {
        if range.start < range.end {
            let words =
                self.geometry.offset(range.start) / SPAN..self.geometry.offset(range.end).div_ceil(SPAN);
            // Reading first leaves pages that never had a mark untouched.
            self.words
                .each(words)
                .filter(|word| word.load(Relaxed) != 0)
                .for_each(|word| word.store(0, Relaxed));
        }
    }

    pub(super) fn commit(&self, cards: Range<usize>) -> io::Result<()> {
        self.words.commit(words_for(cards.start)..words_for(cards.end))
    }

    pub(super) fn release(&self, cards: Range<usize>) {
        self.words.release(words_for(cards.start)..words_for(cards.end));
    }
}
