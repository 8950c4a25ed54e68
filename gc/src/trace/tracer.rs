//! The shared and the exclusive visitor. Only the collector can make one.

use std::fmt;
use std::ptr::NonNull;

use super::path::{Path, Step};
use super::stack::Room;
use super::{PointerMap, Trace};

/// The visitor of [`Trace::trace`]: it reads pointers while the program runs.
///
/// [`Trace`](trait@Trace#writing-an-impl-by-hand) has an example of its use.
pub struct Tracer<'a> {
    found: &'a mut dyn FnMut(NonNull<u8>),
    marking_cycle: Option<u64>,
    blocked: bool,
    is_world_stopped: bool,
    /// How many more elements it will look at. At zero it has given up, and what is left of the visit ends at once.
    patience: usize,
    room: Room,
}

impl<'a> Tracer<'a> {
    /// A visitor that passes the address of each pointer's value to `found`. `marking_cycle` is the cycle that it
    /// marks for, if it marks.
    pub(crate) fn new(found: &'a mut dyn FnMut(NonNull<u8>), marking_cycle: Option<u64>) -> Self {
        Tracer {
            found,
            marking_cycle,
            blocked: false,
            is_world_stopped: false,
            patience: usize::MAX,
            room: Room::here(),
        }
    }

    /// Has it give up at the element that uses up its `patience`.
    pub(crate) fn with_patience(self, patience: usize) -> Self {
        Tracer { patience, ..self }
    }

    /// Has it take no locks.
    ///
    /// # Safety
    /// No thread may be in a scope while it lasts.
    pub(crate) unsafe fn with_world_stopped(self) -> Self {
        Tracer { is_world_stopped: true, ..self }
    }

    pub(crate) fn is_world_stopped(&self) -> bool {
        self.is_world_stopped
    }

    /// Visits a field that is stored inline.
    #[inline]
    pub fn visit<'gc, T: Trace<'gc> + ?Sized>(&mut self, field: &T) {
        if T::HAS_POINTERS {
            field.trace(self);
        }
    }

    /// Visits a value that is stored out of line, as in a `Box` or a `Vec`. Fails to build if it can hold a cell.
    ///
    /// Such visits may nest to any depth: the stack grows as needed.
    #[inline]
    pub fn visit_boxed<'gc, T: Trace<'gc> + ?Sized>(&mut self, value: &T) {
        const { refuse_boxed_cells(T::HAS_CELLS) };
        if !self.admit_element() {
            return;
        }
        if can_recurse::<T>() && self.room.is_spent() {
            return self.visit_deeper(value);
        }
        self.visit(value);
    }

    #[cold]
    #[inline(never)]
    fn visit_deeper<'gc, T: Trace<'gc> + ?Sized>(&mut self, value: &T) {
        let outer = self.room;
        outer.renew(|inner| {
            self.room = inner;
            value.trace(self);
        });
        self.room = outer;
    }

    #[inline]
    pub(crate) fn pointer(&mut self, value: NonNull<u8>) {
        (self.found)(value);
    }

    /// Counts one element of a container, and says whether to look at it.
    #[inline(always)]
    pub(super) fn admit_element(&mut self) -> bool {
        self.patience = self.patience.saturating_sub(1);
        self.patience != 0
    }

    #[inline(always)]
    pub(crate) fn patience(&self) -> usize {
        self.patience
    }

    pub(crate) fn marking_cycle(&self) -> Option<u64> {
        self.marking_cycle
    }

    /// Reports that a write lock hid some pointers from this visit.
    pub(crate) fn block(&mut self) {
        self.blocked = true;
    }

    pub(crate) fn was_blocked(&self) -> bool {
        self.blocked
    }
}

/// The visitor of [`Trace::trace_mut`]: it has the value to itself, and rewrites pointers to objects that moved.
///
/// [`Trace`](trait@Trace#writing-an-impl-by-hand) has an example of its use.
pub struct TracerMut<'a> {
    update: &'a mut dyn FnMut(NonNull<u8>) -> NonNull<u8>,
    /// The elements of containers that it has looked at, as a measure of its work.
    pub(crate) elements: usize,
    /// Only a snapshot's visitor has one.
    path: Option<&'a Path>,
    room: Room,
}

impl<'a> TracerMut<'a> {
    /// A visitor that replaces the address of each pointer's value by what `update` returns for it.
    pub(crate) fn new(update: &'a mut dyn FnMut(NonNull<u8>) -> NonNull<u8>) -> Self {
        TracerMut { update, elements: 0, path: None, room: Room::here() }
    }

    /// Has it keep `path` at the part that it is visiting.
    #[cfg(feature = "snapshot")]
    pub(crate) fn with_path(self, path: &'a Path) -> Self {
        TracerMut { path: Some(path), ..self }
    }

    /// Visits a field that is stored inline.
    #[inline]
    pub fn visit<'gc, T: Trace<'gc> + ?Sized>(&mut self, field: &mut T) {
        if const { may_have_names::<T>() } && self.path.is_some() {
            self.visit_with_names(field);
        } else {
            self.visit_unnamed(field);
        }
    }

    /// [`TracerMut::visit`] for the `trace_mut` of a type that has a `trace_with_names` of its own. It never asks for a
    /// path, so that the collector's loops pay nothing for names.
    #[inline]
    pub(super) fn visit_unnamed<'gc, T: Trace<'gc> + ?Sized>(&mut self, field: &mut T) {
        if T::HAS_POINTERS {
            field.trace_mut(self);
        }
    }

    #[cold]
    #[inline(never)]
    fn visit_with_names<'gc, T: Trace<'gc> + ?Sized>(&mut self, field: &mut T) {
        field.trace_with_names(self);
    }

    /// Runs `visit` with `step` added to the path, if there is one.
    pub(crate) fn at(&mut self, step: Step, visit: impl FnOnce(&mut Self)) {
        match self.path {
            Some(path) => path.within(step, || visit(self)),
            None => visit(self),
        }
    }

    /// Visits a value that is stored out of line, as in a `Box` or a `Vec`. Fails to build if it can hold a cell.
    ///
    /// Such visits may nest to any depth: the stack grows as needed.
    #[inline]
    pub fn visit_boxed<'gc, T: Trace<'gc> + ?Sized>(&mut self, value: &mut T) {
        const { refuse_boxed_cells(T::HAS_CELLS) };
        self.elements += 1;
        if can_recurse::<T>() && self.room.is_spent() {
            return self.visit_deeper(value);
        }
        self.visit(value);
    }

    /// The same, as [`TracerMut::visit_unnamed`] is to `visit`. It leaves refusing cells to the caller's shared visit.
    #[inline]
    pub(super) fn visit_boxed_unnamed<'gc, T: Trace<'gc> + ?Sized>(&mut self, value: &mut T) {
        self.elements += 1;
        if can_recurse::<T>() && self.room.is_spent() {
            return self.visit_deeper(value);
        }
        self.visit_unnamed(value);
    }

    #[cold]
    #[inline(never)]
    fn visit_deeper<'gc, T: Trace<'gc> + ?Sized>(&mut self, value: &mut T) {
        let outer = self.room;
        outer.renew(|inner| {
            self.room = inner;
            self.visit(value);
        });
        self.room = outer;
    }

    #[inline]
    pub(crate) fn pointer(&mut self, value: NonNull<u8>) -> NonNull<u8> {
        (self.update)(value)
    }
}

/// Whether a `T` can add to a path. A bare pointer cannot.
const fn may_have_names<'gc, T: Trace<'gc> + ?Sized>() -> bool {
    cfg!(feature = "snapshot") && T::HAS_POINTERS && !matches!(T::POINTER_MAP, PointerMap::NonNull)
}

/// Whether a visit of a `T` can go out of line again. A type with a map has all its pointers inline.
#[inline(always)]
const fn can_recurse<'gc, T: Trace<'gc> + ?Sized>() -> bool {
    const { T::HAS_POINTERS && T::POINTER_MAP.words().is_none() }
}

/// Whether elements of this type are worth a loop. There can be `usize::MAX` zero-sized ones, which hold nothing.
#[inline(always)]
pub(super) const fn needs_visit<'gc, T: Trace<'gc>>() -> bool {
    T::HAS_POINTERS && size_of::<T>() != 0
}

/// A write barrier finds its card from the cell's own address, which must therefore lie in the object.
const fn refuse_boxed_cells(has_cells: bool) {
    require(
        !has_cells,
        "a `GcCell`, a `GcLock` or a collection must live inline in its object, not behind a `Box` or a `Vec`: \
         put a `Gc` in between, or replace the `Vec` by a slice from `alloc_slice` or a `GcVec` of pointers",
    );
}

/// An assertion for constants. An `assert!` would put the standard library's macros between the user and `message`.
pub(super) const fn require(holds: bool, message: &str) {
    (if holds { Some(()) } else { None }).expect(message);
}

impl fmt::Debug for Tracer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tracer").finish_non_exhaustive()
    }
}

impl fmt::Debug for TracerMut<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TracerMut").finish_non_exhaustive()
    }
}
