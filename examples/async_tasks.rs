//! Tokio tasks that hold roots across `.await`.
//!
//! A scope is a plain closure, so it cannot span an `.await`, and a waiting task never delays a pause. What a task
//! needs afterwards it keeps in a `Root`, which follows it from thread to thread.

use g1gc::{Gc, Heap, Root, Trace};
use tokio::sync::mpsc;

const TASKS: u64 = 8;
const STEPS: u64 = 2000;

/// The readings of one task, newest first.
#[derive(Trace)]
struct Reading<'gc> {
    value: u64,
    earlier: Option<Gc<'gc, Reading<'gc>>>,
}

async fn record(heap: Heap, results: mpsc::Sender<Root<Reading<'static>>>) {
    let mut newest = heap.scope(|cx| cx.root(cx.alloc(Reading { value: 0, earlier: None })));
    for value in 1..=STEPS {
        tokio::task::yield_now().await;
        newest = heap.scope(|cx| {
            let scratch = cx.alloc([value; 128]);
            cx.root(cx.alloc(Reading { value: scratch[0], earlier: Some(newest.get(cx)) }))
        });
    }
    results.send(newest).await.expect("the receiver waits for every task");
}

async fn total(heap: &Heap) -> u64 {
    let (sender, mut results) = mpsc::channel(1);
    for sender in std::iter::repeat_n(sender, TASKS as usize) {
        tokio::spawn(record(heap.clone(), sender));
    }
    let mut total = 0;
    while let Some(newest) = results.recv().await {
        total += heap.scope(|cx| {
            let readings = std::iter::successors(Some(newest.get(cx)), |reading| reading.earlier);
            readings.map(|reading| reading.value).sum::<u64>()
        });
    }
    total
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let heap = Heap::new("-Xmx8m".parse()?)?;
    let total = tokio::runtime::Runtime::new()?.block_on(total(&heap));
    let collections = heap.stats().young_collections;
    println!("{TASKS} tasks recorded a total of {total} across {collections} young collections");
    assert_eq!(total, TASKS * STEPS * (STEPS + 1) / 2);
    assert!(collections > 0);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
