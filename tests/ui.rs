//! Programs that would be unsound, and must not build. Each `.stderr` file shows that it fails for the right reason.
//!
//! `TRYBUILD=overwrite cargo test --test ui` rewrites those files after a deliberate change. They have the words of one
//! compiler, without the `rust-src` component, whose lines it would quote. Under any other, each program must still fail,
//! with at least one of the same errors.

#![cfg(not(target_family = "wasm"))]

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const WORDING: &str = "rustc 1.95.";

#[test]
fn unsound_programs_do_not_build() {
    let has_source = Path::new(rustc("--print=sysroot").trim()).join("lib/rustlib/src/rust/library").exists();
    if rustc("--version").starts_with(WORDING) && !has_source {
        return build(&cases());
    }
    assert!(env::var_os("TRYBUILD").is_none(), "only {WORDING}x without `rust-src` may rewrite the files");
    let copy = |case: &PathBuf| {
        let copy = Path::new(env!("CARGO_TARGET_TMPDIR")).join(case);
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::copy(case, &copy).unwrap();
        copy
    };
    let copies = Vec::from_iter(cases().iter().map(copy));
    // SAFETY: this is the only test in its process, and the harness is waiting for it.
    unsafe { env::set_var("TRYBUILD", "overwrite") };
    build(&copies);
    for (case, copy) in cases().iter().zip(&copies) {
        let (expected, found) = (errors(case), errors(copy));
        assert!(found.iter().any(|error| expected.contains(error)), "{}: {found:?}", case.display());
    }
}

fn rustc(question: &str) -> String {
    let answer = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into())).arg(question).output().unwrap();
    String::from_utf8(answer.stdout).unwrap()
}

fn cases() -> Vec<PathBuf> {
    let entries = |folder: PathBuf| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let folders = entries("tests/ui".into()).filter(|folder| !folder.ends_with("pass"));
    let mut cases =
        Vec::from_iter(folders.flat_map(entries).filter(|file| file.extension().unwrap() == "rs"));
    cases.sort();
    cases
}

fn build(cases: &[PathBuf]) {
    let all = trybuild::TestCases::new();
    // A passing case makes trybuild build rather than check, and only a build evaluates the assertion on cells.
    all.pass("tests/ui/pass/*.rs");
    cases.iter().for_each(|case| all.compile_fail(case));
}

/// The code of each error of a case, or its message if it has none.
fn errors(case: &Path) -> Vec<String> {
    let text = fs::read_to_string(case.with_extension("stderr")).unwrap();
    let errors = text.lines().filter_map(|line| line.strip_prefix("error"));
    errors.map(|error| error.split_inclusive(']').next().unwrap().to_owned()).collect()
}
