//! The cache hints.

use std::ops::Range;

/// What one prefetch loads, on most processors.
pub(crate) const CACHE_LINE: usize = 64;

/// Starts loading the cache line at `address`, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(all(target_arch = "aarch64", not(miri)))]
    // SAFETY: a prefetch never faults, and changes nothing that the program can see.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, preserves_flags, readonly));
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// As [`prefetch`], for the `lines` counted from the one at `address`.
#[inline(always)]
pub(crate) fn prefetch_lines(address: *const u8, lines: Range<isize>) {
    lines.for_each(|line| prefetch(address.wrapping_offset(line * CACHE_LINE as isize)));
}

/// What is in the pointer-sized place at `address`, or else zero, as a hint of what to prefetch. It may be padding, or
/// another thread may be writing to it, so to Rust the result is an arbitrary number.
///
/// # Safety
/// The place must be mapped.
#[inline(always)]
pub(crate) unsafe fn peek(address: *const u8) -> usize {
    let bits;
    #[cfg(all(target_arch = "x86_64", target_pointer_width = "64", not(miri)))]
    // SAFETY: the caller's promise. To the processor, padding is a number like any other.
    unsafe {
        std::arch::asm!("mov {}, [{}]", lateout(reg) bits, in(reg) address, options(nostack, preserves_flags, readonly));
    }
    #[cfg(all(target_arch = "aarch64", target_pointer_width = "64", not(miri)))]
    // SAFETY: as above.
    unsafe {
        std::arch::asm!("ldr {}, [{}]", lateout(reg) bits, in(reg) address, options(nostack, preserves_flags, readonly));
    }
    #[cfg(not(all(
        any(target_arch = "x86_64", target_arch = "aarch64"),
        target_pointer_width = "64",
        not(miri)
    )))]
    {
        (_, bits) = (address, 0);
    }
    bits
}
