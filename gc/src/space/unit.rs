//! The piece of an object that is scanned at once: a sized value, or one element of a slice.

use std::ptr;

use super::{Address, ObjectRef, SLOT, Scan, Slot, Stopped, TypeInfo};
use crate::sys::{peek, prefetch};
use crate::trace::{Tracer, TracerMut};

/// A unit is *bulky* if its containers have this many elements in all. A visit cannot be interrupted, and this one
/// would be long enough to hold up a pause. In the crate's own tests, many units are.
pub(crate) const BULKY: usize = if cfg!(test) { 256 } else { 8 << 10 };

/// Why not all of a unit's pointers were reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hindrance {
    /// A write lock hid some.
    Locked,
    /// It is bulky, and the visit gave up.
    Bulky,
}

/// A sized value or a slice's element, in an object.
///
/// Each pointer is reported with a *location*, whose card stands for it: the slot's own address if the unit has
/// [`Unit::slots`], and otherwise the unit's, since the pointer may be outside the heap.
#[derive(Clone, Copy)]
pub(crate) struct Unit {
    pub start: Address,
    pub info: &'static TypeInfo,
}

/// Some slots of one unit: there is one `i` pointers from `start` if bit `i` of `words` is set.
pub(crate) struct Slots {
    start: Address,
    words: u64,
}

impl Slots {
    #[inline(always)]
    fn take_word(&mut self, word: u32) -> Slot {
        self.words ^= 1 << word;
        // SAFETY: the bit came from the type's map, or the value's.
        unsafe { Slot::at(self.start + word as usize * SLOT) }
    }
}

impl Iterator for Slots {
    type Item = Slot;

    #[inline(always)]
    fn next(&mut self) -> Option<Slot> {
        (self.words != 0).then(|| self.take_word(self.words.trailing_zeros()))
    }
}

impl DoubleEndedIterator for Slots {
    #[inline(always)]
    fn next_back(&mut self) -> Option<Slot> {
        self.words.checked_ilog2().map(|word| self.take_word(word))
    }
}

impl Unit {
    #[inline(always)]
    pub(super) fn new(start: Address, info: &'static TypeInfo) -> Unit {
        Unit { start, info }
    }

    /// The words that hold pointers, in address order, unless it takes a visit to find them.
    ///
    /// # Safety
    /// As for [`Unit::read`].
    #[inline(always)]
    pub(crate) unsafe fn slots(self) -> Option<Slots> {
        let words = match self.info.scan {
            // SAFETY: the caller's promise.
            Scan::Opaque => unsafe { (self.info.words_of)(self.start) }?,
            _ => self.info.words,
        };
        Some(Slots { start: self.start, words })
    }

    /// Starts loading what a visit is likely to go to, such as the buffer of a `Vec`, and says whether there is any. Only
    /// the visit knows where that is, so it goes by each of the first few words that could be an address.
    #[inline]
    pub(crate) fn prefetch_owned(self) -> bool {
        const MOST_WORDS: usize = 12;
        const LOWEST_ADDRESS: usize = 1 << 20;
        let words = if self.info.scan == Scan::Opaque { self.info.unit_size / SLOT } else { 0 };
        // SAFETY: the words lie in the unit.
        let all = (0..words.min(MOST_WORDS)).map(|word| unsafe { peek((self.start + word * SLOT).as_ptr()) });
        all.filter(|&bits| bits >= LOWEST_ADDRESS)
            .inspect(|&bits| prefetch(ptr::without_provenance(bits)))
            .count()
            != 0
    }

    /// Reports each pointer, while mutators may be running. `marking_cycle` is the cycle that the caller marks for.
    /// Returns how many elements of containers that took, and gives up if they reach `patience`.
    ///
    /// # Safety
    /// The unit must be initialised and not yet moved out, and no exclusive visit of it may be under way.
    #[inline(always)]
    pub(crate) unsafe fn read(
        self,
        marking_cycle: Option<u64>,
        patience: usize,
        mut found: impl FnMut(Address, ObjectRef),
    ) -> Result<usize, Hindrance> {
        // SAFETY: the caller's promise.
        if let Some(slots) = unsafe { self.slots() } {
            for slot in slots {
                if let Some(target) = slot.load() {
                    found(slot.address(), target);
                }
            }
            return Ok(0);
        }
        // SAFETY: a `Trace` impl reports only pointers to objects.
        let mut found = |value| found(self.start, unsafe { ObjectRef::from_value(value) });
        let mut tracer = Tracer::new(&mut found, marking_cycle).with_patience(patience);
        // SAFETY: the caller's promise, and obligation 2 of `Trace`.
        unsafe { (self.info.trace)(self.start, &mut tracer) };
        match tracer.patience() {
            0 => Err(Hindrance::Bulky),
            _ if tracer.was_blocked() => Err(Hindrance::Locked),
            left => Ok(patience - left),
        }
    }

    /// Reports the first pointers of an opaque unit, in a pause. Returns how many elements that took, of `most`.
    ///
    /// # Safety
    /// As for [`Unit::read`].
    #[inline]
    pub(crate) unsafe fn glance(
        self,
        _: Stopped<'_>,
        most: usize,
        mut found: impl FnMut(ObjectRef),
    ) -> usize {
        // SAFETY: a `Trace` impl reports only pointers to objects.
        let mut found = |value| found(unsafe { ObjectRef::from_value(value) });
        // SAFETY: by the token.
        let mut tracer = unsafe { Tracer::new(&mut found, None).with_patience(most).with_world_stopped() };
        // SAFETY: the caller's promise, and obligation 2 of `Trace`.
        unsafe { (self.info.trace)(self.start, &mut tracer) };
        most - tracer.patience()
    }

    /// Replaces each pointer by what `update` returns for it. Every lock counts as free. Returns how many elements of
    /// containers that took.
    ///
    /// # Safety
    /// The unit must be initialised and the caller's alone. `update` must return the same object.
    #[inline(always)]
    pub(crate) unsafe fn update(
        self,
        stopped: Stopped<'_>,
        mut update: impl FnMut(Address, ObjectRef) -> ObjectRef,
    ) -> usize {
        // SAFETY: the caller's promise.
        if let Some(slots) = unsafe { self.slots() } {
            for slot in slots {
                if let Some(target) = slot.load() {
                    // SAFETY: the caller's promise.
                    unsafe { slot.store(stopped, Some(update(slot.address(), target))) };
                }
            }
            return 0;
        }
        // SAFETY: a `Trace` impl reports only pointers to objects.
        let mut update = |value| update(self.start, unsafe { ObjectRef::from_value(value) }).as_non_null();
        let mut tracer = TracerMut::new(&mut update);
        // SAFETY: the caller's promise.
        unsafe { (self.info.trace_mut)(self.start, &mut tracer) };
        tracer.elements
    }
}
