//! The bounds of the recorded history, seen through the report.

use serde_json::Value;

use super::*;
use crate::observe::report::{Moment, Present, RegionKind, RegionMap, Regions, Report};

/// The history in the report of a heap whose observer `feed` has been at.
fn history_after(feed: impl FnOnce(&Observer)) -> Value {
    let config = config("-XX:+RecordGCHistory");
    let (settings, observer, mut page) = (&config.resolve().unwrap(), observer(config), Vec::new());
    feed(&observer);
    let (stats, history) = (Stats::default(), observer.recorder.history());
    Report { settings, uptime: ms(1), stats, history, present: Present::default() }.write(&mut page).unwrap();
    let page = String::from_utf8(page).unwrap();
    let data = page.split_once("application/json\">").unwrap().1.split_once("</script>").unwrap().0;
    serde_json::from_str::<Value>(data).unwrap()["history"].take()
}

/// Records a pause, in which each of `regions` differs from its neighbour and the first tells the pause.
fn add_pause(observer: &Observer, id: u64, regions: usize) {
    let look = || {
        let mut map = RegionMap::default();
        (0..regions).for_each(|region| map.push(RegionKind::Old, ((id as usize + region) % 100) as u8));
        Regions { map, humongous: Vec::new() }
    };
    observer.recorder.add_regions(Moment::BeforePause, look);
    observer.record(&Event::Pause(Pause { id, ..pause(PauseKind::Normal) }));
    observer.recorder.add_regions(Moment::AfterPause, look);
}

fn len(list: &Value) -> usize {
    list.as_array().unwrap().len()
}

#[test]
fn nothing_is_looked_at_or_kept_unless_asked() {
    let observer = observer(config(""));
    observer.recorder.add_regions(Moment::BeforePause, || unreachable!());
    observer.record(&Event::Pause(pause(PauseKind::Normal)));
    assert!(observer.recorder.history().is_none());
}

#[test]
fn the_oldest_events_go_first() {
    let history = history_after(|observer| {
        for id in 0..10_042 {
            add_pause(observer, id, 1);
            observer.record(&Event::CycleStarted { id, at: ms(id) });
            observer.record(&Event::StopAbandoned {
                at: ms(id),
                waited: ms(1),
                threads: vec![id.to_string()],
            });
        }
    });
    assert_eq!(
        ["pauses", "maps", "cycles", "abandoned"].map(|list| len(&history[list])),
        [10_000, 10_000, 5000, 1000]
    );
    assert!(history["pauses"][0]["id"] == 42 && history["maps"][0][0][2] == 42);
}

#[test]
fn large_maps_go_before_their_pauses() {
    let history = history_after(|observer| (0..40).for_each(|id| add_pause(observer, id, 32 << 10)));
    assert_eq!((len(&history["pauses"]), len(&history["maps"])), (40, 16));
    assert_eq!(history["maps"][0][0][2], 24);
}
