//! Taking pointers to unsized values apart, which stable Rust has no functions for.
//!
//! Such a pointer is two words: the address, and then a length or a vtable. The language does not promise that
//! order, so it is checked: for slices at compile time, and for trait objects where each is made.

use std::mem::{size_of, transmute, transmute_copy};
use std::ptr::{self, NonNull};

/// The second word of a pointer.
pub(super) type Metadata = *const ();

const _: () = {
    // SAFETY: the sizes match, and the pointer has no provenance that would keep it from being read as numbers.
    let words: [usize; 2] =
        unsafe { transmute(ptr::slice_from_raw_parts(ptr::without_provenance::<u8>(1), 2)) };
    assert!(words[0] == 1 && words[1] == 2, "g1gc needs the address to be the first word of a slice pointer");
};

/// Whether pointers to `T` have a second word.
#[inline(always)]
pub(super) const fn is_wide<T: ?Sized>() -> bool {
    size_of::<*const T>() != size_of::<*const ()>()
}

/// Whether the address is the first word of `pointer`. It folds to a constant.
#[inline(always)]
pub(super) fn has_address_first<T: ?Sized>(pointer: NonNull<T>) -> bool {
    // SAFETY: a pointer has at least one word.
    unsafe { transmute_copy::<NonNull<T>, *mut u8>(&pointer) == pointer.as_ptr().cast() }
}

/// The second word of `pointer`, or null if it has only one.
#[inline(always)]
pub(super) fn metadata<T: ?Sized>(pointer: NonNull<T>) -> Metadata {
    if is_wide::<T>() {
        // SAFETY: a wide pointer has two words.
        unsafe { transmute_copy::<NonNull<T>, [Metadata; 2]>(&pointer)[1] }
    } else {
        ptr::null()
    }
}

/// Puts a pointer together. A thin one ignores `metadata`.
///
/// # Safety
/// `metadata` must come from a pointer to `T` under some brand, or be a length if `T` has one.
#[inline(always)]
pub(super) unsafe fn from_parts<T: ?Sized>(address: NonNull<u8>, metadata: Metadata) -> NonNull<T> {
    // SAFETY: the words are in the checked order, and a thin pointer reads only the first.
    unsafe { transmute_copy::<[Metadata; 2], NonNull<T>>(&[address.as_ptr().cast_const().cast(), metadata]) }
}

/// A pointer to `address` with the metadata of `like`.
///
/// # Safety
/// `U` must be `T`, or `T` under another brand.
#[inline(always)]
pub(super) unsafe fn with_address<T: ?Sized, U: ?Sized>(
    like: NonNull<T>,
    address: NonNull<u8>,
) -> NonNull<U> {
    // SAFETY: the caller's promise.
    unsafe { from_parts(address, metadata(like)) }
}
