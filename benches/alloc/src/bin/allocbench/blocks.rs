//! The workloads on small blocks. Each checksum is the sum of the first bytes of the blocks that it frees.

use std::sync::mpsc;
use std::{array, mem, thread};

use allocbench::Rng;

/// `N` live blocks. The constant spares the workload a division.
struct Table<const N: usize> {
    blocks: [Vec<u8>; N],
    rng: Rng,
}

impl<const N: usize> Table<N> {
    fn new(mut rng: Rng) -> Self {
        Table { blocks: array::from_fn(|_| rng.block()), rng }
    }

    fn replace_at_random(&mut self, times: usize) -> u64 {
        let mut sum = 0;
        for _ in 0..times {
            let slot = &mut self.blocks[self.rng.below(N)];
            sum += u64::from(mem::replace(slot, self.rng.block())[0]);
        }
        sum
    }
}

/// One thread replaces blocks at random.
pub fn churn() -> u64 {
    Table::<10_000>::new(Rng::new(0)).replace_at_random(80_000_000)
}

/// One thread allocates batches of blocks, and another frees them.
pub fn xthread() -> u64 {
    let (sender, receiver) = mpsc::sync_channel::<Vec<Vec<u8>>>(16);
    let consumer =
        thread::spawn(move || receiver.into_iter().flatten().map(|block| u64::from(block[0])).sum());
    let mut rng = Rng::new(0);
    for _ in 0..32_000 {
        let batch = (0..1000).map(|_| rng.block()).collect();
        sender.send(batch).expect("the consumer is running");
    }
    drop(sender);
    consumer.join().expect("the consumer finishes")
}

/// Two tables at once, each handed down a line of short-lived threads.
pub fn larson() -> u64 {
    fn lane(stream: u64) -> u64 {
        let mut table = Table::<5_000>::new(Rng::new(stream));
        let mut sum = 0;
        for _ in 0..600 {
            sum += thread::scope(|scope| scope.spawn(|| table.replace_at_random(100_000)).join())
                .expect("the worker finishes");
        }
        sum
    }

    let lanes = [0, 1].map(|stream| thread::spawn(move || lane(stream)));
    lanes.map(|lane| lane.join().expect("the lane finishes")).iter().sum()
}
