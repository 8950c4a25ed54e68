//! Finalization that can see an object's neighbours.

use std::fmt;
use std::marker::PhantomData;
use std::ptr;

use super::gc::Brand;
use super::{Gc, GcCell, GcLock, GcVec, Scope, wide};
use crate::space::{Ward, WardFields};
use crate::sys::sync::Ordering::{Acquire, Relaxed};
use crate::sys::sync::plain::AtomicUsize;
use crate::trace::{Rebrand, Trace, Tracer, TracerMut};

/// Hands registered objects back when they have become unreachable, with all that they point to intact. That is what a
/// finalizer such as Lua's `__gc` needs, and a destructor cannot do. No code runs by itself: the program takes the
/// objects when it suits it.
///
/// - The collection that would have freed an object hands it back instead. For an old object that is a marking cycle or
///   a full collection. Objects that die together come back together, in no particular order.
/// - An object comes back once for each registration. It is then like any other: it may be kept, or registered again.
/// - **Guardians come before weak pointers and destructors.** An object that is handed back has not died, nor has what
///   it points to. Their [`Weak`](super::Weak)s and [`WeakMap`](super::WeakMap) entries stay until they do.
/// - A guardian that is itself unreachable hands nothing back. Like any collection, it must be inline in its object.
///
/// ```
/// use g1gc::{Gc, Guardian, Heap, Trace};
///
/// #[derive(Trace)]
/// struct File<'gc> {
///     path: Gc<'gc, str>,
/// }
///
/// let heap = Heap::new(Default::default())?;
/// let open = heap.scope(|cx| {
///     let open = cx.alloc(Guardian::<File>::new());
///     open.register(cx, cx.alloc(File { path: cx.alloc_str("notes.txt") }));
///     cx.root(open)
/// });
/// heap.collect();
/// heap.scope(|cx| {
///     assert_eq!(&*open.get(cx).take(cx).unwrap().path, "notes.txt");
///     assert!(open.get(cx).take(cx).is_none());
/// });
/// # Ok::<(), g1gc::ConfigError>(())
/// ```
pub struct Guardian<'gc, T: ?Sized + 'gc> {
    table: Table<'gc>,
    brand: Brand<'gc, T>,
    /// `Send` and `Sync` as the pointer is.
    holds: PhantomData<Gc<'gc, T>>,
}

/// The wards by their numbers, which start at one.
#[derive(Default, Trace)]
struct Table<'gc> {
    entries: GcVec<'gc, Entry<'gc>>,
    /// The head of the list of ready wards, from the first registration on.
    ready: GcCell<'gc, AtomicUsize>,
    /// The number of the first vacant entry, or zero. Whoever changes the table holds this lock.
    vacant: GcLock<usize>,
}

#[derive(Clone, Copy, Trace)]
struct Entry<'gc> {
    ward: Option<Gc<'gc, ()>>,
    /// The second word of the registered pointer. In a vacant entry, the number of the next such.
    word: usize,
}

impl<'gc, T: ?Sized> Guardian<'gc, T> {
    /// A guardian of nothing. It allocates nothing until an object is registered.
    ///
    /// ```
    /// g1gc::scope(|cx| assert!(cx.alloc(g1gc::Guardian::<str>::new()).take(cx).is_none()));
    /// ```
    pub fn new() -> Self {
        Guardian { table: Table::default(), brand: PhantomData, holds: PhantomData }
    }

    /// Has `gc` handed back when nothing but guardians and weak pointers lead to it.
    ///
    /// # Panics
    /// If the heap is full.
    ///
    /// ```
    /// g1gc::scope(|cx| cx.alloc(g1gc::Guardian::new()).register(cx, cx.alloc_str("watched")));
    /// ```
    #[track_caller]
    pub fn register(&self, cx: Scope<'gc>, gc: Gc<'gc, T>) {
        let Table { entries, ready, vacant } = &self.table;
        let mut vacant = vacant.write(cx);
        let head = ready.get().unwrap_or_else(|| cx.alloc(AtomicUsize::new(0)));
        ready.set(cx, head);
        let reused = vacant.checked_sub(1).and_then(|index| entries.get(index));
        let number = if reused.is_some() { *vacant } else { entries.len() + 1 };
        // SAFETY: these are the fields of a ward, and the untyped pointers serve only to keep objects alive.
        let ward = unsafe {
            let [key, head] = [Gc::object(gc), Gc::object(head)]
                .map(|object| Gc::<()>::from_raw(object.as_non_null().cast()));
            let ward = cx.or_panic(cx.new_described(Ward::info(), WardFields::new(key, head, number)));
            Gc::from_raw(ward.as_non_null().cast())
        };
        cx.mutator().count_ward();
        let entry = Entry { ward: Some(ward), word: wide::metadata(Gc::raw(gc)).expose_provenance() };
        match reused {
            Some(reused) => {
                entries.set(cx, number - 1, entry);
                *vacant = reused.word;
            }
            None => entries.push(cx, entry),
        }
    }

    /// Takes one of the objects that have become unreachable. It costs two loads if there is none.
    ///
    /// ```
    /// let heap = g1gc::Heap::new(Default::default())?;
    /// let guardian = heap.scope(|cx| cx.root(cx.alloc(g1gc::Guardian::<u8>::new())));
    /// heap.scope(|cx| (1..=3).for_each(|n| guardian.get(cx).register(cx, cx.alloc(n))));
    /// heap.collect();
    /// heap.scope(|cx| assert_eq!(std::iter::from_fn(|| guardian.get(cx).take(cx)).map(|n| *n).sum::<u8>(), 6));
    /// # Ok::<(), g1gc::ConfigError>(())
    /// ```
    pub fn take(&self, cx: Scope<'gc>) -> Option<Gc<'gc, T>> {
        let Table { entries, ready, vacant } = &self.table;
        let head = ready.get().filter(|head| head.load(Relaxed) != 0)?;
        let mut vacant = vacant.write(cx);
        loop {
            // Acquire pairs with the Release in `Ward::make_ready`, which only ever adds to the list.
            let number = head.load(Acquire);
            let Entry { ward, word } = entries.get(number.checked_sub(1)?)?;
            // SAFETY: `register` made it.
            let ward = unsafe { Ward::from_object(Gc::object(ward?)) };
            if head.compare_exchange(number, ward.next(), Acquire, Relaxed).is_ok() {
                entries.set(cx, number - 1, Entry { ward: None, word: *vacant });
                *vacant = number;
                // SAFETY: these are the parts of the pointer that was registered, and a ready ward keeps its key alive.
                return Some(unsafe {
                    Gc::from_raw(wide::from_parts(
                        ward.key().as_non_null(),
                        ptr::with_exposed_provenance(word),
                    ))
                });
            }
        }
    }
}

// SAFETY: the table has all the pointers. The bound is that of `Gc`.
unsafe impl<'gc, T: ?Sized + Trace<'gc>> Trace<'gc> for Guardian<'gc, T> {
    const HAS_KNOWN_POINTERS: bool = true;

    fn g1gc_debug(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }

    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        tracer.visit(&self.table);
    }

    #[inline]
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        tracer.visit(&mut self.table);
    }
}

// SAFETY: only the brand changes, here and in `T`.
unsafe impl<T: ?Sized + Rebrand> Rebrand for Guardian<'_, T> {
    type At<'a> = Guardian<'a, T::At<'a>>;
}

impl<T: ?Sized> Default for Guardian<'_, T> {
    fn default() -> Self {
        Guardian::new()
    }
}

impl<T: ?Sized> fmt::Debug for Guardian<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Guardian").finish_non_exhaustive()
    }
}
