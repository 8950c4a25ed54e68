//! The growable array.
//!
//! - Here: the type, and what reads or changes one element or the length.
//! - `iter` and `search` read many elements, and `rearrange` moves or removes many.
//! - `locked`: the steps that a change is made of.

mod iter;
mod locked;
mod rearrange;
mod search;

use std::fmt;

use self::locked::Locked;
use super::storage::{Storage, traced_through};
use crate::api::{Scope, debug};
use crate::sys::sync::quiet::{AtomicUsize, switch_point};
use crate::trace::debug::by_type;
use crate::trace::{Rebrand, RebrandSized, SizedAt, Trace};

/// A growable array in the heap, which any thread may change through a shared reference.
///
/// A write costs the next pause one card, however long the vector is. Elements are `Copy` and are passed by value.
/// Each takes whole words, and one more if it is an enum with pointers. Like a cell, the vector must be inline in its
/// object.
///
/// Every method is one atomic step, but for those that iterate, search or extend. The closure of a sort or of `retain`
/// may read the vector, and finds it as it was before the call. So do other threads, whose writes wait for the call
/// to end. If the closure writes to the vector, that panics. If it panics, the vector stays as it was.
///
/// A method that grows it panics if the heap is full, and leaves it as it was.
///
/// ```
/// use g1gc::{Gc, GcVec, Trace};
///
/// #[derive(Clone, Copy, Trace)]
/// enum Value<'gc> {
///     Number(f64),
///     List(Gc<'gc, GcVec<'gc, Value<'gc>>>),
/// }
///
/// g1gc::scope(|cx| {
///     let list = cx.alloc(GcVec::new());
///     list.extend(cx, [Value::Number(1.0), Value::List(list)]);
///     assert!(matches!(list.get(1), Some(Value::List(inner)) if inner.len() == 2));
/// });
/// ```
pub struct GcVec<'gc, T> {
    /// The slots below the length are occupied, and the others are vacant.
    storage: Storage<'gc, T>,
    /// That of the buffer, whose own is often in another cache line than the slot to push to. Relaxed: the lock guards it.
    capacity: AtomicUsize,
}

impl<T> GcVec<'_, T> {
    /// An empty vector. It allocates nothing.
    ///
    /// ```
    /// assert_eq!(g1gc::GcVec::<u32>::new().get(0), None);
    /// ```
    #[inline]
    pub fn new() -> Self {
        GcVec { storage: Storage::default(), capacity: AtomicUsize::new(0) }
    }

    /// The number of elements.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcVec::from_iter(cx, 0..3).len(), 3));
    /// ```
    #[inline]
    pub fn len(&self) -> usize {
        switch_point();
        self.storage.len()
    }

    /// Whether there are no elements.
    ///
    /// ```
    /// assert!(g1gc::GcVec::<u32>::new().is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many elements it can hold without allocating.
    ///
    /// ```
    /// assert_eq!(g1gc::GcVec::<u32>::new().capacity(), 0);
    /// ```
    pub fn capacity(&self) -> usize {
        self.storage.capacity()
    }

    /// [`GcVec::to_vec`], for code that knows nothing of `T`.
    pub(super) fn copy_out(&self) -> Vec<T> {
        let _held = self.storage.lock.hold();
        let mut elements = Vec::with_capacity(self.storage.len());
        // SAFETY: the lock is held, and the slots below the length are occupied.
        let element = |index| unsafe { Some(self.storage.peek(index)?.assume_init()) };
        elements.extend((0..self.storage.len()).map_while(element));
        elements
    }
}

impl<'gc, T: Copy + Trace<'gc>> GcVec<'gc, T> {
    /// An empty vector with room for `capacity` elements.
    ///
    /// ```
    /// g1gc::scope(|cx| assert!(g1gc::GcVec::<u32>::with_capacity(cx, 10).capacity() >= 10));
    /// ```
    #[track_caller]
    pub fn with_capacity(cx: Scope<'gc>, capacity: usize) -> Self {
        let vec = GcVec::new();
        vec.reserve(cx, capacity);
        vec
    }

    /// A vector of `items`.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcVec::from_iter(cx, 0..3).to_vec(), [0, 1, 2]));
    /// ```
    #[track_caller]
    pub fn from_iter(cx: Scope<'gc>, items: impl IntoIterator<Item = T>) -> Self {
        let vec = GcVec::new();
        vec.extend(cx, items);
        vec
    }

    /// The element at `index`, if there is one.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcVec::from_iter(cx, ['a', 'b']).get(1), Some('b')));
    /// ```
    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<T> {
        self.read(|len| (index < len).then_some(index))
    }

    /// The first element, if there is one.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcVec::from_iter(cx, 4..7).first(), Some(4)));
    /// ```
    #[inline]
    pub fn first(&self) -> Option<T> {
        self.get(0)
    }

    /// The last element, if there is one.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcVec::from_iter(cx, 0..3).last(), Some(2)));
    /// ```
    #[inline]
    pub fn last(&self) -> Option<T> {
        self.read(|len| len.checked_sub(1))
    }

    /// A copy of the elements as they were at one moment.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcVec::from_iter(cx, [7, 8]).to_vec(), [7, 8]));
    /// ```
    pub fn to_vec(&self) -> Vec<T> {
        self.copy_out()
    }

    /// Overwrites the element at `index`.
    ///
    /// # Panics
    /// If there is none.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [1, 2]);
    ///     vec.set(cx, 0, 9);
    ///     assert_eq!(vec.to_vec(), [9, 2]);
    /// });
    /// ```
    #[inline(always)]
    #[track_caller]
    pub fn set(&self, cx: Scope<'gc>, index: usize, value: T) {
        if let Err(len) = self.lock().set(cx, index, value) {
            out_of_bounds(index, len);
        }
    }

    /// Appends an element.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::new();
    ///     vec.push(cx, cx.alloc_str("first"));
    ///     assert_eq!(vec.last().as_deref(), Some("first"));
    /// });
    /// ```
    #[inline]
    #[track_caller]
    pub fn push(&self, cx: Scope<'gc>, value: T) {
        self.lock().push(cx, value);
    }

    /// Removes the last element, if there is one.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcVec::from_iter(cx, 0..3).pop(cx), Some(2)));
    /// ```
    #[inline]
    pub fn pop(&self, cx: Scope<'gc>) -> Option<T> {
        let (locked, last) = (self.lock(), self.len().checked_sub(1)?);
        let value = locked.get(last);
        locked.truncate(cx, last);
        value
    }

    /// Puts an element at `index`, and moves those from there on up by one.
    ///
    /// # Panics
    /// If `index` is greater than the length.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [1, 3]);
    ///     vec.insert(cx, 1, 2);
    ///     assert_eq!(vec.to_vec(), [1, 2, 3]);
    /// });
    /// ```
    #[track_caller]
    pub fn insert(&self, cx: Scope<'gc>, index: usize, value: T) {
        let (locked, len) = (self.lock_with(|len| index <= len, index).with_room(cx, 1), self.len());
        (index..len).rev().for_each(|from| locked.put(cx, from + 1, locked.get(from)));
        locked.put(cx, index, Some(value));
        self.storage.set_len(len + 1);
    }

    /// Removes the element at `index`, and moves those after it down by one.
    ///
    /// # Panics
    /// If there is none.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [1, 2, 3]);
    ///     assert_eq!((vec.remove(cx, 0), vec.to_vec()), (1, vec![2, 3]));
    /// });
    /// ```
    #[track_caller]
    pub fn remove(&self, cx: Scope<'gc>, index: usize) -> T {
        let (locked, len) = (self.lock_with(|len| index < len, index), self.len());
        let value = locked.get(index).expect("the index was checked");
        (index + 1..len).for_each(|from| locked.put(cx, from - 1, locked.get(from)));
        locked.truncate(cx, len - 1);
        value
    }

    /// Appends each of `items`. The iterator may use the vector.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [1, 2]);
    ///     vec.extend(cx, vec.iter().take(3));
    ///     assert_eq!(vec.to_vec(), [1, 2, 1, 2, 1]);
    /// });
    /// ```
    #[track_caller]
    pub fn extend(&self, cx: Scope<'gc>, items: impl IntoIterator<Item = T>) {
        let items = items.into_iter();
        self.reserve(cx, items.size_hint().0);
        for item in items {
            self.push(cx, item);
        }
    }

    /// Appends a copy of `items`.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [1]);
    ///     vec.extend_from_slice(cx, &[2, 3]);
    ///     assert_eq!(vec.to_vec(), [1, 2, 3]);
    /// });
    /// ```
    #[track_caller]
    pub fn extend_from_slice(&self, cx: Scope<'gc>, items: &[T]) {
        self.extend(cx, items.iter().copied());
    }

    /// Makes the length `len`, by truncating or by appending copies of `value`.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, [1]);
    ///     vec.resize(cx, 3, 0);
    ///     assert_eq!(vec.to_vec(), [1, 0, 0]);
    /// });
    /// ```
    #[track_caller]
    pub fn resize(&self, cx: Scope<'gc>, len: usize, value: T) {
        let (locked, before) = (self.lock(), self.len());
        let locked = locked.with_room(cx, len.saturating_sub(before));
        locked.truncate(cx, len);
        (before..len).for_each(|index| locked.put(cx, index, Some(value)));
        self.storage.set_len(len);
    }

    /// Makes room for `additional` more elements.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::new();
    ///     vec.reserve(cx, 100);
    ///     (0..100).for_each(|n| vec.push(cx, n)); // None of these allocates.
    /// });
    /// ```
    #[track_caller]
    pub fn reserve(&self, cx: Scope<'gc>, additional: usize) {
        self.lock().with_room(cx, additional);
    }

    /// Removes the elements from `len` on, and keeps their room.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, 0..9);
    ///     vec.truncate(cx, 2);
    ///     assert_eq!(vec.to_vec(), [0, 1]);
    /// });
    /// ```
    pub fn truncate(&self, cx: Scope<'gc>, len: usize) {
        self.lock().truncate(cx, len);
    }

    /// Removes all elements in constant time, and gives up their room.
    ///
    /// ```
    /// g1gc::scope(|cx| {
    ///     let vec = g1gc::GcVec::from_iter(cx, 0..9);
    ///     vec.clear(cx);
    ///     assert!(vec.is_empty());
    /// });
    /// ```
    pub fn clear(&self, cx: Scope<'gc>) {
        let locked = self.lock();
        self.storage.set_len(0);
        locked.set_buffer(cx, None);
    }

    /// The element at the index, below the length, that `choose` picks from the length.
    #[inline(always)]
    fn read(&self, choose: impl Fn(usize) -> Option<usize>) -> Option<T> {
        let (copy, _) = self.storage.lock.read(|| self.storage.buffer()?.load(choose(self.len())?));
        // SAFETY: no write overlapped, so the slot was below the length, and occupied.
        copy.map(|copy| unsafe { copy.assume_init() })
    }

    #[inline(always)]
    fn lock(&self) -> Locked<'_, 'gc, T> {
        Locked::new(self, self.storage.lock.write())
    }

    /// Locks, if the length `allows` the index. The panic comes after unlocking, as its hook is the user's code.
    #[inline(always)]
    #[track_caller]
    fn lock_with(&self, allows: impl Fn(usize) -> bool, index: usize) -> Locked<'_, 'gc, T> {
        let (locked, len) = (self.lock(), self.len());
        if !allows(len) {
            drop(locked);
            out_of_bounds(index, len);
        }
        locked
    }
}

#[cold]
#[track_caller]
fn out_of_bounds(index: usize, len: usize) -> ! {
    panic!("index {index} is out of bounds for a `GcVec` of length {len}")
}

traced_through!([T: Trace<'gc>] GcVec<'gc, T>, storage: Storage<'gc, T>);

// SAFETY: only the brand changes, here and in `T`.
unsafe impl<T: for<'a> RebrandSized<'a>> Rebrand for GcVec<'_, T> {
    type At<'a> = GcVec<'a, SizedAt<'a, T>>;
}

impl<T> Default for GcVec<'_, T> {
    #[inline]
    fn default() -> Self {
        GcVec::new()
    }
}

impl<T> fmt::Debug for GcVec<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug::cell(|| f.debug_list().entries(self.copy_out().iter().map(by_type)).finish())
    }
}
