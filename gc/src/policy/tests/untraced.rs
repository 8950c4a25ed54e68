//! Edens that are sized for wholesale promotion.

use super::simulation::{MIB, Simulation};
use crate::observe::Cause;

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
fn once_objects_die_again_one_credit_at_most_goes_untraced() {
    let mut simulation = keeping_all(1);
    let (before, traced) = (simulation.untraced, simulation.policy.traced_eden);
    simulation.survival = 0.1;
    simulation.run(100);
    assert!(simulation.untraced - before <= 16 * traced);
    assert_eq!(simulation.policy.eden, simulation.policy.traced_eden);
}

#[test]
fn remark_has_such_an_eden_promoted_first_and_none_follows_until_cleanup() {
    let mut simulation = keeping_all(1);
    let eden = until_counted_on(&mut simulation);
    assert!(simulation.policy.expect_candidates(eden / 2 + 1));
    for _ in 0..40 {
        simulation.young();
        assert_eq!(simulation.policy.eden, simulation.policy.traced_eden);
    }
    simulation.policy.record_cycle(Vec::new(), 0.1);
    until_counted_on(&mut simulation);

    let policy = &mut simulation.policy;
    assert!(!policy.expect_candidates(policy.traced_eden));
    assert_eq!(policy.eden, policy.traced_eden);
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
        simulation.policy.record_deaths(died_whole, &[]);
        let mut allocated = 0;
        for _ in 0..30 {
            allocated += simulation.policy.eden;
            simulation.young();
        }
        simulation.untraced as f64 / allocated as f64
    };
    assert!(share(100 * MIB) > 0.7 && share(0) < 0.55, "{} and {}", share(100 * MIB), share(0));
}
