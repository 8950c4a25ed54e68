//! Shapes with pinned objects.

use g1gc::{Pinned, Scope};

use crate::churn;
use crate::trial::Trial;

type Buffer = Pinned<[usize; 32]>;

fn buffer(cx: Scope<'_>, number: usize) -> Buffer {
    cx.pin(cx.alloc([number; 32]))
}

/// One small pin at a time, in regions so large that walking one takes long.
pub fn one_pin(scale: f64) -> Trial {
    let mut trial = Trial::new(scale.max(0.5), 1024, "-XX:G1HeapRegionSize=32m");
    trial.measure();
    for round in 0..(200.0 * scale).ceil() as usize {
        let pinned = trial.heap.scope(|cx| buffer(cx, round));
        churn::garbage(&trial, 20);
        assert_eq!(*pinned, [round; 32]);
    }
    trial
}

/// Small pins that are made amid garbage, and stay.
pub fn many_pins(scale: f64) -> Trial {
    let mut trial = Trial::new(scale, 1024, "");
    let mut pins = Vec::new();
    trial.measure();
    trial.each(trial.scaled(20_000), |cx, number| {
        pins.push(buffer(cx, number));
        churn::litter(cx, 64);
    });
    churn::garbage(&trial, trial.scaled(2048));
    pins.iter().enumerate().for_each(|(number, pinned)| assert_eq!(**pinned, [number; 32]));
    trial
}
