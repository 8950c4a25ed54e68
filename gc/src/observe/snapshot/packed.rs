//! A list of numbers that each take only the bytes they need.

use std::iter;

/// Blocks of this size are never reallocated, so a long list is not copied as it grows.
const BLOCK: usize = 256 << 10;
const LONGEST: usize = u64::BITS.div_ceil(7) as usize;

/// Seven bits to a byte, the lowest first. The top bit says that more follow.
#[derive(Default)]
pub(super) struct Packed {
    full: Vec<Vec<u8>>,
    open: Vec<u8>,
}

impl Packed {
    pub(super) fn push(&mut self, mut number: u64) {
        if self.open.len() + LONGEST > BLOCK {
            self.full.push(std::mem::replace(&mut self.open, Vec::with_capacity(BLOCK)));
        }
        while number >= 0x80 {
            self.open.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.open.push(number as u8);
    }

    /// The numbers, `N` at a time.
    pub(super) fn rows<const N: usize>(&self) -> impl Iterator<Item = [u64; N]> {
        let mut bytes = self.full.iter().chain([&self.open]).flatten();
        iter::from_fn(move || {
            let mut row = [0; N];
            for number in &mut row {
                for shift in (0..).step_by(7) {
                    let byte = bytes.next()?;
                    *number |= u64::from(byte & 0x7f) << shift;
                    if byte & 0x80 == 0 {
                        break;
                    }
                }
            }
            Some(row)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_length_read_back_across_blocks() {
        let rows = || (0..100_000).map(|index| [u64::MAX >> (index % 64), 1 << (index % 64), index]);
        let mut packed = Packed::default();
        rows().flatten().for_each(|number| packed.push(number));
        assert!(packed.full.len() > 1 && packed.full.iter().all(|block| block.capacity() == BLOCK));
        assert!(packed.rows().eq(rows()));
    }
}
