//! Times the steps of a pause.

use std::time::Duration;

use crate::sys::sync::Instant;

/// The time of each step so far, for the log and the cost model.
pub(crate) struct Stopwatch {
    lap_start: Instant,
    pub laps: Vec<(&'static str, Duration)>,
}

impl Stopwatch {
    pub(crate) fn start() -> Stopwatch {
        Stopwatch { lap_start: Instant::now(), laps: Vec::with_capacity(8) }
    }

    /// Ends the step called `name`, and returns its seconds. Steps of one name add up.
    pub(crate) fn lap(&mut self, name: &'static str) -> f64 {
        let now = Instant::now();
        let time = now - std::mem::replace(&mut self.lap_start, now);
        match self.laps.iter_mut().find(|lap| lap.0 == name) {
            Some(lap) => lap.1 += time,
            None => self.laps.push((name, time)),
        }
        time.as_secs_f64()
    }
}
