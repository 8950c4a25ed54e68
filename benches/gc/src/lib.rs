//! What the Rust peers share: the workloads' sizes, the random numbers and the timing. `../README.md` defines them.

pub mod owned;
pub mod splay;

use std::time::Instant;

pub const WINDOW: usize = 200_000;
pub const PUSHES: usize = 4_000_000;
pub const TABLE: usize = 40_000;
pub const RING: usize = 50;
pub const STEPS: usize = 600_000;
pub const RECORDS: usize = 500_000;
pub const RECORD_STEPS: usize = 20_000_000;

/// The PRNG and the running payload counter.
pub struct State {
    rng: u64,
    counter: u64,
}

impl State {
    pub const START: State = State { rng: 0x9E37_79B9_7F4A_7C15, counter: 0 };

    pub fn below(&mut self, n: usize) -> usize {
        self.rng ^= self.rng << 13;
        self.rng ^= self.rng >> 7;
        self.rng ^= self.rng << 17;
        (self.rng >> 33) as usize % n
    }

    pub fn tick(&mut self) -> u64 {
        self.counter += 1;
        self.counter - 1
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    /// The name of the next record of `strings`, and the slot that it is stored in, if any.
    pub fn record(&mut self) -> (String, Option<usize>) {
        let (name, slot) = self.borrowed_record();
        (name.to_owned(), slot)
    }

    pub fn borrowed_record(&mut self) -> (&'static str, Option<usize>) {
        static TEXT: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| "abcdefghijklmnop".repeat(9));
        let (start, len) = (self.tick() as usize % 16, 16 + self.below(100));
        (&TEXT[start..start + len], (self.below(8) == 0).then(|| self.below(RECORDS)))
    }
}

/// What a replaced record of `strings` adds to the checksum.
pub fn name_sum(name: &str) -> u64 {
    name.len() as u64 + u64::from(name.as_bytes()[0])
}

/// The checksum and the worst stall in milliseconds.
pub type Outcome = (u64, f64);

/// Runs `batch(0..n)` back to back and returns the slowest in milliseconds.
pub fn worst_batch(n: usize, mut batch: impl FnMut(usize)) -> f64 {
    let (mut last, mut worst) = (Instant::now(), 0f64);
    for i in 0..n {
        batch(i);
        let now = Instant::now();
        worst = worst.max((now - last).as_secs_f64() * 1e3);
        last = now;
    }
    worst
}

/// The depth of each short-lived tree, in order.
pub fn depths() -> impl Iterator<Item = u32> {
    (4..=18).step_by(2).flat_map(|d| std::iter::repeat_n(d, 1 << (19 - d + 4)))
}

/// Times the workload named on the command line, then exits without any teardown.
pub fn main(workload: impl FnOnce(&str) -> Option<Outcome>) -> ! {
    unsafe extern "C" {
        safe fn _exit(code: i32) -> !;
    }
    let name = std::env::args().nth(1).unwrap_or_default();
    let start = Instant::now();
    let Some((checksum, stall)) = workload(&name) else { _exit(64) };
    let secs = start.elapsed().as_secs_f64();
    println!("checksum={checksum} secs={secs:.3} max_stall_ms={stall:.3}");
    _exit(0)
}
