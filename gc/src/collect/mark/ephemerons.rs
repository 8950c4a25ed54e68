//! Weak references during marking. All the work here can stop and resume, beside the program or in Remark.
//!
//! 1. A marker that meets an ephemeron whose key is unmarked sets it aside.
//! 2. When marking runs out of other work, **precleaning** looks again. If the key has been marked since, the ephemeron
//!    is scanned. If not, it becomes *doubtful*.
//! 3. From then on, whoever marks the key of a doubtful ephemeron scans that ephemeron too. So when marking is
//!    complete, every value with a live key has been traced, in one go however long the chain.
//! 4. Remark then declares the unmarked keys dead, and **clears** their ephemerons. What it has no time for is cleared
//!    concurrently, while the weak barrier (`mutator/barrier.rs`) hides those keys from the program. Nothing is freed
//!    until a later Remark finds that done.
//!
//! In a full collection nothing but a value or a ward can bring a key back. With no ward waiting, it first tries to do
//! without the index of step 3.
//!
//! These ephemerons and their keys lie below a TAMS, so they do not move while marking lasts.

use std::collections::BTreeSet;

use crate::collect::Budget;
use crate::space::{Ephemeron, ObjectRef, Space, Turn};

/// The ephemerons whose keys were unmarked when they were precleaned. They stay here even if that changes.
#[derive(Default)]
pub(super) struct Doubtful {
    /// Those with a value, after their keys. `None` is never stored, and comes first in a search. A hash table would
    /// hold up a pause whenever it grew.
    by_key: BTreeSet<(ObjectRef, Option<Ephemeron>)>,
    /// Those that no marker will need to find, in batches: above all weak pointers, which keep nothing alive.
    unindexed: Vec<Vec<Ephemeron>>,
}

impl Doubtful {
    /// Takes in those of `batch` whose keys are unmarked, and returns the others. No marker may be at work.
    pub(super) fn preclean(&mut self, space: &Space, batch: Vec<Ephemeron>) -> Vec<Ephemeron> {
        let (mut to_scan, mut valueless) = (Vec::new(), Vec::new());
        for ephemeron in batch {
            match (ephemeron.unmarked_key(space), ephemeron.value().load()) {
                (Some(key), Some(_)) => _ = self.by_key.insert((key, Some(ephemeron))),
                (Some(_), None) => valueless.push(ephemeron),
                (None, Some(_)) => to_scan.push(ephemeron),
                (None, None) => {}
            }
        }
        self.unindexed.extend((!valueless.is_empty()).then_some(valueless));
        to_scan
    }

    /// For a full collection that has nothing else to mark: takes those with a marked key and a value out of `batches`,
    /// and returns them. If there are none, then no more keys will be marked, and it takes in all the rest.
    pub(super) fn sift(&mut self, space: &Space, batches: &mut Vec<Vec<Ephemeron>>) -> Vec<Ephemeron> {
        let is_live = |ephemeron: &mut Ephemeron| ephemeron.unmarked_key(space).is_none();
        let live = batches.iter_mut().flat_map(|batch| batch.extract_if(.., is_live));
        let to_scan = Vec::from_iter(live.filter(|ephemeron| ephemeron.value().load().is_some()));
        batches.retain(|batch| !batch.is_empty());
        if to_scan.is_empty() {
            self.unindexed.append(batches);
        }
        to_scan
    }

    pub(super) fn has_values(&self) -> bool {
        !self.by_key.is_empty()
    }

    /// Those that have a value, and this key.
    pub(super) fn with_key(&self, key: ObjectRef) -> impl Iterator<Item = Ephemeron> {
        self.by_key
            .range((key, None)..)
            .map_while(move |&(other, ephemeron)| ephemeron.filter(|_| other == key))
    }

    /// Clears those whose keys are still unmarked, until `budget` is spent. Says whether none is left.
    pub(super) fn clear_dead(&mut self, turn: Turn<'_>, space: &Space, budget: Budget<'_>) -> bool {
        loop {
            let stride = std::iter::from_fn(|| self.pop()).take(budget.stride);
            stride
                .filter(|ephemeron| ephemeron.unmarked_key(space).is_some())
                .for_each(|dead| dead.clear(turn));
            let is_done = self.by_key.is_empty() && self.unindexed.is_empty();
            if is_done || budget.is_spent() {
                return is_done;
            }
        }
    }

    fn pop(&mut self) -> Option<Ephemeron> {
        let Some(batch) = self.unindexed.last_mut() else { return self.by_key.pop_first()?.1 };
        let ephemeron = batch.pop();
        self.unindexed.pop_if(|batch| batch.is_empty());
        ephemeron
    }
}
