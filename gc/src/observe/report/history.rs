//! Records the latest pauses. Every list has a bound, and forgets its oldest entries first.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use super::regions::{Humongous, Regions, Run, Tenured};
use crate::config::Settings;
use crate::observe::{Event, Pause};
use crate::sys::sync::Mutex;

const MAX_PAUSES: usize = 10_000;
const MAX_CYCLES: usize = MAX_PAUSES / 2;
const MAX_ABANDONED: usize = 1000;
const MAX_THREADS: usize = 64;
const MAX_MAP_BYTES: usize = 4 << 20;

/// When the regions were looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Moment {
    /// The world has just stopped. A pause need not follow.
    BeforePause,
    /// The pause has just been recorded.
    AfterPause,
}

/// A heap's history, if it keeps one.
pub(crate) struct Recorder(Option<Box<Mutex<History>>>);

impl Recorder {
    pub(crate) fn new(settings: &Settings) -> Recorder {
        Recorder(settings.record_history.then(Box::default))
    }

    pub(crate) fn add_event(&self, event: &Event) {
        if let Some(history) = &self.0 {
            history.lock().add_event(event);
        }
    }

    /// Calls `look` only if there is a history to add to.
    pub(crate) fn add_regions(&self, moment: Moment, look: impl FnOnce() -> Regions) {
        if let Some(history) = &self.0 {
            let regions = look();
            history.lock().add_regions(moment, regions);
        }
    }

    /// A copy, which shares the maps.
    pub(crate) fn history(&self) -> Option<History> {
        self.0.as_ref().map(|history| history.lock().clone())
    }
}

#[derive(Clone, Default)]
pub(crate) struct History {
    /// Each with how the heap was divided before and after it.
    pub(super) pauses: VecDeque<(Pause, [Tenured; 2])>,
    /// The regions before and after each of the last few of `pauses`.
    pub(super) maps: VecDeque<[Arc<[Run]>; 2]>,
    pub(super) cycles: VecDeque<Cycle>,
    /// When requests to stop gave up.
    pub(super) abandoned: VecDeque<Duration>,
    /// How often each thread made one give up.
    pub(super) laggards: BTreeMap<String, u64>,
    /// The humongous objects that have died, by type.
    pub(super) churn: BTreeMap<&'static str, Churn>,
    map_bytes: usize,
    latest_map: Arc<[Run]>,
    latest_tenured: Tenured,
    latest_humongous: Vec<Humongous>,
}

/// A marking cycle.
#[derive(Clone, Copy)]
pub(super) struct Cycle {
    pub start: Duration,
    /// `None` while it runs.
    pub end: Option<Duration>,
    pub aborted: bool,
}

/// Humongous objects that were freed.
#[derive(Clone, Copy, Default)]
pub(super) struct Churn {
    pub objects: u64,
    pub bytes: u64,
    pub largest: usize,
}

impl History {
    fn add_event(&mut self, event: &Event) {
        match event {
            Event::Pause(pause) => {
                push(&mut self.pauses, (pause.clone(), [self.latest_tenured; 2]), MAX_PAUSES)
            }
            &Event::CycleStarted { at, .. } => {
                push(&mut self.cycles, Cycle { start: at, end: None, aborted: false }, MAX_CYCLES);
            }
            &Event::CycleEnded { at, aborted, .. } => {
                if let Some(cycle) = self.cycles.back_mut() {
                    (cycle.end, cycle.aborted) = (Some(at), aborted);
                }
            }
            Event::StopAbandoned { at, threads, .. } => {
                push(&mut self.abandoned, *at, MAX_ABANDONED);
                threads.iter().for_each(|name| self.blame(name));
            }
            _ => {}
        }
    }

    fn blame(&mut self, thread: &str) {
        if self.laggards.len() == MAX_THREADS && !self.laggards.contains_key(thread) {
            let least = self.laggards.iter().min_by_key(|&(_, count)| count).map(|(name, _)| name.clone());
            self.laggards.retain(|name, _| Some(name) != least.as_ref());
        }
        *self.laggards.entry(thread.to_owned()).or_default() += 1;
    }

    fn add_regions(&mut self, moment: Moment, Regions { map, humongous }: Regions) {
        let (tenured, map) = (map.tenured, Arc::<[Run]>::from(map.runs));
        if moment == Moment::AfterPause {
            if let Some((_, [_, after])) = self.pauses.back_mut() {
                *after = tenured;
            }
            self.count_churn(&humongous);
            let bytes = |maps: &[Arc<[Run]>; 2]| maps.iter().map(|map| size_of_val(&**map)).sum::<usize>();
            let maps = [self.latest_map.clone(), map.clone()];
            self.map_bytes += bytes(&maps);
            self.maps.push_back(maps);
            while self.map_bytes > MAX_MAP_BYTES || self.maps.len() > self.pauses.len() {
                self.map_bytes -= self.maps.pop_front().as_ref().map_or(0, bytes);
            }
        }
        (self.latest_map, self.latest_tenured, self.latest_humongous) = (map, tenured, humongous);
    }

    /// No humongous object is made or moved in a pause, so those that are missing after it have died.
    fn count_churn(&mut self, left: &[Humongous]) {
        for object in &self.latest_humongous {
            if left.binary_search_by_key(&object.region, |other| other.region).is_err() {
                let churn = self.churn.entry(object.name).or_default();
                churn.objects += 1;
                churn.bytes += object.bytes as u64;
                churn.largest = churn.largest.max(object.bytes);
            }
        }
    }
}

fn push<T>(list: &mut VecDeque<T>, entry: T, limit: usize) {
    if list.len() == limit {
        list.pop_front();
    }
    list.push_back(entry);
}
