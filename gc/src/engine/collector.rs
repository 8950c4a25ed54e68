//! The collector's state, and the lock that keeps pauses and concurrent work apart.

use std::hint::spin_loop;
use std::ops::{Deref, DerefMut};
use std::time::Duration;

use super::hooks::Hooks;
use crate::collect::mark::{Marking, Marks};
use crate::collect::rebuild::Rebuild;
use crate::collect::refine::Sweep;
use crate::collect::remark::Liveness;
use crate::collect::{Budget, Records};
use crate::config::Settings;
use crate::mutator::Pressure;
use crate::observe::{Cause, ConcurrentPhase, Event};
use crate::policy::Policy;
use crate::space::{Geometry, Turn};
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::{IS_MODEL, Instant, Mutex, MutexGuard, plain};

/// Where the marking cycle is.
#[derive(Default)]
pub(super) enum Phase {
    /// There is none. Mixed pauses run if the last one left candidates.
    #[default]
    Idle,
    ScanRootRegions(Marking),
    Mark(Marking),
    RemarkDue(Marking),
    Rebuild(Rebuild, Liveness),
    CleanupDue(Liveness),
}

impl Phase {
    pub(super) fn is_idle(&self) -> bool {
        matches!(self, Phase::Idle)
    }

    pub(super) fn marks(&self) -> Marks {
        match self {
            Phase::Idle => Marks::None,
            Phase::ScanRootRegions(_) | Phase::Mark(_) | Phase::RemarkDue(_) => Marks::InProgress,
            Phase::Rebuild(..) | Phase::CleanupDue(_) => Marks::Final,
        }
    }

    pub(super) fn marking(&mut self) -> Option<&mut Marking> {
        match self {
            Phase::ScanRootRegions(marking) | Phase::Mark(marking) | Phase::RemarkDue(marking) => {
                Some(marking)
            }
            _ => None,
        }
    }

    pub(super) fn needs_pause(&self) -> bool {
        matches!(self, Phase::RemarkDue(_) | Phase::CleanupDue(_))
    }
}

/// The latest marking cycle.
#[derive(Default)]
pub(super) struct Cycle {
    /// Its number in the log, which is never zero.
    pub id: u64,
    pub started: Duration,
    pub phase_started: Duration,
    /// How often Remark has come.
    pub remarks: u8,
    /// Whether the periodic timer started it, so that no allocation can be counted on to drive mixed pauses.
    pub is_periodic: bool,
    /// Whether it is looking for dead objects that own memory outside the heap.
    pub is_for_outside: bool,
}

impl Cycle {
    /// Ends a concurrent phase, and begins the next.
    pub(super) fn end_phase(&mut self, phase: ConcurrentPhase, at: Duration) -> Event {
        let duration = at.saturating_sub(std::mem::replace(&mut self.phase_started, at));
        Event::PhaseEnded { id: self.id, at, phase, duration }
    }
}

/// Where concurrent refinement is.
#[derive(Default)]
pub(super) enum Refinement {
    #[default]
    Idle,
    /// Waiting for the mutators to leave the retired table.
    Swapping,
    Sweeping {
        sweep: Sweep,
        started: Duration,
    },
}

/// When things last happened, counting from the making of the heap.
#[derive(Default)]
pub(super) struct Times {
    pub last_pause_end: Duration,
    /// The start of a cycle or a full collection.
    pub last_marking: Duration,
    /// A pause that allocation brought on.
    pub last_busy: Duration,
    /// A pause is about to begin, so until it does or this time comes, the background thread begins no step.
    pub hushed_until: Duration,
    /// See `unaided`.
    pub last_slice_end: Duration,
}

impl Times {
    /// Whether allocation has brought on no pause for the periodic interval.
    pub(super) fn is_program_idle(&self, settings: &Settings, now: Duration) -> bool {
        settings.periodic_interval.is_some_and(|interval| self.last_busy.saturating_add(interval) <= now)
    }
}

/// All that the collector changes, apart from the heap itself.
pub(super) struct Collector {
    pub policy: Policy,
    pub records: Records,
    pub phase: Phase,
    pub cycle: Cycle,
    pub refinement: Refinement,
    /// The swaps of the card tables so far, and the last one whose sweep the pause that is due will wait for.
    pub swaps: u64,
    pub last_sweep_to_await: Option<u64>,
    /// The sweeps to come that have to take the `ToYoung` cards too.
    pub thorough_sweeps: usize,
    pub times: Times,
    pub hooks: Hooks,
    /// The most tasks on the markers' stacks.
    pub mark_stack_limit: usize,
    /// The pauses and cycles so far.
    count: u64,
    /// The most that was in use since memory was last given back. It will probably be needed again.
    pub recent_peak: usize,
    /// Whether refinement comes before the cycle in the next step. They alternate.
    pub refines_first: bool,
}

impl Collector {
    /// Comes before a pause cleans both card tables.
    pub(super) fn end_refinement(&mut self) {
        (self.refinement, self.last_sweep_to_await, self.thorough_sweeps) = (Refinement::Idle, None, 0);
    }

    /// Comes instead if it makes all objects old, and leaves the cards on both.
    pub(super) fn widen_refinement(&mut self) {
        (self.last_sweep_to_await, self.thorough_sweeps) = (None, 2);
    }

    /// Whether refinement is gaining on the cards that were left to it, and has not yet come to their end. If so, a pause
    /// with this `cause` leaves them again, with those of its eden.
    pub(super) fn is_catching_up(&self, pressure: &Pressure, cause: Cause) -> bool {
        matches!(cause, Cause::Eden | Cause::Cards)
            && !self.policy.counts_on_wholesale(cause, pressure.in_heap())
            && pressure.dirt.is_refinement_behind()
            && self.policy.backlog.is_worth_waiting_for()
    }

    /// Whether some old region has a remembered set to keep up.
    pub(super) fn has_candidates(&self) -> bool {
        match &self.phase {
            Phase::Rebuild(_, liveness) | Phase::CleanupDue(liveness) => !liveness.regions.is_empty(),
            _ => self.policy.chooser.has_candidates(),
        }
    }

    pub(super) fn next_id(&mut self) -> u64 {
        self.count += 1;
        self.count - 1
    }
}

/// Somebody wants the lock, and has gone on with other things. Whoever takes it next takes this down.
const ASKED: usize = 1 << (usize::BITS - 1);

/// The lock. Concurrent work holds it one step at a time, and ends the step early when a pause wants it.
pub(super) struct CollectorLock {
    collector: Mutex<Collector>,
    /// Held while waiting for `collector`, so that the background thread cannot take that straight back.
    turnstile: Mutex<()>,
    /// Their number, and [`ASKED`]. Relaxed: see [`Budget::is_spent`].
    waiters: plain::AtomicUsize,
    /// Whether [`CollectorLock::take_or_ask`] has asked since it last got the lock. Relaxed: only a hint.
    has_asked: plain::AtomicBool,
    /// Whether the current step is a mutator's. Relaxed: only a hint.
    pub is_assisted: plain::AtomicBool,
}

impl CollectorLock {
    pub(super) fn new(settings: &Settings, geometry: Geometry) -> CollectorLock {
        let collector = Collector {
            policy: Policy::new(settings),
            records: Records::new(geometry),
            phase: Phase::Idle,
            cycle: Cycle::default(),
            refinement: Refinement::Idle,
            swaps: 0,
            last_sweep_to_await: None,
            thorough_sweeps: 0,
            times: Times::default(),
            hooks: Hooks::new(),
            // At 16 bytes a task, they take 0.1% of the heap.
            mark_stack_limit: (settings.max_heap >> 14).max(4096),
            count: 0,
            recent_peak: 0,
            refines_first: false,
        };
        CollectorLock {
            collector: Mutex::new(collector),
            turnstile: Mutex::new(()),
            waiters: Default::default(),
            has_asked: Default::default(),
            is_assisted: Default::default(),
        }
    }

    /// Takes the lock, interrupting any step.
    pub(super) fn preempt(&self) -> CollectorGuard<'_> {
        self.waiters.fetch_add(1, Relaxed);
        let collector = self.spin_for_turn().unwrap_or_else(|| self.wait_turn());
        self.waiters.fetch_sub(1, Relaxed);
        collector
    }

    /// Takes the lock for a mutator to do a step. Such a step has all the workers, so another's is left to run.
    pub(super) fn take_over(&self) -> CollectorGuard<'_> {
        if self.is_assisted.load(Relaxed) { self.wait_turn() } else { self.preempt() }
    }

    /// Takes the lock if it is free, and otherwise only has the step end soon. If the caller has come back too late for
    /// that once already, it waits.
    pub(super) fn take_or_ask(&self) -> Option<CollectorGuard<'_>> {
        let collector = match self.try_turn() {
            Some(collector) => collector,
            None if self.waiters.load(Relaxed) & ASKED != 0 => return None,
            None if self.has_asked.swap(true, Relaxed) => self.preempt(),
            None => {
                self.ask();
                return None;
            }
        };
        self.has_asked.store(false, Relaxed);
        Some(collector)
    }

    /// Has the current step end soon, and the background thread stand back for a moment.
    pub(super) fn ask(&self) {
        self.waiters.fetch_or(ASKED, Relaxed);
    }

    /// A step ends sooner than a thread can go to sleep and be woken.
    fn spin_for_turn(&self) -> Option<CollectorGuard<'_>> {
        const LONGEST: Duration = Duration::from_micros(if IS_MODEL { 0 } else { 100 });
        let start = Instant::now();
        while start.elapsed() < LONGEST {
            if let Some(collector) = self.try_turn() {
                return Some(collector);
            }
            (0..16).for_each(|_| spin_loop());
        }
        None
    }

    /// Whether some thread is interrupting the steps.
    pub(super) fn is_wanted(&self) -> bool {
        self.waiters.load(Relaxed) != 0
    }

    /// Takes the lock once it is free.
    pub(super) fn wait_turn(&self) -> CollectorGuard<'_> {
        let _in_line = self.turnstile.lock();
        self.guard(self.collector.lock())
    }

    /// Takes the lock if it is free and nobody is waiting for it.
    pub(super) fn try_turn(&self) -> Option<CollectorGuard<'_>> {
        let _in_line = self.turnstile.try_lock()?;
        self.collector.try_lock().map(|collector| self.guard(collector))
    }

    fn guard<'a>(&self, collector: MutexGuard<'a, Collector>) -> CollectorGuard<'a> {
        self.waiters.fetch_and(!ASKED, Relaxed);
        CollectorGuard(collector)
    }

    /// The budget of a step that takes up to `time`.
    pub(super) fn budget(&self, time: Duration) -> Budget<'_> {
        Budget::of(time).yielding_to(&self.waiters)
    }
}

/// The lock, held.
pub(super) struct CollectorGuard<'a>(MutexGuard<'a, Collector>);

impl CollectorGuard<'_> {
    /// The state, and the token that lets the holder change the heap too.
    pub(super) fn with_turn(&mut self) -> (&mut Collector, Turn<'_>) {
        // SAFETY: the token borrows the guard.
        (&mut self.0, unsafe { Turn::assume() })
    }
}

impl Deref for CollectorGuard<'_> {
    type Target = Collector;

    fn deref(&self) -> &Collector {
        &self.0
    }
}

impl DerefMut for CollectorGuard<'_> {
    fn deref_mut(&mut self) -> &mut Collector {
        &mut self.0
    }
}
