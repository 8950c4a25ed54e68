//! An `Instant` for a clock that the library keeps itself, since the standard one can only come from the system's.

use std::marker::PhantomData;
use std::ops::{Add, Sub};
use std::time::Duration;

pub(crate) trait Clock: Copy {
    /// The time since some fixed moment. It never goes back.
    fn read() -> Duration;
}

/// A reading of the clock `C`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Reading<C>(Duration, PhantomData<C>);

impl<C: Clock> Reading<C> {
    pub(crate) fn now() -> Self {
        Reading(C::read(), PhantomData)
    }

    pub(crate) fn elapsed(&self) -> Duration {
        Self::now() - *self
    }
}

impl<C> Add<Duration> for Reading<C> {
    type Output = Self;

    fn add(self, time: Duration) -> Self {
        Reading(self.0 + time, PhantomData)
    }
}

impl<C> Sub for Reading<C> {
    type Output = Duration;

    fn sub(self, earlier: Self) -> Duration {
        self.0.saturating_sub(earlier.0)
    }
}
