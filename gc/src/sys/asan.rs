//! Tells AddressSanitizer which of the heap's memory is free, as it cannot see into a mapping.
//!
//! The calls do nothing unless the build has `--cfg g1gc_asan`, which needs `-Zsanitizer=address` to link.

#[cfg(g1gc_asan)]
// SAFETY: these are the signatures in the sanitizer's interface. Both calls write only to its own shadow memory.
unsafe extern "C" {
    safe fn __asan_poison_memory_region(start: *const u8, len: usize);
    safe fn __asan_unpoison_memory_region(start: *const u8, len: usize);
}

/// Makes any access to the range an error.
#[inline(always)]
pub(crate) fn poison(_start: *const u8, _len: usize) {
    #[cfg(g1gc_asan)]
    __asan_poison_memory_region(_start, _len);
}

/// Allows access to the range again.
#[inline(always)]
pub(crate) fn unpoison(_start: *const u8, _len: usize) {
    #[cfg(g1gc_asan)]
    __asan_unpoison_memory_region(_start, _len);
}
