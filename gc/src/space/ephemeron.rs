//! The one weak object. Weak pointers and the entries of weak maps are all ephemerons.

use super::{Object, ObjectRef, SLOT, Scan, Slot, Space, Turn, TypeInfo, Ward};

/// An object of two slots: a key that it does not keep alive, and a value that it keeps alive only while something
/// else keeps the key. When the key dies, the collector clears both. Nothing else ever writes to them.
///
/// It is an object of its own, and not a field, because a field could be copied during marking to a place that the
/// marker never looks at, and would then not be cleared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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

    /// `object` as an ephemeron, if it is one. A ward that is ready no longer is.
    #[inline(always)]
    pub(crate) fn of(object: Object) -> Option<Ephemeron> {
        let ephemeron = (object.info().scan == Scan::Ephemeron).then_some(Ephemeron(object.reference()))?;
        Ward::of(ephemeron).is_none_or(|ward| !ward.is_ready()).then_some(ephemeron)
    }

    /// # Safety
    /// `object` must have the type [`Ephemeron::info`], or be a ward.
    #[inline]
    pub(crate) unsafe fn from_object(object: ObjectRef) -> Ephemeron {
        Ephemeron(object)
    }

    pub(crate) fn object(self) -> ObjectRef {
        self.0
    }

    #[inline]
    fn slots(self) -> [Slot; 2] {
        // SAFETY: the object is these two slots.
        [0, SLOT].map(|offset| unsafe { Slot::at(self.0.value() + offset) })
    }

    #[inline]
    pub(crate) fn key(self) -> Slot {
        self.slots()[0]
    }

    #[inline]
    pub(crate) fn value(self) -> Slot {
        self.slots()[1]
    }

    /// The key, if the marking cycle covers it and has not marked it.
    #[inline]
    pub(crate) fn unmarked_key(self, space: &Space) -> Option<ObjectRef> {
        self.key().load().filter(|&key| space.is_unmarked(key))
    }

    pub(crate) fn clear(self, turn: Turn<'_>) {
        // SAFETY: both slots may be null, and mutators only ever read them with `Slot::load`.
        self.slots().into_iter().for_each(|slot| unsafe { slot.clear(turn) });
    }
}
