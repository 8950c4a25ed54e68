//! The two traits that make a type fit for the heap.

use super::{PointerMap, Tracer, TracerMut};

/// A type that can live in the heap of the scope branded `'gc`.
///
/// # Safety
/// 1. `trace` and `trace_mut` each visit every pointer that the value owns, exactly once, and do not panic.
/// 2. Those pointers change through a shared reference only inside a `GcCell` or a `GcLock`. `trace` runs on
///    other threads while the program uses the value, so it reads nothing else that can change.
/// 3. Every lifetime in the type is `'gc` or `'static`, and the impl leaves no choice between the two.
/// 4. The value can be dropped on another thread, and its destructor follows no pointer.
/// 5. The constants are true to their descriptions.
pub unsafe trait Trace<'gc>: 'gc {
    /// Whether a value can hold a pointer. If not, it is never visited.
    const HAS_POINTERS: bool = true;

    /// Whether a value can hold a `GcCell` or a `GcLock` inline.
    const HAS_CELLS: bool = Self::HAS_POINTERS;

    /// Where the pointers are.
    #[doc(hidden)]
    const POINTER_MAP: PointerMap = PointerMap::opaque_if(Self::HAS_POINTERS);

    /// Whether dropping a value only frees memory, in bounded depth, and runs no code of the user's.
    #[doc(hidden)]
    const PLAIN_DROP: bool = false;

    /// Shows each field that can hold a pointer to `tracer`.
    fn trace(&self, tracer: &mut Tracer<'_>);

    /// Shows the same fields to `tracer`, which may rewrite their pointers.
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>);

    /// The bytes that the value owns outside the heap. They count toward the next collection.
    fn owned_bytes(&mut self) -> usize {
        0
    }
}

/// Names a type under another brand, so that a `Root` can carry it from scope to scope.
///
/// # Safety
/// `At<'a>` is `Self` with the brand replaced by `'a` and nothing else changed. `Self: Trace<'gc>` must imply
/// that `At<'gc>` is `Self`.
pub unsafe trait Rebrand {
    /// This type with the brand `'a`.
    type At<'a>: ?Sized + Trace<'a>;
}
