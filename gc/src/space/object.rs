//! Measuring an object, dividing it into units, and moving it.

use std::ptr;

use super::header::{self, HashState};
use super::{Address, Header, ObjectRef, Scan, Slots, Stopped, TypeInfo, Unit, WORD};
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::{CACHE_LINE, prefetch_lines};

/// An object together with its header, which [`ObjectRef::read`] has loaded once for all these questions.
#[derive(Clone, Copy)]
pub(crate) struct Object {
    reference: ObjectRef,
    header: Header,
    info: &'static TypeInfo,
}

impl Object {
    /// # Safety
    /// `header` must be the one that the object has, or had before it was forwarded.
    #[inline(always)]
    pub(crate) unsafe fn new(reference: ObjectRef, header: Header) -> Object {
        Object { reference, header, info: header.info() }
    }

    #[inline(always)]
    pub(crate) fn reference(self) -> ObjectRef {
        self.reference
    }

    #[inline(always)]
    pub(crate) fn header(self) -> Header {
        self.header
    }

    #[inline(always)]
    pub(crate) fn info(self) -> &'static TypeInfo {
        self.info
    }

    #[inline(always)]
    pub(crate) fn value(self) -> Address {
        self.reference.value()
    }

    /// The number of units.
    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        // SAFETY: just checked.
        if self.info.is_slice { unsafe { self.reference.slice_len() } } else { 1 }
    }

    #[inline(always)]
    pub(crate) fn unit(self, index: usize) -> Unit {
        Unit::new(self.value() + index * self.info.unit_size, self.info)
    }

    /// The units that can hold pointers: all of them, or none.
    #[inline(always)]
    pub(crate) fn traced_units(self) -> impl DoubleEndedIterator<Item = Unit> {
        let len = if self.info.scan == Scan::Leaf { 0 } else { self.len() };
        (0..len).map(move |index| self.unit(index))
    }

    /// The slots of an object that is one unit, of strong pointers that take no visit to find.
    ///
    /// # Safety
    /// As for [`Unit::read`].
    #[inline(always)]
    pub(crate) unsafe fn plain_slots(self) -> Option<Slots> {
        let is_plain = !self.info.is_slice && self.info.scan != Scan::Ephemeron;
        // SAFETY: the caller's promise.
        if is_plain { unsafe { self.unit(0).slots() } } else { None }
    }

    /// Starts loading what a scan reads after the header: the first elements of a slice, or as [`Unit::prefetch_owned`].
    /// Says whether it has found memory outside the heap.
    #[inline]
    pub(crate) fn prefetch_contents(self) -> bool {
        const MOST_LINES: usize = 4;
        if self.info.is_slice {
            let lines = self.info.body_size(self.len()).div_ceil(CACHE_LINE).min(MOST_LINES);
            prefetch_lines(self.value().as_ptr(), 1..lines as isize + 1);
        }
        !self.info.is_slice && self.unit(0).prefetch_owned()
    }

    #[inline(always)]
    pub(crate) fn start(self) -> Address {
        self.value() - self.info.prefix()
    }

    /// The bytes from the object's start to its end.
    #[inline(always)]
    pub(crate) fn size(self) -> usize {
        let hash = if self.header.hash_state() == HashState::Stored { WORD } else { 0 };
        match self.info.simple_size {
            0 => hash + self.info.prefix() + self.info.body_size(self.len()),
            size => hash + size,
        }
    }

    #[inline(always)]
    pub(crate) fn end(self) -> Address {
        self.start() + self.size()
    }

    /// Whether the program has asked for its identity hash.
    #[inline(always)]
    pub(crate) fn is_hashed(self) -> bool {
        self.header.hash_state() != HashState::Unused
    }

    /// The size of a copy, which must have room for a hash that so far came from the address.
    #[inline(always)]
    pub(crate) fn size_when_moved(self) -> usize {
        self.size() + if self.header.hash_state() == HashState::ByAddress { WORD } else { 0 }
    }

    /// The same object, one pause older once it has moved.
    #[inline(always)]
    pub(crate) fn older(self) -> Object {
        Object { header: self.header.older(), ..self }
    }

    /// Moves the object to `start`. The two places may overlap.
    ///
    /// # Safety
    /// The caller must own [`Object::size_when_moved`] bytes at `start`, and the original's value must not be used
    /// again.
    #[inline]
    pub(crate) unsafe fn move_to(self, stopped: Stopped<'_>, start: Address) -> Object {
        let (Object { mut header, info, .. }, len, size) = (self, self.len(), self.size());
        // SAFETY: the caller owns both places. The old header is not read, as other workers may be claiming it.
        unsafe {
            let copy = ObjectRef::at(start + info.prefix());
            ptr::copy(self.value().as_ptr(), copy.value().as_ptr(), size - info.prefix());
            if header.hash_state() == HashState::ByAddress {
                (start + size).as_ptr().cast::<u64>().write(self.reference.hash_of_address(header));
                header = header.with_hash_stored();
            }
            if info.is_slice {
                start.word().store(header::encode_length(len), Relaxed);
            }
            copy.set_header(stopped, header);
            Object { reference: copy, header, info }
        }
    }

    /// [`Object::move_to`] for an object of `size` bytes that has no hash.
    ///
    /// # Safety
    /// As for that, and the two places must not overlap.
    #[inline(always)]
    pub(crate) unsafe fn copy_unhashed(self, stopped: Stopped<'_>, start: Address, size: usize) -> Object {
        let prefix = self.info.prefix();
        // SAFETY: the caller's promise.
        unsafe {
            let copy = ObjectRef::at(start + prefix);
            if self.info.is_slice {
                start.word().store(header::encode_length(self.reference.slice_len()), Relaxed);
            }
            copy.set_header(stopped, self.header);
            copy.value().copy_words_from(self.value(), (size - prefix) / WORD);
            Object { reference: copy, ..self }
        }
    }
}
