//! A small seeded generator of random numbers.

use std::ops::Range;

/// A 64-bit linear congruential generator, of which only the high bits are used.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Random {
        Random(seed)
    }

    /// A number below `len`, unless that is zero.
    pub fn index(&mut self, len: usize) -> Option<usize> {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (len > 0).then(|| ((u128::from(self.0) * len as u128) >> 64) as usize)
    }

    /// One of `ids`, unless there are none.
    pub fn id(&mut self, ids: Range<u32>) -> Option<u32> {
        Some(ids.start + self.index(ids.len())? as u32)
    }
}
