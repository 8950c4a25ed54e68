//! Formatting a value whose type is not known to be `Debug`.
//!
//! Every cell and collection is `Debug` whatever it holds, so its impl has no bound to call on. But what is in the
//! heap is `Trace`, and [`Trace::g1gc_debug`] formats it: a derived type through its own `Debug` if it has one, and a
//! container through its parts. Code with no `Trace` bound either gets to that function in one of two ways.
//!
//! - A pointer finds it in the header of its object.
//! - Anything else looks it up by the type's identity. A type is [`introduce`]d here when a cell that holds it is
//!   allocated, or a collection of it is first filled. Some common types need no introduction.

use std::any::TypeId;
use std::cell::Cell;
use std::fmt::{self, Debug, Formatter};
use std::hash::{Hash, Hasher};
use std::mem::transmute_copy;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::{iter, ptr};

use super::Trace;
use super::stack::Room;

/// What stands for a value that cannot be shown.
pub(crate) const UNKNOWN: &str = "..";

/// Formats the value at an address, which must be of the type that the function was made for, but for lifetimes.
pub(crate) type Format = unsafe fn(*const u8, &mut Formatter<'_>) -> fmt::Result;

/// The [`Format`] of a `T`.
pub(crate) const fn format_of<'gc, T: Trace<'gc>>() -> Format {
    // SAFETY: the caller passes a `T`, and `g1gc_debug` is right for any lifetimes.
    |value, f| unsafe { &*value.cast::<T>() }.g1gc_debug(f)
}

/// A value that `show` formats. It stands in for `fmt::from_fn`, which needs Rust 1.93.
pub(crate) fn shown_by<F: Fn(&mut fmt::Formatter<'_>) -> fmt::Result>(show: F) -> ShownBy<F> {
    ShownBy(show)
}

pub(crate) struct ShownBy<F>(F);

impl<F: Fn(&mut fmt::Formatter<'_>) -> fmt::Result> Debug for ShownBy<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0(f)
    }
}

/// `value` as its `Trace` impl formats it.
pub(super) fn traced<'a, 'gc, T: Trace<'gc> + ?Sized>(value: &'a T) -> impl Debug + use<'a, 'gc, T> {
    shown_by(move |f| T::g1gc_debug(value, f))
}

pub(super) fn list_of<'a, 'gc, T: Trace<'gc> + 'a>(
    elements: impl IntoIterator<Item = &'a T>,
    f: &mut Formatter<'_>,
) -> fmt::Result {
    f.debug_list().entries(elements.into_iter().map(traced)).finish()
}

/// For a map whose keys are leaves, which need not be `Trace`.
pub(super) fn map_of<'a, 'gc, K: 'a, V: Trace<'gc> + 'a>(
    entries: impl IntoIterator<Item = (&'a K, &'a V)>,
    f: &mut Formatter<'_>,
) -> fmt::Result {
    f.debug_map().entries(entries.into_iter().map(|(key, value)| (by_type(key), traced(value)))).finish()
}

pub(crate) fn set_of<'a, K: 'a>(keys: impl IntoIterator<Item = &'a K>, f: &mut Formatter<'_>) -> fmt::Result {
    f.debug_set().entries(keys.into_iter().map(by_type)).finish()
}

/// For a cell or a lock, whose `contents` are `None` if they cannot be had now.
pub(crate) fn wrapper<T: ?Sized>(
    name: &str,
    contents: Option<&T>,
    why_not: &str,
    f: &mut Formatter<'_>,
) -> fmt::Result {
    match contents {
        Some(contents) => f.debug_tuple(name).field(&by_type(contents)).finish(),
        None => write!(f, "{name}(<{why_not}>)"),
    }
}

/// `value`, if its type is a common one or has been introduced.
pub(crate) fn by_type<T: ?Sized>(value: &T) -> impl Debug {
    shown_by(move |f| {
        let id = typeid::of::<T>();
        let mut entries = iter::successors(bucket(id).get(), |entry| entry.next.get());
        match entries.find(|entry| entry.id == id) {
            // SAFETY: the function was made for this type.
            Some(entry) => unsafe { (entry.format)(ptr::from_ref(value).cast(), f) },
            None => if_common(value, f),
        }
    })
}

/// Formats `value` if it is text, a number or the like, or a simple wrapper of one.
pub(super) fn if_common<T: ?Sized>(value: &T, f: &mut Formatter<'_>) -> fmt::Result {
    if typeid::of::<T>() == TypeId::of::<str>() {
        // SAFETY: `T` is `str`.
        return Debug::fmt(unsafe { transmute_copy::<&T, &str>(&value) }, f);
    }
    match common_format(typeid::of::<T>()) {
        // SAFETY: the function was made for this type.
        Some(format) => unsafe { format(ptr::from_ref(value).cast(), f) },
        None => f.write_str(UNKNOWN),
    }
}

fn common_format(id: TypeId) -> Option<Format> {
    macro_rules! try_types {
        ($($ty:ty),*) => {$(
            if id == TypeId::of::<$ty>() {
                // SAFETY: the caller passes this type. None of these impls relies on a lifetime.
                return Some(|value, f| Debug::fmt(unsafe { &*value.cast::<$ty>() }, f));
            }
        )*};
    }
    macro_rules! try_scalars {
        ($($ty:ty),*) => { try_types!($($ty, Option<$ty>, Vec<$ty>, Cell<$ty>),*) };
    }
    try_scalars!(bool, char, f32, f64, u8, u16, u32, u64, usize, i8, i16, i32, i64, isize, &str);
    try_types!((), u128, i128, String, Option<String>, Vec<String>, Box<str>, std::sync::Arc<str>);
    None
}

/// An introduced type. Entries belong to the process, and are never removed.
struct Entry {
    id: TypeId,
    format: Format,
    next: Box<OnceLock<Entry>>,
}

fn bucket(id: TypeId) -> &'static OnceLock<Entry> {
    static TABLE: [OnceLock<Entry>; 64] = [const { OnceLock::new() }; 64];
    &TABLE[bits_of(id) as usize % TABLE.len()]
}

/// An identity is a hash already. Taken as it is, that of a known type is a constant.
#[inline(always)]
fn bits_of(id: TypeId) -> u64 {
    struct AsItIs(u64);
    impl Hasher for AsItIs {
        #[inline(always)]
        fn write_u64(&mut self, bits: u64) {
            self.0 ^= bits;
        }

        fn write(&mut self, bytes: &[u8]) {
            self.0 = bytes.iter().fold(self.0, |hash, &byte| hash.rotate_left(8) ^ u64::from(byte));
        }

        #[inline(always)]
        fn finish(&self) -> u64 {
            self.0
        }
    }
    let mut hasher = AsItIs(0);
    id.hash(&mut hasher);
    hasher.finish()
}

/// Makes sure that [`by_type`] can format a `T` from now on. Allocation calls it, so it is one load and a comparison.
#[inline(always)]
pub(crate) fn introduce<'gc, T: Trace<'gc>>() {
    /// Some bits of an introduced type's identity, at a place that other bits pick. Were two types to share them all,
    /// the second would only go unshown.
    static STAMPS: [AtomicU32; 4096] = [const { AtomicU32::new(0) }; 4096];
    let bits = bits_of(typeid::of::<T>());
    let (place, stamp) = (&STAMPS[bits as usize % STAMPS.len()], (bits >> 32) as u32 | 1);
    // Acquire pairs with the Release in `add`.
    if place.load(Acquire) != stamp {
        add::<T>(place, stamp);
    }
}

#[cold]
#[inline(never)]
fn add<'gc, T: Trace<'gc>>(place: &AtomicU32, stamp: u32) {
    let (id, format) = (typeid::of::<T>(), format_of::<T>());
    let mut link = bucket(id);
    loop {
        let entry = link.get_or_init(|| Entry { id, format, next: Box::default() });
        if entry.id == id {
            break;
        }
        link = &entry.next;
    }
    // A place stays with its first type, or two would take it from each other for ever. Relaxed: it orders nothing.
    if place.load(Relaxed) == 0 {
        place.store(stamp, Release);
    }
}

/// Runs `work`, which may recurse as deep as the data goes, where the stack has room for another level.
pub(crate) fn with_room<R>(work: impl FnOnce() -> R) -> R {
    Room::here().renew(|_| work())
}
