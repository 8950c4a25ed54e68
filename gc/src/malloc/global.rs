//! The public allocator, which picks the kind of block from the layout.

use std::alloc::{GlobalAlloc, Layout};
use std::ptr::{self, NonNull};

use super::forward::Forward;
use super::pages::class::{self, Class};
use super::pool::mapped::{self, Purpose, Shape};
use super::pool::segment::SLICE;
use super::pool::{Block, span};
use super::{AllocStats, thread};
use crate::sys::vm::CAN_MAP;

/// A smaller zeroed block is always cleared: it shares a page of the system with its neighbours.
const MIN_UNTOUCHED: usize = 4096;

/// A general-purpose allocator whose use of memory the collector can see.
///
/// It needs no heap, and no heap needs it. With both, memory that objects come to own after they were
/// allocated, such as a growing `Vec` behind a lock, brings the next collection closer. Its blocks are
/// ordinary ones, which the collector never moves.
///
/// Freed memory goes back to the system about a second after its last use, except for up to 32 MiB, and up to
/// 16 MiB in the caches of all threads together. For that the allocator runs a thread named `g1alloc-purge`, but
/// only while there is more than this to give back.
///
/// In WebAssembly it passes each call on to the system's allocator, and only counts the bytes.
///
/// ```
/// use g1gc::G1Alloc;
///
/// #[global_allocator]
/// static ALLOCATOR: G1Alloc = G1Alloc;
///
/// fn main() {
///     let squares: Vec<u64> = (0..1000).map(|n| n * n).collect();
///     assert_eq!(squares[12], 144);
///     assert!(G1Alloc::stats().used_bytes >= 8000);
/// }
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct G1Alloc;

impl G1Alloc {
    /// How much memory the allocator has now, over all threads. It takes no lock.
    ///
    /// ```
    /// use g1gc::G1Alloc;
    ///
    /// #[global_allocator]
    /// static ALLOCATOR: G1Alloc = G1Alloc;
    ///
    /// fn main() {
    ///     let before = G1Alloc::stats().used_bytes;
    ///     let buffer = std::hint::black_box(vec![0u8; 10 << 20]);
    ///     assert_eq!(G1Alloc::stats().used_bytes - before, buffer.len());
    /// }
    /// ```
    pub fn stats() -> AllocStats {
        AllocStats::now()
    }
}

/// Where the blocks of a layout live.
#[derive(Clone, Copy)]
enum Kind {
    Small(Class),
    /// This many slices of a segment.
    Span(usize),
    Mapped(Shape),
}

impl Kind {
    #[inline]
    fn of(layout: Layout) -> Kind {
        let size = layout.pad_to_align().size();
        let count = layout.size().div_ceil(SLICE);
        if layout.align() > span::MAX_ALIGN || count > span::MAX_SLICES {
            Kind::Mapped(Shape::of(layout))
        } else if layout.align() > SLICE || size > class::MAX_SIZE {
            Kind::Span(count)
        } else {
            Kind::Small(Class::of(size))
        }
    }
}

/// The class of a layout that is common enough to be served inline. It folds away for a constant layout.
#[inline(always)]
fn inline_class(layout: Layout) -> Option<Class> {
    let size = layout.pad_to_align().size();
    (size <= class::MAX_TABLED).then(|| Class::of(size))
}

#[inline(always)]
fn raw(block: Option<NonNull<u8>>) -> *mut u8 {
    block.map_or(ptr::null_mut(), NonNull::as_ptr)
}

// SAFETY: a block is in one place at a time: with the program, in a bin, or in a free set or pool. `Kind::of`
// gives it the size and alignment asked for, and gives the same answer when it is freed. Nothing here
// unwinds.
unsafe impl GlobalAlloc for G1Alloc {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if !CAN_MAP {
            // SAFETY: the caller's promise.
            return unsafe { Forward.alloc(layout) };
        }
        raw(alloc(layout, Purpose::Plain))
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if !CAN_MAP {
            // SAFETY: the caller's promise.
            return unsafe { Forward.dealloc(block, layout) };
        }
        // SAFETY: the caller gives up a block that was allocated with this layout, and so is not null.
        unsafe {
            let block = NonNull::new_unchecked(block);
            match inline_class(layout) {
                Some(class) => thread::free(class, block),
                None => free_any(block, layout),
            }
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if !CAN_MAP {
            // SAFETY: the caller's promise.
            return unsafe { Forward.alloc_zeroed(layout) };
        }
        let block = if layout.size() < MIN_UNTOUCHED {
            alloc(layout, Purpose::Plain).map(|start| Block { start, zero_from: layout.size() })
        } else {
            alloc_any(layout, Purpose::Zeroed)
        };
        raw(block.map(|Block { start, zero_from }| {
            // SAFETY: the block is new, and has `layout.size()` bytes.
            unsafe { start.write_bytes(0, zero_from.min(layout.size())) };
            start
        }))
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        if !CAN_MAP {
            // SAFETY: the caller's promise.
            return unsafe { Forward.realloc(block, old, size) };
        }
        // SAFETY: the caller passes a block that was allocated with `old`, and a size that is valid with its
        // alignment. The new block is distinct from it, and both hold the bytes that are copied.
        unsafe {
            let new = Layout::from_size_align_unchecked(size, old.align());
            let kept = match (inline_class(old), inline_class(new)) {
                (Some(from), Some(to)) => NonNull::new(block).filter(|_| from == to),
                _ => resize(NonNull::new_unchecked(block), old, new),
            };
            raw(kept.or_else(|| {
                let moved = alloc(new, if size > old.size() { Purpose::Growth } else { Purpose::Plain })?;
                moved.as_ptr().copy_from_nonoverlapping(block, size.min(old.size()));
                self.dealloc(block, old);
                Some(moved)
            }))
        }
    }
}

#[inline(always)]
fn alloc(layout: Layout, purpose: Purpose) -> Option<NonNull<u8>> {
    match inline_class(layout) {
        Some(class) => thread::alloc(class),
        None => alloc_any(layout, purpose).map(|block| block.start),
    }
}

#[inline(never)]
fn alloc_any(layout: Layout, purpose: Purpose) -> Option<Block> {
    match Kind::of(layout) {
        Kind::Small(class) if purpose == Purpose::Zeroed => thread::alloc_block(class),
        Kind::Small(class) => thread::alloc(class).map(|start| Block { start, zero_from: class.size() }),
        Kind::Span(count) => thread::with_shelf(|shelf| span::alloc(count, layout.align(), shelf)),
        Kind::Mapped(shape) => thread::with_shelf(|shelf| mapped::alloc(shape, purpose, shelf)),
    }
}

/// # Safety
/// The caller gives up a block that was allocated with this layout.
#[inline(never)]
unsafe fn free_any(start: NonNull<u8>, layout: Layout) {
    // SAFETY: the layout gives the kind that the block was allocated as.
    unsafe {
        match Kind::of(layout) {
            Kind::Small(class) => thread::free(class, start),
            Kind::Span(count) => thread::with_shelf(|shelf| span::free(start, count, shelf)),
            Kind::Mapped(shape) => thread::with_shelf(|shelf| mapped::free(start, shape, shelf)),
        }
    }
}

/// Resizes a block within its kind. `None` leaves it as it was, for the caller to copy.
///
/// # Safety
/// The block was allocated with `old`, and `new` has the same alignment.
#[inline(never)]
unsafe fn resize(start: NonNull<u8>, old: Layout, new: Layout) -> Option<NonNull<u8>> {
    // SAFETY: `old` gives the kind that the block was allocated as.
    unsafe {
        match (Kind::of(old), Kind::of(new)) {
            (Kind::Small(from), Kind::Small(to)) => (from == to).then_some(start),
            (Kind::Span(from), Kind::Span(to)) => {
                thread::with_shelf(|shelf| span::resize(start, from, to, shelf)).then_some(start)
            }
            (Kind::Mapped(from), Kind::Mapped(to)) => thread::slow_path(|| mapped::resize(start, from, to)),
            _ => None,
        }
    }
}
