//! Runs the state machine in `machine/` on seeded cases. `docs/testing.md` says how to run more of them.

mod machine;

use std::cell::RefCell;
use std::env;
use std::io::Write;

use machine::{Coverage, Step};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};

const PHASES: [&str; 7] = ["Idle", "ScanRootRegions", "Mark", "RemarkDue", "Rebuild", "CleanupDue", "Mixed"];

fn setting(name: &str, default: u32) -> u32 {
    env::var(name).map_or(default, |value| value.parse().unwrap_or_else(|_| panic!("{name} is not a number")))
}

/// The verifier ends the process, which leaves proptest nothing to report. So the steps can be shown as they run.
fn show(what: &dyn std::fmt::Debug) {
    if setting("MODEL_TRACE", 0) != 0 {
        let mut uncaptured = std::io::stderr();
        writeln!(uncaptured, "{what:?}").unwrap();
    }
}

#[test]
fn the_heap_follows_its_shadow() {
    machine::expect_out_of_memory();
    let config = ProptestConfig {
        cases: setting("MODEL_CASES", 200),
        rng_seed: RngSeed::Fixed(setting("MODEL_SEED", 1).into()),
        failure_persistence: None,
        max_shrink_iters: 2000,
        ..Default::default()
    };
    // Smaller bytes make no simpler steps, so only the list is shrunk.
    let code = || any::<[u8; 4]>().no_shrink();
    let case = (code().prop_map(machine::options), vec(code().prop_map(Step::decode), 0..500));
    let coverage = RefCell::new(Coverage::default());
    let outcome = TestRunner::new(config).run(&case, |(options, steps)| {
        show(&options);
        machine::run(&options, steps.into_iter().inspect(|step| show(step)), &mut coverage.borrow_mut());
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));

    let coverage = coverage.into_inner().0;
    println!("{coverage:#?}");
    let events = ["mutation", "young pause", "full collection"];
    let in_each_phase = events.iter().flat_map(|event| PHASES.map(|phase| format!("{event} in {phase}")));
    // Not "shared evacuation": whether a helper arrives in time is up to the scheduler.
    let others = [
        "young pause in mid-sweep",
        "mutation while clearing",
        "young pause while clearing",
        "refined card",
        "mixed pause",
        "optional region",
        "eager freeing",
        "promotion in place",
        "wholesale promotion",
        "region recycled around a pin",
        "region packed around a pin",
        "evacuation failure",
        "out of memory",
        "guest",
        "pause in a procedure",
        "object handed back",
    ];
    for situation in in_each_phase.chain(others.map(String::from)) {
        assert!(coverage.get(&situation).is_some_and(|&times| times > 0), "no case got to: {situation}");
    }
}
