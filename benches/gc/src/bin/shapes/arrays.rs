//! Shapes made of humongous objects.

use g1gc::{Gc, GcCell, GcMap};

use crate::churn;
use crate::numbers::{self, Targets};
use crate::trial::Trial;

/// A `GcMap` that grows to millions of entries.
pub fn big_map(scale: f64) -> Trial {
    let mut trial = Trial::new(scale, 2048, "");
    let len = trial.scaled(7_000_000);
    trial.measure();
    let map = trial.heap.scope(|cx| cx.root(cx.alloc(GcMap::<usize, Gc<'_, usize>>::new())));
    trial.each(len, |cx, key| assert!(map.get(cx).insert(cx, key, cx.alloc(key)).is_none()));
    churn::garbage(&trial, trial.scaled(500));
    trial.each(len, |cx, key| assert_eq!(map.get(cx).get(&key).as_deref(), Some(&key)));
    trial
}

/// An old array that is filled, over and over, with pointers to one young object.
pub fn array_refill(scale: f64) -> Trial {
    const ROUNDS: usize = 6;
    const RUN: usize = 1000;
    let mut trial = Trial::new(scale, 2048, "");
    let runs = trial.scaled(10_000);
    let array = numbers::empty(&trial, runs * RUN);
    trial.heap.collect();
    trial.measure();
    for round in 1..=ROUNDS {
        let young = trial.heap.scope(|cx| cx.root(cx.alloc(round)));
        trial.each(runs, |cx, run| {
            let (array, young) = (array.get(cx), young.get(cx));
            for cell in &array[run * RUN..(run + 1) * RUN] {
                cell.set(cx, young);
            }
        });
        churn::garbage(&trial, 100);
    }
    trial.each(runs * RUN, |cx, index| assert_eq!(array.get(cx)[index].get().as_deref(), Some(&ROUNDS)));
    trial
}

/// Old cells that all point to the only live object of an old region.
pub fn popular(scale: f64) -> Trial {
    let mut trial = Trial::new(scale, 1024, "");
    let (len, neighbours) = (trial.scaled(10_000_000), trial.scaled(250_000).max(250_000));
    let (targets, chosen) = (Targets::new(&trial, neighbours), neighbours / 2);
    let cells = numbers::empty(&trial, len);
    trial.each(len, |cx, index| cells.get(cx)[index].set(cx, targets.get(cx, chosen)));
    trial.heap.collect();
    drop(targets);
    trial.measure();
    churn::cycles(&mut trial, 3);
    trial.each(len, |cx, index| assert_eq!(cells.get(cx)[index].get().as_deref(), Some(&chosen)));
    trial
}

/// Live objects with no pointers, each just large enough to take a region of its own.
pub fn many_humongous(scale: f64) -> Trial {
    const WORDS: usize = (512 << 10) / 8 + 8;
    let mut trial = Trial::new(scale, 4096, "-XX:G1HeapRegionSize=1m");
    let count = trial.scaled(2000);
    trial.measure();
    let blocks = trial.heap.scope(|cx| cx.root(cx.alloc_slice(count, |_| GcCell::<[usize]>::empty())));
    trial.each(count, |cx, index| {
        blocks.get(cx)[index].set(cx, cx.alloc_slice(WORDS, |_| index));
        churn::litter(cx, 256);
    });
    churn::garbage(&trial, trial.scaled(4096));
    trial.each(count, |cx, index| {
        let block = blocks.get(cx)[index].get().unwrap();
        assert_eq!([block[0], block[WORDS - 1]], [index; 2]);
    });
    trial
}
