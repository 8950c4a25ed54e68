//! Every decision, from plain numbers. There are no threads, clocks or pointers here; times are seconds since the
//! heap was made. Each decision has a file, which opens with its rule.
//!
//! | Decision | File |
//! | --- | --- |
//! | How long a pause is planned to be | `target` |
//! | How large eden is | `eden` |
//! | When survivors are promoted | `tenuring`, `survival` for whole regions, and `wholesale` for all of them |
//! | How many cards may be dirty | `cards` |
//! | When marking starts | `ihop`, and `outside` for memory that objects own |
//! | Which old regions a pause takes | `collection_set` |
//! | How large the heap gets | `capacity` |
//! | What is kept free, and when only a full collection is left | `reserve` |
//! | When mutators help | `assist` |
//! | When a pause may begin | `mmu` |
//! | How long it waits for scopes to end | `stop_timeout` |
//!
//! The engine gets its `answers` from [`Policy`], and gives it `lessons`. The small decisions, such as the cap on
//! survivors, are a line there. All go by the `predictor`, which learns each `cost` and eden's `survival` as a
//! `series`, and each other amount of work as a `line`, from each pause's `outcome`.

#![forbid(unsafe_code)]

mod answers;
mod assist;
mod capacity;
mod cards;
mod collection_set;
mod cost;
mod eden;
mod ihop;
mod lessons;
mod line;
mod mmu;
mod outcome;
mod outside;
mod predictor;
mod reserve;
mod series;
mod stop_timeout;
mod survival;
mod target;
mod tenuring;
// Their made-up heaps are larger than 32 bits can count.
#[cfg(all(test, target_pointer_width = "64"))]
mod tests;
mod wholesale;

pub(crate) use answers::Quotas;
pub(crate) use assist::Assist;
pub(crate) use cards::CardLimits;
pub(crate) use collection_set::{Candidate, Plan};
pub(crate) use cost::ScanWork;
pub(crate) use outcome::{Outcome, Usage};
pub(crate) use predictor::Tracking;
pub(crate) use stop_timeout::{hold_limit, stop_timeout};
pub(crate) use survival::RegionSurvival;
pub(crate) use tenuring::AgeTable;

use self::capacity::Capacity;
use self::cards::{Backlog, CardPacer};
use self::collection_set::CollectionSetChooser;
use self::ihop::Ihop;
use self::mmu::MmuTracker;
use self::outside::OutsideMemory;
use self::predictor::Predictor;
use self::reserve::Reserve;
use self::tenuring::Tenuring;
use self::wholesale::Wholesale;
use crate::config::Settings;

/// The deciders of one heap. It passes each what it needs from the others.
pub(crate) struct Policy {
    settings: Settings,
    pub predictor: Predictor,
    pub chooser: CollectionSetChooser,
    pub capacity: Capacity,
    pub reserve: Reserve,
    pub outside: OutsideMemory,
    pub backlog: Backlog,
    tenuring: Tenuring,
    wholesale: Wholesale,
    cards: CardPacer,
    ihop: Ihop,
    mmu: MmuTracker,
    /// The bytes that may be allocated between two evacuations, and when the last one ended.
    pub eden: usize,
    eden_began: f64,
    /// The eden that a pause has time to trace. Any more counts on wholesale promotion.
    traced_eden: usize,
    /// From a Remark that has picked candidates until Cleanup.
    is_rebuilding: bool,
    /// So many bytes that objects own outside the heap count as one of those.
    pub outside_discount: usize,
}

impl Policy {
    pub(crate) fn new(settings: &Settings) -> Policy {
        let interval = settings.pause_interval.unwrap_or_default();
        let mut policy = Policy {
            settings: settings.clone(),
            predictor: Predictor::new(settings),
            chooser: CollectionSetChooser::default(),
            capacity: Capacity::new(settings),
            reserve: Reserve::new(settings),
            outside: OutsideMemory::default(),
            backlog: Backlog::default(),
            tenuring: Tenuring::new(settings.max_tenuring_threshold),
            wholesale: Wholesale::default(),
            cards: CardPacer::default(),
            ihop: Ihop::new(),
            mmu: MmuTracker::new(interval.as_secs_f64(), settings.pause_target.as_secs_f64()),
            eden: 0,
            eden_began: 0.0,
            traced_eden: 0,
            is_rebuilding: false,
            outside_discount: 1,
        };
        policy.begin_eden(Usage { free: settings.max_heap, ..Usage::default() }, 0, 0.0);
        policy
    }
}
