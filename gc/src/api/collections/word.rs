//! Relaxed atomic access to a word that may be a pointer, a number or padding.
//!
//! Rust's atomic types must be initialised, and padding is not. So the access is one instruction of inline assembly,
//! which copies the bytes as they are. Elsewhere, and under Miri, a lock makes the plain copy atomic.

use std::mem::MaybeUninit;

/// Any bytes, with their provenance.
pub(super) type Word = MaybeUninit<*mut u8>;

/// The word at `index` from `first`. The compiler cannot fold an offset into assembly, so the usual ones are spelled out.
///
/// # Safety
/// That word must be valid and aligned, and only [`store`] may write to it meanwhile.
#[inline(always)]
pub(super) unsafe fn load(first: *const Word, index: usize) -> Word {
    // SAFETY: the caller's promise.
    unsafe {
        match index {
            1 => load_at::<{ size_of::<Word>() }>(first),
            2 => load_at::<{ 2 * size_of::<Word>() }>(first),
            3 => load_at::<{ 3 * size_of::<Word>() }>(first),
            _ => load_at::<0>(first.add(index)),
        }
    }
}

/// # Safety
/// As for [`load`], of the word `OFFSET` bytes from `first`.
#[inline(always)]
unsafe fn load_at<const OFFSET: usize>(first: *const Word) -> Word {
    let word;
    // SAFETY: the caller's promise. An aligned load of a word is atomic on both architectures.
    unsafe {
        #[cfg(all(target_arch = "x86_64", not(miri)))]
        std::arch::asm!(
            "mov {}, [{} + {}]", lateout(reg) word, in(reg) first, const OFFSET,
            options(nostack, preserves_flags, readonly),
        );
        #[cfg(all(target_arch = "aarch64", not(miri)))]
        std::arch::asm!(
            "ldr {}, [{}, #{}]", lateout(reg) word, in(reg) first, const OFFSET,
            options(nostack, preserves_flags, readonly),
        );
        #[cfg(any(miri, not(any(target_arch = "x86_64", target_arch = "aarch64"))))]
        {
            let from = first.byte_add(OFFSET);
            let _alone = lock_for(from);
            word = from.read();
        }
    }
    word
}

/// # Safety
/// `to` must be valid and aligned, and only [`load`] may access it meanwhile.
#[inline(always)]
pub(super) unsafe fn store(to: *mut Word, word: Word) {
    // SAFETY: the caller's promise. An aligned store of a word is atomic on both architectures.
    unsafe {
        #[cfg(all(target_arch = "x86_64", not(miri)))]
        std::arch::asm!("mov [{}], {}", in(reg) to, in(reg) word, options(nostack, preserves_flags));
        #[cfg(all(target_arch = "aarch64", not(miri)))]
        std::arch::asm!("str {}, [{}]", in(reg) word, in(reg) to, options(nostack, preserves_flags));
        #[cfg(any(miri, not(any(target_arch = "x86_64", target_arch = "aarch64"))))]
        {
            let _alone = lock_for(to);
            to.write(word);
        }
    }
}

/// These stand in for an instruction, so they are the standard locks under loom too.
#[cfg(any(miri, not(any(target_arch = "x86_64", target_arch = "aarch64"))))]
fn lock_for(word: *const Word) -> impl Sized + use<> {
    static LOCKS: [std::sync::Mutex<()>; 61] = [const { std::sync::Mutex::new(()) }; 61];
    LOCKS[word.addr() % LOCKS.len()].lock()
}
