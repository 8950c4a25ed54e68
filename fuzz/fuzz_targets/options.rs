//! The option parser. Any text is refused with a reason, or gives a heap that works.

#![no_main]

use g1gc::{Config, Heap};

/// The last of a repeated flag wins, so these keep any input from a file, a large heap or many threads.
const LIMITS: &str =
    "-Xmx8m -Xlog:disable -XX:-HeapDumpOnOutOfMemoryError -XX:ParallelGCThreads=2 -XX:ConcGCThreads=1";

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Err(error) = text.parse::<Config>() {
        return assert!(error.to_string().contains('`'), "no flag is quoted in: {error}");
    }
    // The limits can contradict the other sizes. They get a line of their own, since `text` may end in a comment.
    let Ok(config) = format!("{text}\n{LIMITS}").parse::<Config>() else { return };
    assert_eq!(config, config.clone().log(false).max_heap(8 << 20), "the limits did not win");
    let heap = Heap::new(config).unwrap();
    let kept = heap.scope(|cx| cx.root(cx.alloc_str(text)));
    for _ in 0..20 {
        // A failure is a right answer too, as when there are only four regions.
        heap.scope(|cx| (0..16).for_each(|_| _ = cx.try_alloc([0u64; 500])));
    }
    heap.collect();
    heap.scope(|cx| assert_eq!(&*kept.get(cx), text));
});
