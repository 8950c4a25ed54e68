//! Shapes whose objects own memory outside the heap, where there are no cards.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use g1gc::{Gc, GcCell, GcLock, Trace};
use peers::State;

use crate::churn;
use crate::numbers::Targets;
use crate::trial::Trial;

#[derive(Trace)]
struct List<'gc>(Vec<Gc<'gc, usize>>);

/// One large `Vec` of pointers that never changes.
pub fn still_vec(scale: f64) -> Trial {
    let mut trial = Trial::new(scale, 1024, "");
    let len = trial.scaled(16_000_000);
    let list = trial.heap.scope(|cx| {
        let items = (0..len).map(|number| cx.alloc(number)).collect();
        cx.root(cx.alloc(List(items)))
    });
    trial.heap.collect();
    trial.measure();
    churn::cycles(&mut trial, 3);
    trial.each(len, |cx, index| assert_eq!(*list.get(cx).0[index], index));
    trial
}

/// One large `HashMap` of pointers that never changes.
pub fn still_map(scale: f64) -> Trial {
    let mut trial = Trial::new(scale, 1024, "");
    let len = trial.scaled(4_000_000);
    let map = trial.heap.scope(|cx| {
        let map: HashMap<u64, Gc<'_, usize>> = (0..len).map(|key| (key as u64, cx.alloc(key))).collect();
        cx.root(cx.alloc(map))
    });
    trial.heap.collect();
    trial.measure();
    churn::cycles(&mut trial, 3);
    trial.each(len, |cx, key| assert_eq!(*map.get(cx)[&(key as u64)], key));
    trial
}

/// One large `Vec` that never changes, and points into regions that mixed pauses want.
pub fn sparse_vec(scale: f64) -> Trial {
    let mut trial = Trial::new(scale, 1024, "");
    let len = trial.scaled(4_000_000);
    let targets = Targets::new(&trial, len);
    let list = trial
        .heap
        .scope(|cx| cx.root(cx.alloc(List((0..len).map(|number| targets.get(cx, number)).collect()))));
    trial.heap.collect();
    drop(targets);
    trial.measure();
    churn::cycles(&mut trial, 3);
    trial.each(len, |cx, index| assert_eq!(*list.get(cx).0[index], index));
    trial
}

/// Many small `Vec`s, each of which points into many regions that mixed pauses want.
pub fn adjacency(scale: f64) -> Trial {
    const DEGREE: usize = 100;
    let mut trial = Trial::new(scale, 1024, "");
    let (len, count) = (trial.scaled(100_000), trial.scaled(2_000_000));
    let targets = Targets::new(&trial, count);
    let lists = trial.heap.scope(|cx| cx.root(cx.alloc_slice(len, |_| GcCell::<List<'_>>::empty())));
    let mut state = State::START;
    trial.each(len, |cx, index| {
        let neighbours = (0..DEGREE).map(|_| targets.get(cx, state.below(count))).collect();
        lists.get(cx)[index].set(cx, cx.alloc(List(neighbours)));
    });
    trial.heap.collect();
    drop(targets);
    trial.measure();
    churn::cycles(&mut trial, 3);
    let mut replay = State::START;
    trial.each(len, |cx, index| {
        let list = lists.get(cx)[index].get().unwrap();
        assert!(list.0.iter().map(|number| **number).eq((0..DEGREE).map(|_| replay.below(count))));
    });
    trial
}

static DROPPED: AtomicUsize = AtomicUsize::new(0);

#[derive(Trace)]
struct Owner(String);

impl Drop for Owner {
    fn drop(&mut self) {
        DROPPED.fetch_add(usize::from(self.0.starts_with("owner ")), Relaxed);
    }
}

/// Old objects with destructors that all die at once.
pub fn many_owners(scale: f64) -> Trial {
    let mut trial = Trial::new(scale, 1024, "");
    let len = trial.scaled(2_000_000);
    let owners = trial.heap.scope(|cx| cx.root(cx.alloc_slice(len, |_| GcCell::<Owner>::empty())));
    trial.each(len, |cx, index| owners.get(cx)[index].set(cx, cx.alloc(Owner(format!("owner {index}")))));
    trial.heap.collect();
    trial.measure();
    churn::cycles(&mut trial, 1);
    assert_eq!(DROPPED.load(Relaxed), 0);
    drop(owners);
    churn::cycles(&mut trial, 2);
    let deadline = Instant::now() + trial.patience(20);
    while !trial.capped && DROPPED.load(Relaxed) != len {
        assert!(Instant::now() < deadline, "{} of {len} destructors ran", DROPPED.load(Relaxed));
        thread::sleep(Duration::from_millis(1));
    }
    trial
}

/// A large locked `Vec` that is written to between any two pauses, so each of them scans all of it.
pub fn busy_lock(scale: f64) -> Trial {
    let mut trial = Trial::new(scale, 1024, "");
    let (len, pushes) = (trial.scaled(4_000_000), trial.scaled(200_000));
    let stack = trial.heap.scope(|cx| {
        let items: Vec<_> = (0..len).map(|number| cx.alloc(number)).collect();
        cx.root(cx.alloc(GcLock::new(items)))
    });
    trial.heap.collect();
    trial.measure();
    for number in len..len + pushes {
        trial.heap.scope(|cx| {
            stack.get(cx).write(cx).push(cx.alloc(number));
            churn::litter(cx, 10);
        });
    }
    trial.each(len + pushes, |cx, index| assert_eq!(*stack.get(cx).read()[index], index));
    trial
}
