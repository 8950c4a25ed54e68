//! Programs that would be unsound, and must not build. Each `.stderr` file shows that it fails for the right reason.
//!
//! `TRYBUILD=overwrite cargo test --test ui` rewrites those files after a deliberate change.

#[test]
fn unsound_programs_do_not_build() {
    let cases = trybuild::TestCases::new();
    // A passing case makes trybuild build rather than check, and only a build evaluates the assertion on cells.
    cases.pass("tests/ui/pass/*.rs");
    for folder in ["attached", "cells", "collections", "derive", "escape", "objects", "threads", "types"] {
        cases.compile_fail(format!("tests/ui/{folder}/*.rs"));
    }
}
