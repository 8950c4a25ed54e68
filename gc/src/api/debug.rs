//! `Debug` for a graph: it ends on cycles, takes time in step with the data, and grows the stack along a chain.
//!
//! The outermost pointer or cell that is formatted begins a *walk*, which its thread keeps until that call returns.
//! An object that is met again while it is being shown closes a cycle. One that is met again later is shown again,
//! as an `Rc` would be, unless it led through cells to further objects: there can be exponentially many paths through
//! those. `trace/debug.rs` tells how contents are formatted without a `Debug` bound.

use std::any::TypeId;
use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt::{self, Debug, Formatter};
use std::ptr::{self, NonNull};

use super::wide;
use crate::space::{ObjectRef, Scan};
use crate::sys::sync::{self, Lasting};
use crate::trace::debug::{Format, UNKNOWN, shown_by, with_room};

/// How many objects deep `{:#?}` goes. Each write passes through an indenter for every level, so the time grows with
/// the cube of the depth.
const MAX_PRETTY_DEPTH: usize = 64;

sync::thread_local! {
    static WALK: Lasting<RefCell<Option<Walk>>> = const { Lasting::new(RefCell::new(None)) };
}

#[derive(Default)]
struct Walk {
    /// The objects that are not to be shown again, and what to write instead.
    met: HashMap<ObjectRef, &'static str>,
    /// The types that a `Gc` has shown. `Trace` cannot format a generic one, but a cell that leads to more of it can.
    formats: HashMap<TypeId, Format>,
    depth: usize,
    /// How many cells, and how many objects with pointers, it has come to. What it leaves out counts as both.
    cells: u64,
    objects: u64,
}

/// Uses the thread's walk. `work` must not call the user's code.
fn walk<R>(work: impl FnOnce(&mut Walk) -> R) -> R {
    WALK.with(|walk| work(walk.borrow_mut().get_or_insert_default()))
}

/// Runs `work` as part of the thread's walk, which it begins and ends if there is none.
fn walking<R>(work: impl FnOnce() -> R) -> R {
    struct End;
    impl Drop for End {
        fn drop(&mut self) {
            WALK.with(|walk| walk.take());
        }
    }
    let _end = if WALK.with(|walk| walk.borrow().is_none()) { Some(End) } else { None };
    walk(|_| ());
    work()
}

/// Has `show` format a cell, a lock or a collection.
pub(super) fn cell(show: impl FnOnce() -> fmt::Result) -> fmt::Result {
    walking(|| {
        walk(|walk| walk.cells += 1);
        show()
    })
}

/// Formats `value`, which is that of `object`.
pub(super) fn typed<T: ?Sized + Debug>(object: ObjectRef, value: &T, f: &mut Formatter<'_>) -> fmt::Result {
    let info = object.info();
    if info.scan == Scan::Leaf {
        return value.fmt(f);
    }
    walking(|| {
        if !wide::is_wide::<T>() && (info.id)() == typeid::of::<T>() {
            // SAFETY: it is called only for objects, and such an object is a `T` but for the brand, by obligation 3
            // of `Trace`. No impl can tell one brand from another.
            let format: Format = |value, f| unsafe {
                wide::from_parts::<T>(NonNull::new_unchecked(value.cast_mut()), ptr::null()).as_ref().fmt(f)
            };
            walk(|walk| walk.formats.insert(typeid::of::<T>(), format));
        }
        enter(object, f, |f| value.fmt(f))
    })
}

/// `object` as the type in its header.
///
/// # Safety
/// For as long as the result is used, the thread must be entitled to a shared reference to the object's value.
pub(super) unsafe fn untyped(object: ObjectRef) -> impl Debug {
    let show = move |f: &mut Formatter<'_>| {
        let (object, info) = (object.read(), object.info());
        let (id, value) = ((info.id)(), object.value().as_ptr().cast_const());
        if id == TypeId::of::<str>() {
            // SAFETY: the caller's promise, and the object is that much text.
            return unsafe { str::from_utf8_unchecked(std::slice::from_raw_parts(value, object.len())) }
                .fmt(f);
        }
        let format = walk(|walk| walk.formats.get(&id).copied()).unwrap_or(info.debug);
        // SAFETY: the caller's promise, and the function is for the object's units.
        let unit = |index| shown_by(move |f| unsafe { format(object.unit(index).start.as_ptr(), f) });
        if info.is_slice {
            f.debug_list().entries((0..object.len()).map(unit)).finish()
        } else {
            unit(0).fmt(f)
        }
    };
    shown_by(move |f| {
        walking(|| if object.info().scan == Scan::Leaf { show(f) } else { enter(object, f, show) })
    })
}

/// Has `show` format `object`, unless that is to be left out.
fn enter(
    object: ObjectRef,
    f: &mut Formatter<'_>,
    show: impl FnOnce(&mut Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    /// Ends the object's turn, also if the user's code panics. It has the walk's counts from the start of that.
    struct Leave(ObjectRef, u64, u64);
    impl Drop for Leave {
        fn drop(&mut self) {
            let Leave(object, cells, objects) = *self;
            walk(|walk| {
                walk.depth = walk.depth.saturating_sub(1);
                if walk.cells > cells && walk.objects > objects {
                    walk.met.insert(object, "<shown above>");
                } else {
                    walk.met.remove(&object);
                }
            });
        }
    }
    let entered = walk(|walk| {
        walk.objects += 1;
        let is_too_deep = f.alternate() && walk.depth >= MAX_PRETTY_DEPTH;
        if let Some(instead) = walk.met.get(&object).copied().or(is_too_deep.then_some(UNKNOWN)) {
            walk.cells += 1;
            return Err(instead);
        }
        walk.met.insert(object, "<cycle>");
        walk.depth += 1;
        Ok(Leave(object, walk.cells, walk.objects))
    });
    match entered {
        Ok(_leave) => with_room(|| show(f)),
        Err(instead) => f.write_str(instead),
    }
}
