//! Finding an object's pointers together with their names, for a snapshot.

use super::{Object, ObjectRef, Scan, Stopped};
pub(crate) use crate::trace::Path;
use crate::trace::{Step, TracerMut};

impl Object {
    /// Reports each pointer, with `path` extended to where it lies. Every lock counts as free.
    ///
    /// # Safety
    /// The object must be initialised and the caller's alone.
    pub(crate) unsafe fn for_each_named(self, _: Stopped<'_>, path: &Path, found: &mut dyn FnMut(ObjectRef)) {
        if self.info().scan == Scan::Ephemeron {
            // Its two pointers are in its map alone.
            // SAFETY: the caller's promise.
            for (slot, name) in unsafe { self.unit(0).slots() }.into_iter().flatten().zip(["key", "value"]) {
                path.within(Step::Field(name), || slot.load().into_iter().for_each(&mut *found));
            }
            return;
        }
        let mut report = |value| {
            // SAFETY: a `Trace` impl reports only pointers to objects.
            found(unsafe { ObjectRef::from_value(value) });
            value
        };
        let mut tracer = TracerMut::new(&mut report).with_path(path);
        for (index, unit) in self.traced_units().enumerate() {
            // SAFETY: the caller's promise, and the pointers stay as they are.
            let mut visit = || unsafe { (unit.info.trace_with_names)(unit.start, &mut tracer) };
            if unit.info.is_slice { path.within(Step::Index(index), visit) } else { visit() }
        }
    }
}
