//! Threads that race over one graph while the collector's own threads run, under options that change each round.
//! `docs/testing.md` says how to run it for longer.

#[path = "../common/mod.rs"]
mod common;
mod node;
mod work;

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};
use std::{env, thread};

use common::Rng;
use g1gc::Heap;
use node::{DROPPED, MADE, Shared};
use work::Worker;

/// The scopes that each thread of a round gets through before it gives way to a new one.
const SCOPES: usize = 500;

const ROUND: Duration = Duration::from_secs(2);

fn options(rng: &mut Rng) -> String {
    let choices: [&[&str]; 10] = [
        &[
            "-Xmx3m -XX:G1HeapRegionSize=16k",
            "-Xmx8m -XX:G1HeapRegionSize=16k",
            "-Xmx32m -XX:G1HeapRegionSize=64k",
        ],
        &["-XX:+VerifyAfterGC", ""],
        &[
            "-XX:MaxGCPauseMillis=1",
            "-XX:MaxGCPauseMillis=0.1",
            "-XX:MaxGCPauseMillis=2 -XX:GCPauseIntervalMillis=6",
            "",
        ],
        &[
            "-XX:ParallelGCThreads=1",
            "-XX:ParallelGCThreads=2",
            "-XX:ParallelGCThreads=4 -XX:ConcGCThreads=3",
        ],
        &["-XX:MaxTenuringThreshold=0", "-XX:MaxTenuringThreshold=2", ""],
        &["-XX:InitiatingHeapOccupancyPercent=5 -XX:-G1UseAdaptiveIHOP", ""],
        &["-XX:G1HeapWastePercent=0 -XX:G1MixedGCLiveThresholdPercent=100", ""],
        &["-XX:GCStressInterval=50", "-XX:G1PeriodicGCInterval=2", "", ""],
        &["-Xmn256k", "", ""],
        &["-XX:MaxScopeWaitMillis=0", "-XX:MaxScopeWaitMillis=5", "-XX:MaxScopeWaitMillis=200"],
    ];
    let chosen = choices.map(|choice| choice[rng.below(choice.len())]);
    Vec::from_iter(chosen.into_iter().filter(|flags| !flags.is_empty())).join(" ")
}

fn is_out_of_memory(payload: &(dyn std::any::Any + Send)) -> bool {
    payload.downcast_ref::<String>().is_some_and(|message| message.starts_with("out of memory"))
}

fn round(seed: u64) {
    let mut rng = Rng::new(seed);
    let (options, threads, len) =
        (options(&mut rng), [2, 3, 4, 16][rng.below(4)], [100, 1000, 2500][rng.below(3)]);
    let promotes_wholesale = rng.below(3) == 0;
    // Not captured, so that it is there if the verifier ends the process.
    let mut stderr = std::io::stderr();
    write!(stderr, "seed {seed}, {threads} threads, {len} entries, {options}: ").unwrap();
    let heap = Heap::new(options.parse().unwrap()).unwrap();
    let shared = heap.scope(|cx| cx.root(cx.alloc(Shared::new(cx, len))));
    let clear = || heap.scope(|cx| shared.get(cx).clear(cx));
    let end = Instant::now() + ROUND;
    let run = |mut worker: Worker| {
        for scope in (0..SCOPES).take_while(|_| Instant::now() < end) {
            if promotes_wholesale && scope % 200 == 100 {
                g1gc::__testing::promote_wholesale(&heap);
            }
            match catch_unwind(AssertUnwindSafe(|| worker.work(&heap, &shared))) {
                Ok(()) => {}
                Err(payload) if is_out_of_memory(&*payload) => clear(),
                Err(payload) => resume_unwind(payload),
            }
        }
    };
    thread::scope(|scope| {
        for _ in 0..threads {
            let seeds = (rng.below(1 << 30) as u64..).take_while(move |_| Instant::now() < end);
            scope.spawn(move || {
                seeds.for_each(|seed| scope.spawn(move || run(Worker::new(seed))).join().unwrap())
            });
        }
    });
    let stats = heap.stats();
    writeln!(stderr, "{}", stats.to_string().lines().next().unwrap()).unwrap();

    if rng.below(2) == 0 {
        clear();
        heap.collect();
    } else {
        drop(heap);
    }
    assert_eq!(DROPPED.load(Relaxed), MADE.load(Relaxed), "not every destructor ran");
}

#[test]
#[ignore = "it runs for SOAK_SECONDS"]
fn soak() {
    let setting = |name, default| env::var(name).map_or(default, |value| value.parse().unwrap());
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |info| {
        if !is_out_of_memory(info.payload()) {
            report(info);
        }
    }));
    let end = Instant::now() + Duration::from_secs(setting("SOAK_SECONDS", 30));
    (setting("SOAK_SEED", 1)..).take_while(|_| Instant::now() < end).for_each(round);
}
