//! Builds the interpreter once, and runs it.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

pub const STRESS: &str = "-Xmx16m -XX:GCStressInterval=1 -XX:+VerifyAfterGC";

static LOX: LazyLock<PathBuf> = LazyLock::new(|| crate::example::build("lox"));

#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub code: i32,
    pub out: String,
    pub err: String,
}

pub fn outcome(code: i32, out: &str, err: &str) -> Outcome {
    Outcome { code, out: out.into(), err: err.into() }
}

pub fn command(options: &str, arguments: &[&str], input: &str) -> Outcome {
    // For another target, this has the words that start an interpreter which is already built.
    let given = std::env::var("G1GC_TEST_LOX").unwrap_or_default();
    let mut words = given.split_whitespace();
    let mut lox = Command::new(words.next().map_or_else(|| LOX.clone(), PathBuf::from));
    lox.args(words);
    lox.env("G1GC_OPTIONS", options).args(arguments);
    let mut child = lox.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let (output, text) = (child.wait_with_output().unwrap(), |bytes| String::from_utf8(bytes).unwrap());
    Outcome { code: output.status.code().unwrap_or(-1), out: text(output.stdout), err: text(output.stderr) }
}

pub fn script(options: &str, source: impl AsRef<[u8]>) -> Outcome {
    static SCRIPTS: AtomicUsize = AtomicUsize::new(0);
    let path = format!(
        "{}/{}-{}.lox",
        env!("CARGO_TARGET_TMPDIR"),
        std::process::id(),
        SCRIPTS.fetch_add(1, SeqCst)
    );
    std::fs::write(&path, source).unwrap();
    let outcome = command(options, &[&path], "");
    std::fs::remove_file(path).unwrap();
    outcome
}

/// Runs `source` plainly and under stress.
#[track_caller]
pub fn check(source: &str, expected: Outcome) {
    for options in ["", STRESS] {
        assert_eq!(script(options, source), expected, "with `{options}`: {source:.300}");
    }
}
