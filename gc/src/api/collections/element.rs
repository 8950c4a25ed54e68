//! One element of a container, which the collector may read while a mutator writes it.
//!
//! It is copied a word at a time. If the element's pointers are at fixed places, that is all the collector needs, as
//! each is atomic by itself and a vacant slot is zeroes. Otherwise, as for an enum, the collector needs the whole
//! value, and the slot has a *stamp*: a sequence count of its own, with the fences of `seqlock`. A visit that meets a
//! write says that it was blocked, and a pause makes up for it.

use std::cell::UnsafeCell;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use super::word::{self, Word};
use crate::api::Scope;
use crate::space::{Address, ObjectRef};
use crate::sys::abort_on_panic;
use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sys::sync::fence;
use crate::sys::sync::plain::{AtomicPtr, AtomicU64};
use crate::trace::{PointerMap, Trace, Tracer, TracerMut};

/// The bits of a stamp.
const WRITING: u64 = 1;
const OCCUPIED: u64 = 2;
const ONE_WRITE: u64 = 4;

/// The most bytes that a visit copies onto the stack, which may be any thread's.
const MAX_ON_STACK: usize = 1024;

/// A value in whole words.
#[repr(C)]
struct Padded<T>(T, [usize; 0]);

/// A `T` or nothing. `STAMPS` is one, or else zero if `T` has a pointer map.
#[repr(C)]
pub(super) struct Element<T, const STAMPS: usize> {
    value: UnsafeCell<MaybeUninit<Padded<T>>>,
    stamp: [AtomicU64; STAMPS],
}

impl<T, const STAMPS: usize> Element<T, STAMPS> {
    /// The contents, for code that knows nothing of `T`.
    ///
    /// # Safety
    /// The slot must be occupied, and no thread may write to it meanwhile.
    pub(super) unsafe fn peek(&self) -> T {
        // SAFETY: the caller's promise. The value comes first, and `new` takes only a `Copy` type.
        unsafe { self.value.get().cast::<T>().read() }
    }
}

impl<T: Copy, const STAMPS: usize> Element<T, STAMPS> {
    #[inline(always)]
    pub(super) fn new(value: Option<T>) -> Self {
        let stamp = if value.is_some() { OCCUPIED } else { 0 };
        Element { value: UnsafeCell::new(pad(value)), stamp: std::array::from_fn(|_| AtomicU64::new(stamp)) }
    }
}

impl<'gc, T: Trace<'gc>, const STAMPS: usize> Element<T, STAMPS> {
    const WORDS: usize = size_of::<Padded<T>>() / size_of::<Word>();

    /// The words that the collector reads without a visit, as bits.
    const MAPPED: u64 = match T::POINTER_MAP.words() {
        Some(words) if STAMPS == 0 && T::HAS_POINTERS => words,
        _ => 0,
    };

    #[inline(always)]
    fn word(&self, index: usize) -> *mut Word {
        self.value.get().cast::<Word>().wrapping_add(index)
    }

    /// The word at `index`, if the collector reads it as a pointer.
    #[inline(always)]
    fn pointer(&self, index: usize) -> Option<&AtomicPtr<u8>> {
        // SAFETY: the map has the word as a pointer or null, and every shared access to it comes through here.
        (index < 64 && Self::MAPPED >> index & 1 != 0)
            .then(|| unsafe { AtomicPtr::from_ptr(self.word(index).cast()) })
    }

    /// One word of the contents.
    #[inline(always)]
    fn load_word(&self, index: usize) -> Word {
        assert!(index < Self::WORDS);
        match self.pointer(index) {
            // Relaxed: the caller's sequence count orders it.
            Some(pointer) => Word::new(pointer.load(Relaxed)),
            // SAFETY: the word is in the slot, and `write` is the only writer.
            None => unsafe { word::load(self.word(0), index) },
        }
    }

    /// The contents. They are a `T` if the slot is occupied and no write overlapped, and zeroes if it is vacant.
    #[inline(always)]
    pub(super) fn load(&self) -> MaybeUninit<T> {
        let mut copy = MaybeUninit::uninit();
        self.load_into(&mut copy);
        // SAFETY: the value comes first, and need not be initialised.
        unsafe { copy.as_ptr().cast::<MaybeUninit<T>>().read() }
    }

    #[inline(always)]
    fn load_into(&self, copy: &mut MaybeUninit<Padded<T>>) {
        for index in 0..Self::WORDS {
            // SAFETY: the copy has that many words.
            unsafe { copy.as_mut_ptr().cast::<Word>().add(index).write(self.load_word(index)) };
        }
    }

    /// The words that the collector reads as pointers.
    #[inline(always)]
    fn pointers(&self) -> impl Iterator<Item = &AtomicPtr<u8>> {
        (0..Self::WORDS.min(64)).filter_map(|index| self.pointer(index))
    }

    /// The shared visit of a slot with a stamp, by way of `copy`.
    #[inline(always)]
    fn trace_copy(&self, stamp: &AtomicU64, copy: &mut MaybeUninit<Padded<T>>, tracer: &mut Tracer<'_>) {
        // Acquire pairs with the last store in `write`, and the fence with the one there.
        let before = stamp.load(Acquire);
        self.load_into(copy);
        fence(Acquire);
        if before & WRITING != 0 || stamp.load(Relaxed) != before {
            tracer.block();
        } else if before & OCCUPIED != 0 {
            // SAFETY: the slot was occupied, and no write overlapped the copy.
            tracer.visit(unsafe { &copy.assume_init_ref().0 });
        }
    }

    /// A function of its own, since an unoptimised frame has room for a local even if its branch is never taken.
    #[inline]
    fn trace_small(&self, stamp: &AtomicU64, tracer: &mut Tracer<'_>) {
        self.trace_copy(stamp, &mut MaybeUninit::uninit(), tracer);
    }

    /// Fills or vacates the slot, with both barriers.
    ///
    /// # Safety
    /// No other thread may write to the slot meanwhile.
    #[inline(always)]
    pub(super) unsafe fn store(&self, cx: Scope<'gc>, value: Option<T>)
    where
        T: Copy,
    {
        if T::HAS_POINTERS && cx.mutator().marking_cycle().is_some() {
            self.log_contents(cx);
        }
        // SAFETY: the caller's promise, and these are the barriers.
        unsafe { self.write(value, |location, target| cx.mutator().card_barrier(location, target)) };
        if STAMPS != 0 && T::HAS_POINTERS && value.is_some() {
            cx.mutator().dirty_card(Address::of(self));
        }
    }

    /// Fills or vacates the slot, and passes each mapped pointer to `stored`.
    ///
    /// # Safety
    /// As for [`Element::store`], and the caller must see to the barriers before its scope ends.
    #[inline(always)]
    pub(super) unsafe fn write(&self, value: Option<T>, stored: impl Fn(Address, ObjectRef))
    where
        T: Copy,
    {
        // Relaxed: only the one writer changes it.
        let stamp = self.stamp.first().map(|stamp| (stamp, stamp.load(Relaxed)));
        if let Some((stamp, before)) = stamp {
            stamp.store(before | WRITING, Relaxed);
            // Pairs with the fence in `trace_copy`.
            fence(Release);
        }
        let padded = pad(value);
        for index in 0..Self::WORDS {
            // SAFETY: both have that many words, and a mapped one is initialised: null or an object's value.
            unsafe {
                let new = padded.as_ptr().cast::<Word>().add(index).read();
                let Some(pointer) = self.pointer(index) else {
                    word::store(self.word(index), new);
                    continue;
                };
                // Release pairs with the Acquire in the collector's `trace`.
                pointer.store(new.assume_init(), Release);
                if let Some(target) = NonNull::new(new.assume_init()) {
                    stored(Address::of(pointer), ObjectRef::from_value(target));
                }
            }
        }
        if let Some((stamp, before)) = stamp {
            let occupied = if value.is_some() { OCCUPIED } else { 0 };
            // Release pairs with the first load in `trace_copy`.
            stamp.store((before & !OCCUPIED) + ONE_WRITE + occupied, Release);
        }
    }

    /// The SATB barrier. The caller is the only writer, so the visit is never blocked.
    #[cold]
    #[inline(never)]
    fn log_contents(&self, cx: Scope<'gc>) {
        // SAFETY: a `Trace` impl reports only pointers to objects.
        let mut log = |value| cx.mutator().satb_barrier(|| Some(unsafe { ObjectRef::from_value(value) }));
        abort_on_panic(|| self.trace(&mut Tracer::new(&mut log, None)));
    }
}

#[inline(always)]
fn pad<T>(value: Option<T>) -> MaybeUninit<Padded<T>> {
    value.map_or(MaybeUninit::zeroed(), |value| MaybeUninit::new(Padded(value, [])))
}

// SAFETY: without a stamp the pointers are the mapped words, which are atomic. With one, the shared visit shows a
// copy that no write overlapped, or says that it was blocked. Whoever calls `write` sees to the barriers, and `new`
// takes only a `Copy` type.
unsafe impl<'gc, T: Trace<'gc>, const STAMPS: usize> Trace<'gc> for Element<T, STAMPS> {
    const HAS_POINTERS: bool = T::HAS_POINTERS;
    const IS_BUFFER_SLOT: bool = true;
    const POINTER_MAP: PointerMap =
        if STAMPS == 0 { PointerMap::Words(Self::MAPPED) } else { PointerMap::opaque_if(T::HAS_POINTERS) };

    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        match self.stamp.first() {
            Some(stamp) if const { size_of::<T>() <= MAX_ON_STACK && align_of::<T>() <= MAX_ON_STACK } => {
                self.trace_small(stamp, tracer)
            }
            Some(stamp) => self.trace_copy(stamp, &mut Box::new_uninit(), tracer),
            // Acquire pairs with the Release in `write`.
            None => (self.pointers().filter_map(|pointer| NonNull::new(pointer.load(Acquire))))
                .for_each(|target| tracer.pointer(target)),
        }
    }

    #[inline]
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        match self.stamp.first_mut().map(|stamp| *stamp.get_mut() & OCCUPIED != 0) {
            // SAFETY: the slot is occupied, and a write never stops half-way.
            Some(true) => tracer.visit(unsafe { &mut self.value.get_mut().assume_init_mut().0 }),
            Some(false) => {}
            // Relaxed: the access is exclusive.
            None => self.pointers().for_each(|pointer| {
                if let Some(target) = NonNull::new(pointer.load(Relaxed)) {
                    pointer.store(tracer.pointer(target).as_ptr(), Relaxed);
                }
            }),
        }
    }

    fn trace_with_names(&mut self, tracer: &mut TracerMut<'_>) {
        if STAMPS != 0 {
            self.trace_mut(tracer);
        // Relaxed: the access is exclusive.
        } else if self.pointers().any(|pointer| !pointer.load(Relaxed).is_null()) {
            // SAFETY: a vacant slot is zeroes, so this one is occupied, and a write never stops half-way.
            tracer.visit(unsafe { &mut self.value.get_mut().assume_init_mut().0 });
        }
    }
}
