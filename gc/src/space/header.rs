//! The words that make a region walkable.
//!
//! ```text
//! sized object    [header][value ...][hash?]
//! slice or str    [length][header][elements ...][hash?]
//! gap             [filler][anything ...]
//! ```
//!
//! A pointer holds the address of the value, so the header is always the word before it. The low two bits of a
//! word say which kind it is. A header's bits are:
//!
//! ```text
//! 63      54 53  52 51 48 47                3    2    1 0
//! [  salt  ][ hash ][age][ &'static TypeInfo ][kept][tag]
//! ```
//!
//! A word has 64 bits on every machine. While objects move, the middle bits hold the new address instead.

use std::ptr;

use super::{Address, TypeInfo, WORD};
use crate::sys::sync::Ordering::Release;
use crate::sys::word::Word;

const TAG: u64 = 0b11;
const OBJECT: u64 = 0;
const FORWARDED: u64 = 1;
const FILLER: u64 = 2;
const LENGTH: u64 = 3;
const KEPT: u64 = 0b100;
const POINTER: u64 = (1 << 48) - WORD as u64;
const AGE_SHIFT: u32 = 48;
const AGE: u64 = 0xf << AGE_SHIFT;
const HASH_BY_ADDRESS: u64 = 1 << 52;
const HASH_STORED: u64 = 1 << 53;
const SALT_SHIFT: u32 = 54;

/// The most pauses that a header can count.
const MAX_AGE: u8 = 15;

/// The longest slice, and the most bytes in one. A length word has two bits less, and sums of sizes must not overflow.
pub(crate) const MAX_LEN: usize = usize::MAX >> 2;

/// Where an object's identity hash comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum HashState {
    /// Nobody has asked for it.
    Unused,
    /// Its address and salt. The object grows by a word to hold the hash when it next moves.
    ByAddress,
    /// The word after the value.
    Stored,
}

/// The word before an object's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header(pub(super) Word);

impl Header {
    #[inline(always)]
    pub(crate) fn new(info: &'static TypeInfo) -> Header {
        Header(Word::of_pointer(ptr::from_ref(info).cast_mut().cast()))
    }

    #[inline(always)]
    fn bits(self) -> u64 {
        self.0.bits()
    }

    #[inline(always)]
    fn map(self, change: impl FnOnce(u64) -> u64) -> Header {
        Header(self.0.map(change))
    }

    /// This header's flags around another pointer.
    #[inline(always)]
    fn around(self, pointer: Word, tag: u64) -> Header {
        Header(pointer.map(|address| address | tag | self.bits() & !(POINTER | KEPT | TAG)))
    }

    #[inline(always)]
    fn pointer(self) -> *mut u8 {
        self.0.map(|bits| bits & POINTER).pointer()
    }

    /// Whether this is the header of an object that no pause is working on.
    #[inline(always)]
    pub(crate) fn is_at_rest(self) -> bool {
        self.bits() & (TAG | KEPT) == OBJECT
    }

    /// The object's type.
    ///
    /// # Panics
    /// If it is forwarded, and so has its type only in its copy.
    #[inline(always)]
    pub(crate) fn info(self) -> &'static TypeInfo {
        assert!(self.bits() & TAG == OBJECT, "a forwarded object has no type");
        // SAFETY: a header with this tag was made by `new` or `with_info`, from a `&'static TypeInfo`.
        unsafe { &*self.pointer().cast() }
    }

    #[inline(always)]
    pub(crate) fn with_info(self, info: &'static TypeInfo) -> Header {
        self.around(Header::new(info).0, OBJECT)
    }

    /// The evacuations that the object has survived.
    #[inline(always)]
    pub(crate) fn age(self) -> u8 {
        ((self.bits() & AGE) >> AGE_SHIFT) as u8
    }

    /// One pause older. The age must be under [`MAX_AGE`].
    #[inline(always)]
    pub(crate) fn older(self) -> Header {
        debug_assert!(self.age() < MAX_AGE);
        self.map(|bits| bits + (1 << AGE_SHIFT))
    }

    /// What stays behind when the value moves to `value`.
    #[inline(always)]
    pub(crate) fn forwarded_to(self, value: Address) -> Header {
        self.around(Word::of_pointer(value.as_ptr()), FORWARDED)
    }

    /// Where the value went, if it moved.
    #[inline(always)]
    pub(crate) fn forwardee(self) -> Option<Address> {
        (self.bits() & TAG != OBJECT).then(|| Address::of(self.pointer()))
    }

    /// *Self-forwarded*: the object survives the pause where it is.
    #[inline(always)]
    pub(crate) fn kept(self) -> Header {
        self.map(|bits| bits | KEPT)
    }

    #[inline(always)]
    pub(crate) fn is_kept(self) -> bool {
        self.bits() & KEPT != 0
    }

    #[inline(always)]
    pub(crate) fn unkept(self) -> Header {
        self.map(|bits| bits & !KEPT)
    }

    /// Puts 45 bits of a full collection's own in place of the type.
    #[inline(always)]
    pub(crate) fn with_plan(self, plan: u64) -> Header {
        debug_assert!(plan * WORD as u64 <= POINTER);
        self.around(Word::of_number(plan * WORD as u64), FORWARDED)
    }

    /// What [`Header::with_plan`] stored, if it did.
    #[inline(always)]
    pub(crate) fn plan(self) -> Option<u64> {
        (self.bits() & TAG != OBJECT).then(|| (self.bits() & POINTER) / WORD as u64)
    }

    #[inline(always)]
    pub(super) fn hash_state(self) -> HashState {
        match self.bits() & (HASH_BY_ADDRESS | HASH_STORED) {
            0 => HashState::Unused,
            HASH_BY_ADDRESS => HashState::ByAddress,
            _ => HashState::Stored,
        }
    }

    /// Starts hashing by address. Eden reuses addresses, so the low bits of `salt` tell their tenants apart.
    pub(super) fn hashed(self, salt: u64) -> Header {
        self.map(|bits| bits | HASH_BY_ADDRESS | salt << SALT_SHIFT)
    }

    pub(super) fn salt(self) -> u64 {
        self.bits() >> SALT_SHIFT
    }

    pub(super) fn with_hash_stored(self) -> Header {
        self.map(|bits| bits & !HASH_BY_ADDRESS | HASH_STORED)
    }
}

/// The first word of whatever starts at an address.
pub(super) enum FirstWord {
    Header,
    Length,
    Filler { bytes: usize },
}

impl FirstWord {
    #[inline(always)]
    pub(super) fn decode(word: Word) -> FirstWord {
        match word.bits() & TAG {
            FILLER => FirstWord::Filler { bytes: (word.bits() & !TAG) as usize },
            LENGTH => FirstWord::Length,
            _ => FirstWord::Header,
        }
    }
}

#[inline(always)]
pub(super) fn encode_length(len: usize) -> Word {
    Word::of_number((len as u64) << 2 | LENGTH)
}

#[inline(always)]
pub(super) fn decode_length(word: Word) -> usize {
    (word.bits() >> 2) as usize
}

/// Makes `from..to` a gap that a walk steps over. An empty range is left alone.
///
/// # Safety
/// The range must be word-aligned heap memory that holds nothing live.
#[inline]
pub(crate) unsafe fn fill(from: Address, to: Address) {
    if from < to {
        // SAFETY: the caller's promise. Release pairs with the Acquire in `ObjectRef::parse`.
        unsafe { from.word().store(Word::of_number((to - from) as u64 | FILLER), Release) };
    }
}
