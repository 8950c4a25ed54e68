//! The state machine of `tests/model`: four bytes for the heap's options, and four for each step.

#![no_main]

#[path = "../../tests/model/machine/mod.rs"]
mod machine;

use machine::{Coverage, Step};

libfuzzer_sys::fuzz_target!(init: machine::expect_out_of_memory(), |bytes: &[u8]| {
    if let ([options, steps @ ..], _) = bytes.as_chunks() {
        let steps = steps.iter().copied().map(Step::decode);
        machine::run(&machine::options(*options), steps, &mut Coverage::default());
    }
});
