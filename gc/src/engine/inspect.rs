//! The report and the snapshot. Each copies plain data out of the stopped heap, and writes once the world runs again.

use std::io;

use super::requests::refuse_own_scope;
use super::{Engine, stop};
use crate::collect::survey;

#[cfg(feature = "report")]
#[track_caller]
pub(crate) fn write_report(engine: &Engine, path: &std::path::Path) -> io::Result<()> {
    refuse_own_scope(engine, "write_report");
    // A bad path is not worth stopping the world for.
    let mut file = std::fs::File::create(path)?;
    let report = stop::for_sure(engine, |pause| crate::observe::report::Report {
        settings: &engine.settings,
        uptime: engine.now(),
        stats: engine.stats(),
        history: engine.observer.recorder.history(),
        present: survey::present(pause.stopped),
    });
    report.write(&mut file)
}

#[cfg(feature = "snapshot")]
#[track_caller]
pub(crate) fn write_snapshot(engine: &Engine, writer: &mut dyn io::Write) -> io::Result<()> {
    refuse_own_scope(engine, "write_snapshot");
    stop::for_sure(engine, |pause| survey::graph(pause.stopped, &mut pause.collector.records)).write(writer)
}

/// Has the mutators see to the heap dump, if there is to be one. `heap_dump` has the protocol.
#[cfg(feature = "snapshot")]
pub(super) fn arm_heap_dump(engine: &Engine) {
    if engine.heap_dump.is_some() {
        let this = engine.this.clone();
        let tend =
            move |may_wait| this.upgrade().into_iter().for_each(|engine| tend_heap_dump(&engine, may_wait));
        engine.world.dump_heap.get_or_init(|| Box::new(tend));
    }
}

/// Comes when an allocation has failed, and at the end of each scope from then until the dump is written.
#[cfg(feature = "snapshot")]
fn tend_heap_dump(engine: &Engine, may_wait: bool) {
    let Some(dump) = &engine.heap_dump else { return };
    dump.make_due(&engine.world);
    if !may_wait {
        return;
    }
    let mut late_tries = 0;
    while let Some(patience) = dump.patience().filter(|_| late_tries < stop::TRIES) {
        late_tries += usize::from(patience.is_zero());
        engine.world.safepoint.after_laggards(Some(patience), || stop::once(engine, |_| ()));
    }
    dump.wait_for_writer();
}
