//! Eight control bytes in a word, and the comparison of them all in one step.

/// The buckets in a group.
pub(super) const GROUP: usize = 8;

/// The bytes that are not from a hash. Those that are have their top bit set.
pub(super) const EMPTY: u8 = 0;
pub(super) const TOMBSTONE: u8 = 1;

const LOW_BITS: u64 = u64::from_ne_bytes([1; GROUP]);
const TOP_BITS: u64 = LOW_BITS << 7;

/// The first bucket's byte is the lowest.
#[derive(Clone, Copy)]
pub(super) struct Group(pub(super) u64);

impl Group {
    /// The places that have `byte`, which is from a hash.
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    #[inline(always)]
    pub(super) fn matches(self, byte: u8) -> Places<1> {
        use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_cvtsi64_si128, _mm_movemask_epi8, _mm_set1_epi8};
        // SAFETY: the target has SSE2.
        let bits = unsafe {
            // The upper half of the first vector is zeroes, which no such byte equals.
            _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_cvtsi64_si128(self.0 as i64), _mm_set1_epi8(byte as i8)))
        };
        Places(bits as u64)
    }

    /// The places that have `byte`. After the first, some may have a byte that is one off.
    #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
    #[inline(always)]
    pub(super) fn matches(self, byte: u8) -> Places<8> {
        Group(self.0 ^ (LOW_BITS * u64::from(byte))).zeroes()
    }

    #[inline(always)]
    pub(super) fn has_empty(self) -> bool {
        self.zeroes().first().is_some()
    }

    /// The places that are empty or tombstones.
    #[inline(always)]
    pub(super) fn vacancies(self) -> Places<8> {
        Places(!self.0 & TOP_BITS)
    }

    /// The borrow from a zero makes a one just after it count too.
    #[inline(always)]
    fn zeroes(self) -> Places<8> {
        Places(self.0.wrapping_sub(LOW_BITS) & !self.0 & TOP_BITS)
    }
}

/// Some places of a group. Each has so many bits, of which one is set if it is among them.
#[derive(Clone, Copy)]
pub(super) struct Places<const BITS: usize>(u64);

impl<const BITS: usize> Places<BITS> {
    #[inline(always)]
    pub(super) fn first(self) -> Option<usize> {
        (self.0 != 0).then(|| self.0.trailing_zeros() as usize / BITS)
    }

    /// Those that are not before `place`.
    #[inline(always)]
    pub(super) fn from(self, place: usize) -> Self {
        Places(self.0 & u64::MAX << (place * BITS))
    }
}
