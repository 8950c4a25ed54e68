//! What the collector knows of a type. Every header points to one of these.

use std::any::{TypeId, type_name};
use std::mem::needs_drop;

use super::header::MAX_LEN;
use super::{Address, Lane, WORD};
use crate::trace::{Trace, Tracer, TracerMut, debug};

/// How the pointers of a unit are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scan {
    /// There are none.
    Leaf,
    /// By [`TypeInfo::words`].
    Mapped,
    /// By [`TypeInfo::words_of`] if the value can tell, as most variants of enums can. Else through `Trace`.
    Opaque,
    /// As for `Mapped`, but evacuation and marking give the two words their weak meaning.
    Ephemeron,
}

/// What must happen when an object dies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Destructor {
    None,
    /// Memory is freed, and no code of the user's runs: any thread may do it.
    Plain,
    User,
}

/// The description of one type of object. An object is made of *units*: one for a sized value, and one per element
/// for a slice. It is aligned so that the low bits of a header are free.
#[repr(align(8))]
pub(crate) struct TypeInfo {
    /// The whole size of a sized object that needs no more than word alignment. Zero for any other.
    pub simple_size: usize,
    /// The words of a unit that are pointers, if it is mapped.
    pub words: u64,
    pub scan: Scan,
    pub is_slice: bool,
    pub lane: Lane,
    pub destructor: Destructor,
    pub unit_size: usize,
    /// At least a word.
    pub align: usize,
    pub words_of: unsafe fn(Address) -> Option<u64>,
    pub trace: unsafe fn(Address, &mut Tracer<'_>),
    pub trace_mut: unsafe fn(Address, &mut TracerMut<'_>),
    pub drop_unit: unsafe fn(Address),
    /// Formats a unit, for a cell that points to the object. The collector never calls it.
    pub debug: debug::Format,
    /// What a unit owns outside the heap.
    #[cfg(any(feature = "report", feature = "snapshot"))]
    pub owned_bytes: unsafe fn(Address) -> usize,
    /// Whether it is the buffer of a collection.
    #[cfg(feature = "snapshot")]
    pub is_buffer: bool,
    #[cfg(feature = "snapshot")]
    pub trace_with_names: unsafe fn(Address, &mut TracerMut<'_>),
    /// The identity of the object's type, with lifetimes erased.
    pub id: fn() -> TypeId,
    pub name: fn() -> &'static str,
}

impl TypeInfo {
    /// The description of a sized `T`.
    #[inline(always)]
    pub(crate) const fn of<'gc, T: Trace<'gc>>() -> &'static TypeInfo {
        const { &TypeInfo::new::<T, T>(false) }
    }

    /// The description of `Whole`, which is laid out as a slice of `T`.
    #[inline(always)]
    pub(crate) const fn of_slice<'gc, T: Trace<'gc>, Whole: ?Sized>() -> &'static TypeInfo {
        const { &TypeInfo::new::<T, Whole>(true) }
    }

    pub(super) const fn new<'gc, T: Trace<'gc>, Whole: ?Sized>(is_slice: bool) -> TypeInfo {
        let (scan, words) = match T::POINTER_MAP.words() {
            _ if !T::HAS_POINTERS || size_of::<T>() == 0 => (Scan::Leaf, 0),
            Some(0) => (Scan::Leaf, 0),
            Some(words) => (Scan::Mapped, words),
            None => (Scan::Opaque, 0),
        };
        let destructor = match (needs_drop::<T>(), T::PLAIN_DROP) {
            (false, _) => Destructor::None,
            (true, true) => Destructor::Plain,
            (true, false) => Destructor::User,
        };
        let is_simple = !is_slice && align_of::<T>() <= WORD;
        TypeInfo {
            simple_size: if is_simple { WORD + padded(size_of::<T>()) } else { 0 },
            words,
            scan,
            is_slice,
            lane: Lane::of::<T>(is_slice),
            destructor,
            unit_size: size_of::<T>(),
            align: if align_of::<T>() > WORD { align_of::<T>() } else { WORD },
            // SAFETY: whoever calls this passes a live `T`.
            words_of: |unit| unsafe { &*unit.as_ptr().cast::<T>() }.pointer_words(),
            // SAFETY: as above.
            trace: |unit, tracer| unsafe { &*unit.as_ptr().cast::<T>() }.trace(tracer),
            // SAFETY: whoever calls this passes a live `T` that nothing else is using.
            trace_mut: |unit, tracer| unsafe { &mut *unit.as_ptr().cast::<T>() }.trace_mut(tracer),
            // SAFETY: whoever calls this passes a `T` that is never used again.
            drop_unit: |unit| unsafe { unit.as_ptr().cast::<T>().drop_in_place() },
            #[cfg(any(feature = "report", feature = "snapshot"))]
            // SAFETY: whoever calls this passes a live `T` that nothing else is using.
            owned_bytes: |unit| unsafe { crate::trace::without_size_functions(|| (*unit.as_ptr().cast::<T>()).owned_bytes()) },
            #[cfg(feature = "snapshot")]
            is_buffer: is_slice && T::IS_BUFFER_SLOT,
            #[cfg(feature = "snapshot")]
            // SAFETY: as for `trace_mut`.
            trace_with_names: |unit, tracer| unsafe { &mut *unit.as_ptr().cast::<T>() }.trace_with_names(tracer),
            debug: debug::format_of::<T>(),
            id: typeid::of::<Whole>,
            name: type_name::<Whole>,
        }
    }

    /// The bytes before the value: the header, and a slice's length.
    #[inline(always)]
    pub(crate) const fn prefix(&self) -> usize {
        if self.is_slice { 2 * WORD } else { WORD }
    }

    /// The bytes that a value of `len` units takes up.
    #[inline(always)]
    pub(crate) const fn body_size(&self, len: usize) -> usize {
        padded(self.unit_size * len)
    }

    /// The size of a new object of `len` units, or `None` if no address space could hold it.
    #[inline(always)]
    pub(crate) fn checked_size(&self, len: usize) -> Option<usize> {
        let fits = len <= MAX_LEN && self.unit_size.checked_mul(len)? <= MAX_LEN;
        fits.then(|| self.prefix() + self.body_size(len))
    }

    /// The first address from `cursor` on at which an object can start, so that its value is aligned.
    #[inline(always)]
    pub(crate) fn place(&self, cursor: Address) -> Address {
        cursor + ((cursor.addr() + self.prefix()).wrapping_neg() & (self.align - 1))
    }

    /// The most that [`TypeInfo::place`] skips.
    #[inline(always)]
    pub(crate) const fn max_padding(&self) -> usize {
        self.align - WORD
    }
}

/// Whole words, and at least one: a pointer to an empty value must still lie inside its own object, or the write
/// barrier could take it for a pointer into the next region.
#[inline(always)]
const fn padded(bytes: usize) -> usize {
    if bytes == 0 { WORD } else { (bytes + WORD - 1) & !(WORD - 1) }
}
