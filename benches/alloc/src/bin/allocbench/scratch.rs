//! Two workers get small blocks that one thread allocated side by side. Each frees its block, and then writes to
//! scratch blocks of that size. If the freed block becomes the scratch, the workers write to one cache line.

use std::hint::black_box;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

const WORKERS: usize = 2;
/// The sizes of the blocks, in words.
const SIZES: [usize; 4] = [1, 2, 3, 5];

/// Answers each job with the sum of what it wrote.
fn work(jobs: Receiver<Vec<u64>>, answers: Sender<u64>) {
    for job in jobs {
        let (words, seed) = (job.len(), job[0]);
        drop(job);
        let mut sum = 0;
        for _ in 0..20_000 {
            let mut scratch = vec![seed; words];
            for step in 0..40 {
                black_box(&mut scratch[..]).iter_mut().for_each(|word| *word = step + seed);
            }
            sum += scratch[0];
        }
        answers.send(sum).expect("the first thread is waiting");
    }
}

pub fn run() -> u64 {
    let (answer, answers) = mpsc::channel();
    let workers = [(); WORKERS].map(|()| {
        let ((sender, jobs), answer) = (mpsc::channel(), answer.clone());
        thread::spawn(move || work(jobs, answer));
        sender
    });
    let mut sum = 0;
    for round in 1..=400 {
        let jobs = [(); WORKERS].map(|()| vec![round as u64; SIZES[round % SIZES.len()]]);
        workers.iter().zip(jobs).for_each(|(worker, job)| worker.send(job).expect("the worker is running"));
        sum += answers.iter().take(WORKERS).sum::<u64>();
    }
    sum
}
