//! `G1Alloc` at the edges: impossible sizes, untouched memory, and calls before `main` and as a thread exits.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::RefCell;
use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;

use g1gc::G1Alloc;

#[global_allocator]
static ALLOCATOR: G1Alloc = G1Alloc;

/// One size for each way that a block is served.
const SIZES: [usize; 4] = [24, 5000, 300_000, 3 << 20];

/// A quarter of all addresses.
const HUGE: usize = 1 << (usize::BITS - 2);

/// Allocates, fills and frees one block of each size, and returns how many held what was written.
fn exercise() -> usize {
    let blocks = black_box(SIZES.map(|size| vec![size as u8 | 1; size]));
    blocks.iter().filter(|block| block.iter().all(|&byte| byte == block.len() as u8 | 1)).count()
}

#[test]
#[cfg_attr(target_pointer_width = "32", ignore = "any size that a layout can have may be had")]
fn an_impossible_size_or_alignment_gives_null() {
    for (size, align) in [(isize::MAX as usize, 1), (HUGE, 4096), (1, HUGE), (HUGE, HUGE)] {
        let layout = Layout::from_size_align(size, align).unwrap();
        // SAFETY: the size is not zero.
        unsafe { assert!(G1Alloc.alloc(layout).is_null() && G1Alloc.alloc_zeroed(layout).is_null()) };
    }
}

#[test]
#[cfg_attr(target_pointer_width = "32", ignore = "any size that a layout can have may be had")]
fn a_failed_realloc_leaves_the_block_as_it_was() {
    for size in SIZES {
        let mut block = vec![7u8; size];
        assert!(block.try_reserve_exact(HUGE).is_err());
        assert_eq!(block, vec![7; size]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_large_zeroed_block_is_not_touched() {
    let block = black_box(vec![0u8; 256 << 20]);
    let mut resident = vec![0u8; block.len() / 4096];
    // SAFETY: the block starts at a page, and `resident` has a byte for each of its pages.
    let status =
        unsafe { libc::mincore(block.as_ptr().cast_mut().cast(), block.len(), resident.as_mut_ptr()) };
    assert_eq!(status, 0);
    // A huge page of a neighbour can reach into either end.
    assert!(resident.iter().filter(|&&page| page & 1 == 1).count() <= 1024);
}

#[test]
fn it_works_before_main() {
    static INTACT: AtomicUsize = AtomicUsize::new(0);

    extern "C" fn constructor() {
        INTACT.store(exercise(), SeqCst);
    }

    #[used]
    #[cfg_attr(windows, unsafe(link_section = ".CRT$XCU"))]
    #[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
    #[cfg_attr(not(any(windows, target_vendor = "apple")), unsafe(link_section = ".init_array"))]
    static CONSTRUCTOR: extern "C" fn() = constructor;

    assert_eq!(INTACT.load(SeqCst), SIZES.len());
}

#[test]
fn it_works_in_the_destructor_of_a_thread_local() {
    static INTACT: AtomicUsize = AtomicUsize::new(0);

    struct Late(Vec<String>);

    impl Drop for Late {
        fn drop(&mut self) {
            INTACT.store(exercise(), SeqCst);
        }
    }

    thread_local!(static LATE: RefCell<Late> = const { RefCell::new(Late(Vec::new())) });

    thread::spawn(|| LATE.with_borrow_mut(|late| late.0.push("owned".into()))).join().unwrap();
    assert_eq!(INTACT.load(SeqCst), SIZES.len());
}

#[test]
#[cfg(windows)]
fn no_call_changes_the_last_error() {
    for _ in 0..100 {
        // SAFETY: the call has no preconditions.
        unsafe { windows_sys::Win32::Foundation::SetLastError(1234) };
        assert_eq!((exercise(), std::io::Error::last_os_error().raw_os_error()), (SIZES.len(), Some(1234)));
    }
}

/// LLVM's unwinder needs more alignment of the exception object than the standard library asks for.
#[test]
fn a_panic_unwinds_whichever_block_it_gets() {
    let mut blocks = Vec::with_capacity(64);
    for _ in 0..64 {
        let block = black_box(Box::new([0u8; 56]));
        assert!(block.as_ptr().addr().is_multiple_of(16));
        blocks.push(block);
        assert!(std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(()))).is_err());
    }
}

#[test]
#[cfg(unix)]
fn it_works_after_its_own_exit_handler() {
    static INTACT: AtomicUsize = AtomicUsize::new(0);

    /// Sets its key again, so it also runs in a round after the one that ran the allocator's handler.
    unsafe extern "C" fn handler(key: *mut libc::c_void) {
        if INTACT.fetch_add(exercise(), SeqCst) == 0 {
            // SAFETY: the value points at the key, which outlives the thread.
            unsafe { libc::pthread_setspecific(*key.cast(), key) };
        }
    }

    let mut key = 0;
    // SAFETY: `key` is writable.
    assert_eq!(unsafe { libc::pthread_key_create(&mut key, Some(handler)) }, 0);
    thread::scope(|scope| {
        // SAFETY: the key exists, and the explicit join waits for the thread's exit handlers.
        scope.spawn(|| unsafe { libc::pthread_setspecific(key, (&raw const key).cast()) }).join().unwrap();
    });
    assert_eq!(INTACT.load(SeqCst), 2 * SIZES.len());
}
