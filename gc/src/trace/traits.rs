//! The two traits that make a type fit for the heap.

use std::fmt;

use super::{PointerMap, Tracer, TracerMut};

/// A type that can live in the heap of the scope branded `'gc`.
///
/// [`#[derive(Trace)]`](derive@super::Trace) implements it for your own types. It is implemented for:
///
/// | Types | Terms |
/// | --- | --- |
/// | Tuples, arrays, slices, `Option`, `Result`, ranges | Their parts are `Trace` |
/// | `Box`, `Vec`, `VecDeque`, `LinkedList` | Their elements are `Trace`, and hold no `GcCell` or `GcLock` inline |
/// | `HashMap`, `BTreeMap` | The same for values. Keys and hashers are `'static + Send` |
/// | Numbers, strings, sets, `Cell`, `Mutex`, `Arc`, files, [`Leaf`](super::Leaf) and so on | They are `'static + Send`, so they hold no pointers |
///
/// The features `bytes`, `hashbrown`, `indexmap` and `smallvec` add the containers of those crates. Those whose keys
/// may hold pointers are `hashbrown::HashTable`, and an `IndexMap` or an `IndexSet` in a `TracedKeys`.
///
/// Visiting a value recurses through its `Box`es and `Vec`s, and takes more stack as it needs it. A value is visited
/// in one piece, though, so link a long chain with `Gc`, along which nothing recurses.
///
/// # Writing an impl by hand
/// That is needed only for a container that the derive cannot see into. Pass each part to the visitor, and
/// implement [`Rebrand`] as well if the type is to be rooted.
///
/// ```
/// use g1gc::{Gc, Heap, Rebrand, Trace, Tracer, TracerMut};
///
/// /// A number or a pointer, with the tag kept apart.
/// struct Slot<'gc> {
///     is_text: bool,
///     payload: Payload<'gc>,
/// }
///
/// union Payload<'gc> {
///     number: u64,
///     text: Gc<'gc, String>,
/// }
///
/// // SAFETY: both visits show the one pointer, which never changes through a shared reference. `'gc` is the
/// // only lifetime, and there is no destructor and no cell.
/// unsafe impl<'gc> Trace<'gc> for Slot<'gc> {
///     const HAS_CELLS: bool = false;
///
///     fn trace(&self, tracer: &mut Tracer<'_>) {
///         if self.is_text {
///             // SAFETY: the tag says which field is in use.
///             tracer.visit(unsafe { &self.payload.text });
///         }
///     }
///
///     fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
///         if self.is_text {
///             // SAFETY: the tag says which field is in use.
///             tracer.visit(unsafe { &mut self.payload.text });
///         }
///     }
/// }
///
/// // SAFETY: only the brand changes.
/// unsafe impl Rebrand for Slot<'_> {
///     type At<'a> = Slot<'a>;
/// }
///
/// let heap = Heap::new(Default::default())?;
/// let slot = heap.scope(|cx| {
///     let text = cx.alloc(String::from("moved"));
///     cx.root(cx.alloc(Slot { is_text: true, payload: Payload { text } }))
/// });
/// heap.collect();
/// // SAFETY: the slot was made with text.
/// heap.scope(|cx| assert_eq!(*unsafe { slot.get(cx).payload.text }, "moved"));
/// # Ok::<(), g1gc::ConfigError>(())
/// ```
///
/// # Safety
/// 1. `trace` and `trace_mut` each visit every pointer that the value owns, exactly once, and do not panic.
/// 2. Those pointers change through a shared reference only inside a `GcCell` or a `GcLock`. `trace` runs on
///    other threads while the program uses the value, so it reads nothing else that can change.
/// 3. Every lifetime in the type is `'gc` or `'static`, and the impl leaves no choice between the two.
/// 4. The value can be dropped on another thread, and its destructor follows no pointer.
/// 5. The constants are true to their descriptions.
/// 6. A part that is stored out of line is sized, and is shown to `visit_boxed`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be stored in the heap",
    label = "not `Trace`",
    note = "for a type of your own, add `#[derive(Trace)]`; for a trait, add `#[g1gc::traceable]` and use a `Gc`",
    note = "for a `'static + Send` value, put `#[trace(skip)]` on the field or wrap it in `g1gc::Leaf`",
    note = "for one that is not `Send`, such as an `Rc`, wrap it in `g1gc::ThreadBound`, or use `Arc`, `Gc` or `Gc<str>`"
)]
pub unsafe trait Trace<'gc>: 'gc {
    /// Whether a value can hold a pointer. If not, it is never visited. It is true for any type that mentions the
    /// brand, and for a generic type whenever it is true for a parameter or an associated type that it holds.
    const HAS_POINTERS: bool = true;

    /// Whether `HAS_POINTERS` is known to be more than a default. It outweighs a `'static` bound, which a type can
    /// meet and still hold a pointer. An impl written by hand has no map, and so leaves it false.
    #[doc(hidden)]
    const HAS_KNOWN_POINTERS: bool = matches!(Self::POINTER_MAP.words(), Some(1..));

    /// Whether a value can hold a `GcCell` or a `GcLock` inline.
    const HAS_CELLS: bool = Self::HAS_POINTERS;

    /// Where the pointers are.
    #[doc(hidden)]
    const POINTER_MAP: PointerMap = PointerMap::opaque_if(Self::HAS_POINTERS);

    /// Whether dropping a value only frees memory, in bounded depth, and runs no code of the user's.
    #[doc(hidden)]
    const PLAIN_DROP: bool = false;

    /// `PLAIN_DROP` as a container may ask it of an element. A derived type leaves it false, since its fields may
    /// lead back to that container: the drop would have no bounded depth, and the constants would form a cycle.
    #[doc(hidden)]
    const PLAIN_ELEMENT: bool = false;

    /// Whether a slice of these is the buffer of a collection, which a snapshot shows as part of its one owner.
    #[doc(hidden)]
    const IS_BUFFER_SLOT: bool = false;

    /// As [`PointerMap::Words`], for this one value: an enum has no map, but most of its variants do. `None` calls
    /// for a visit. The answer never changes, and it is asked under the same conditions as `trace`.
    #[doc(hidden)]
    #[inline]
    fn pointer_words(&self) -> Option<u64> {
        Self::POINTER_MAP.words()
    }

    /// Shows each field that can hold a pointer to `tracer`.
    fn trace(&self, tracer: &mut Tracer<'_>);

    /// Shows the same fields to `tracer`, which may rewrite their pointers.
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>);

    /// `trace_mut` for a snapshot: the same visit, with a step in the tracer's path for each part that has a name.
    #[doc(hidden)]
    #[inline]
    fn trace_with_names(&mut self, tracer: &mut TracerMut<'_>) {
        self.trace_mut(tracer);
    }

    /// The bytes that the value owns outside the heap. They count toward the next collection. The report and
    /// the snapshot ask with the world stopped, so this must not block or use the heap.
    fn owned_bytes(&mut self) -> usize {
        0
    }

    /// Formats the value for the `Debug` of a cell or a collection. It may be called for the type with any lifetimes
    /// in place of its own. The prefix keeps the name apart from the methods of the user's traits.
    #[doc(hidden)]
    fn g1gc_debug(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }

    /// Runs before a value is allocated. Each cell that is inline in it introduces its contents to `Debug`.
    #[doc(hidden)]
    #[inline(always)]
    fn g1gc_introduce() {}
}

/// Names a type under another brand, so that a `Root` can carry it from scope to scope.
///
/// The derive implements it. Generic code that roots a value asks for it beside `Trace`:
///
/// ```
/// use g1gc::{Rebrand, Root, Scope, Trace};
///
/// fn keep<'gc, T: Trace<'gc> + Rebrand>(cx: Scope<'gc>, value: T) -> Root<T::At<'static>> {
///     cx.root(cx.alloc(value))
/// }
///
/// let pair = g1gc::scope(|cx| keep(cx, (1, cx.alloc(2))));
/// assert_eq!(g1gc::scope(|cx| *pair.get(cx).1), 2);
/// ```
///
/// A generic container, such as `Vec<T>` or a derived `List<T>`, also needs `for<'a> T::At<'a>: Sized`.
///
/// # Safety
/// `At<'a>` is `Self` with the brand replaced by `'a` and nothing else changed. `Self: Trace<'gc>` must imply
/// that `At<'gc>` is `Self`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be kept in a `Root`",
    label = "not `Rebrand`",
    note = "`#[derive(Trace)]` implements `Rebrand`; a type parameter needs the bound `Trace<'gc> + Rebrand`"
)]
pub unsafe trait Rebrand {
    /// This type with the brand `'a`.
    type At<'a>: ?Sized + Trace<'a>;
}

/// [`Rebrand`] with a sized result, which is what a container needs of its element.
///
/// `for<'a> T: RebrandSized<'a>` says the same as `T: Rebrand` with `for<'a> T::At<'a>: Sized`. But the compiler
/// rejects that form while `T` is still being inferred, as in `vec![1, 2]`.
pub trait RebrandSized<'a> {
    /// `Self::At<'a>`.
    type At: Trace<'a>;
}

impl<'a, T: Rebrand<At<'a>: Sized>> RebrandSized<'a> for T {
    type At = <T as Rebrand>::At<'a>;
}

/// A container's element with the brand `'a`.
pub(crate) type SizedAt<'a, T> = <T as RebrandSized<'a>>::At;
