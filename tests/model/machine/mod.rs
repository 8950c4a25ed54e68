//! A state machine that drives a heap and a shadow graph through the same steps, and compares them after each pause.
//! The fuzzer builds this folder too.
//!
//! - `step`: what a case is made of. `mutate`, `weak` and `keeping` have the program's steps, and this file the
//!   collector's.
//! - `objects`, `collections`, `payload` and `shape`: what is in the heap. `shadow`: what should be.
//! - `graph`: finds objects, and changes both sides together. `check`: compares them.

mod check;
mod collections;
mod graph;
mod keeping;
mod mutate;
mod objects;
mod payload;
mod shadow;
mod shape;
mod step;
mod weak;

use std::any::Any;
use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe, catch_unwind, resume_unwind};
use std::thread;

use g1gc::__testing::{CyclePhase, ManualHeap};
pub use step::{Step, options};

use self::check::Garbage;
use self::graph::{Graph, Program};
use self::payload::IS_GUEST;
use self::step::{MAX_TENURING, Mutation};

/// How often cases got to each situation, by its name.
#[derive(Debug, Default)]
pub struct Coverage(pub BTreeMap<String, usize>);

impl Coverage {
    fn add(&mut self, situation: impl Into<String>, times: impl TryInto<usize>) {
        *self.0.entry(situation.into()).or_default() += times.try_into().ok().unwrap();
    }
}

/// Whether a panic is that of an allocation in a full heap, which cases are meant to run into.
fn is_out_of_memory(payload: &(dyn Any + Send)) -> bool {
    payload.downcast_ref::<String>().is_some_and(|message| message.starts_with("out of memory"))
}

/// Keeps those panics from the panic hook, which would print them, or in the fuzzer end the process.
pub fn expect_out_of_memory() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !is_out_of_memory(info.payload()) {
            report(info);
        }
    }));
}

/// Runs one case, and panics if the heap and the shadow ever differ.
pub fn run(options: &str, steps: impl IntoIterator<Item = Step>, coverage: &mut Coverage) {
    let mut machine = Machine { heap: ManualHeap::new(options), program: Program::default(), coverage };
    steps.into_iter().for_each(|step| machine.step(step));
    machine.finish();
}

struct Machine<'a> {
    heap: ManualHeap,
    program: Program,
    coverage: &'a mut Coverage,
}

impl Machine<'_> {
    fn step(&mut self, step: Step) {
        let (heap, pauses) = (&self.heap, self.heap.stats().pauses);
        match step {
            Step::Mutate(mutation, seed) => self.mutate(seed, |graph, heap| _ = graph.mutate(heap, mutation)),
            Step::MutateAsGuest(mutation, seed) => self.mutate_as_guest(mutation, seed),
            Step::CallHeld => self.call_held(),
            Step::Young => self.young(),
            Step::StartCycle => heap.start_cycle(),
            Step::Concurrent(objects) => _ = heap.concurrent_step(objects),
            Step::NextPhase => self.next_phase(),
            Step::Refine(steps) => {
                heap.request_refinement();
                (0..2 + steps).for_each(|_| _ = heap.concurrent_step(1));
            }
            Step::Full => {
                self.coverage.add(format!("full collection in {:?}", heap.phase()), 1);
                heap.collect();
                self.coverage.add("region packed around a pin", heap.stats().eden_regions);
                return self.check_exactly();
            }
            Step::Settle => {
                // Once all is old, a cycle that nothing disturbs is exact.
                (0..=MAX_TENURING).for_each(|_| heap.young());
                heap.finish_cycle();
                heap.start_cycle();
                heap.finish_cycle();
                return self.check_exactly();
            }
            Step::LimitCopying(bytes) => heap.limit_copying(bytes),
            Step::LimitMarkStack(tasks) => heap.limit_mark_stack(tasks),
            Step::LimitRemark(stride) => heap.limit_remark(stride),
            Step::OfferOptionalRegions(regions) => heap.offer_optional_regions(regions),
            Step::PromoteInPlace(on) => heap.promote_in_place(on),
            Step::PromoteWholesale => heap.promote_wholesale(),
        }
        if self.heap.stats().pauses != pauses {
            self.check(Garbage::MayRemain);
        }
    }

    fn mutate(&mut self, seed: u16, change: impl FnOnce(&mut Graph<'_, '_>, &ManualHeap)) {
        self.attempt(|heap, program| heap.scope(|cx| change(&mut Graph::new(cx, program, seed), heap)));
    }

    fn mutate_as_guest(&mut self, mutation: Mutation, seed: u16) {
        struct Lent<'a>(&'a mut Program);
        // SAFETY: the host waits meanwhile, and no object cares which thread it is on.
        unsafe impl Send for Lent<'_> {}

        self.coverage.add("guest", 1);
        self.attempt(|heap, program| {
            heap.attach(|m| {
                let (shared, lent) = (m.scope().share(), Lent(program));
                let guest = || {
                    IS_GUEST.set(true);
                    shared.join(|cx| _ = Graph::new(cx, { lent }.0, seed).mutate(heap, mutation))
                };
                thread::scope(|threads| threads.spawn(guest).join())
                    .unwrap_or_else(|panic| resume_unwind(panic));
            })
        });
    }

    /// Runs a step of the program's, which may find the heap full.
    fn attempt(&mut self, step: impl FnOnce(&ManualHeap, &mut Program)) {
        self.coverage.add(format!("mutation in {:?}", self.heap.phase()), 1);
        self.coverage.add("mutation while clearing", self.heap.is_clearing());
        match catch_unwind(AssertUnwindSafe(|| step(&self.heap, &mut self.program))) {
            Ok(()) => {}
            Err(payload) if is_out_of_memory(&*payload) => self.coverage.add("out of memory", 1),
            Err(payload) => resume_unwind(payload),
        }
        self.program.note_unreachable_wards();
    }

    /// Calls the held procedure, which takes the heap through a pause before it looks at its capture.
    fn call_held(&mut self) {
        let Some(([_, _, id], held)) = &self.program.held else { return };
        self.coverage.add("pause in a procedure", 1);
        let procedure = self.heap.scope(|cx| cx.hold(held.get(cx).2));
        assert_eq!(self.heap.attach(|m| procedure.call(m, &self.heap)), *id, "a procedure's capture");
    }

    fn young(&mut self) {
        let (heap, humongous) = (&self.heap, self.heap.stats().humongous_regions);
        self.coverage.add(format!("young pause in {:?}", heap.phase()), 1);
        self.coverage.add("young pause in mid-sweep", heap.is_sweeping());
        self.coverage.add("young pause while clearing", heap.is_clearing());
        heap.young();
        self.coverage.add("region recycled around a pin", heap.stats().eden_regions);
        self.coverage.add("eager freeing", heap.stats().humongous_regions < humongous);
    }

    fn next_phase(&mut self) {
        match self.heap.phase() {
            CyclePhase::Idle => self.heap.start_cycle(),
            CyclePhase::Mixed => self.young(),
            CyclePhase::RemarkDue | CyclePhase::CleanupDue => self.heap.cycle_pause(),
            phase => {
                while self.heap.phase() == phase {
                    self.heap.concurrent_step(256);
                }
            }
        }
    }

    fn check(&mut self, garbage: Garbage) {
        self.heap.finish_destructors();
        // Entering a scope drops the bound values that have come home.
        self.heap.scope(|_| ());
        self.program.check_drops(garbage);
        self.heap.scope(|cx| Graph::new(cx, &mut self.program, 0).check_objects(garbage));
    }

    fn check_exactly(&mut self) {
        self.check(Garbage::IsGone);
        let mut taken = 0;
        self.mutate(0, |graph, _| taken = graph.take_wards(Garbage::IsGone).unwrap_or(0));
        self.coverage.add("object handed back", taken);
    }

    /// Drops the heap in whatever phase it is in, which must run every destructor that is left.
    fn finish(mut self) {
        self.check(Garbage::MayRemain);
        let (stats, seen) = (self.heap.stats(), self.heap.sightings());
        self.coverage.add("mixed pause", stats.mixed_collections);
        self.coverage.add("evacuation failure", stats.evacuation_failures);
        self.coverage.add("refined card", stats.cards_refined);
        self.coverage.add("optional region", seen.optional_regions);
        self.coverage.add("promotion in place", seen.regions_in_place);
        self.coverage.add("wholesale promotion", seen.wholesale_promotions);
        self.coverage.add("shared evacuation", seen.shared_evacuations);

        self.program.pins.clear();
        drop(self.heap);
        (self.program.roots, self.program.held, self.program.wards) = Default::default();
        self.program.check_drops(Garbage::IsGone);
    }
}
