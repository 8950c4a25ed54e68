//! A `Vec` and a `String` grow side by side in small appends, to sizes from 512 bytes to 64 MiB.

use std::hint::black_box;

use allocbench::Rng;

const APPEND: usize = 256;

pub fn run() -> u64 {
    let mut rng = Rng::new(0);
    let piece = "x".repeat(APPEND);
    let mut sum = 0;
    for round in 0..450u64 {
        let floor = 512 << rng.below(17);
        let size = floor + 1 + rng.below(floor);
        let mut numbers = Vec::new();
        let mut text = String::new();
        while text.len() < size {
            numbers.extend_from_slice(&[round; APPEND / 8]);
            text.push_str(&piece);
        }
        sum += black_box(&numbers)[numbers.len() / 2];
        sum += black_box(&text).len() as u64;
    }
    sum
}
