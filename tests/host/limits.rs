//! Hosts that limit or lock memory.

use std::fs;

use g1gc::{GcCell, Heap};

use crate::common::process::*;
use crate::common::*;

/// Lets the process commit `more` MiB beyond what it has.
fn limit_data(more: usize) {
    let limit = libc::rlimit { rlim_cur: ((mib("VmData") + more) << 20) as _, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the argument is a valid limit.
    assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_DATA, &limit) }, 0);
}

fn mappings() -> usize {
    fs::read_to_string("/proc/self/maps").unwrap().lines().count()
}

#[test]
fn a_refused_mapping_is_an_error() {
    const LIMIT: libc::rlim_t = if usize::BITS < 64 { 1 << 30 } else { 2 << 30 };
    isolated(&[], || {
        let limit = libc::rlimit { rlim_cur: LIMIT, rlim_max: LIMIT };
        // SAFETY: the argument is a valid limit.
        assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_AS, &limit) }, 0);
        let error = Heap::new("-Xmx1g".parse().unwrap()).unwrap_err().to_string();
        assert!(error.contains("-Xmx"), "{error}");
        let heap = heap("");
        assert_list(&heap, &list(&heap, 100_000), 100_000);
    });
}

#[test]
#[cfg(target_pointer_width = "32")]
fn a_heap_makes_do_with_few_addresses_to_spare() {
    isolated(&[], || {
        let bytes = ((mib("VmSize") + 1300) << 20) as _;
        let limit = libc::rlimit { rlim_cur: bytes, rlim_max: bytes };
        // SAFETY: the argument is a valid limit.
        assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_AS, &limit) }, 0);
        let heap = heap("-Xmx1g");
        assert_list(&heap, &list(&heap, 100_000), 100_000);
    });
}

#[test]
fn only_what_is_used_is_committed_and_in_few_mappings() {
    isolated(&[], || {
        let (data, before) = (mib("VmData"), mappings());
        let heap = heap(&format!("{HUGE} -XX:G1HeapRegionSize=64k -XX:ParallelGCThreads=1"));
        heap.scope(|cx| _ = cx.alloc(1));
        assert!(mib("VmData") < data + 100, "{data} to {}", mib("VmData"));
        // Every other region stays in use, and then none.
        let mut kept =
            Vec::from_iter((0..8000).map(|_| heap.scope(|cx| cx.root(cx.alloc_slice(40_000, |_| 1u8)))));
        kept = kept.into_iter().step_by(2).collect();
        heap.collect();
        assert!(mappings() < before + 100 && mib("VmData") > data + 500, "{before} to {}", mappings());
        kept.clear();
        heap.collect();
        assert!(mib("VmData") < data + 250, "{data} to {}", mib("VmData"));
    });
}

#[test]
#[cfg_attr(g1gc_posix, ignore = "POSIX does not tell how much of the limit is left")]
fn under_a_limit_on_data_the_heap_collects_within_it_and_then_fails_as_usual() {
    isolated(&[], || {
        limit_data(200);
        let heap = heap(if usize::BITS < 64 { LARGE } else { "-Xmx8g" });
        let table = heap.scope(|cx| cx.root(cx.alloc_slice(100_000, |_| GcCell::<[u8]>::empty())));
        let set = |slot: usize| {
            heap.scope(|cx| cx.try_alloc_slice(4000, |_| 1u8).map(|bytes| table.get(cx)[slot].set(cx, bytes)))
        };
        for _ in 0..2 {
            // 80 MiB are alive, and ten times as much dies old.
            (0..200_000).for_each(|step| set(step % 20_000).unwrap());
            let (filled, error) = (0..100_000).find_map(|slot| Some(slot).zip(set(slot).err())).unwrap();
            assert!(filled > 25_000 && error.to_string().contains("ulimit -d"), "{filled}: {error}");
            heap.scope(|cx| table.get(cx).iter().for_each(|cell| cell.set(cx, None)));
            heap.collect();
        }
        let error = heap.scope(|cx| cx.try_alloc_slice(1000 << 20, |_| 0u8).map(drop)).unwrap_err();
        assert!(error.to_string().contains("ulimit -d"), "{error}");
        churn(&heap, 300 << 20);
    });
}

#[test]
fn locking_all_memory_does_not_make_the_reservation_resident() {
    isolated(&[], || {
        // SAFETY: the call takes no pointers.
        if unsafe { libc::geteuid() != 0 || libc::mlockall(libc::MCL_FUTURE) != 0 } {
            return println!("skipped: locking this much address space takes privileges");
        }
        let (resident, heap) = (mib("VmRSS"), heap("-Xmx1g"));
        let head = list(&heap, 500_000);
        heap.collect();
        assert_list(&heap, &head, 500_000);
        // The collector's threads each bring an arena of the system's allocator, and a stack.
        assert!(mib("VmRSS") < resident + 80, "{resident} to {}", mib("VmRSS"));
    });
}

#[test]
#[cfg_attr(g1gc_posix, ignore = "POSIX has no advice on huge pages")]
fn the_heap_and_every_side_table_refuse_huge_pages() {
    isolated(&[], || {
        if fs::metadata("/sys/kernel/mm/transparent_hugepage").is_err() {
            return println!("skipped: this kernel has no huge pages to refuse");
        }
        // The MiB of the mappings that do not.
        let open_to_them = || {
            let (text, mut size) = (fs::read_to_string("/proc/self/smaps").unwrap(), 0);
            let count = |line: &str| {
                if let Some(kib) = line.strip_prefix("Size:") {
                    size = kib.trim_end_matches("kB").trim().parse::<usize>().unwrap();
                }
                if line.starts_with("VmFlags:") && !line.contains(" nh") { size } else { 0 }
            };
            text.lines().map(count).sum::<usize>() >> 10
        };
        let (before, heap) = (open_to_them(), heap(if usize::BITS < 64 { LARGE } else { "-Xmx32g" }));
        heap.scope(|cx| _ = cx.alloc(1));
        assert!(open_to_them() <= before + 1, "{before} to {}", open_to_them());
    });
}

#[test]
fn pre_touching_makes_the_minimum_heap_resident() {
    isolated(&[], || {
        let (resident, heap) = (mib("VmRSS"), heap("-Xms65m -Xmx1g -XX:+AlwaysPreTouch"));
        assert!((65..70).contains(&(mib("VmRSS") + 1 - resident)), "{resident} to {}", mib("VmRSS"));
        assert_list(&heap, &list(&heap, 100_000), 100_000);
        limit_data(100);
        assert!(Heap::new("-Xms200m -XX:+AlwaysPreTouch".parse().unwrap()).is_err());
    });
}
