//! One run of a shape: its heap, its sizes and its figures.

use std::time::{Duration, Instant};
use std::{env, process};

use g1gc::{Heap, Scope, Stats};

/// The least `-Xmx`, which leaves room for a shape's garbage at any scale.
const LEAST_HEAP_MIB: usize = 256;

pub struct Trial {
    pub heap: Heap,
    /// Whether the shape gave up waiting for marking cycles or mixed pauses.
    pub capped: bool,
    scale: f64,
    began: (Instant, Stats),
}

impl Trial {
    /// `heap_mib` is `-Xmx` at scale 1. `G1GC_OPTIONS` overrides it and `flags`.
    pub fn new(scale: f64, heap_mib: usize, flags: &str) -> Trial {
        let heap_mib = LEAST_HEAP_MIB.max((heap_mib as f64 * scale) as usize);
        let options = format!("-Xmx{heap_mib}m {flags} {}", env::var("G1GC_OPTIONS").unwrap_or_default());
        let heap =
            options.parse().and_then(Heap::new).unwrap_or_else(|error| crate::refuse(&error.to_string()));
        Trial { began: (Instant::now(), heap.stats()), heap, capped: false, scale }
    }

    /// What `count` comes to at this scale.
    pub fn scaled(&self, count: usize) -> usize {
        ((count as f64 * self.scale) as usize).max(1)
    }

    /// How long to wait for the collector, given the seconds for scale 1.
    pub fn patience(&self, secs: usize) -> Duration {
        Duration::from_secs(self.scaled(secs).max(20) as u64)
    }

    /// Ends the set-up whose pauses do not count.
    pub fn measure(&mut self) {
        println!("measuring");
        self.began = (Instant::now(), self.heap.stats());
    }

    /// Calls `step` with each of `0..count`, in scopes that end as soon as the collector wants them to.
    pub fn each(&self, count: usize, mut step: impl for<'gc> FnMut(Scope<'gc>, usize)) {
        let mut rest = 0..count;
        while !rest.is_empty() {
            self.heap.scope(|cx| {
                for index in rest.by_ref() {
                    step(cx, index);
                    if cx.should_yield() {
                        break;
                    }
                }
            });
        }
    }

    /// Prints the figures since `measure`, and exits without any teardown.
    pub fn finish(self) -> ! {
        let ((start, before), now) = (&self.began, self.heap.stats());
        println!(
            "cycles={} mixed={} full={} capped={} secs={:.3}",
            now.marking_cycles - before.marking_cycles,
            now.mixed_collections - before.mixed_collections,
            now.full_collections - before.full_collections,
            u8::from(self.capped),
            start.elapsed().as_secs_f64()
        );
        process::exit(0)
    }
}
