//! The HTML report.
//!
//! - `regions`: maps of the regions, and the totals by type.
//! - `history`: what is recorded from pause to pause, within fixed bounds.
//! - `advice`: what the figures suggest changing.
//! - `document`: all of that as JSON, inside the markup, style and scripts of `page/`, which draw it.

mod advice;
mod document;
mod history;
mod regions;

use std::time::Duration;

use self::history::History;
pub(crate) use self::history::{Moment, Recorder};
pub(crate) use self::regions::{Humongous, Present, RegionKind, RegionMap, Regions, TypeTotal};
use super::Stats;
use crate::config::Settings;

/// All that a report shows, as of one moment.
pub(crate) struct Report<'a> {
    pub settings: &'a Settings,
    pub uptime: Duration,
    pub stats: Stats,
    /// `None` if the heap does not record.
    pub history: Option<History>,
    pub present: Present,
}
