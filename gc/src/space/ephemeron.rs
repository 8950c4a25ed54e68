//! The one weak object. Weak pointers and the entries of weak maps are all ephemerons.

use super::{ObjectRef, Scan, Slot, TypeInfo, WORD};

/// An object of two slots: a key that it does not keep alive, and a value that it keeps alive only while something
/// else keeps the key. When the key dies, a pause clears both. Nothing else ever writes to them.
///
/// It is an object of its own, and not a field, because a field could be copied during marking to a place that the
/// marker never looks at, and would then not be cleared.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ephemeron(ObjectRef);

static INFO: TypeInfo = TypeInfo {
    scan: Scan::Ephemeron,
    words: 0b11,
    name: || "g1gc::Weak",
    ..TypeInfo::new::<[usize; 2], Ephemeron>(false)
};

impl Ephemeron {
    pub(crate) fn info() -> &'static TypeInfo {
        &INFO
    }

    /// # Safety
    /// `object` must have the type [`Ephemeron::info`].
    #[inline]
    pub(crate) unsafe fn from_object(object: ObjectRef) -> Ephemeron {
        Ephemeron(object)
    }

    pub(crate) fn object(self) -> ObjectRef {
        self.0
    }

    #[inline]
    pub(crate) fn key(self) -> Slot {
        // SAFETY: the first of the two slots.
        unsafe { Slot::at(self.0.value()) }
    }

    #[inline]
    pub(crate) fn value(self) -> Slot {
        // SAFETY: the second of the two slots.
        unsafe { Slot::at(self.0.value() + WORD) }
    }

    /// # Safety
    /// The world must be stopped.
    pub(crate) unsafe fn clear(self) {
        // SAFETY: the caller's promise, and both slots may be null.
        unsafe {
            self.key().store(None);
            self.value().store(None);
        }
    }
}
