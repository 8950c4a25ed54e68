//! Marking, mixed pauses and the reserve.

use super::simulation::{MIB, PER_COPIED_BYTE, Simulation};
use crate::observe::PauseKind;
use crate::policy::{Assist, Candidate, ScanWork, Tracking, Usage};

#[test]
fn the_threshold_adapts_after_three_cycles_to_leave_room_for_marking() {
    let thresholds = |seconds| {
        let mut simulation = Simulation::new("-Xms1000m -Xmx1000m -Xmn10m", 0.1);
        [(); 8].map(|()| {
            simulation.run(10);
            simulation.policy.record_cycle(Vec::new(), seconds);
            simulation.policy.marking_threshold() / MIB
        })
    };
    // 900 MiB are usable and 10 are young. Pauses included, 79 MiB a second turn old.
    let (quick, slow) = (thresholds(1.0), thresholds(4.0));
    assert_eq!((&quick[..2], quick[7], slow[7]), (&[450, 450][..], 811, 574));
    assert!(quick[2] < quick[7], "few samples call for caution");
}

#[test]
fn no_cycle_follows_the_first_until_more_has_turned_old() {
    let threshold = |options| {
        let mut policy = Simulation::new(options, 0.0).policy;
        policy.choose_candidates(400 * MIB, false, &mut Vec::new());
        policy.record_cycle(Vec::new(), 1.0);
        policy.marking_threshold() / MIB
    };
    // The heap is 600 MiB, and an eighth of its headroom is 25.
    assert_eq!(["-Xmx4g", "-Xmx4g -XX:-G1UseAdaptiveIHOP"].map(threshold), [425, 270]);
}

#[test]
fn the_heap_is_outgrown_past_what_its_live_data_warrant_or_past_its_set_size() {
    let outgrown = |options| {
        let mut policy = Simulation::new(options, 0.0).policy;
        policy.choose_candidates(400 * MIB, false, &mut Vec::new());
        [790, 810, 2100].map(|old| {
            policy.allowance(Usage { old: old * MIB, survivors: 0, free: (4096 - old) * MIB }, true).assist
                == Assist::Brief
        })
    };
    assert_eq!(outgrown("-Xmx4g -XX:GCTimeRatio=9"), [false, true, true]);
    assert_eq!(outgrown("-Xms2g -Xmx4g"), [false, false, true]);
}

fn candidates(live_percent: impl IntoIterator<Item = usize>) -> Vec<Candidate> {
    (0..)
        .zip(live_percent)
        .map(|(region, percent)| Candidate::new(region, MIB / 100 * percent, ScanWork::default()))
        .collect()
}

#[test]
fn full_regions_and_the_allowed_waste_are_left_out() {
    let mut regions = candidates([90, 10, 84, 50, 86, 60, 70]);
    // The waste is 1 MiB, which covers the garbage of the regions that are 84%, 70% and 60% live.
    Simulation::new("-Xms100m -Xmx100m -XX:G1HeapWastePercent=1", 0.0).policy.choose_candidates(
        0,
        false,
        &mut regions,
    );
    assert_eq!(regions.iter().map(|region| region.region).collect::<Vec<_>>(), [1, 3]);
}

#[test]
fn candidates_are_left_to_die_if_more_has_died_in_whole_regions_and_there_is_room() {
    let kept = |(live, died_whole): (usize, usize)| {
        let (mut policy, mut regions) = (Simulation::new("-Xmx1000m", 0.0).policy, candidates([50; 100]));
        policy.capacity.record_live(live * MIB);
        policy.record_deaths(died_whole * MIB, &mut regions);
        regions.len()
    };
    assert_eq!([(100, 60), (100, 40), (800, 60)].map(kept), [0, 100, 100]);
}

#[test]
fn eden_is_sized_for_dearer_cards_while_there_are_remembered_sets_to_fill() {
    let mut simulation = Simulation::new("-Xms2g -Xmx2g -XX:MaxGCPauseMillis=10", 0.0).hard_to_stop();
    simulation.cards.1 = 1.0 / 512.0;
    simulation.run(50);
    let untracked = simulation.policy.eden;
    simulation.policy.record_deaths(0, &mut candidates([50; 10]));
    assert_eq!(simulation.policy.predictor.tracking(), Tracking::Unforeseen);
    simulation.young();
    assert_eq!(simulation.policy.predictor.tracking(), Tracking::Planned);
    assert!(simulation.policy.eden < untracked / 3, "{} after {untracked}", simulation.policy.eden);
}

#[test]
fn mixed_pauses_take_the_best_first_within_the_target() {
    let mut simulation =
        Simulation::new("-Xms1g -Xmx1g -XX:G1HeapRegionSize=1m -XX:MaxGCPauseMillis=10", 0.1);
    simulation.run(20);
    let mut regions = candidates((0..80).map(|step| step * 37 % 80));
    // The emptiest region has so many cards that it is the worst bargain.
    regions[0].scan.cards = 20_000;
    simulation.policy.record_cycle(regions, 1.0);
    assert_eq!(simulation.young().kind, PauseKind::PrepareMixed);
    let mut taken = Vec::new();
    while simulation.policy.chooser.has_candidates() {
        let plan = simulation.young();
        assert!(plan.kind == PauseKind::Mixed && simulation.pauses.last().unwrap().1 <= 0.010);
        taken.extend(plan.old);
    }
    let position = taken.iter().position(|region| region.region == 0).unwrap();
    assert!(position > 40 && taken.len() == 80, "{position} of {}", taken.len());
    taken.remove(position);
    assert!(taken.is_sorted_by_key(|region| region.live));
}

#[test]
fn regions_in_the_last_fifth_of_the_budget_are_taken_only_if_time_remains() {
    let optional = |elapsed| {
        let mut simulation =
            Simulation::new("-Xms4g -Xmx4g -Xmn1m -XX:G1HeapRegionSize=1m -XX:MaxGCPauseMillis=50", 0.1);
        simulation.run(20);
        simulation.policy.record_cycle(candidates([50; 100]), 1.0);
        let (usage, budget) = (simulation.usage(), simulation.policy.predictor.budget());
        let mut plan = simulation.policy.plan(usage, MIB, true);
        let fitting = budget / (PER_COPIED_BYTE * MIB as f64 / 2.0);
        assert!(
            (plan.old.len() as f64 - 0.8 * fitting).abs() < 2.0
                && (plan.optional as f64 - 0.2 * fitting).abs() < 2.0
        );
        (
            plan.optional,
            simulation
                .policy
                .chooser
                .take_optional(&simulation.policy.predictor, &mut plan, elapsed * budget)
                .len(),
        )
    };
    let ((offered, early), (_, late)) = (optional(0.3), optional(0.99));
    assert_eq!((early, late), (offered, 0));
}

#[test]
fn a_futile_full_collection_is_not_repeated_until_half_the_rest_is_gone() {
    let mut policy = Simulation::new("-Xmx1000m", 0.0).policy;
    let free = |mib| Usage { old: (1000 - mib) * MIB, survivors: 0, free: mib * MIB };
    assert_eq!([101, 99].map(|mib| policy.reserve.needs_full(mib * MIB, 0)), [false, true]);
    policy.record_full(free(60), 940 * MIB, false, 0.0..1.0);
    assert_eq!([59, 31, 29].map(|mib| policy.reserve.needs_full(mib * MIB, 0)), [false, false, true]);
    assert!(policy.reserve.needs_full(59 * MIB, 100), "a failed allocation always gets one");
    policy.begin_eden(free(500), 0, 2.0);
    assert!(policy.reserve.needs_full(99 * MIB, 0));
}

#[test]
fn outside_memory_starts_cycles_ever_more_rarely_if_it_is_alive() {
    let (mut policy, mut cycles) = (Simulation::new("-Xmx1g", 0.0).policy, 0);
    for owned in (0..10_000).map(|step| step * MIB) {
        policy.outside.update(owned, 0, 0, false);
        if policy.wants_marking(Usage::default(), 0.0) {
            policy.outside.settle(owned, 0);
            cycles += 1;
        }
    }
    assert_eq!(cycles, 14);
    // Growth that no scope saw is somebody else's.
    policy.outside.settle(0, 0);
    policy.outside.update(0, 1000 * MIB, 0, false);
    assert!(!policy.wants_marking(Usage::default(), 0.0));
    policy.outside.update(0, 1000 * MIB, 40 * MIB, false);
    assert!(policy.wants_marking(Usage::default(), 0.0));
}

#[test]
fn on_a_nearly_full_heap_thin_garbage_is_collected_too() {
    let chosen = |live: usize| {
        let mut regions = candidates(vec![90; live * 10 / 9]);
        Simulation::new("-Xmx1000m", 0.0).policy.choose_candidates(live * MIB, false, &mut regions);
        regions.len()
    };
    // The 850 MiB leave 75 beyond the reserve. A third and an eighth of that may stay wasted, of 94.
    assert_eq!(chosen(300), 0);
    assert!((595..605).contains(&chosen(850)), "{}", chosen(850));
}

#[test]
fn old_data_is_marked_again_once_as_much_has_been_allocated() {
    let mut simulation = Simulation::new("-Xms2g -Xmx2g -Xmn10m", 0.0);
    (simulation.old, simulation.allocation_rate) = (500 * MIB, 1e8);
    let is_wanted = |simulation: &mut Simulation| {
        simulation.young();
        simulation.policy.wants_marking(simulation.usage(), simulation.now)
    };
    assert_eq!((1..100).find(|_| is_wanted(&mut simulation)), Some(50));
    // A cycle that took a second is not repeated for twelve, in which 114 edens are filled.
    simulation.policy.record_cycle_start(simulation.usage(), simulation.now);
    simulation.policy.record_cycle(Vec::new(), 1.0);
    assert_eq!((1..200).find(|_| is_wanted(&mut simulation)), Some(115));
}
