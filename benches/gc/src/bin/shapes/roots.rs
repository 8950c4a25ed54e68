//! Shapes with many roots or many threads.

use std::sync::Barrier;
use std::thread;

use peers::State;

use crate::churn;
use crate::numbers::Targets;
use crate::trial::Trial;

/// A root for each of millions of objects, made along with it.
pub fn many_roots(scale: f64) -> Trial {
    let mut trial = Trial::new(scale, 1024, "");
    let len = trial.scaled(5_000_000);
    let mut roots = Vec::with_capacity(len);
    trial.measure();
    trial.each(len, |cx, number| roots.push(cx.root(cx.alloc(number))));
    churn::cycles(&mut trial, 3);
    trial.each(len, |cx, index| assert_eq!(*roots[index].get(cx), index));
    trial
}

/// Roots in random order, so that those into any one region are spread over the whole table of roots.
pub fn shuffled_roots(scale: f64) -> Trial {
    let mut trial = Trial::new(scale, 1280, "");
    let len = trial.scaled(5_000_000);
    let (mut order, mut state) = (Vec::from_iter(0..len), State::START);
    (1..len).rev().for_each(|last| order.swap(last, state.below(last + 1)));
    let targets = Targets::new(&trial, len);
    let mut roots = Vec::with_capacity(len);
    trial.measure();
    trial.each(len, |cx, index| roots.push(cx.root(targets.get(cx, order[index]))));
    drop(targets);
    churn::cycles(&mut trial, 3);
    trial.each(len, |cx, index| assert_eq!(*roots[index].get(cx), order[index]));
    trial
}

/// Threads that have used the heap and now sleep, while one makes garbage.
pub fn idle_threads(scale: f64) -> Trial {
    let mut trial = Trial::new(scale, 512, "");
    let (count, heap) = (trial.scaled(1000), trial.heap.clone());
    let meeting = Barrier::new(count + 1);
    trial.measure();
    thread::scope(|threads| {
        for number in 0..count {
            let (heap, meeting) = (&heap, &meeting);
            let sleeper = move || {
                let own = heap.scope(|cx| cx.root(cx.alloc(number)));
                meeting.wait();
                meeting.wait();
                assert_eq!(heap.scope(|cx| *own.get(cx)), number);
            };
            if let Err(error) = thread::Builder::new().stack_size(256 << 10).spawn_scoped(threads, sleeper) {
                // A panic would wait for the threads that are already asleep.
                eprintln!("shapes: cannot start thread {number}: {error}");
                std::process::exit(1);
            }
        }
        meeting.wait();
        churn::garbage(&trial, trial.scaled(4096));
        meeting.wait();
    });
    trial
}
