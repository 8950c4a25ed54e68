//! What the heap takes and gives back, its options, and how it ends a process.

use g1gc::__testing::ManualHeap;
use g1gc::{GcCell, GcMap, GcVec, Heap, Trace, Tracer, TracerMut};

use crate::common::process::*;
use crate::common::*;

#[test]
#[cfg_attr(all(unix, not(target_os = "linux")), ignore = "POSIX cannot list threads")]
fn it_is_silent_starts_threads_only_when_needed_and_leaves_nothing_behind() {
    let stderr = isolated(&[], || {
        let (resident, mapped, drops) = (mib("VmRSS"), mib("VmSize"), Drops::default());
        // The list below is past this threshold however far the heap has grown by then, so marking is bound to start.
        let heap = heap(&format!("{HUGE} -XX:ParallelGCThreads=3 -XX:InitiatingHeapOccupancyPercent=10"));
        heap.scope(|cx| _ = cx.alloc(1));
        assert!(mib("VmRSS") <= resident + 2);
        churn(&heap, 100 << 20);
        assert!(threads("g1gc") == 0 && mib("VmRSS") < resident + 100, "{}", heap.stats());

        let kept = (list(&heap, 2_000_000), heap.scope(|cx| cx.root(cx.alloc(drops.token()))));
        heap.scope(|cx| _ = cx.alloc(drops.token()));
        heap.collect();
        eventually("they had names", || {
            ["g1gc-worker", "g1gc-concurrent", "g1gc-drop"].map(threads) == [2, 1, 1]
        });
        drop(heap);
        assert_eq!(drops.count(), 2);
        eventually("the threads were gone", || threads("g1gc") == 0);
        assert!(mib("VmSize") < mapped + 1024 && mib("VmRSS") < resident + 10);
        drop(kept);
    });
    assert_eq!(stderr, "");
}

#[test]
#[cfg_attr(all(unix, not(target_os = "linux")), ignore = "POSIX cannot list threads")]
fn concurrent_threads_are_counted_apart_from_parallel_ones() {
    isolated(&[], || {
        let heap = ManualHeap::new("-XX:ParallelGCThreads=1 -XX:ConcGCThreads=4");
        let _head = list(&heap, 2_000_000);
        heap.collect();
        assert_eq!(threads("g1gc-worker"), 0);
        heap.start_cycle();
        heap.finish_cycle();
        eventually("they had names", || threads("g1gc-worker") == 3);
    });
}

/// Makes 512 MiB live, and lets all go but every hundredth block, so that no region is wholly dead.
fn grow_and_release(heap: &Heap) -> g1gc::Root<[GcCell<'static, [u8]>]> {
    let table = heap.scope(|cx| cx.root(cx.alloc_slice(1 << 17, |_| GcCell::<[u8]>::empty())));
    (0..1 << 17).for_each(|slot| heap.scope(|cx| table.get(cx)[slot].set(cx, cx.alloc_slice(4096, |_| 1u8))));
    assert!(mib("VmRSS") > 512);
    heap.scope(|cx| {
        (0..1 << 17).filter(|slot| slot % 100 != 0).for_each(|slot| table.get(cx)[slot].set(cx, None))
    });
    table
}

#[test]
fn collect_gives_memory_back() {
    isolated(&[], || {
        let heap = heap(LARGE);
        let _table = grow_and_release(&heap);
        heap.collect();
        assert!(mib("VmRSS") < 50, "{} MiB: {}", mib("VmRSS"), heap.stats());
    });
}

#[test]
fn periodic_collection_gives_memory_back() {
    isolated(&[], || {
        let heap = heap(&format!("{LARGE} -XX:G1PeriodicGCInterval=100"));
        let _table = grow_and_release(&heap);
        eventually("the memory went back", || mib("VmRSS") < 50);
        assert_eq!(heap.stats().full_collections, 0);
    });
}

#[test]
fn the_room_around_pins_goes_back_to_the_system() {
    isolated(&[], || {
        let (resident, heap) = (mib("VmRSS"), heap("-Xmx1g"));
        let pin = |cx: g1gc::Scope<'_>| {
            (0..500).for_each(|_| _ = cx.alloc([1u8; 1000]));
            heap.scope(|cx| cx.pin(cx.alloc([7u8; 4096])))
        };
        let pins = heap.scope(|cx| Vec::from_iter((0..500).map(|_| pin(cx))));
        heap.collect();
        assert!(mib("VmRSS") < resident + 30, "{resident} to {}: {}", mib("VmRSS"), heap.stats());
        churn(&heap, 64 << 20);
        assert!(pins.iter().all(|pin| **pin == [7; 4096]));
    });
}

#[test]
fn old_data_that_died_goes_under_light_traffic() {
    // The first collects by the interval, since it allocates too little for anything else.
    for (options, per_step) in [("-XX:G1PeriodicGCInterval=300 -Xmn1m", 32 << 10), ("", 4 << 20)] {
        let heap = heap(&format!("{LARGE} {options}"));
        let spike = list(&heap, 5_000_000);
        heap.collect();
        drop(spike);
        eventually("the spike was collected", || {
            churn(&heap, per_step);
            std::thread::sleep(std::time::Duration::from_millis(5));
            heap.stats().committed_bytes < 64 << 20
        });
        assert_eq!(heap.stats().full_collections, 1);
    }
}

#[test]
fn a_scope_that_overshoots_eden_has_memory_paged_in_ahead_of_it() {
    isolated(&[], || {
        let heap = heap("-Xmx1g");
        heap.scope(|cx| {
            (0..64 << 10).for_each(|_| _ = cx.alloc([1u8; 1016]));
            eventually("there was a lead", || heap.stats().committed_bytes > 68 << 20);
        });
        assert!(heap.stats().committed_bytes <= 82 << 20, "{}", heap.stats());
    });
}

#[test]
fn the_global_heap_takes_its_options_from_the_environment() {
    let variables = [("G1GC_OPTIONS", "-Xmx8m -Xlog:gc")];
    let stderr = isolated(&variables, || {
        assert!(g1gc::scope(|cx| cx.try_alloc_slice(9 << 20, |_| 0u8).is_err()));
    });
    assert!(stderr.contains("[info][gc] Using G1"), "{stderr}");
}

#[test]
fn bad_options_in_the_environment_are_reported_at_every_use() {
    isolated(&[("G1GC_OPTIONS", "-Xmx8q")], || {
        for message in [(); 2].map(|()| panic_message(|| g1gc::scope(|_| ()))) {
            assert!(message.contains("G1GC_OPTIONS") && message.contains("-Xmx8q"), "{message}");
        }
    });
}

#[test]
fn a_panic_hook_may_read_the_collection_that_ran_out_of_memory() {
    isolated(&[], || {
        let heap = heap("-Xmx1m");
        let both = heap.scope(|cx| cx.root(cx.alloc((GcVec::<u64>::new(), GcMap::<u64, u64>::new()))));
        let (handle, root) = (heap.clone(), both.clone());
        std::panic::set_hook(Box::new(move |_| {
            handle.scope(|cx| _ = (root.get(cx).0.get(0), root.get(cx).1.get(&0)))
        }));
        // This ends the process if the hook hangs.
        std::thread::spawn(|| {
            std::thread::sleep(std::time::Duration::from_secs(60));
            std::process::abort()
        });
        let messages = [
            panic_message(|| heap.scope(|cx| (0..u64::MAX).for_each(|item| both.get(cx).0.push(cx, item)))),
            panic_message(|| {
                heap.scope(|cx| (0..u64::MAX).for_each(|key| _ = both.get(cx).1.insert(cx, key, key)))
            }),
        ];
        assert!(messages.iter().all(|message| message.starts_with("out of memory")));
    });
}

/// Has a faulty impl of `Trace`.
struct Faulty<'gc, const PANICS: bool>(g1gc::Gc<'gc, u8>);

// SAFETY: it does not hold, which is what the tests below are about. Both end the process before any harm is done.
unsafe impl<'gc, const PANICS: bool> Trace<'gc> for Faulty<'gc, PANICS> {
    fn trace(&self, _: &mut Tracer<'_>) {
        assert!(!PANICS, "expected by the test");
    }

    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        assert!(!PANICS, "expected by the test");
        tracer.visit(&mut self.0);
    }
}

// SAFETY: only the brand changes.
unsafe impl<const PANICS: bool> g1gc::Rebrand for Faulty<'_, PANICS> {
    type At<'a> = Faulty<'a, PANICS>;
}

fn has_aborted(status: std::process::ExitStatus) -> bool {
    #[cfg(unix)]
    return std::os::unix::process::ExitStatusExt::signal(&status) == Some(libc::SIGABRT);
    // The status of a fast fail on Windows.
    #[cfg(not(unix))]
    return status.code() == Some(0xc000_0409u32.cast_signed());
}

#[track_caller]
fn assert_aborts_with<const PANICS: bool>(message: &str) {
    let output = in_child(&[], || {
        let heap = heap(TINY);
        churn(&heap, 1);
        let _root = heap.scope(|cx| cx.root(cx.alloc(Faulty::<PANICS>(cx.alloc(1)))));
        heap.collect();
    });
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(has_aborted(output.status) && stderr.contains(message), "{}: {stderr}", output.status);
}

#[test]
fn a_panic_in_a_hand_written_trace_aborts_with_a_message() {
    assert_aborts_with::<true>("a `Trace` impl must not panic");
}

#[test]
fn the_verifier_catches_a_pointer_that_marking_was_not_shown() {
    assert_aborts_with::<false>("heap verification failed");
}
