//! The bins of the calling thread: the fast paths, and their set-up and teardown.
//!
//! The thread-local is constant and has no destructor, so it can be reached at any point in a thread's life.
//! Its bins start closed. The first slow path opens them, and asks to be called at the thread's exit. Calls
//! that come after that, from other exit handlers, find the bins closed for good and go straight to the
//! pages.

use std::cell::Cell;
use std::ptr::NonNull;

use super::bin::{Bin, Slot};
use super::class::{CLASSES, Class};
use super::region::SLICE;
use super::shard::Shard;
use super::{Block, page, slices};
use crate::sys::pthread::ExitHook;

const _: () = assert!(Class::all_bin_blocks() * size_of::<Slot>() <= SLICE);

#[derive(Clone, Copy)]
enum State {
    Unused,
    Open {
        home: Shard,
        /// The slice that holds the slots of all bins.
        slots: NonNull<u8>,
    },
    Closed,
}

struct Cache {
    bins: [Bin; CLASSES],
    state: Cell<State>,
}

thread_local! {
    static CACHE: Cache =
        const { Cache { bins: [const { Bin::closed() }; CLASSES], state: Cell::new(State::Unused) } };
}

static EXIT: ExitHook = ExitHook::new(|| with(Cache::close));

/// `CACHE.with(f)`, with `f` outside the call so that both inline.
#[inline(always)]
fn with<T>(f: impl FnOnce(&Cache) -> T) -> T {
    // SAFETY: a thread-local without a destructor lasts as long as its thread.
    f(unsafe { &*CACHE.with(std::ptr::from_ref) })
}

impl Cache {
    /// The thread's home, if its bins are open or can be opened.
    #[inline]
    fn home(&self) -> Option<Shard> {
        match self.state.get() {
            State::Open { home, .. } => Some(home),
            State::Unused => self.open(),
            State::Closed => None,
        }
    }

    #[cold]
    fn open(&self) -> Option<Shard> {
        // Closed until further notice: without the hook the bins would be lost with the thread.
        self.state.set(State::Closed);
        if !EXIT.arm() {
            return None;
        }
        self.state.set(State::Unused);
        let slots = slices::alloc(1)?.start;
        let mut next = slots.cast::<Slot>();
        for class in Class::all() {
            // SAFETY: the bins are closed, and the slice has room for the slots of all, as asserted above.
            unsafe {
                self.bins[class.index()].open(class, next);
                next = next.add(class.bin_blocks());
            }
        }
        let home = Shard::join();
        self.state.set(State::Open { home, slots });
        Some(home)
    }

    fn close(&self) {
        if let State::Open { home, slots } = self.state.replace(State::Closed) {
            Class::all().for_each(|class| self.bins[class.index()].close(class));
            // SAFETY: `open` allocated the slice, and no bin refers to it any more.
            unsafe { slices::free(slots, 1) };
            home.leave();
        }
    }

    fn take_one(&self, class: Class) -> Option<Block> {
        let (bin, home) = (&self.bins[class.index()], self.home());
        let block = bin.take_one(class, home.unwrap_or(Shard::FIRST));
        if home.is_none() {
            bin.let_go();
        }
        block
    }
}

#[inline]
pub(super) fn alloc(class: Class) -> Option<NonNull<u8>> {
    with(|cache| cache.bins[class.index()].pop()).or_else(|| alloc_slow(class))
}

#[cold]
#[inline(never)]
fn alloc_slow(class: Class) -> Option<NonNull<u8>> {
    with(|cache| match cache.home() {
        Some(home) => cache.bins[class.index()].refill(class, home),
        None => cache.take_one(class).map(|block| block.start),
    })
}

/// As [`alloc`], but says whether the block is zero. It never refills the bin, so it suits larger blocks.
pub(super) fn alloc_block(class: Class) -> Option<Block> {
    with(|cache| match cache.bins[class.index()].pop() {
        Some(start) => Some(Block { start, zero_from: class.size() }),
        None => cache.take_one(class),
    })
}

/// # Safety
/// `block` is an allocated block of `class`, which the caller gives up.
#[inline]
pub(super) unsafe fn free(class: Class, block: NonNull<u8>) {
    // SAFETY: the caller's promise.
    unsafe {
        if !with(|cache| cache.bins[class.index()].push(block)) {
            free_slow(class, block);
        }
    }
}

/// # Safety
/// As for [`free`].
#[cold]
#[inline(never)]
unsafe fn free_slow(class: Class, block: NonNull<u8>) {
    with(|cache| {
        let bin = &cache.bins[class.index()];
        match cache.state.get() {
            State::Open { .. } => bin.overflow(class),
            State::Unused => _ = cache.open(),
            State::Closed => {}
        }
        // SAFETY: the caller's promise.
        unsafe {
            if !bin.push(block) {
                page::give_back(class, &[block]);
            }
        }
    })
}
