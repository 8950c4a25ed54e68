//! The workers of one evacuation, together. They search from the roots once, and again whenever settling the weak
//! references has turned up more than the leader should trace alone.

use super::copy::Copier;
use super::evacuator::{Evacuator, Task};
use super::plab::ToSpace;
use super::scan::{Scanner, Sources};
use super::tally::Tally;
use super::weak::{self, Closure, Findings};
use crate::collect::parallel::TaskQueues;
use crate::collect::remsets::Recorder;
use crate::collect::{RemSets, Workers};
use crate::mutator::StoppedWorld;
use crate::space::{Ephemeron, ObjectRef};
use crate::sys::sync::{RacePoint, plain};

/// What they share.
pub(super) struct Team<'a> {
    pub stopped: StoppedWorld<'a>,
    pub workers: Workers<'a>,
    pub remsets: &'a RemSets,
    pub fills_remsets: bool,
    pub to_space: ToSpace,
    pub race: RacePoint,
}

impl Team<'_> {
    /// Moves all that is reachable from `sources`. Returns what was done, and how many workers began on it.
    pub(super) fn trace(&self, sources: &Sources<'_>) -> (Tally, usize) {
        let queues = TaskQueues::new(self.workers.size);
        let mut scanners = self.search(&queues, sources, false);
        let (workers, mut leader) = (scanners.len(), scanners.remove(0));
        scanners.into_iter().for_each(|helper| leader.absorb(helper.finish()));
        let mut settling = Settling { team: self, leader };
        weak::settle(self.stopped.token, &mut settling);
        (settling.leader.finish().1, workers)
    }

    /// Returns the workers that took part, the leader first. They list the objects that they find if it `lists_live`.
    fn search<'a>(
        &'a self,
        queues: &'a TaskQueues<Task>,
        sources: &Sources<'_>,
        lists_live: bool,
    ) -> Vec<Scanner<'a>> {
        let (Team { stopped, remsets, fills_remsets, to_space, race, .. }, space) =
            (self, self.stopped.space());
        let cards = stopped.active_cards();
        self.workers.run(|worker| {
            let mut copier = Copier::new(space, stopped.token, to_space, race);
            copier.findings = Findings::new(lists_live);
            let evacuator = Evacuator::new(
                copier,
                queues.join(worker.number),
                cards,
                Recorder::new(space, remsets),
                *fills_remsets,
            );
            let mut scanner = Scanner::new(stopped.world, evacuator);
            scanner.work(worker, sources);
            scanner
        })
    }
}

/// A team that has found all that is strongly reachable.
struct Settling<'a> {
    team: &'a Team<'a>,
    leader: Scanner<'a>,
}

impl Closure for Settling<'_> {
    fn is_live(&self, key: ObjectRef) -> bool {
        self.leader.is_live(key)
    }

    fn retain(&mut self, ephemeron: Ephemeron) {
        self.leader.retain(ephemeron);
    }

    fn complete(&mut self) {
        let tasks = self.leader.work_briefly();
        if !tasks.is_empty() {
            let sources = Sources { tasks: plain::Mutex::new(tasks), ..Sources::default() };
            let queues = TaskQueues::new(self.team.workers.size);
            for scanner in self.team.search(&queues, &sources, self.leader.findings().lists_live()) {
                self.leader.absorb(scanner.finish());
            }
        }
    }

    fn findings(&mut self) -> &mut Findings {
        self.leader.findings()
    }
}
