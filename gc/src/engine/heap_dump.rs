//! `-XX:+HeapDumpOnOutOfMemoryError`: one snapshot, of the heap as the first failed allocation left it.
//!
//! The thread that fails is in a scope, where the world cannot be stopped. So it only makes the dump *due*:
//!
//! ```text
//! allocation fails      the dump is due, and `Poll::DUMP` goes up for every thread
//! a scope ends          its thread asks the world to stop, unwinding or not: see `inspect`
//! any stop succeeds     the graph is copied, before a pause can collect anything
//! the world runs again  the thread that stopped it writes the file, and the flag comes down
//! ```
//!
//! A thread that leaves a scope may hold a lock that another's scope is waiting for, so all waits for scopes end at one
//! deadline. After that the dump falls to the last laggard, as it leaves, or to the next pause. A thread does wait for
//! the file, since it may be about to end the process; the writer runs none of the user's code.

use std::path::PathBuf;
use std::time::Duration;

use super::Engine;
use super::pause::Pause;
use crate::collect::survey;
use crate::mutator::{Poll, World};
use crate::sys::sync::{Condvar, Instant, Mutex};

/// How long threads wait for the other scopes to end.
const PATIENCE: Duration = Duration::from_secs(2);

/// A heap's dump, and how far it is.
pub(super) struct HeapDump {
    path: PathBuf,
    stage: Mutex<Stage>,
    written: Condvar,
}

enum Stage {
    NoFailure,
    /// With the time at which a thread first waited for it.
    Due(Option<Instant>),
    Writing,
    Done,
}

impl HeapDump {
    pub(super) fn new(path: PathBuf) -> HeapDump {
        HeapDump { path, stage: Mutex::new(Stage::NoFailure), written: Condvar::new() }
    }

    /// Does nothing unless this is the first time.
    pub(super) fn make_due(&self, world: &World) {
        let mut stage = self.stage.lock();
        if let Stage::NoFailure = *stage {
            *stage = Stage::Due(None);
            world.safepoint.raise(Poll::DUMP);
        }
    }

    /// How much longer threads may wait for scopes to end, if the dump still needs a stop.
    pub(super) fn patience(&self) -> Option<Duration> {
        let Stage::Due(since) = &mut *self.stage.lock() else { return None };
        Some(PATIENCE.saturating_sub(since.get_or_insert_with(Instant::now).elapsed()))
    }

    pub(super) fn wait_for_writer(&self) {
        drop(self.written.wait_while(self.stage.lock(), |stage| matches!(stage, Stage::Writing)));
    }
}

/// Comes first in every stop, and copies the graph if the dump is due. The result writes it, once the world runs again.
pub(super) fn take_if_due<'a>(engine: &'a Engine, pause: &mut Pause<'_>) -> Option<impl FnOnce() + use<'a>> {
    let dump = engine.heap_dump.as_ref()?;
    match &mut *dump.stage.lock() {
        stage @ Stage::Due(_) => *stage = Stage::Writing,
        _ => return None,
    }
    let graph =
        survey::full_graph(pause.stopped, &mut pause.collector.records, pause.collector.phase.marks());
    pause.restart_clock();
    Some(move || {
        graph.dump(&dump.path);
        *dump.stage.lock() = Stage::Done;
        dump.written.notify_all();
        engine.world.safepoint.lower(Poll::DUMP);
    })
}
