//! Times the steps of a pause, by two clocks. The log gets the time that passed. The cost model gets the time that the
//! work *ran*, which leaves out any for which its threads were descheduled: a smaller eden would not win that back.

use std::time::Duration;

use super::parallel::WorkClock;
use crate::sys::sync::Instant;

/// A lap this short is taken to have run throughout, since asking the system takes a noticeable part of that.
const BRIEF: Duration = Duration::from_micros(100);

/// The time of each step so far.
pub(crate) struct Stopwatch {
    work: WorkClock,
    lap_start: (Instant, Option<Duration>),
    pub laps: Vec<(&'static str, Duration)>,
    /// The seconds that the laps have run.
    ran: f64,
    /// The work clock's shared time at the start.
    shared: Duration,
}

impl Stopwatch {
    /// Counts the time `since` as waiting. No other job may be running, or it would move the `work` clock.
    pub(crate) fn start(work: WorkClock, since: Instant) -> Stopwatch {
        let (lap_start, shared) = ((since, work.now()), work.shared());
        Stopwatch { work, lap_start, laps: Vec::new(), ran: 0.0, shared }
    }

    /// The time so far for which the work was open to helpers.
    pub(crate) fn shared(&self) -> Duration {
        self.work.shared() - self.shared
    }

    /// Ends the step called `name`, and returns the seconds that it ran. Steps of one name add up.
    pub(crate) fn lap(&mut self, name: &'static str) -> f64 {
        let (now, passed, ran) = self.read();
        self.lap_start = now;
        self.ran += ran;
        match self.laps.iter_mut().find(|lap| lap.0 == name) {
            Some(lap) => lap.1 += passed,
            None => self.laps.push((name, passed)),
        }
        ran
    }

    /// The seconds that the pause has run so far.
    pub(crate) fn ran(&self) -> f64 {
        self.ran + self.read().2
    }

    fn read(&self) -> ((Instant, Option<Duration>), Duration, f64) {
        let (at, (began, work_began)) = (Instant::now(), self.lap_start);
        let passed = at - began;
        let now = (at, if passed < BRIEF { work_began.map(|work| work + passed) } else { self.work.now() });
        let ran = now.1.zip(work_began).map_or(passed, |(now, start)| passed.min(now.saturating_sub(start)));
        (now, passed, ran.as_secs_f64())
    }
}
