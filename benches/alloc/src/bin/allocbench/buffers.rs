//! Zeroed buffers of 5 to 25 MiB replace each other at random. The checksum sums what each held when it was freed.

use std::hint::black_box;
use std::mem;

use allocbench::Rng;

const MIB: usize = 1 << 20;
const LIVE: usize = 20;
/// One byte in this many is written, so that every page of a buffer is used.
const STRIDE: usize = 4096;

pub fn run() -> u64 {
    let mut rng = Rng::new(0);
    let mut buffers = [const { Vec::new() }; LIVE];
    let mut sum = 0;
    for _ in 0..1500 {
        let mut buffer = black_box(vec![0u8; 5 * MIB + rng.below(20 * MIB)]);
        buffer.iter_mut().step_by(STRIDE).for_each(|byte| *byte += 1);
        let old = black_box(mem::replace(&mut buffers[rng.below(LIVE)], buffer));
        sum += old.len() as u64 + old.first().copied().map_or(0, u64::from);
    }
    sum
}
