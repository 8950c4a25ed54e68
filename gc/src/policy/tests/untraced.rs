//! Edens that are sized for wholesale promotion.

use super::simulation::{MIB, Simulation};
use crate::observe::{Cause, PauseKind};
use crate::policy::{Candidate, ScanWork};

/// A program that keeps all that it makes, and dirties a card for every 64 bytes.
fn keeping_all(target: u32) -> Simulation {
    let mut simulation = Simulation::new(&format!("-Xms2g -Xmx2g -XX:MaxGCPauseMillis={target}"), 1.0);
    (simulation.obeys_wholesale, simulation.old, simulation.cards) = (true, 200 * MIB, (0.0, 1.0 / 64.0));
    simulation.run(50);
    simulation
}

/// Runs until the next eden is too large to trace.
fn until_counted_on(simulation: &mut Simulation) -> usize {
    for _ in 0..10 {
        if simulation.policy.eden > 2 * simulation.policy.traced_eden {
            return simulation.policy.eden;
        }
        simulation.young();
    }
    panic!("no eden is much larger than {}", simulation.policy.traced_eden);
}

#[test]
fn they_take_far_fewer_pauses_and_all_keep_the_target() {
    let mut simulation = keeping_all(1);
    let (before, traced) = (simulation.untraced, simulation.policy.traced_eden);
    let lengths = simulation.run(200);
    assert!(lengths[199] <= 1.0, "{lengths:?}");
    assert!(simulation.untraced - before > 200 * 3 * traced, "{} for {traced}", simulation.untraced - before);
}

#[test]
fn they_come_back_after_a_slow_one() {
    let mut simulation = keeping_all(1);
    until_counted_on(&mut simulation);
    let usual = std::mem::replace(&mut simulation.constant, 20e-3);
    simulation.young();
    simulation.constant = usual;
    simulation.run(200);
    until_counted_on(&mut simulation);
}

#[test]
fn while_even_the_smallest_is_late_they_are_tried_ever_more_rarely() {
    let mut simulation = keeping_all(1);
    simulation.per_untraced_byte = 3e-9;
    let late = simulation.run(2000).into_iter().filter(|&length| length > 1.0).count();
    assert!((1..8).contains(&late), "{late}");
}

#[test]
fn once_objects_die_again_one_credit_at_most_goes_untraced() {
    for pauses in [0, 2000] {
        let mut simulation = keeping_all(1);
        simulation.run(pauses);
        let (before, traced) = (simulation.untraced, simulation.policy.traced_eden);
        simulation.survival = 0.1;
        simulation.run(100);
        let credit = (16 * traced).max((before / 3).min(simulation.old / 8));
        assert!(simulation.untraced - before <= credit, "{} after {before}", simulation.untraced);
        assert_eq!(simulation.policy.eden, simulation.policy.traced_eden);
    }
}

#[test]
fn they_go_on_through_a_rebuild_while_refinement_waits_and_end_with_the_mixed_pauses() {
    let mut simulation = keeping_all(1);
    let to_refine =
        |simulation: &Simulation| simulation.policy.allowance(simulation.usage(), true).cards.to_refine;
    let mut candidates = vec![Candidate::new(0, 0, ScanWork::default()); 1000];
    until_counted_on(&mut simulation);
    assert_ne!(to_refine(&simulation), usize::MAX);

    simulation.policy.record_deaths(0, &mut candidates);
    simulation.young();
    until_counted_on(&mut simulation);
    assert_eq!(to_refine(&simulation), usize::MAX);

    simulation.policy.record_cycle(candidates, 0.1);
    assert_ne!(to_refine(&simulation), usize::MAX);
    for kind in [PauseKind::PrepareMixed, PauseKind::Mixed] {
        assert_eq!((simulation.young().kind, simulation.policy.eden), (kind, simulation.policy.traced_eden));
    }
}

#[test]
fn one_is_traced_after_all_if_memory_is_wanted_or_a_scope_has_run_far_past_it() {
    let mut simulation = keeping_all(1);
    let eden = until_counted_on(&mut simulation);
    let cases = [
        (Cause::Eden, eden + 1000),
        (Cause::Humongous, eden),
        (Cause::Periodic, eden),
        (Cause::Eden, 100 * eden),
        (Cause::Exhausted, eden),
        (Cause::OwnedMemory, eden),
    ];
    let regions = |used: usize| used.div_ceil(simulation.settings.region_size);
    let is_untraced = |(cause, used)| simulation.policy.promotes_wholesale(cause, true, regions(used), used);
    assert_eq!(cases.map(is_untraced), [true, true, true, false, false, false]);
}

#[test]
fn none_is_planned_that_would_leave_much_of_its_regions_empty() {
    let mut simulation =
        Simulation::new("-Xms2g -Xmx2g -XX:MaxGCPauseMillis=1 -XX:G1HeapRegionSize=32m", 1.0);
    (simulation.obeys_wholesale, simulation.old) = (true, 200 * MIB);
    simulation.run(50);
    assert_eq!(simulation.untraced, 0);
}

#[test]
fn while_regions_die_whole_an_eden_with_time_to_spare_is_seldom_traced_either() {
    let share = |died_whole| {
        let mut simulation = Simulation::new("-Xms2g -Xmx2g", 1.0).hard_to_stop();
        (simulation.obeys_wholesale, simulation.old) = (true, 200 * MIB);
        simulation.policy.record_deaths(died_whole, &mut Vec::new());
        let mut allocated = 0;
        for _ in 0..30 {
            allocated += simulation.policy.eden;
            simulation.young();
        }
        simulation.untraced as f64 / allocated as f64
    };
    assert!(share(100 * MIB) > 0.7 && share(0) < 0.55, "{} and {}", share(100 * MIB), share(0));
}
