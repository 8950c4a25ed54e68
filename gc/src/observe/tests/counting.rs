//! The statistics.

use super::*;

#[test]
fn events_add_up() {
    use PauseKind::*;
    let observer = observer(config("-XX:MaxGCPauseMillis=5 -XX:G1HeapRegionSize=1m"));
    for (kind, millis) in
        [Normal, ConcurrentStart, Remark, Cleanup, PrepareMixed, Mixed, Mixed, Full].into_iter().zip(1..)
    {
        let evacuation_failed = kind == PrepareMixed;
        observer.record(&Event::Pause(Pause { duration: ms(millis), evacuation_failed, ..pause(kind) }));
    }
    for aborted in [false, true] {
        observer.record(&Event::CycleEnded { id: 1, at: ms(9), duration: ms(9), aborted });
        observer.record(&Event::Refined { at: ms(9), cards: 50, duration: ms(1) });
    }
    observer.record(&Event::StopAbandoned { at: ms(9), waited: ms(1), threads: vec![] });

    assert_eq!(
        observer.stats(pause(Normal).after, 3 << 30).to_string(),
        "collections: 3 young, 2 mixed, 1 full; 1 marking cycles, 1 evacuation failures\n\
         pauses:      8 in 36.0ms, 3 over target; p50 4.0ms, p95 8.0ms, p99 8.0ms, max 8.0ms\n\
         safepoints:  8.0ms waiting, max 1.0ms; 1 abandoned\n\
         memory:      151.0 MiB used of 320.0 MiB committed; 3.0 GiB allocated, 40.0 MiB promoted; \
         100 cards refined\n\
         regions:     0 eden, 2 survivor, 147 old, 2 humongous, 169 free; 1.0 MiB each"
    );
}

#[test]
fn a_new_heap_has_done_nothing() {
    let stats = observer(config("")).stats(Occupancy::default(), 0);
    assert_eq!(stats, Stats { region_size: 1 << 20, ..Stats::default() });
}
