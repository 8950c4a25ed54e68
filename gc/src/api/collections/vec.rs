//! The growable array.

use std::fmt;

use super::buffer::Buffer;
use super::seqlock::Guard;
use super::storage::{Storage, traced_through};
use crate::api::Scope;
use crate::sys::sync::quiet::switch_point;
use crate::trace::{Rebrand, RebrandSized, SizedAt, Trace};

/// A growable array in the heap, which any thread may change through a shared reference.
///
/// A write costs the next pause one card, however long the vector is. Elements are `Copy` and are passed by value.
/// Each takes whole words, and one more if it is an enum with pointers. Every method but `iter` and `extend` is one
/// atomic step. Like a cell, the vector must be inline in its object.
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
}

impl<T> GcVec<'_, T> {
    /// An empty vector. It allocates nothing.
    ///
    /// ```
    /// assert_eq!(g1gc::GcVec::<u32>::new().get(0), None);
    /// ```
    #[inline]
    pub fn new() -> Self {
        GcVec { storage: Storage::default() }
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
}

impl<'gc, T: Copy + Trace<'gc>> GcVec<'gc, T> {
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

    /// The last element, if there is one.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcVec::from_iter(cx, 0..3).last(), Some(2)));
    /// ```
    #[inline]
    pub fn last(&self) -> Option<T> {
        self.read(|len| len.checked_sub(1))
    }

    /// The elements at index 0, 1 and so on, each as it is when its turn comes. The vector may change meanwhile.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcVec::from_iter(cx, 1..=4).iter().sum::<i32>(), 10));
    /// ```
    pub fn iter(&self) -> impl Iterator<Item = T> + Clone {
        (0..).map_while(|index| self.get(index))
    }

    /// A copy of the elements as they were at one moment.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(g1gc::GcVec::from_iter(cx, [7, 8]).to_vec(), [7, 8]));
    /// ```
    pub fn to_vec(&self) -> Vec<T> {
        let locked = Locked { storage: &self.storage, _guard: self.storage.lock.hold() };
        (0..self.len()).filter_map(|index| locked.get(index)).collect()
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
        self.lock_with(|len| index < len, index).put(cx, index, Some(value));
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
        let (locked, len) = (self.lock().with_room(cx, 1), self.len());
        locked.put(cx, len, Some(value));
        self.storage.set_len(len + 1);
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
        let _locked = self.lock();
        self.storage.set_len(0);
        self.storage.set_buffer(cx, None);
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
        Locked { storage: &self.storage, _guard: self.storage.lock.write() }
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

/// A vector that no other thread can write to.
struct Locked<'a, 'gc, T> {
    storage: &'a Storage<'gc, T>,
    _guard: Guard<'a>,
}

impl<'gc, T: Copy + Trace<'gc>> Locked<'_, 'gc, T> {
    #[inline(always)]
    fn get(&self, index: usize) -> Option<T> {
        let copy = self.storage.buffer().filter(|_| index < self.storage.len())?.load(index)?;
        // SAFETY: the slot is below the length, so it is occupied, and the lock keeps writes away.
        Some(unsafe { copy.assume_init() })
    }

    #[inline(always)]
    fn put(&self, cx: Scope<'gc>, index: usize, value: Option<T>) {
        let buffer = self.storage.buffer().filter(|buffer| index < buffer.capacity());
        // SAFETY: the index is in bounds, and the lock is held.
        unsafe { buffer.expect("there is room").store(cx, index, value) };
    }

    #[inline(always)]
    fn truncate(&self, cx: Scope<'gc>, len: usize) {
        let before = self.storage.len();
        self.storage.set_len(len.min(before));
        if T::HAS_POINTERS {
            (len..before).for_each(|index| self.put(cx, index, None));
        }
    }

    #[inline(always)]
    #[track_caller]
    fn with_room(self, cx: Scope<'gc>, additional: usize) -> Self {
        let (capacity, len) = (self.storage.buffer().map_or(0, Buffer::capacity), self.storage.len());
        if additional > capacity - len {
            self.grown(cx, len.saturating_add(additional).max(2 * capacity).max(4))
        } else {
            self
        }
    }

    #[cold]
    #[track_caller]
    fn grown(self, cx: Scope<'gc>, capacity: usize) -> Self {
        match Buffer::new(cx, capacity, |index| self.get(index)) {
            Ok(buffer) => self.storage.set_buffer(cx, Some(buffer)),
            Err(error) => {
                drop(self);
                panic!("{error}");
            }
        }
        self
    }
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

/// Shows only the length, since containers are where cycles close. [`GcVec::to_vec`] has the elements.
impl<T> fmt::Debug for GcVec<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GcVec").field("len", &self.len()).finish_non_exhaustive()
    }
}
