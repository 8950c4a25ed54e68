//! The log's lines.

use std::time::SystemTime;

use super::*;
use crate::sys::calendar::{self, Date};

/// The log of a heap with these flags and events.
fn log(name: &str, flags: &str, events: &[Event]) -> String {
    let path = scratch_file(name);
    let observer = observer(config(flags).log_file(&path));
    events.iter().for_each(|event| observer.record(event));
    observer.flush();
    let text = std::fs::read_to_string(&path).unwrap();
    std::fs::remove_file(path).unwrap();
    text
}

#[test]
fn a_cycle_has_hotspots_shape() {
    let events = [
        Event::Pause(pause(PauseKind::ConcurrentStart)),
        Event::CycleStarted { id: 20, at: ms(787) },
        Event::PhaseEnded { id: 20, at: ms(800), phase: ConcurrentPhase::Mark, duration: ms(13) },
        Event::Pause(Pause { id: 20, cause: Cause::Cycle, ..pause(PauseKind::Remark) }),
        Event::CycleEnded { id: 20, at: ms(1599), duration: ms(812), aborted: false },
        Event::Pause(Pause { id: 21, evacuation_failed: true, ..pause(PauseKind::Mixed) }),
        Event::Pause(Pause { id: 22, cause: Cause::Exhausted, ..pause(PauseKind::Full) }),
    ];
    let expected = "\
[0.000s][info][gc] Using G1
[0.787s][info][gc] GC(19) Pause Young (Concurrent Start) (G1 Evacuation Pause) 162M->151M(320M) 13.173ms
[0.787s][info][gc] GC(20) Concurrent Mark Cycle
[0.787s][info][gc] GC(20) Pause Remark 162M->151M(320M) 13.173ms
[1.599s][info][gc] GC(20) Concurrent Mark Cycle 812.000ms
[0.787s][info][gc] GC(21) Pause Young (Mixed) (G1 Evacuation Pause) (Evacuation Failure) 162M->151M(320M) 13.173ms
[0.787s][info][gc] GC(22) Pause Full (G1 Compaction Pause) 162M->151M(320M) 13.173ms
";
    assert_eq!(log("cycle", "", &events), expected);
}

#[test]
fn details_add_settings_phases_and_regions() {
    let events = [
        Event::Pause(pause(PauseKind::Normal)),
        Event::PhaseEnded { id: 20, at: ms(800), phase: ConcurrentPhase::ScanRootRegions, duration: ms(2) },
        Event::CycleEnded { id: 20, at: ms(900), duration: ms(102), aborted: true },
    ];
    let expected = "\
[0.774s][info][gc,start  ] GC(19) Pause Young (Normal) (G1 Evacuation Pause)
[0.774s][info][gc,task   ] GC(19) Using 1 workers of 2 for evacuation
[0.787s][info][gc,phases ] GC(19)   Evacuate Collection Set: 12.0ms
[0.787s][info][gc,heap   ] GC(19) Eden regions: 16->0(14)
[0.787s][info][gc,heap   ] GC(19) Survivor regions: 1->2(4)
[0.787s][info][gc,heap   ] GC(19) Old regions: 142->147
[0.787s][info][gc,heap   ] GC(19) Humongous regions: 3->2
[0.787s][info][gc        ] GC(19) Pause Young (Normal) (G1 Evacuation Pause) 162M->151M(320M) 13.173ms
[0.800s][info][gc,marking] GC(20) Concurrent Scan Root Regions 2.000ms
[0.900s][info][gc,marking] GC(20) Concurrent Mark Abort
[0.900s][info][gc        ] GC(20) Concurrent Mark Cycle 102.000ms
";
    let text = log("details", "-Xlog:gc*", &events);
    assert!(text.ends_with(expected), "{text}");
    assert!(text.contains("[0.000s][info][gc,init   ] Heap Max Capacity: 320M\n"), "{text}");
}

#[test]
fn warnings_name_the_flag_and_the_thread() {
    let threads = vec!["render".into(), "two\nlines".into()];
    let events = [
        Event::StopAbandoned { at: ms(50), waited: ms(10), threads },
        Event::ThreadFailed { at: ms(60), name: "g1-mark", error: "no memory".into() },
    ];
    let text = log("warnings", "-Xmn16m", &events);
    for words in [
        "[0.000s][warning][gc] -Xmn16M fixes the young generation's size and overrides the pause target\n",
        "[0.050s][warning][gc] Stop abandoned after 10.000ms, still in a scope: render, two lines.",
        "[0.060s][warning][gc] Going on without thread g1-mark, which failed to start: no memory\n",
    ] {
        assert!(text.contains(words), "{text}");
    }
    assert!(log("ratio", "-XX:NewRatio=2", &[]).contains("-XX:NewRatio=2 fixes"));
}

#[test]
fn a_safepoint_line_counts_from_the_last_pause() {
    let later = Pause { start: ms(1000), ..pause(PauseKind::Full) };
    let text = log(
        "safepoint",
        "-Xlog:safepoint,gc+age::none",
        &[pause(PauseKind::Normal), later].map(Event::Pause),
    );
    let expected = "\
g1gc has no lines with the tags gc+age
Safepoint \"G1CollectForAllocation\", Time since last: 773000000 ns, Reaching safepoint: 1000000 ns, \
At safepoint: 13173000 ns, Total: 14173000 ns
Safepoint \"G1CollectFull\", Time since last: 211827000 ns, Reaching safepoint: 1000000 ns, \
At safepoint: 13173000 ns, Total: 14173000 ns
";
    assert_eq!(text, expected);
}

#[test]
fn decorators_come_in_hotspots_order_and_give_the_time_of_the_event() {
    let now = || SystemTime::UNIX_EPOCH.elapsed().unwrap();
    let (before, monotonic) = (now(), calendar::monotonic());
    let event = Event::CycleStarted { id: 1, at: ms(60_000) };
    let text = log("decorators", "-Xlog:gc::tg,l,ti,p,hn,un,tn,um,tm,u,utc,t", &[event]);
    let fields: Vec<_> = text.lines().last().unwrap()[1..].split("][").collect();
    let [local, utc, "60.000s", millis, "60000ms", nanos, "60000000000ns", host, pid, tid, "info", rest] =
        fields[..]
    else {
        panic!("{text}")
    };
    let wall = ms(millis.strip_suffix("ms").unwrap().parse().unwrap());
    assert!((before + ms(59_000)..now() + ms(61_000)).contains(&wall), "{text}");
    assert_eq!([local, utc], [Date::local(wall).to_string(), Date::utc(wall).to_string()]);
    let nanos = Duration::from_nanos(nanos.strip_suffix("ns").unwrap().parse().unwrap());
    assert!((monotonic - ms(1000)..calendar::monotonic()).contains(&(nanos - ms(60_000))), "{text}");
    assert_eq!(
        [host, pid, tid],
        [calendar::host_name(), std::process::id().to_string(), calendar::thread_id().to_string()]
    );
    if cfg!(all(target_os = "linux", not(g1gc_posix))) {
        assert_eq!(host, std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap().trim());
        assert_eq!(
            std::fs::read_link("/proc/thread-self").unwrap(),
            PathBuf::from(format!("{pid}/task/{tid}"))
        );
    }
    assert_eq!(rest, "gc] GC(1) Concurrent Mark Cycle");
}
