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
