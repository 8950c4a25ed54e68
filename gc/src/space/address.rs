//! Typed addresses: of a byte, and of a word that holds a pointer.

use std::ops::{Add, Sub};
use std::ptr::{self, NonNull};

use super::{ObjectRef, Stopped, Turn};
use crate::sys::sync::Ordering::{Acquire, Relaxed};
use crate::sys::sync::plain::AtomicPtr;
use crate::sys::word::{AtomicWord, Word};

/// The size of a header, and of the steps in which objects are laid out.
pub(crate) const WORD: usize = size_of::<Word>();

/// The size of a slot. It is half a word on a 32-bit machine.
pub(crate) const SLOT: usize = size_of::<usize>();

/// The address of a byte, with its provenance. It promises nothing about what is there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Address(*mut u8);

// SAFETY: an address is only a number until an `unsafe` block uses it.
unsafe impl Send for Address {}
// SAFETY: as for `Send`.
unsafe impl Sync for Address {}

impl Address {
    /// Lower than any address in the heap.
    pub(crate) const NULL: Address = Address(ptr::null_mut());

    #[inline(always)]
    pub(crate) fn of<T: ?Sized>(pointer: *const T) -> Address {
        Address(pointer.cast::<u8>().cast_mut())
    }

    #[inline(always)]
    pub(crate) fn as_ptr(self) -> *mut u8 {
        self.0
    }

    #[inline(always)]
    pub(crate) fn addr(self) -> usize {
        self.0.addr()
    }

    /// The word at this address.
    ///
    /// # Safety
    /// It must be aligned and mapped for `'a`, and every write that can race with its use must be atomic.
    #[inline(always)]
    pub(crate) unsafe fn word<'a>(self) -> &'a AtomicWord {
        // SAFETY: the caller's promise.
        unsafe { &*self.0.cast() }
    }

    /// The pointer at this address.
    ///
    /// # Safety
    /// As for [`Address::word`].
    #[inline(always)]
    unsafe fn pointer<'a>(self) -> &'a AtomicPtr<u8> {
        // SAFETY: the caller's promise.
        unsafe { AtomicPtr::from_ptr(self.0.cast()) }
    }

    /// Copies `count` words here. A few are copied in pieces that may overlap, which takes no call and no loop whose
    /// length the processor would have to guess.
    ///
    /// # Safety
    /// As for [`ptr::copy_nonoverlapping`].
    #[inline(always)]
    pub(crate) unsafe fn copy_words_from(self, source: Address, count: usize) {
        let (from, to) = (source.0.cast::<u64>(), self.0.cast::<u64>());
        // SAFETY: the caller's promise, and every piece below lies within the `count` words. The copy is untyped.
        let copy = |first: usize, len: usize| unsafe {
            ptr::copy_nonoverlapping(from.add(first), to.add(first), len)
        };
        match count {
            1..=4 => [0, (count - 1) / 2, count / 2, count - 1].into_iter().for_each(|first| copy(first, 1)),
            5..=8 => [0, count - 4].into_iter().for_each(|first| copy(first, 4)),
            _ => copy(0, count),
        }
    }
}

impl Add<usize> for Address {
    type Output = Address;

    #[inline(always)]
    fn add(self, bytes: usize) -> Address {
        Address(self.0.wrapping_add(bytes))
    }
}

impl Sub<usize> for Address {
    type Output = Address;

    #[inline(always)]
    fn sub(self, bytes: usize) -> Address {
        Address(self.0.wrapping_sub(bytes))
    }
}

impl Sub for Address {
    type Output = usize;

    #[inline(always)]
    fn sub(self, lower: Address) -> usize {
        self.addr() - lower.addr()
    }
}

/// A field of an object that is null or points to an object.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot(Address);

impl Slot {
    /// # Safety
    /// `address` must be such a word, for as long as the slot is used.
    #[inline(always)]
    pub(crate) unsafe fn at(address: Address) -> Slot {
        Slot(address)
    }

    #[inline(always)]
    pub(crate) fn address(self) -> Address {
        self.0
    }

    #[inline(always)]
    pub(crate) fn load(self) -> Option<ObjectRef> {
        // SAFETY: by `Slot::at`, the word is valid and points to an object. Mutators write it only atomically.
        // Acquire pairs with the Release in `GcCell::set`.
        unsafe { NonNull::new(self.0.pointer().load(Acquire)).map(|value| ObjectRef::from_value(value)) }
    }

    /// # Safety
    /// `target` must be the old target at its new address, or `None` if the slot may be null.
    #[inline(always)]
    pub(crate) unsafe fn store(self, _: Stopped<'_>, target: Option<ObjectRef>) {
        // SAFETY: by `Slot::at`. Relaxed: the end of the pause publishes it.
        unsafe { self.0.pointer().store(target.map_or(ptr::null_mut(), |to| to.value().as_ptr()), Relaxed) }
    }

    /// # Safety
    /// The slot must be one that may be null, and that mutators read only atomically.
    pub(super) unsafe fn clear(self, _: Turn<'_>) {
        // SAFETY: by `Slot::at`. Relaxed: null leads to nothing that would have to be published.
        unsafe { self.0.pointer().store(ptr::null_mut(), Relaxed) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_exactly_the_words_asked_for() {
        let source: Vec<u64> = (1..=20).collect();
        for count in 0..20 {
            let mut copy = [0; 20];
            // SAFETY: both have more than `count` words.
            unsafe { Address::of(copy.as_mut_ptr()).copy_words_from(Address::of(source.as_ptr()), count) };
            assert!(
                copy[..count] == source[..count] && copy[count..].iter().all(|&word| word == 0),
                "{count}"
            );
        }
    }
}
