//! The registration of an object with a guardian.

use std::mem::offset_of;

use super::{Ephemeron, ObjectRef, Scan, Turn, TypeInfo};
use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sys::sync::plain::AtomicUsize;
use crate::trace::Trace;

/// An [`Ephemeron`] that is never cleared. When its key is found dead, the collector keeps the key after all, and makes
/// the ward *ready*: it is then an ordinary object, and on its guardian's list of those.
///
/// The list is linked by numbers, which only the guardian can turn into wards, so adding to it takes no barrier. Its
/// head is the ephemeron's value, an `AtomicUsize` with the number of the first ward or zero.
#[derive(Clone, Copy)]
pub(crate) struct Ward(Ephemeron);

/// What a ward is made of. `P` is a pointer to an object, of one word.
#[derive(Trace)]
#[repr(C)]
pub(crate) struct WardFields<P> {
    key: P,
    head: P,
    /// Not zero.
    number: usize,
    /// The number of the next ready ward or zero, or else [`NOT_READY`]. Only the collector writes it.
    next: AtomicUsize,
}

const NOT_READY: usize = usize::MAX;

impl<P> WardFields<P> {
    pub(crate) fn new(key: P, head: P, number: usize) -> Self {
        WardFields { key, head, number, next: AtomicUsize::new(NOT_READY) }
    }
}

static INFO: TypeInfo = TypeInfo {
    scan: Scan::Ephemeron,
    words: 0b11,
    name: || "g1gc::Guardian::register",
    ..TypeInfo::new::<WardFields<usize>, Ward>(false)
};

impl Ward {
    pub(crate) fn info() -> &'static TypeInfo {
        &INFO
    }

    /// `ephemeron` as a ward, if it is one.
    #[inline]
    pub(crate) fn of(ephemeron: Ephemeron) -> Option<Ward> {
        std::ptr::eq(ephemeron.object().info(), &INFO).then_some(Ward(ephemeron))
    }

    /// # Safety
    /// `object` must have the type [`Ward::info`].
    pub(crate) unsafe fn from_object(object: ObjectRef) -> Ward {
        // SAFETY: a ward begins as an ephemeron does.
        Ward(unsafe { Ephemeron::from_object(object) })
    }

    pub(crate) fn ephemeron(self) -> Ephemeron {
        self.0
    }

    pub(crate) fn key(self) -> ObjectRef {
        self.0.key().load().expect("a ward is never cleared")
    }

    fn field(&self, offset: usize) -> &AtomicUsize {
        // SAFETY: it is one of the two numbers, of a live ward.
        unsafe { &*(self.0.object().value() + offset).as_ptr().cast() }
    }

    fn link(&self) -> &AtomicUsize {
        self.field(offset_of!(WardFields<usize>, next))
    }

    pub(crate) fn is_ready(self) -> bool {
        // Relaxed: the collector's turn orders it.
        self.link().load(Relaxed) != NOT_READY
    }

    /// The number of the ward after this one, which must have been found on the list.
    pub(crate) fn next(self) -> usize {
        // Relaxed: the head publishes it.
        self.link().load(Relaxed)
    }

    /// Puts it on the list, unless it is ready already. Its key must be sure to stay, and its pointers up to date.
    pub(crate) fn make_ready(self, _: Turn<'_>) {
        let Some(head) = self.0.value().load().filter(|_| !self.is_ready()) else { return };
        // SAFETY: that is the type of the value, which the ward keeps alive.
        let head = unsafe { &*head.value().as_ptr().cast::<AtomicUsize>() };
        let (number, mut first) =
            (self.field(offset_of!(WardFields<usize>, number)).load(Relaxed), head.load(Acquire));
        loop {
            self.link().store(first, Relaxed);
            // Release pairs with the Acquire of the guardian, which may be taking the first ward off.
            match head.compare_exchange(first, number, Release, Acquire) {
                Ok(_) => return,
                Err(found) => first = found,
            }
        }
    }
}
