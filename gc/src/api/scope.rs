//! A thread's access to the heap, and allocation.

use std::fmt;
use std::marker::PhantomData;
use std::mem::{self, needs_drop};
use std::ptr::{self, NonNull};

use super::{Gc, OutOfMemory};
use crate::mutator::{Mutator, Refused};
use crate::space::{ObjectRef, TypeInfo};
use crate::trace::Trace;

/// Proof that the thread is in a scope of a heap, and the means to allocate there.
///
/// The lifetime `'gc` is the *brand*. Every pointer carries it, which keeps pointers inside their scope and apart
/// from those of any other.
///
/// ```
/// use g1gc::{Gc, Scope};
///
/// fn pair<'gc>(cx: Scope<'gc>, text: &str) -> Gc<'gc, (Gc<'gc, str>, usize)> {
///     cx.alloc((cx.alloc_str(text), text.len()))
/// }
///
/// g1gc::scope(|cx| assert_eq!(pair(cx, "four").1, 4));
/// ```
#[derive(Clone, Copy)]
pub struct Scope<'gc> {
    mutator: &'gc Mutator,
    /// Invariant, and neither `Send` nor `Sync`.
    brand: PhantomData<*mut &'gc ()>,
}

// A panic leaves the thread's state consistent.
impl std::panic::UnwindSafe for Scope<'_> {}
impl std::panic::RefUnwindSafe for Scope<'_> {}

impl<'gc> Scope<'gc> {
    /// # Safety
    /// `mutator` must be the calling thread's, and in a scope throughout `'gc`, if only as a guest. No scope of another
    /// heap may have that brand.
    #[inline(always)]
    pub(super) unsafe fn new(mutator: &'gc Mutator) -> Scope<'gc> {
        Scope { mutator, brand: PhantomData }
    }

    #[inline(always)]
    pub(super) fn mutator(self) -> &'gc Mutator {
        self.mutator
    }

    /// Moves `value` into the heap. Allocation never collects.
    ///
    /// # Panics
    /// If the heap is full. [`Scope::try_alloc`] returns an error instead.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(*cx.alloc(7), 7));
    /// ```
    #[inline(always)]
    #[track_caller]
    pub fn alloc<T: Trace<'gc>>(self, value: T) -> Gc<'gc, T> {
        self.or_panic(self.new_object(value))
    }

    /// Moves `value` into the heap.
    ///
    /// # Errors
    /// If the heap is full. The value is dropped, and the next scope starts with a collection.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(cx.try_alloc(7).map(|seven| *seven), Ok(7)));
    /// ```
    #[inline(always)]
    pub fn try_alloc<T: Trace<'gc>>(self, value: T) -> Result<Gc<'gc, T>, OutOfMemory> {
        self.new_object(value).map_err(|refused| self.error(refused))
    }

    /// Makes a slice of `len` elements, calling `init` with each index in turn. `init` may allocate. If it panics,
    /// the elements made so far are dropped.
    ///
    /// # Panics
    /// If the heap is full. [`Scope::try_alloc_slice`] returns an error instead.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(*cx.alloc_slice(4, |i| i * i), [0, 1, 4, 9]));
    /// ```
    #[inline]
    #[track_caller]
    pub fn alloc_slice<T: Trace<'gc>>(self, len: usize, init: impl FnMut(usize) -> T) -> Gc<'gc, [T]> {
        self.or_panic(self.new_slice(len, init))
    }

    /// Makes a slice, as [`Scope::alloc_slice`] does.
    ///
    /// # Errors
    /// If the heap is full, or the size overflows. `init` is then never called.
    ///
    /// ```
    /// g1gc::scope(|cx| assert!(cx.try_alloc_slice(usize::MAX, |_| 0u64).is_err()));
    /// ```
    #[inline]
    pub fn try_alloc_slice<T: Trace<'gc>>(
        self,
        len: usize,
        init: impl FnMut(usize) -> T,
    ) -> Result<Gc<'gc, [T]>, OutOfMemory> {
        self.new_slice(len, init).map_err(|refused| self.error(refused))
    }

    /// Copies `items` into the heap.
    ///
    /// # Panics
    /// If the heap is full. [`Scope::try_alloc_slice`] returns an error instead.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(*cx.alloc_slice_copy(b"abc"), *b"abc"));
    /// ```
    #[inline]
    #[track_caller]
    pub fn alloc_slice_copy<T: Copy + Trace<'gc>>(self, items: &[T]) -> Gc<'gc, [T]> {
        self.alloc_slice(items.len(), |index| items[index])
    }

    /// Copies `text` into the heap.
    ///
    /// # Panics
    /// If the heap is full. [`Scope::try_alloc_str`] returns an error instead.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(cx.alloc_str("shout").to_uppercase(), "SHOUT"));
    /// ```
    #[inline]
    #[track_caller]
    pub fn alloc_str(self, text: &str) -> Gc<'gc, str> {
        self.or_panic(self.new_str(text))
    }

    /// Copies `text` into the heap.
    ///
    /// # Errors
    /// If the heap is full.
    ///
    /// ```
    /// g1gc::scope(|cx| assert_eq!(cx.try_alloc_str("four").map(|text| text.len()), Ok(4)));
    /// ```
    #[inline]
    pub fn try_alloc_str(self, text: &str) -> Result<Gc<'gc, str>, OutOfMemory> {
        self.new_str(text).map_err(|refused| self.error(refused))
    }

    /// Whether the collector is waiting for this scope to end. It costs one load.
    ///
    /// Nothing is collected during a scope, so a long loop that allocates or stores pointers should ask now and then,
    /// and if so keep its state in roots, leave, and enter again.
    ///
    /// ```
    /// let mut left = 1_000_000;
    /// while left > 0 {
    ///     g1gc::scope(|cx| {
    ///         while left > 0 && !cx.should_yield() {
    ///             cx.alloc([left; 8]);
    ///             left -= 1;
    ///         }
    ///     });
    /// }
    /// assert!(g1gc::Heap::global().stats().young_collections > 0);
    /// ```
    #[inline(always)]
    pub fn should_yield(self) -> bool {
        self.mutator.should_yield()
    }

    /// Counts `bytes` outside the heap toward the next collection. Call it when an object comes to own memory that its
    /// [`Trace::owned_bytes`] did not report when it was allocated. Nothing has to be given back later.
    ///
    /// ```
    /// use std::sync::Mutex;
    ///
    /// let heap = g1gc::Heap::new(Default::default())?;
    /// for _ in 0..100 {
    ///     heap.scope(|cx| {
    ///         let buffer = cx.alloc(Mutex::new(Vec::<u8>::new()));
    ///         buffer.lock().unwrap().reserve(1 << 20);
    ///         cx.charge(1 << 20);
    ///     });
    /// }
    /// assert!(heap.stats().young_collections > 0);
    /// # Ok::<(), g1gc::ConfigError>(())
    /// ```
    pub fn charge(self, bytes: usize) {
        self.mutator.charge(bytes);
    }

    #[inline(always)]
    fn new_object<T: Trace<'gc>>(self, value: T) -> Result<Gc<'gc, T>, Refused> {
        // SAFETY: the description is that of `T`.
        unsafe {
            self.new_described(TypeInfo::of::<T>(), value)
                .map(|object| Gc::from_raw(object.as_non_null().cast()))
        }
    }

    /// # Safety
    /// `info` must describe a sized type that `value` is valid as.
    #[inline(always)]
    pub(super) unsafe fn new_described<T: Trace<'gc>>(
        self,
        info: &'static TypeInfo,
        mut value: T,
    ) -> Result<ObjectRef, Refused> {
        T::g1gc_introduce();
        let owned_bytes = if needs_drop::<T>() { value.owned_bytes() } else { 0 };
        let room = self.mutator.reserve(info, 1)?;
        // SAFETY: the room is for one `T`.
        let object = unsafe {
            room.value().as_ptr().cast::<T>().write(value);
            self.mutator.publish(room)
        };
        if needs_drop::<T>() {
            self.mutator.register_owner(object, info, 1, owned_bytes);
        }
        Ok(object)
    }

    #[inline(always)]
    fn new_slice<T: Trace<'gc>>(
        self,
        len: usize,
        mut init: impl FnMut(usize) -> T,
    ) -> Result<Gc<'gc, [T]>, Refused> {
        T::g1gc_introduce();
        let room = self.mutator.reserve(TypeInfo::of_slice::<T, [T]>(), len)?;
        let mut built = Initialised { first: room.value().as_ptr().cast::<T>(), len: 0 };
        let mut owned_bytes = 0usize;
        while built.len < len {
            let mut element = init(built.len);
            if needs_drop::<T>() {
                owned_bytes = owned_bytes.saturating_add(element.owned_bytes());
            }
            // SAFETY: the room is for `len` elements.
            unsafe { built.first.add(built.len).write(element) };
            built.len += 1;
        }
        mem::forget(built);
        // SAFETY: every element has been written.
        let object = unsafe { self.mutator.publish(room) };
        if needs_drop::<T>() {
            self.mutator.register_owner(object, TypeInfo::of_slice::<T, [T]>(), len, owned_bytes);
        }
        // SAFETY: it is a new slice of `len` elements.
        Ok(unsafe { Gc::from_raw(NonNull::slice_from_raw_parts(object.as_non_null().cast(), len)) })
    }

    #[inline]
    fn new_str(self, text: &str) -> Result<Gc<'gc, str>, Refused> {
        let room = self.mutator.reserve(TypeInfo::of_slice::<u8, str>(), text.len())?;
        // SAFETY: the room is for that many bytes, and a `str` is laid out as its bytes.
        unsafe {
            room.value().as_ptr().copy_from_nonoverlapping(text.as_ptr(), text.len());
            let bytes =
                ptr::slice_from_raw_parts_mut(self.mutator.publish(room).value().as_ptr(), text.len());
            Ok(Gc::from_raw(NonNull::new_unchecked(bytes as *mut str)))
        }
    }

    #[cold]
    fn error(self, refused: Refused) -> OutOfMemory {
        OutOfMemory::new(self.mutator.world(), Some(self.mutator), refused.bytes)
    }

    #[inline(always)]
    #[track_caller]
    pub(super) fn or_panic<T>(self, result: Result<T, Refused>) -> T {
        match result {
            Ok(value) => value,
            Err(refused) => self.out_of_memory(refused),
        }
    }

    #[cold]
    #[inline(never)]
    #[track_caller]
    fn out_of_memory(self, refused: Refused) -> ! {
        panic!("{}", self.error(refused))
    }
}

/// The first elements of a slice under construction. It drops them if the initialiser panics.
struct Initialised<T> {
    first: *mut T,
    len: usize,
}

impl<T> Drop for Initialised<T> {
    fn drop(&mut self) {
        // SAFETY: these were written, and the collector will only ever see a filler here.
        unsafe { ptr::slice_from_raw_parts_mut(self.first, self.len).drop_in_place() };
    }
}

impl fmt::Debug for Scope<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scope").finish_non_exhaustive()
    }
}
