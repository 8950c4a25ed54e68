//! Taking a cache line of bytes off a card table or its summary.

use std::array::from_fn;
use std::ops::BitOr;

use crate::sys::reservation::RELEASES_LAZILY;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::AtomicU8;

/// 64 bytes that have been taken off a table. Sorting them out takes next to no branch, since nothing could predict one.
#[derive(Clone, Copy, Default)]
pub(super) struct Taken([u64; 8]);

impl Taken {
    /// Zeroes the first 64 of `bytes`, and returns them.
    ///
    /// # Safety
    /// They must be aligned to a word, and no other thread may write to them, but for releasing their memory.
    #[inline(always)]
    pub(super) unsafe fn take(bytes: &[AtomicU8]) -> Taken {
        let (bytes, words) = (&bytes[..64], bytes.as_ptr().cast::<[u64; 8]>().cast_mut());
        // Where releasing is lazy, it is a thread that zeroes what is released, a byte at a time.
        let line = Taken(match RELEASES_LAZILY {
            true => from_fn(|word| u64::from_le_bytes(from_fn(|byte| bytes[8 * word + byte].load(Relaxed)))),
            // SAFETY: the caller's promise.
            false => unsafe { words.read() }.map(u64::to_le),
        });
        // Reading first leaves the pages that were never written to untouched.
        if line.0.into_iter().fold(0, u64::bitor) != 0 {
            match RELEASES_LAZILY {
                true => bytes.iter().for_each(|byte| byte.store(0, Relaxed)),
                // SAFETY: the caller's promise, and atomics may be written through a shared reference.
                false => unsafe { words.write([0; 8]) },
            }
        }
        line
    }

    /// One bit for each byte, which says whether that has any of the `bits`. Those must be among its lowest three.
    #[inline(always)]
    pub(super) fn with(self, bits: u8) -> u64 {
        const ONES: u64 = 0x0101_0101_0101_0101;
        self.0.into_iter().enumerate().fold(0, |all, (index, word)| {
            let word = word & (ONES * u64::from(bits));
            // This gathers the lowest bit of each byte in the highest byte.
            all | ((word | word >> 1 | word >> 2) & ONES).wrapping_mul(0x0102_0408_1020_4080) >> 56
                << (8 * index)
        })
    }
}

impl BitOr for Taken {
    type Output = Taken;

    #[inline(always)]
    fn bitor(self, other: Taken) -> Taken {
        Taken(from_fn(|word| self.0[word] | other.0[word]))
    }
}

/// The positions of the ones in `bits`, from the lowest.
#[inline(always)]
pub(super) fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}
