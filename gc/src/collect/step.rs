//! One step of interruptible work, and when it has to end.

use std::time::Duration;

use super::Workers;
use crate::mutator::{StoppedWorld, World};
use crate::space::Turn;
use crate::sys::sync::Instant;
use crate::sys::sync::Ordering::Relaxed;
use crate::sys::sync::plain::AtomicUsize;

/// What a step works on, and with.
#[derive(Clone, Copy)]
pub(crate) struct Step<'a> {
    pub world: &'a World,
    pub turn: Turn<'a>,
    pub workers: Workers<'a>,
    pub budget: Budget<'a>,
}

impl<'a> Step<'a> {
    /// Work that is otherwise concurrent, done in a pause.
    pub(super) fn in_pause(stopped: StoppedWorld<'a>, workers: Workers<'a>, budget: Budget<'a>) -> Step<'a> {
        Step { world: stopped.world, turn: stopped.turn(), workers, budget }
    }
}

/// How a step has left its phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    Unfinished,
    /// Only bulky units are left: see `bulky`.
    AwaitsVisit,
    Finished,
}

/// A limit on one step. Workers look at it after every stride, so a step always gets something done.
#[derive(Clone, Copy)]
pub(crate) struct Budget<'a> {
    deadline: Option<Instant>,
    /// The threads that are waiting for the collector's lock, above all to start a pause.
    waiters: Option<&'a AtomicUsize>,
    /// Roughly how many objects make a stride.
    pub stride: usize,
}

impl<'a> Budget<'a> {
    pub(crate) const UNLIMITED: Budget<'static> = Budget { deadline: None, waiters: None, stride: 256 };

    pub(crate) fn of(time: Duration) -> Budget<'a> {
        Budget { deadline: Some(Instant::now() + time), ..Budget::UNLIMITED }
    }

    /// A single stride of the given length.
    #[cfg(feature = "__testing")]
    pub(crate) fn one_stride(stride: usize) -> Budget<'a> {
        Budget { stride: stride.max(1), ..Budget::of(Duration::ZERO) }
    }

    /// Also ends the step as soon as there are `waiters`.
    pub(crate) fn yielding_to(self, waiters: &'a AtomicUsize) -> Budget<'a> {
        Budget { waiters: Some(waiters), ..self }
    }

    /// A stride, for work that goes through memory in order.
    pub(crate) fn stride_bytes(&self) -> usize {
        self.stride * 128
    }

    #[inline]
    pub(crate) fn is_spent(&self) -> bool {
        // Relaxed: only a hint. The lock itself orders the hand-over.
        self.waiters.is_some_and(|waiters| waiters.load(Relaxed) != 0)
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}
