//! Marking: finds which old objects were alive when the cycle began.
//!
//! Each old region's top at that moment is its TAMS. Whatever lies above it, or in a young region, counts as live
//! and is never looked at. The roots are the root table and the survivors of the starting pause, the *root regions*.
//! The SATB barrier supplies the pointers that mutators overwrite before the marker gets to them.
//!
//! - Here: the state of a marking, which is put down and taken up again at every pause.
//! - `marker`: one worker.
//!
//! A full collection marks in the same way, with every region under its TAMS and the world stopped.

mod marker;

use std::mem;
use std::ops::Range;

use self::marker::{Leftovers, Marker, Task};
use super::parallel::{Claims, Shelves};
use super::{Budget, Team, weak};
use crate::mutator::{Stopped, World};
use crate::space::{Address, Kind, objects};
use crate::sys::sync::Mutex;

/// The roots that make one batch of tasks.
const ROOT_BATCH: usize = 4096;

/// A marking in progress.
pub(crate) struct Marking {
    /// `None` in a full collection, for which no barrier logs.
    cycle: Option<u64>,
    /// The parts of the root regions that are still to scan.
    root_regions: Vec<Range<Address>>,
    /// The workers' stacks, between steps.
    batches: Vec<Vec<Task>>,
    leftovers: Leftovers,
    has_precleaned: bool,
    stack_limit: usize,
}

impl Marking {
    /// Starts a concurrent cycle, right after an evacuation. No worker's stack will hold more than `stack_limit`.
    pub(crate) fn start_cycle(stopped: &Stopped<'_>, cycle: u64, stack_limit: usize) -> Marking {
        let space = &stopped.world.space;
        stopped.set_marking_cycle(Some(cycle));
        let root_regions =
            space.survivor_regions().into_iter().map(|region| space.used_range(region)).collect();
        Marking {
            cycle: Some(cycle),
            root_regions,
            ..Marking::start(stopped, Kind::is_old_or_humongous, stack_limit)
        }
    }

    /// Starts marking the regions of the kinds that it `covers`.
    pub(super) fn start(stopped: &Stopped<'_>, covers: fn(Kind) -> bool, stack_limit: usize) -> Marking {
        let space = &stopped.world.space;
        for (region, _) in space.regions_with_objects().filter(|&(_, kind)| covers(kind)) {
            space[region].tams.set(space[region].top.get());
        }
        let mut roots = Vec::new();
        stopped
            .world
            .roots
            .for_each(stopped, |root| roots.extend(space.is_below_tams(root).then_some(Task::mark(root))));
        Marking {
            cycle: None,
            root_regions: Vec::new(),
            batches: roots.chunks(ROOT_BATCH).map(<[Task]>::to_vec).collect(),
            leftovers: Leftovers::default(),
            has_precleaned: false,
            stack_limit,
        }
    }

    fn marker<'a>(&self, world: &'a World, shelves: &'a Shelves<Task>, number: usize) -> Marker<'a> {
        Marker::new(&world.space, shelves.join(number), self.cycle, self.stack_limit)
    }

    fn put_down(&mut self, marker: Marker<'_>) {
        let (tasks, leftovers) = marker.finish();
        self.batches.extend((!tasks.is_empty()).then_some(tasks));
        self.leftovers.append(leftovers);
    }

    /// Scans the root regions until `budget` is spent, and says whether that is done.
    pub(crate) fn scan_root_regions(&mut self, world: &World, team: Team<'_>, budget: Budget<'_>) -> bool {
        let (ranges, shelves) = (Claims::new(mem::take(&mut self.root_regions)), Shelves::new(team.size));
        let results = team.run(|crew| {
            if ranges.left() > 1 {
                crew.recruit();
            }
            let mut marker = self.marker(world, &shelves, crew.number);
            marker.is_shared = crew.is_shared();
            while let Some(range) = ranges.claim() {
                // SAFETY: survivors stay in place until the next evacuation, which finishes this scan first.
                for (count, object) in (1..).zip(unsafe { objects(range.clone()) }) {
                    object.traced_units(object.info()).for_each(|unit| marker.scan_unit(unit));
                    if count % budget.stride == 0 && budget.is_spent() {
                        return (marker, Some(object.end(object.header())..range.end));
                    }
                }
            }
            (marker, None)
        });
        self.root_regions = ranges.into_unclaimed();
        for (marker, rest) in results {
            self.put_down(marker);
            self.root_regions.extend(rest);
        }
        self.root_regions.is_empty()
    }

    /// Marks until `budget` is spent, and says whether it ran out of work. Mutators may yet log more.
    pub(crate) fn mark(&mut self, world: &World, team: Team<'_>, budget: Budget<'_>) -> bool {
        loop {
            self.run_markers(world, team, budget);
            if self.batches.is_empty() && world.satb_queue.lock().is_empty() && !self.reopen_leftovers(world)
            {
                return true;
            }
            if budget.is_spent() {
                return false;
            }
        }
    }

    fn run_markers(&mut self, world: &World, team: Team<'_>, budget: Budget<'_>) {
        let (batches, shelves) = (Mutex::new(mem::take(&mut self.batches)), Shelves::new(team.size));
        let next_batch = || {
            let logged =
                || world.satb_queue.lock().pop().map(|buffer| buffer.into_iter().map(Task::mark).collect());
            let batch = batches.lock().pop();
            batch.or_else(logged)
        };
        let markers = team.run(|crew| {
            let mut marker = self.marker(world, &shelves, crew.number);
            marker.work(crew, next_batch, budget);
            marker
        });
        self.batches = batches.into_inner();
        markers.into_iter().for_each(|marker| self.put_down(marker));
    }

    /// Turns work that was put off into tasks, and says whether there was any.
    fn reopen_leftovers(&mut self, world: &World) -> bool {
        if let Some(batches) = self.leftovers.rescan_overflowed(&world.space, self.stack_limit) {
            self.batches.extend(batches);
        } else if self.cycle.is_some() && !mem::replace(&mut self.has_precleaned, true) {
            // Many keys have been marked since their ephemerons were met. Seeing to those now shortens Remark.
            let unsettled = mem::take(&mut self.leftovers.findings.unsettled);
            self.batches
                .push(unsettled.into_iter().map(|ephemeron| Task::scan(ephemeron.object())).collect());
        }
        !self.batches.is_empty()
    }

    /// Finishes what must not wait until young objects have moved: the root regions, and units that were locked.
    pub(crate) fn before_evacuation(&mut self, stopped: &Stopped<'_>, team: Team<'_>) {
        if !self.root_regions.is_empty() {
            self.scan_root_regions(stopped.world, team, Budget::UNLIMITED);
        }
        if !self.leftovers.locked.is_empty() {
            self.alone(stopped, |marker| marker.scan_locked(stopped));
        }
    }

    /// Completes the marking and clears dead weak pointers, unless that takes more than `budget`.
    pub(crate) fn finish(&mut self, stopped: &Stopped<'_>, team: Team<'_>, budget: Budget<'_>) -> bool {
        self.has_precleaned = true;
        loop {
            self.before_evacuation(stopped, team);
            if !self.mark(stopped.world, team, budget) {
                return false;
            }
            if self.leftovers.locked.is_empty() {
                break;
            }
        }
        self.alone(stopped, |marker| weak::settle(stopped, &mut marker.in_pause(stopped)));
        stopped.set_marking_cycle(None);
        true
    }

    /// Runs one marker, which takes over the leftovers.
    fn alone(&mut self, stopped: &Stopped<'_>, work: impl FnOnce(&mut Marker<'_>)) {
        let shelves = Shelves::new(1);
        let mut marker = self.marker(stopped.world, &shelves, 0);
        marker.leftovers = mem::take(&mut self.leftovers);
        work(&mut marker);
        self.put_down(marker);
    }
}
