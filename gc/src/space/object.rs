//! A reference to an object, and how objects are written, measured and moved.

use std::cell::Cell;
use std::ptr::{self, NonNull};

use super::header::{self, FirstWord, HashState};
use super::{Address, Header, Scan, Slots, TypeInfo, Unit, WORD};
use crate::sys::sync::Ordering::{AcqRel, Acquire, Relaxed, Release};
use crate::sys::{prefetch_lines, sync};

/// An object of any type, named by the address of its value.
///
/// Whoever makes one promises that the object's memory is not reused while the reference is followed. That is what
/// lets the methods here read the header without being `unsafe`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ObjectRef(NonNull<u8>);

// SAFETY: a reference gives access only to the header, which is atomic. The value is behind `unsafe` methods.
unsafe impl Send for ObjectRef {}
// SAFETY: as for `Send`.
unsafe impl Sync for ObjectRef {}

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
    pub(crate) fn header(self) -> Header {
        // SAFETY: the type's promise. Acquire pairs with the exchange in `claim`.
        Header(unsafe { self.header_address().word() }.load(Acquire))
    }

    /// # Safety
    /// The world must be stopped, no other worker may be changing this header, and `header` must be true.
    #[inline(always)]
    pub(crate) unsafe fn set_header(self, header: Header) {
        // SAFETY: the type's promise. Relaxed: the end of the phase publishes it.
        unsafe { self.header_address().word() }.store(header.0, Relaxed);
    }

    /// Replaces the header unless another worker already has, and then returns what that one wrote.
    ///
    /// # Safety
    /// The world must be stopped, and if the claim succeeds the caller must make `new` true.
    #[inline(always)]
    pub(crate) unsafe fn claim(self, old: Header, new: Header) -> Result<(), Header> {
        // SAFETY: the type's promise. AcqRel lets the loser see the role of the region that the winner took.
        let outcome = unsafe { self.header_address().word() }.compare_exchange(old.0, new.0, AcqRel, Acquire);
        outcome.map(drop).map_err(Header)
    }

    /// Where the object is after this pause's evacuation, or `None` if that has not reached it.
    #[inline(always)]
    pub(crate) fn survivor(self, header: Header) -> Option<ObjectRef> {
        match header.forwardee() {
            // SAFETY: a forwarding word names the copy.
            Some(copy) => Some(unsafe { ObjectRef::at(copy) }),
            None => header.is_kept().then_some(self),
        }
    }

    #[inline(always)]
    pub(crate) fn info(self) -> &'static TypeInfo {
        self.header().info()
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

    /// The number of units. `info` is the object's type, here and below.
    #[inline(always)]
    pub(crate) fn len(self, info: &TypeInfo) -> usize {
        // SAFETY: just checked.
        if info.is_slice { unsafe { self.slice_len() } } else { 1 }
    }

    #[inline(always)]
    pub(crate) fn unit(self, info: &'static TypeInfo, index: usize) -> Unit {
        Unit::new(self.value() + index * info.unit_size, info)
    }

    /// The slots of an object that is one unit, of strong pointers that take no visit to find.
    ///
    /// # Safety
    /// As for [`Unit::read`].
    #[inline(always)]
    pub(crate) unsafe fn plain_slots(self, info: &'static TypeInfo) -> Option<Slots> {
        let is_plain = !info.is_slice && info.scan != Scan::Ephemeron;
        // SAFETY: the caller's promise.
        if is_plain { unsafe { self.unit(info, 0).slots() } } else { None }
    }

    /// The units that can hold pointers: all of them, or none.
    #[inline(always)]
    pub(crate) fn traced_units(self, info: &'static TypeInfo) -> impl DoubleEndedIterator<Item = Unit> {
        let len = if info.scan == Scan::Leaf { 0 } else { self.len(info) };
        (0..len).map(move |index| self.unit(info, index))
    }

    #[inline(always)]
    pub(crate) fn start(self, info: &TypeInfo) -> Address {
        self.value() - info.prefix()
    }

    /// The bytes from the object's start to its end. `header` is its header, with the type in it.
    #[inline(always)]
    pub(crate) fn size(self, header: Header) -> usize {
        let info = header.info();
        let hash = if header.hash_state() == HashState::Stored { WORD } else { 0 };
        hash + if info.simple_size != 0 {
            info.simple_size
        } else {
            info.prefix() + info.body_size(self.len(info))
        }
    }

    #[inline(always)]
    pub(crate) fn end(self, header: Header) -> Address {
        self.start(header.info()) + self.size(header)
    }

    /// The size of a copy, which must have room for a hash that so far came from the address.
    #[inline(always)]
    pub(crate) fn size_when_moved(self, header: Header) -> usize {
        self.size(header) + if header.hash_state() == HashState::ByAddress { WORD } else { 0 }
    }

    /// Moves the object to `start` and gives it `header`. The two places may overlap.
    ///
    /// # Safety
    /// The world must be stopped, the caller must own [`ObjectRef::size_when_moved`] bytes at `start`, and the
    /// original's value must not be used again.
    #[inline]
    pub(crate) unsafe fn move_to(self, start: Address, mut header: Header) -> ObjectRef {
        let info = header.info();
        let (len, size) = (self.len(info), self.size(header));
        // SAFETY: the caller owns both places. The old header is not read, as other workers may be claiming it.
        unsafe {
            let copy = ObjectRef::at(start + info.prefix());
            ptr::copy(self.value().as_ptr(), copy.value().as_ptr(), size - info.prefix());
            if header.hash_state() == HashState::ByAddress {
                (start + size).as_ptr().cast::<u64>().write(self.hash_of_address(header));
                header = header.with_hash_stored();
            }
            if info.is_slice {
                start.word().store(header::encode_length(len), Relaxed);
            }
            copy.set_header(header);
            copy
        }
    }

    /// [`ObjectRef::move_to`] for an object of `size` bytes that has no hash.
    ///
    /// # Safety
    /// As for that, and the two places must not overlap.
    #[inline(always)]
    pub(crate) unsafe fn copy_unhashed(self, start: Address, size: usize, header: Header) -> ObjectRef {
        let (info, prefix) = (header.info(), header.info().prefix());
        // SAFETY: the caller's promise.
        unsafe {
            let copy = ObjectRef::at(start + prefix);
            if info.is_slice {
                start.word().store(header::encode_length(self.slice_len()), Relaxed);
            }
            copy.set_header(header);
            copy.value().copy_words_from(self.value(), (size - prefix) / WORD);
            copy
        }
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
            HashState::Stored => unsafe { (self.end(header) - WORD).as_ptr().cast::<u64>().read() },
            _ => self.hash_of_address(header),
        }
    }

    /// Notes in the header that the hash is in use, and returns the new header.
    #[cold]
    fn begin_hashing(self, header: Header) -> Header {
        sync::thread_local! {
            static SALT: Cell<usize> = const { Cell::new(0) };
        }
        let hashed = header.hashed(SALT.with(|salt| salt.replace(salt.get().wrapping_add(1))));
        // SAFETY: the type's promise. Relaxed: in a scope, only this exchange changes a header, and only once.
        let raced =
            unsafe { self.header_address().word() }.compare_exchange(header.0, hashed.0, Relaxed, Relaxed);
        raced.map_or_else(Header, |_| hashed)
    }

    #[inline]
    fn hash_of_address(self, header: Header) -> u64 {
        // Multiplying by 2^64 over the golden ratio and folding the halves spreads every input bit both ways.
        let fold = |x: u64| {
            let product = u128::from(x) * 0x9E37_79B9_7F4A_7C15;
            product as u64 ^ (product >> 64) as u64
        };
        // A model must hash alike on every run, and only the place within the smallest region is the same.
        let address = if sync::IS_MODEL { self.value().addr() % (16 << 10) } else { self.value().addr() };
        fold(fold((address | header.salt() << 48) as u64))
    }
}
