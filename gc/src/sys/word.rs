//! 64 bits that may hold a pointer, however wide the machine's pointers are.
//!
//! Where they are 64 bits wide, a word is a pointer, and keeps its provenance. Elsewhere it is a number, and the
//! provenance is exposed.

use super::sync::Ordering;

#[cfg(target_pointer_width = "64")]
mod bits {
    pub(super) type Bits = *mut u8;
    pub(super) type Atomic = std::sync::atomic::AtomicPtr<u8>;

    #[inline(always)]
    pub(super) fn of(pointer: *mut u8) -> Bits {
        pointer
    }

    #[inline(always)]
    pub(super) fn get(bits: Bits) -> u64 {
        bits.addr() as u64
    }

    #[inline(always)]
    pub(super) fn number(number: u64) -> Bits {
        std::ptr::without_provenance_mut(number as usize)
    }

    #[inline(always)]
    pub(super) fn map(bits: Bits, change: impl FnOnce(u64) -> u64) -> Bits {
        bits.map_addr(|address| change(address as u64) as usize)
    }

    #[inline(always)]
    pub(super) fn pointer(bits: Bits) -> *mut u8 {
        bits
    }
}

#[cfg(not(target_pointer_width = "64"))]
mod bits {
    pub(super) type Bits = u64;
    pub(super) type Atomic = std::sync::atomic::AtomicU64;

    #[inline(always)]
    pub(super) fn of(pointer: *mut u8) -> Bits {
        pointer.expose_provenance() as u64
    }

    #[inline(always)]
    pub(super) fn get(bits: Bits) -> u64 {
        bits
    }

    #[inline(always)]
    pub(super) fn number(number: u64) -> Bits {
        number
    }

    #[inline(always)]
    pub(super) fn map(bits: Bits, change: impl FnOnce(u64) -> u64) -> Bits {
        change(bits)
    }

    #[inline(always)]
    pub(super) fn pointer(bits: Bits) -> *mut u8 {
        std::ptr::with_exposed_provenance_mut(bits as usize)
    }
}

/// A pointer with other bits around it, or a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(target_pointer_width = "64", repr(transparent))]
#[cfg_attr(not(target_pointer_width = "64"), repr(C, align(8)))]
pub(crate) struct Word(bits::Bits);

impl Word {
    #[inline(always)]
    pub(crate) fn of_pointer(pointer: *mut u8) -> Word {
        Word(bits::of(pointer))
    }

    #[inline(always)]
    pub(crate) fn of_number(number: u64) -> Word {
        Word(bits::number(number))
    }

    #[inline(always)]
    pub(crate) fn bits(self) -> u64 {
        bits::get(self.0)
    }

    #[inline(always)]
    pub(crate) fn map(self, change: impl FnOnce(u64) -> u64) -> Word {
        Word(bits::map(self.0, change))
    }

    /// The pointer, once the other bits have been cleared.
    #[inline(always)]
    pub(crate) fn pointer(self) -> *mut u8 {
        bits::pointer(self.0)
    }
}

/// A [`Word`] that threads share. It has the same size and alignment.
#[repr(transparent)]
pub(crate) struct AtomicWord(bits::Atomic);

impl AtomicWord {
    #[inline(always)]
    pub(crate) fn load(&self, order: Ordering) -> Word {
        Word(self.0.load(order))
    }

    #[inline(always)]
    pub(crate) fn store(&self, word: Word, order: Ordering) {
        self.0.store(word.0, order);
    }

    #[inline(always)]
    pub(crate) fn compare_exchange(
        &self,
        old: Word,
        new: Word,
        success: Ordering,
        failure: Ordering,
    ) -> Result<Word, Word> {
        self.0.compare_exchange(old.0, new.0, success, failure).map(Word).map_err(Word)
    }
}
