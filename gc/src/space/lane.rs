//! Mutable objects are kept apart from immutable ones, when they are allocated and whenever they are copied.
//!
//! The mutable ones are usually the skeleton of a structure, which the program walks and writes to far more often
//! than it reads what hangs there. Packed together they fill fewer cache lines and pages, and dirty fewer cards.
//! The two kinds share regions, and only the buffers are separate.

use std::ops::{Index, IndexMut};

use super::WORD;
use crate::trace::Trace;

/// Which of a thread's two buffers an object goes in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lane {
    Immutable,
    Mutable,
}

impl Lane {
    pub(crate) const ALL: [Lane; 2] = [Lane::Immutable, Lane::Mutable];

    /// The lane of a `T`, or of a slice of them.
    pub(super) const fn of<'gc, T: Trace<'gc>>(is_slice: bool) -> Lane {
        // An immutable owner would hold so small a value inline. It is an object so that a cell can point to it.
        let is_boxed_scalar = !T::HAS_POINTERS && !is_slice && size_of::<T>() <= 2 * WORD;
        if T::HAS_CELLS || is_boxed_scalar { Lane::Mutable } else { Lane::Immutable }
    }
}

/// A value for each lane.
#[derive(Default)]
pub(crate) struct PerLane<T>([T; 2]);

impl<T> Index<Lane> for PerLane<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, lane: Lane) -> &T {
        &self.0[lane as usize]
    }
}

impl<T> IndexMut<Lane> for PerLane<T> {
    #[inline(always)]
    fn index_mut(&mut self, lane: Lane) -> &mut T {
        &mut self.0[lane as usize]
    }
}
