//! Eden, the pause target and the size of the heap.

use super::simulation::{MIB, Simulation};

#[test]
fn pauses_stay_within_the_target_and_use_most_of_it() {
    for target in [1.0, 5.0, 10.0, 50.0] {
        for survival in [0.05, 0.25, 0.6] {
            let mut simulation =
                Simulation::new(&format!("-Xms4g -Xmx4g -XX:MaxGCPauseMillis={target}"), survival)
                    .hard_to_stop();
            simulation.noise = 0.5;
            let lengths = simulation.run(300);
            assert!(
                lengths[296] <= target && lengths[150] > target / 2.5,
                "{target}, {survival}: {lengths:?}"
            );
        }
    }
}

#[test]
fn a_jump_in_survival_costs_one_late_pause() {
    let mut simulation = Simulation::new("-Xms4g -Xmx4g -XX:MaxGCPauseMillis=10", 0.05).hard_to_stop();
    simulation.run(50);
    simulation.survival = 0.7;
    let lengths = simulation.run(50);
    assert!(lengths[49] > 10.0 && lengths[48] <= 10.0, "{lengths:?}");
}

#[test]
fn a_jump_in_survival_is_on_time_where_a_larger_eden_would_have_gained_nothing() {
    // The first has copied too little to have learnt what that costs, and the guess is less than half of it.
    for (target, before, most) in
        [(10.0, 0.001, 21.0), (10.0, 0.05, 10.0), (10.0, 0.3, 10.0), (50.0, 0.01, 50.0)]
    {
        let mut simulation = Simulation::new(&format!("-Xms4g -Xmx4g -XX:MaxGCPauseMillis={target}"), before);
        simulation.allocation_rate = 5e8;
        simulation.run(50);
        simulation.survival = 0.8;
        let lengths = simulation.run(50);
        assert!(lengths[49] <= most, "{before}: {lengths:?}");
    }
}

#[test]
fn that_safety_costs_the_program_a_few_percent_at_most() {
    for (survival, in_flight) in [(0.0, 0), (0.0, MIB), (0.01, MIB / 4), (0.05, 2 * MIB), (0.3, 0)] {
        let [safe, bold] = [0.0, 1e3].map(|wait| {
            let mut simulation = Simulation::new("-Xms4g -Xmx4g -XX:MaxGCPauseMillis=10", survival);
            (simulation.wait, simulation.in_flight) = (wait, in_flight);
            simulation.run(50);
            simulation.slowdown(100)
        });
        assert!(safe < bold + 0.03, "{safe} against {bold}, for {survival} and {in_flight}");
    }
}

#[test]
fn the_bound_on_the_heap_stretches_only_while_the_collector_works_hard() {
    let mut policy = Simulation::new("-Xmx8g", 0.0).policy;
    policy.choose_candidates(1000 * MIB, false, &mut Vec::new());
    let mut now = 0.0;
    // A cycle takes so many seconds of work, and the program fills the room for garbage at 1 GiB a second.
    let mut room_after = |work: f64| {
        for _ in 0..20 {
            policy.record_cycle_start(Default::default(), now);
            policy.capacity.record_step(work);
            now += (policy.capacity.most() / MIB - 1000) as f64 / 1024.0;
        }
        (policy.capacity.most() / MIB - 1000) / 100
    };
    assert_eq!([0.1, 1.0, 2.0, 50.0, 0.1].map(&mut room_after), [10, 12, 25, 35, 10]);
}

#[test]
fn the_bound_follows_work_for_the_old_generation_at_once_and_young_pauses_slowly() {
    let room_after_a_round = |is_young| {
        let mut policy = Simulation::new("-Xmx8g", 0.0).policy;
        policy.choose_candidates(1000 * MIB, false, &mut Vec::new());
        policy.record_cycle_start(Default::default(), 0.0);
        policy.capacity.record_pause(1.0, 0.8);
        policy.capacity.note_young(if is_young { 0.8 } else { 0.0 });
        policy.record_cycle_start(Default::default(), 1.8);
        (policy.capacity.most() as f64 / (100 * MIB) as f64).round() - 10.0
    };
    assert_eq!([false, true].map(room_after_a_round), [20.0, 13.0]);
}

#[test]
fn heavy_work_does_not_stretch_the_bound_while_the_live_data_grow() {
    let slack_after = |growth: usize| {
        let (mut policy, mut live) = (Simulation::new("-Xmx64g", 0.0).policy, 200 * MIB);
        for second in 0..8 {
            policy.record_cycle_start(Default::default(), second.into());
            policy.capacity.record_step(5.0);
            live = live / 100 * (100 + growth);
            policy.choose_candidates(live, false, &mut Vec::new());
        }
        (policy.capacity.most() as f64 / live as f64 * 10.0).round()
    };
    assert_eq!([50, 0].map(slack_after), [20.0, 45.0]);
}

#[test]
fn memory_outside_the_heap_counts_for_less_while_it_is_time_that_keeps_eden_small() {
    let discount = |options| {
        let mut simulation = Simulation::new(options, 0.3);
        simulation.run(50);
        simulation.policy.outside_discount
    };
    let options = ["-Xms64m -Xmx64m", "-Xms1g -Xmx1g -XX:MaxGCPauseMillis=1", "-Xms1g -Xmx1g -Xmn2m"];
    assert_eq!(options.map(discount), [1, 8, 1]);
}

#[test]
fn remark_gets_more_time_each_time_that_it_comes_again() {
    let policy = Simulation::new("-XX:MaxGCPauseMillis=10", 0.0).policy;
    let micros = |(earlier, is_hard)| (policy.remark_seconds(earlier, is_hard) * 1e6).round();
    assert_eq!(
        [(0, false), (2, false), (255, false), (0, true)].map(micros),
        [500.0, 2000.0, 4000.0, 4000.0]
    );
}

#[test]
fn the_default_floor_gives_way_to_the_target_and_a_set_one_does_not() {
    let eden = |options| {
        let mut simulation =
            Simulation::new(&format!("-Xms1000m -Xmx1000m -XX:MaxGCPauseMillis=2 {options}"), 0.5);
        simulation.run(20);
        simulation.policy.eden
    };
    assert!(eden("") < 2 * MIB);
    assert_eq!(
        ["-XX:G1NewSizePercent=5", "-Xmn30m", "-XX:NewRatio=9"].map(eden),
        [50 * MIB, 30 * MIB, 100 * MIB]
    );
}

#[test]
fn eden_leaves_the_reserve_free_and_room_for_its_survivors() {
    for (survival, most) in [(0.0, 100), (0.5, 67)] {
        let mut simulation = Simulation::new("-Xms1000m -Xmx1000m -XX:MaxGCPauseMillis=1000", survival);
        simulation.old = 800 * MIB;
        simulation.run(30);
        assert!(
            (most * 9 / 10..=most).contains(&(simulation.policy.eden / MIB)),
            "{}",
            simulation.policy.eden
        );
    }
}

#[test]
fn eden_is_promoted_in_place_only_while_nearly_all_of_it_survives() {
    let mut simulation = Simulation::new("-Xmx1g", 0.0);
    let mut keeps = vec![simulation.policy.keeps_in_place(0, MIB)];
    for survival in [0.95, 0.95, 0.7, 1.0] {
        simulation.survival = survival;
        simulation.young();
        keeps.push(simulation.policy.keeps_in_place(0, MIB));
    }
    assert_eq!(keeps, [false, true, true, false, true]);
    assert!(!simulation.policy.keeps_in_place(0, MIB / 2), "half a region would be wasted");
}

#[test]
fn the_pause_interval_spaces_pauses_out() {
    let share = |options| {
        let mut simulation =
            Simulation::new(&format!("-Xms4g -Xmx4g -XX:MaxGCPauseMillis=10 {options}"), 0.02);
        simulation.allocation_rate = 1e10;
        simulation.run(200);
        simulation.pauses[100..].windows(2).map(|pair| pair[1].0 - pair[0].0).fold(f64::MAX, f64::min)
    };
    assert!(share("") < 0.04 && share("-XX:GCPauseIntervalMillis=100") > 0.09);
}

#[test]
fn the_heap_grows_while_pauses_take_too_much_time_and_shrinks_after() {
    let mut simulation = Simulation::new("-Xmx8g", 0.3);
    simulation.old = 200 * MIB;
    simulation.policy.choose_candidates(200 * MIB, false, &mut Vec::new());
    let size = |simulation: &Simulation| simulation.policy.committed_target(simulation.usage()) / MIB;
    let start = size(&simulation);
    simulation.run(100);
    // No size would meet the goal, and it stops in step with the live data.
    assert!(start < size(&simulation) && size(&simulation) < 500, "{start}, {}", size(&simulation));
    simulation.survival = 0.0;
    simulation.run(100);
    assert_eq!(size(&simulation), start);
}

#[test]
fn several_huge_pages_are_kept_ready_however_small_eden_is() {
    let ready = |old| {
        let mut simulation = Simulation::new("-Xmx1g -Xmn512k", 0.0);
        simulation.old = old * MIB;
        simulation.run(10);
        simulation.policy.next_peak(simulation.usage(), 1.0) / MIB - old
    };
    assert_eq!([0, 64, 500].map(ready), [0, 8, 16]);
}

#[test]
fn refinement_keeps_cards_within_a_tenth_of_the_target() {
    let limit = |target| {
        Simulation::new(&format!("-XX:MaxGCPauseMillis={target}"), 0.0)
            .policy
            .allowance(Default::default(), false)
            .cards
            .to_refine
    };
    assert_eq!([limit(1000) / limit(10), limit(1)], [100, 1024]);
}
