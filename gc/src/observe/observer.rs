//! Takes the engine's events, and writes them out later.
//!
//! `record` may run in a pause, so it only counts and queues. `flush` formats and writes, without the lock.
//! One thread flushes at a time, which keeps the order; another that finds it at work leaves its events to
//! it. So a blocked output holds up that one thread, and a bounded queue absorbs the rest.

use std::mem;
use std::time::Duration;

use super::log::Log;
use super::totals::Totals;
use super::{Event, Occupancy, Stats};
use crate::config::{ConfigError, Settings};
use crate::sys::sync::plain::Mutex;

/// Events beyond this many are counted but not written.
pub(super) const QUEUE_LIMIT: usize = 4096;

/// A heap's statistics and log.
pub(crate) struct Observer {
    state: Mutex<State>,
    log: Option<Log>,
    #[cfg(feature = "report")]
    pub recorder: super::report::Recorder,
}

struct State {
    totals: Totals,
    backlog: Backlog,
    flushing: bool,
}

/// What waits to be written.
#[derive(Default)]
struct Backlog {
    events: Vec<Event>,
    /// How many later events found the queue full, and when the last of them happened.
    dropped: u64,
    last_dropped_at: Duration,
}

impl Observer {
    /// Opens the log, if there is one, and writes its first lines.
    pub(crate) fn new(settings: &Settings) -> Result<Observer, ConfigError> {
        let log = settings.log.as_ref().map(Log::open).transpose()?;
        if let Some(log) = &log {
            log.write(|lines| lines.start(settings));
        }
        let state = State { totals: Totals::new(settings), backlog: Backlog::default(), flushing: false };
        Ok(Observer {
            state: Mutex::new(state),
            log,
            #[cfg(feature = "report")]
            recorder: super::report::Recorder::new(settings),
        })
    }

    /// Counts `event` and queues it for [`flush`](Self::flush). Never waits for output.
    pub(crate) fn record(&self, event: &Event) {
        #[cfg(feature = "report")]
        self.recorder.add_event(event);
        let mut state = self.state.lock();
        state.totals.add(event);
        if self.log.is_some() || (cfg!(feature = "tracing") && matches!(event, Event::Pause(_))) {
            state.backlog.push(event);
        }
    }

    /// Writes the queued events in order. This may block, so the world must be running.
    pub(crate) fn flush(&self) {
        let mut state = self.state.lock();
        if mem::replace(&mut state.flushing, true) {
            return;
        }
        while !state.backlog.events.is_empty() {
            let backlog = mem::take(&mut state.backlog);
            drop(state);
            self.write(&backlog);
            state = self.state.lock();
        }
        state.flushing = false;
    }

    /// The totals so far, with the figures that only the heap knows.
    pub(crate) fn stats(&self, now: Occupancy, allocated_bytes: u64) -> Stats {
        self.state.lock().totals.snapshot(now, allocated_bytes)
    }

    fn write(&self, backlog: &Backlog) {
        if let Some(log) = &self.log {
            log.write(|lines| {
                backlog.events.iter().for_each(|event| lines.event(event));
                if backlog.dropped > 0 {
                    lines.dropped(backlog.last_dropped_at, backlog.dropped);
                }
            });
        }
        #[cfg(feature = "tracing")]
        for event in &backlog.events {
            if let Event::Pause(pause) = event {
                super::tracing::emit(pause);
            }
        }
    }
}

impl Drop for Observer {
    fn drop(&mut self) {
        self.flush();
    }
}

impl Backlog {
    fn push(&mut self, event: &Event) {
        if self.events.len() < QUEUE_LIMIT {
            self.events.push(event.clone());
        } else {
            self.dropped += 1;
            self.last_dropped_at = event.at();
        }
    }
}
