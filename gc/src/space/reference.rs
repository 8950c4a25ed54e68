//! A reference to an object of any type, and the changes that are made to its header.

use std::cell::Cell;
use std::ptr::NonNull;

use super::header::{self, FirstWord, HashState};
use super::{Address, Header, Object, Stopped, TypeInfo, WORD};
use crate::sys::sync::Ordering::{AcqRel, Acquire, Relaxed, Release};
use crate::sys::word::AtomicWord;
use crate::sys::{prefetch_lines, sync};

/// An object of any type, named by the address of its value.
///
/// Whoever makes one promises that the object's memory is not reused while the reference is followed. That is what
/// lets the methods here read the header without being `unsafe`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ObjectRef(NonNull<u8>);

// SAFETY: a reference gives access only to the header, which is atomic. The value is behind `unsafe` methods.
unsafe impl Send for ObjectRef {}
// SAFETY: as for `Send`.
unsafe impl Sync for ObjectRef {}

/// What an evacuation has done with an object in its collection set.
pub(crate) enum Forwarding {
    /// It was copied there.
    Moved(ObjectRef),
    /// It is live, and stays at its address.
    Kept,
    /// No worker has reached it. When tracing is over, that means dead.
    Unclaimed(Object),
}

impl ObjectRef {
    /// # Safety
    /// `value` must be the value of an object; see the type's promise.
    #[inline(always)]
    pub(crate) unsafe fn from_value(value: NonNull<u8>) -> ObjectRef {
        ObjectRef(value)
    }

    /// # Safety
    /// As for [`ObjectRef::from_value`].
    #[inline(always)]
    pub(crate) unsafe fn at(value: Address) -> ObjectRef {
        // SAFETY: no object is at null.
        ObjectRef(unsafe { NonNull::new_unchecked(value.as_ptr()) })
    }

    /// Writes the length and the header of an object that starts at `start`. The first word goes last, so that a
    /// concurrent walk finds either the filler that was there or the whole object.
    ///
    /// # Safety
    /// The caller must own the object's memory, with `len` units initialised.
    #[inline(always)]
    pub(crate) unsafe fn publish(start: Address, info: &'static TypeInfo, len: usize) -> ObjectRef {
        // SAFETY: both words are the caller's. Release pairs with the Acquire in `parse`.
        unsafe {
            let object = ObjectRef::at(start + info.prefix());
            object.header_address().word().store(Header::new(info).0, Release);
            if info.is_slice {
                start.word().store(header::encode_length(len), Release);
            }
            object
        }
    }

    /// Reads what starts at `start`: an object, or a gap with its end.
    ///
    /// # Safety
    /// An object or a filler must start there.
    #[inline(always)]
    pub(crate) unsafe fn parse(start: Address) -> Result<ObjectRef, Address> {
        // SAFETY: the caller's promise. Acquire pairs with the Release in `publish` and `fill`.
        unsafe {
            match FirstWord::decode(start.word().load(Acquire)) {
                FirstWord::Header => Ok(ObjectRef::at(start + WORD)),
                FirstWord::Length => Ok(ObjectRef::at(start + 2 * WORD)),
                FirstWord::Filler { bytes } => Err(start + bytes),
            }
        }
    }

    #[inline(always)]
    pub(crate) fn value(self) -> Address {
        Address::of(self.0.as_ptr())
    }

    #[inline(always)]
    pub(crate) fn as_non_null(self) -> NonNull<u8> {
        self.0
    }

    /// The address that stands for the object in every side table.
    #[inline(always)]
    pub(crate) fn header_address(self) -> Address {
        self.value() - WORD
    }

    /// Starts loading the header and the first fields, which may straddle two cache lines.
    #[inline(always)]
    pub(crate) fn prefetch(self) {
        prefetch_lines(self.header_address().as_ptr(), 0..2);
    }

    /// Also loads the neighbours. What an object points to was often made just before it, or else just after.
    #[inline(always)]
    pub(crate) fn prefetch_with_neighbours(self) {
        prefetch_lines(self.header_address().as_ptr(), -4..4);
    }

    #[inline(always)]
    fn header_word(&self) -> &AtomicWord {
        // SAFETY: the type's promise, and headers are only ever written atomically.
        unsafe { self.header_address().word() }
    }

    #[inline(always)]
    pub(crate) fn header(self) -> Header {
        // Acquire pairs with the exchange in `claim`.
        Header(self.header_word().load(Acquire))
    }

    /// Reads the header, to measure or scan the object.
    ///
    /// # Panics
    /// If the object is forwarded.
    #[inline(always)]
    pub(crate) fn read(self) -> Object {
        // SAFETY: it is the object's own header.
        unsafe { Object::new(self, self.header()) }
    }

    #[inline(always)]
    pub(crate) fn info(self) -> &'static TypeInfo {
        self.header().info()
    }

    /// What the current evacuation has done with the object so far.
    #[inline(always)]
    pub(crate) fn forwarding(self) -> Forwarding {
        let header = self.header();
        // SAFETY: a forwarding word names the copy, and any other is the object's own header.
        unsafe {
            match header.forwardee() {
                Some(copy) => Forwarding::Moved(ObjectRef::at(copy)),
                None if header.is_kept() => Forwarding::Kept,
                None => Forwarding::Unclaimed(Object::new(self, header)),
            }
        }
    }

    /// Where the object is from now on, or `None` if the current evacuation has not reached it.
    #[inline(always)]
    pub(crate) fn forwardee(self) -> Option<ObjectRef> {
        match self.forwarding() {
            Forwarding::Moved(copy) => Some(copy),
            Forwarding::Kept => Some(self),
            Forwarding::Unclaimed(_) => None,
        }
    }

    /// # Safety
    /// No other worker may be changing this header, and `header` must be true by the time that anyone acts on it.
    #[inline(always)]
    pub(crate) unsafe fn set_header(self, _: Stopped<'_>, header: Header) {
        // Relaxed: the end of the phase publishes it.
        self.header_word().store(header.0, Relaxed);
    }

    /// Replaces the header unless another worker already has, and says whether it did.
    ///
    /// # Safety
    /// If it does, the caller must make `new` true.
    #[inline(always)]
    pub(crate) unsafe fn claim(self, _: Stopped<'_>, old: Header, new: Header) -> bool {
        // AcqRel lets the loser see the role of the region that the winner took.
        self.header_word().compare_exchange(old.0, new.0, AcqRel, Acquire).is_ok()
    }

    /// The number of elements, if the object is a slice.
    ///
    /// # Safety
    /// It must be one.
    #[inline(always)]
    pub(crate) unsafe fn slice_len(self) -> usize {
        // SAFETY: a slice has its length before its header. Relaxed: it never changes.
        header::decode_length(unsafe { (self.value() - 2 * WORD).word() }.load(Relaxed))
    }

    /// A hash that stays the same when the object moves. The caller must be in a scope.
    #[inline]
    pub(crate) fn identity_hash(self) -> u64 {
        let mut header = self.header();
        if header.hash_state() == HashState::Unused {
            header = self.begin_hashing(header);
        }
        match header.hash_state() {
            // SAFETY: `move_to` wrote the object's last word.
            HashState::Stored => unsafe { (self.read().end() - WORD).as_ptr().cast::<u64>().read() },
            _ => self.hash_of_address(header),
        }
    }

    /// Notes in the header that the hash is in use, and returns the new header.
    #[cold]
    fn begin_hashing(self, header: Header) -> Header {
        sync::thread_local! {
            static SALT: Cell<u64> = const { Cell::new(0) };
        }
        let hashed = header.hashed(SALT.with(|salt| salt.replace(salt.get().wrapping_add(1))));
        // Relaxed: in a scope, only this exchange changes a header, and only once.
        let raced = self.header_word().compare_exchange(header.0, hashed.0, Relaxed, Relaxed);
        raced.map_or_else(Header, |_| hashed)
    }

    #[inline]
    pub(super) fn hash_of_address(self, header: Header) -> u64 {
        // Multiplying by 2^64 over the golden ratio and folding the halves spreads every input bit both ways.
        let fold = |x: u64| {
            let product = u128::from(x) * 0x9E37_79B9_7F4A_7C15;
            product as u64 ^ (product >> 64) as u64
        };
        // A model must hash alike on every run, and only the place within the smallest region is the same.
        let address = if sync::IS_MODEL { self.value().addr() % (16 << 10) } else { self.value().addr() };
        fold(fold(address as u64 | header.salt() << 48))
    }
}
