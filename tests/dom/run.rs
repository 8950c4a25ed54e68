//! Builds the example once, and runs it.

use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

const STRESS: &str = "-Xmx16m -XX:GCStressInterval=1 -XX:+VerifyAfterGC";

static DOM: LazyLock<PathBuf> = LazyLock::new(|| crate::example::build("dom"));

#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Outcome {
    #[track_caller]
    pub fn assert_fails(&self, code: i32, message: &str) {
        assert!(self.code == code && self.out.is_empty() && self.err.contains(message), "{self:?}");
    }
}

pub fn command(options: &str, arguments: &[&str]) -> Outcome {
    // For another target, this has the words that start an example which is already built.
    let given = std::env::var("G1GC_TEST_DOM").unwrap_or_default();
    let mut words = given.split_whitespace();
    let mut dom = Command::new(words.next().map_or_else(|| DOM.clone(), PathBuf::from));
    let output = dom.args(words).env("G1GC_OPTIONS", options).args(arguments).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Outcome { code: output.status.code().unwrap_or(-1), out, err }
}

/// Runs it on a file of `html`, which it must leave as it is.
pub fn file(options: &str, html: impl AsRef<[u8]>, arguments: &[&str]) -> Outcome {
    static FILES: AtomicUsize = AtomicUsize::new(0);
    let path =
        format!("{}/{}-{}.html", env!("CARGO_TARGET_TMPDIR"), std::process::id(), FILES.fetch_add(1, SeqCst));
    std::fs::write(&path, &html).unwrap();
    let outcome = command(options, &[&[&*path], arguments].concat());
    assert!(std::fs::read(&path).unwrap() == html.as_ref());
    std::fs::remove_file(path).unwrap();
    outcome
}

/// A document with nothing but this in its body.
pub fn page(body: &str) -> String {
    format!("<html><head></head><body>{body}</body></html>")
}

/// Runs it plainly, and with a collection before each of the parser's calls.
#[track_caller]
pub fn check(html: impl AsRef<[u8]>, arguments: &[&str], expected: &str) {
    for options in ["", STRESS] {
        let expected = Outcome { code: 0, out: expected.into(), err: String::new() };
        assert_eq!(file(options, &html, arguments), expected, "with `{options}`");
    }
}
