//! Thread-locals that take no allocation, for MinGW.
//!
//! With Microsoft's tools a constant `thread_local!` is that. With MinGW, the standard library boxes each one, frees it
//! while the thread may still allocate, and resets the thread's last error at every read.

use std::cell::Cell;
use std::ffi::c_void;
use std::ptr::{self, NonNull};

use super::index::Index;
use crate::sys::abort::abort;

/// What fits in a word, and comes back from it the same.
pub(crate) trait Small: Copy {
    fn to_word(self) -> *mut c_void;
    fn from_word(word: NonNull<c_void>) -> Self;
}

impl Small for bool {
    fn to_word(self) -> *mut c_void {
        ptr::without_provenance_mut(self.into())
    }

    fn from_word(_: NonNull<c_void>) -> bool {
        true
    }
}

impl Small for usize {
    fn to_word(self) -> *mut c_void {
        ptr::without_provenance_mut(self)
    }

    fn from_word(word: NonNull<c_void>) -> usize {
        word.addr().get()
    }
}

impl<T> Small for *const T {
    fn to_word(self) -> *mut c_void {
        self.cast_mut().cast()
    }

    fn from_word(word: NonNull<c_void>) -> Self {
        word.as_ptr().cast()
    }
}

impl<T> Small for Option<NonNull<T>> {
    fn to_word(self) -> *mut c_void {
        self.map_or(ptr::null_mut(), |pointer| pointer.as_ptr().cast())
    }

    fn from_word(word: NonNull<c_void>) -> Self {
        Some(word.cast())
    }
}

/// A thread whose word is null has the first value.
pub(crate) struct Local<T>(Index, fn() -> Cell<T>);

impl<T: Small> Local<T> {
    pub(crate) const fn new(first: fn() -> Cell<T>) -> Local<T> {
        Local(Index::new(), first)
    }

    #[inline]
    pub(crate) fn get(&self) -> T {
        NonNull::new(self.0.get()).map_or_else(|| self.1().get(), T::from_word)
    }

    pub(crate) fn set(&self, value: T) {
        if !self.0.set(value.to_word()) {
            abort("the system has no thread-local storage left");
        }
    }

    pub(crate) fn replace(&self, value: T) -> T {
        (self.get(), self.set(value)).0
    }
}

macro_rules! bare_local {
    ($($(#[$attribute:meta])* static $name:ident: Cell<$ty:ty> = const $first:block;)*) => {$(
        $(#[$attribute])*
        static $name: $crate::sys::Local<$ty> = $crate::sys::Local::new(|| $first);
    )*};
}
pub(crate) use bare_local;
