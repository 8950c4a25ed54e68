//! What the programs share: the allocator that the features pick, and the random blocks they ask it for.

#[cfg(feature = "system")]
use std::alloc::System as Chosen;

#[cfg(feature = "g1alloc")]
use g1gc::G1Alloc as Chosen;
#[cfg(feature = "mimalloc")]
use mimalloc::MiMalloc as Chosen;
#[cfg(feature = "jemalloc")]
use tikv_jemallocator::Jemalloc as Chosen;

#[cfg(any(feature = "system", feature = "mimalloc", feature = "jemalloc", feature = "g1alloc"))]
#[global_allocator]
static ALLOCATOR: Chosen = Chosen;

/// The xorshift64 generator. The checksums depend on the order of its draws.
pub struct Rng {
    state: u64,
}

impl Rng {
    /// One of several independent sequences.
    pub fn new(stream: u64) -> Rng {
        Rng { state: 0x9E37_79B9_7F4A_7C15 + stream }
    }

    /// A number less than `bound`.
    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        let mut x = self.state;
        x ^= x << 13;
        x ^= x >> 7;
        x ^= x << 17;
        self.state = x;
        (x >> 33) as usize % bound
    }

    /// A block of 8 to 1024 bytes, more often small than large. Its one element is the low byte of its size.
    #[inline]
    pub fn block(&mut self) -> Vec<u8> {
        let (spread, shift) = (self.below(1017), self.below(8));
        let size = 8 + (spread >> shift);
        let mut block = Vec::with_capacity(size);
        block.push(size as u8);
        block
    }
}
