//! The report as one HTML file: fixed markup, style and scripts around a block of JSON. Times are in nanoseconds.
//!
//! Names reach the page only through that block, and the scripts insert them only as text.

use std::cmp::Reverse;
use std::io::{self, Write};
use std::time::Duration;

use super::Report;
use super::history::History;
use super::regions::{Run, Tenured, TypeTotal};
use crate::observe::json::Output;
use crate::observe::lines::{cause_name, kind_name};
use crate::observe::{Occupancy, Pause};

const BEFORE_DATA: &str = concat!(
    include_str!("page/head.html"),
    "<style>\n",
    include_str!("page/style.css"),
    "</style>\n",
    include_str!("page/body.html"),
    r#"<script id="data" type="application/json">"#,
);

const AFTER_DATA: &str = concat!(
    "</script>\n<script>\n\"use strict\";\n",
    include_str!("page/common.js"),
    include_str!("page/summary.js"),
    include_str!("page/tables.js"),
    include_str!("page/regions.js"),
    include_str!("page/charts.js"),
    include_str!("page/stepper.js"),
    "</script>\n",
);

impl Report<'_> {
    pub(crate) fn write(&self, writer: &mut dyn Write) -> io::Result<()> {
        let mut out = Output::new(writer);
        self.write_totals(out.raw(BEFORE_DATA).raw("{"));
        out.raw(r#""advice":"#).array(self.advice(), |out, advice| {
            out.raw(r#"{"title":"#).string(advice.title).raw(r#","evidence":"#).string(&advice.evidence);
            out.raw(r#","names":"#).array(&advice.names, |out, name| out.string(name).spill())?;
            out.raw(r#","remedy":"#).string(&advice.remedy).raw("}").spill()
        })?;
        self.write_types(out.raw(r#","types":"#))?;
        write_map(out.raw(r#","map":"#), &self.present.map.runs)?;
        match &self.history {
            Some(history) => history.write(out.raw(r#","history":"#), self.uptime)?,
            None => _ = out.raw(r#","history":null"#),
        }
        out.raw("}").raw(AFTER_DATA);
        out.finish()
    }

    fn write_totals(&self, out: &mut Output<'_>) {
        let (settings, stats) = (self.settings, &self.stats);
        fields(
            out,
            &[
                ("uptime", nanos(self.uptime)),
                ("maxHeap", settings.max_heap as u64),
                ("regionSize", settings.region_size as u64),
                ("target", nanos(settings.pause_target)),
                ("workers", settings.parallel_threads as u64),
                ("pauses", stats.pauses),
                ("overTarget", stats.pauses_over_target),
                ("young", stats.young_collections),
                ("mixed", stats.mixed_collections),
                ("full", stats.full_collections),
                ("cycles", stats.marking_cycles),
                ("totalPause", nanos(stats.total_pause)),
                ("p50", nanos(stats.p50_pause)),
                ("p99", nanos(stats.p99_pause)),
                ("maxPause", nanos(stats.max_pause)),
                ("live", self.present.live_bytes() as u64),
                ("used", stats.used_bytes as u64),
                ("old", self.present.map.tenured.old as u64),
                ("humongous", self.present.map.tenured.humongous as u64),
                ("committed", stats.committed_bytes as u64),
                ("allocated", stats.allocated_bytes),
                ("promoted", stats.promoted_bytes),
            ],
        );
    }

    /// The largest first.
    fn write_types(&self, out: &mut Output<'_>) -> io::Result<()> {
        let mut types = self.present.types.clone();
        types.sort_by_key(|total| (Reverse(total.heap_bytes.saturating_add(total.owned_bytes)), total.name));
        out.array(types, |out, TypeTotal { name, objects, heap_bytes, owned_bytes }| {
            let totals =
                [("objects", objects as u64), ("heap", heap_bytes as u64), ("owned", owned_bytes as u64)];
            fields(out.raw("{"), &totals);
            out.raw(r#""name":"#).string(name).raw("}").spill()
        })
    }
}

impl History {
    fn write(&self, out: &mut Output<'_>, now: Duration) -> io::Result<()> {
        out.raw(r#"{"pauses":"#).array(&self.pauses, write_pause)?;
        out.raw(r#","maps":"#)
            .array(&self.maps, |out, maps| out.array(maps, |out, map| write_map(out, map)))?;
        out.raw(r#","cycles":"#).array(&self.cycles, |out, cycle| {
            fields(out.raw("{"), &[("start", nanos(cycle.start)), ("end", nanos(cycle.end.unwrap_or(now)))]);
            out.raw(&format!(r#""aborted":{}}}"#, cycle.aborted)).spill()
        })?;
        out.raw(r#","abandoned":"#).array(&self.abandoned, |out, &at| out.numbers(&[nanos(at)]).spill())?;
        out.raw("}").spill()
    }
}

fn write_pause(out: &mut Output<'_>, (pause, [before, after]): &(Pause, [Tenured; 2])) -> io::Result<()> {
    let (start, time, wait) = (nanos(pause.start), nanos(pause.duration), nanos(pause.time_to_safepoint));
    fields(out.raw("{"), &[("id", pause.id), ("start", start), ("time", time), ("wait", wait)]);
    out.raw(r#""kind":"#).string(kind_name(pause.kind)).raw(r#","cause":"#).string(cause_name(pause));
    out.raw(&format!(r#","failed":{}"#, pause.evacuation_failed));
    out.raw(r#","before":["#)
        .numbers(&sizes(pause.before, before))
        .raw(r#"],"after":["#)
        .numbers(&sizes(pause.after, after));
    out.raw(r#"],"phases":"#).array(&pause.phases, |out, &(name, time)| {
        out.raw("[").string(name).raw(",").numbers(&[nanos(time)]).raw("]").spill()
    })?;
    out.raw("}").spill()
}

/// The bytes used and committed, and how many of the used are old and humongous.
fn sizes(heap: Occupancy, tenured: &Tenured) -> [u64; 4] {
    [heap.used_bytes, heap.committed_bytes, tenured.old, tenured.humongous].map(|size| size as u64)
}

/// A flat array with three numbers for each run: its length, its kind, and how live it is.
fn write_map(out: &mut Output<'_>, runs: &[Run]) -> io::Result<()> {
    out.raw("[");
    for (index, run) in runs.iter().enumerate() {
        let row = [run.regions.into(), run.kind as u64, run.live_percent.into()];
        out.raw(if index == 0 { "" } else { "," }).numbers(&row).spill()?;
    }
    out.raw("]").spill()
}

/// Fields of an object, each followed by a comma.
fn fields(out: &mut Output<'_>, fields: &[(&str, u64)]) {
    for &(name, value) in fields {
        out.string(name).raw(":").numbers(&[value]).raw(",");
    }
}

fn nanos(time: Duration) -> u64 {
    time.as_nanos() as u64
}
