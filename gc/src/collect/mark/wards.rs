//! Guardians during marking.
//!
//! 1. A marker that meets a ward whose key is unmarked sets it aside.
//! 2. Once Remark has found nothing else to mark, the wards are **judged**: those whose keys are still unmarked are made
//!    ready. This can stop and resume beside the program. No marker works meanwhile, so that objects which die together
//!    come back together.
//! 3. Marking goes on from those keys, as if they had been roots. The program may take them at once, since the SATB
//!    barrier is still on. Weak pointers are cleared only after a Remark that finds no ward waiting.
//!
//! A full collection does the same in one go.

use super::tasks::Leftovers;
use crate::collect::Budget;
use crate::space::{Space, Turn};

/// Judges wards until `budget` is spent, and says whether none is left.
pub(super) fn judge(turn: Turn<'_>, space: &Space, leftovers: &mut Leftovers, budget: Budget<'_>) -> bool {
    while let Some(mut batch) = leftovers.wards.pop() {
        batch.iter().filter(|ward| space.is_unmarked(ward.key())).for_each(|ward| ward.make_ready(turn));
        // The scan of each was put off, and is needed unless it would mark nothing.
        batch.retain(|ward| {
            ward.is_ready() || ward.ephemeron().value().load().is_some_and(|head| space.is_unmarked(head))
        });
        if !batch.is_empty() {
            leftovers.queue_scans(batch.iter().map(|ward| ward.ephemeron().object()));
        }
        if budget.is_spent() {
            break;
        }
    }
    leftovers.wards.is_empty()
}
