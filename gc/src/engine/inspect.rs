//! The report and the snapshot. Each copies plain data out of the stopped heap, and writes once the world runs again.

use std::io;

use super::Engine;
use crate::collect::survey;

#[cfg(feature = "report")]
use {
    super::collector::Collector,
    crate::mutator::Stopped,
    crate::observe::report::{Moment, Report},
};

#[cfg(feature = "report")]
impl Engine {
    /// Adds the regions as they are now to the history, if that is recorded.
    pub(super) fn record_regions(&self, stopped: &Stopped<'_>, collector: &Collector, moment: Moment) {
        self.observer.recorder.add_regions(moment, || survey::regions(stopped, collector.phase.marks()));
    }

    #[track_caller]
    pub(crate) fn write_report(&self, path: &std::path::Path) -> io::Result<()> {
        self.refuse_own_scope("write_report");
        // A bad path is not worth stopping the world for.
        let mut file = std::fs::File::create(path)?;
        let report = self.stop_world_for_sure(|pause| Report {
            settings: &self.settings,
            uptime: self.now(),
            stats: self.stats(),
            history: self.observer.recorder.history(),
            present: survey::present(pause.stopped),
        });
        report.write(&mut file)
    }
}

#[cfg(feature = "snapshot")]
impl Engine {
    #[track_caller]
    pub(crate) fn write_snapshot(&self, writer: &mut dyn io::Write) -> io::Result<()> {
        self.refuse_own_scope("write_snapshot");
        self.stop_world_for_sure(|pause| survey::graph(pause.stopped)).write(writer)
    }
}
