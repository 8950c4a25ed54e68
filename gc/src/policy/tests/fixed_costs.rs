//! Costs that the size of eden does not change, and time that is not the collector's.

use std::ops::Range;

use super::simulation::{MIB, PER_CARD, Simulation};
use crate::observe::Cause;
use crate::policy::{Candidate, Outcome, ScanWork};

fn noisy(target: f64, survival: f64) -> Simulation {
    let mut simulation = Simulation::new(&format!("-Xms2g -Xmx2g -XX:MaxGCPauseMillis={target}"), survival);
    simulation.noise = 0.5;
    simulation
}

/// Two ways to add so many seconds to every pause: one that looks fixed, and one that looks like eden's doing.
const BURDENS: [fn(&mut Simulation, f64); 2] = [
    |simulation, seconds| simulation.constant = seconds,
    |simulation, seconds| simulation.cards.0 = seconds / PER_CARD,
];

#[test]
fn a_fixed_cost_beyond_the_target_does_not_collapse_eden() {
    for (burden, target) in BURDENS.into_iter().flat_map(|burden| [(burden, 1.0), (burden, 10.0)]) {
        for (times, scope, before) in
            [(0.9, 0, 50), (2.0, 0, 0), (20.0, 0, 50), (2.0, MIB / 4, 50), (20.0, 8 * MIB, 0)]
        {
            let mut simulation = noisy(target, 0.05);
            simulation.scope = scope;
            simulation.run(before);
            burden(&mut simulation, times * target / 1e3);
            simulation.run(30);
            // Copying alone makes the program take 1.125 times as long.
            let slowdown = simulation.slowdown(300);
            assert!(slowdown < 1.6, "{slowdown} at {target} ms, {times} times that, scopes of {scope}");
        }
    }
}

#[test]
fn eden_recovers_whenever_the_fixed_cost_sets_in() {
    for before in 1..60 {
        let mut simulation = noisy(1.0, 0.05);
        simulation.run(before);
        BURDENS[1](&mut simulation, 0.02);
        simulation.run(40);
        assert!(simulation.slowdown(100) < 2.0, "after {before} pauses");
    }
}

#[test]
fn cards_that_are_both_left_dirty_and_written_again_do_not_collapse_eden() {
    let mut simulation = noisy(10.0, 0.01);
    simulation.ages = true;
    BURDENS[1](&mut simulation, 0.2);
    simulation.run(40);
    assert!(simulation.slowdown(100) < 2.0);
}

#[test]
fn cards_that_a_pause_leaves_dirty_come_out_of_the_next_eden() {
    let eden_after = |cards: usize| {
        let mut simulation = noisy(10.0, 0.2).hard_to_stop();
        simulation.run(50);
        let (usage, now) = (simulation.usage(), simulation.now);
        let plan = simulation.policy.plan(usage, 0, false);
        let outcome = Outcome { left_dirty: ScanWork { cards, ..ScanWork::default() }, ..Outcome::default() };
        simulation.policy.record_evacuation(&plan, Cause::Eden, &outcome, usage, now..now);
        simulation.policy.eden
    };
    assert!(eden_after(30_000) < eden_after(0) / 4 * 3);
}

#[test]
fn a_wrong_prediction_shows_before_it_breaks_the_target() {
    let mut simulation = noisy(10.0, 0.0).hard_to_stop();
    // Work that was fixed comes with eden from now on, and is as much as before.
    simulation.cards.0 = 20_000.0;
    simulation.run(3);
    simulation.cards = (0.0, 20_000.0 / simulation.policy.eden as f64);
    let lengths = simulation.run(50);
    assert!(lengths[49] <= 10.0, "{lengths:?}");
}

#[test]
fn a_fixed_cost_within_the_target_is_planned_around() {
    for burden in BURDENS {
        let mut simulation = noisy(10.0, 0.1);
        burden(&mut simulation, 0.003);
        simulation.run(30);
        let lengths = simulation.run(300);
        assert!(lengths[296] <= 10.0 && lengths[150] > 5.5, "{lengths:?}");
    }
}

#[test]
fn the_target_holds_again_once_the_fixed_cost_has_gone() {
    for burden in BURDENS {
        let mut simulation = noisy(1.0, 0.1);
        burden(&mut simulation, 0.02);
        simulation.run(100);
        burden(&mut simulation, 1e-4);
        simulation.run(25);
        let lengths = simulation.run(300);
        assert!(lengths[296] <= 1.0, "{lengths:?}");
    }
}

#[test]
fn cards_that_do_come_with_eden_shrink_it() {
    let mut simulation = noisy(1.0, 0.01);
    simulation.run(50);
    simulation.cards.1 = 1.0 / 512.0;
    simulation.run(5);
    let lengths = simulation.run(300);
    assert!(lengths[296] <= 1.0 && lengths[150] > 0.4, "{lengths:?}");
}

#[test]
fn being_descheduled_halves_eden_at_most() {
    let eden = |descheduled, allocation_rate| {
        let mut simulation = noisy(10.0, 0.2).hard_to_stop();
        simulation.allocation_rate = allocation_rate;
        simulation.descheduled = descheduled;
        simulation.run(200);
        simulation.policy.eden
    };
    let (quiet, busy) = (eden(0.0, 1e7), [0.004, 0.05].map(|descheduled| eden(descheduled, 1e7)));
    assert_eq!(eden(0.05, 1e9), quiet, "the program could not afford more pauses");
    assert!(busy.iter().all(|eden| (quiet * 45 / 100..quiet * 9 / 10).contains(eden)), "{quiet}, {busy:?}");
}

#[test]
fn pauses_for_cards_take_at_most_their_share_of_the_time() {
    let mut simulation = noisy(10.0, 0.0);
    let mut pause = |cause, pause: Range<f64>| {
        let (usage, policy) = (simulation.usage(), &mut simulation.policy);
        let plan = policy.plan(usage, 0, false);
        policy.record_evacuation(&plan, cause, &Outcome::default(), usage, pause);
        policy.allowance(usage, false).cards.to_young != usize::MAX
    };
    // Each takes 8 ms in 10, which is 5.5 over its share.
    let allowed =
        (0..100).map(|round| f64::from(round) / 100.0).take_while(|&at| pause(Cause::Cards, at..at + 0.008));
    assert_eq!(allowed.count(), 7);
    assert!(pause(Cause::Eden, 0.2..0.201));
}

#[test]
fn pauses_for_roots_come_however_much_time_they_take() {
    let mut simulation = noisy(10.0, 0.0);
    let (usage, policy) = (simulation.usage(), &mut simulation.policy);
    let plan = policy.plan(usage, 0, false);
    policy.record_evacuation(&plan, Cause::Cards, &Outcome::default(), usage, 0.0..1.0);
    let limits = policy.allowance(usage, false).cards;
    assert!(limits.to_young == usize::MAX && (500_000..2_000_000).contains(&limits.roots), "{limits:?}");
}

#[test]
fn survivors_are_promoted_at_once_if_their_cards_would_be_scanned_again() {
    let threshold = |cause, cards| {
        let mut simulation = noisy(10.0, 0.0);
        let (usage, policy) = (simulation.usage(), &mut simulation.policy);
        let (plan, left_dirty) = (policy.plan(usage, 0, false), ScanWork { cards, ..ScanWork::default() });
        policy.record_evacuation(
            &plan,
            Cause::Eden,
            &Outcome { left_dirty, ..Outcome::default() },
            usage,
            0.0..0.001,
        );
        policy.tenuring_threshold(cause)
    };
    assert_eq!(
        [threshold(Cause::Eden, 100), threshold(Cause::Eden, 50_000), threshold(Cause::Cards, 0)],
        [15, 0, 0]
    );
}

/// The regions that each mixed pause takes, if 100 are half live and one bulky unit points into 90 of them.
fn mixed_pauses(live: usize) -> Vec<usize> {
    let options = "-Xms1g -Xmx1g -Xmn1m -XX:G1HeapRegionSize=1m -XX:MaxGCPauseMillis=10";
    let mut simulation = Simulation::new(options, 0.0);
    simulation.run(10);
    simulation.policy.choose_candidates(live * MIB, false, &mut Vec::new());
    let scan = |region| ScanWork { bulk: if region < 90 { 16_000_000 } else { 0 }, ..ScanWork::default() };
    let regions = (0..100).map(|region| Candidate::new(region, MIB / 2, scan(region)));
    simulation.policy.record_cycle(regions.collect(), 1.0);
    let mut pauses = Vec::new();
    while simulation.policy.chooser.has_candidates() {
        pauses.push(simulation.young().old.iter().filter(|old| old.scan.bulk != 0).count());
    }
    pauses.retain(|&dear| dear != 0);
    pauses
}

#[test]
fn regions_that_a_bulky_unit_points_into_are_left_alone_or_else_taken_together() {
    assert_eq!(mixed_pauses(100), [0; 0]);
    let short_of_room = mixed_pauses(920);
    assert!(short_of_room.len() == 1 && short_of_room[0] > 10, "{short_of_room:?}");
}

#[test]
fn the_worst_candidates_go_when_remembered_sets_grow_too_large() {
    let policy = noisy(10.0, 0.0).policy;
    let scan = ScanWork { cards: 1000, ..ScanWork::default() };
    let mut regions = Vec::from_iter(
        [5, 1, 7, 3, 0, 6, 2, 4].map(|region| Candidate::new(region, (region as usize) << 15, scan)),
    );
    assert!(
        policy.shed_candidates(&mut regions).iter().map(|old| old.region).eq([6, 7]) && regions.len() == 6
    );
}

#[test]
fn a_candidate_whose_remembered_set_has_swollen_is_given_up_unless_room_is_short() {
    let given_up = |is_urgent| {
        let (mut policy, scan) =
            (noisy(200.0, 0.0).policy, |cards| ScanWork { cards, ..ScanWork::default() });
        let (before, now) = ([0, 20_000, 20_000], [100, 39_000, 41_000]);
        policy.record_cycle(
            Vec::from([0, 1, 2].map(|at| Candidate::new(at, 0, scan(before[at as usize])))),
            1.0,
        );
        let swollen =
            policy.chooser.reweigh(&policy.predictor, is_urgent, |region| scan(now[region as usize]));
        Vec::from_iter(swollen.iter().map(|old| old.region))
    };
    assert_eq!([false, true].map(given_up), [vec![2], vec![]]);
}

#[test]
fn a_small_remembered_set_has_not_swollen_by_its_duplicates() {
    let mut policy = Simulation::new("-Xmx8m -XX:G1HeapRegionSize=16k", 0.0).policy;
    let scan = |cards| ScanWork { cards, ..ScanWork::default() };
    policy.record_cycle(vec![Candidate::new(0, 0, scan(10))], 1.0);
    assert_eq!(
        [200, 300].map(|cards| policy.chooser.reweigh(&policy.predictor, false, |_| scan(cards)).len()),
        [0, 1]
    );
}
