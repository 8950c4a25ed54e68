//! What the policy is told of the heap and of its pauses.

use super::cost::{ScanWork, Work};
use super::survival::RegionSurvival;
use super::tenuring::AgeTable;

/// How `-Xmx` is divided up, in bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Usage {
    /// Of old and humongous regions.
    pub old: usize,
    pub survivors: usize,
    pub free: usize,
}

/// What an evacuation did.
#[derive(Clone, Debug, Default)]
pub(crate) struct Outcome {
    pub amounts: Work,
    /// These, and `ran` for the whole pause, leave out the time for which the workers were descheduled.
    pub seconds: Work,
    pub ran: f64,
    /// In the order of allocation.
    pub eden: Vec<RegionSurvival>,
    pub survivors: Option<RegionSurvival>,
    /// The bytes that were promoted wholesale. The two above are then empty.
    pub untraced: usize,
    /// The bytes of the humongous objects that it freed.
    pub humongous_freed: usize,
    /// The cards that came from remembered sets, and the others.
    pub remembered_cards: f64,
    pub dirty_cards: f64,
    /// What the next pause will have to scan again, because it points to objects that are still young.
    pub left_dirty: ScanWork,
    pub ages: AgeTable,
    /// Bytes that turned old, by copy or in place.
    pub promoted: usize,
    pub failed: bool,
    /// The most threads that were at work at once.
    pub workers: usize,
}

impl Outcome {
    pub(super) fn eden_bytes(&self) -> usize {
        self.eden.iter().map(|region| region.used).sum()
    }
}
