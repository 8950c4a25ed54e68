//! For tests that need a process to themselves, and what they can learn of it.

use std::env;
use std::process::{Command, Output};

#[cfg_attr(target_os = "linux", path = "system/linux.rs")]
#[cfg_attr(all(unix, not(target_os = "linux")), path = "system/unix.rs")]
#[cfg_attr(windows, path = "system/windows.rs")]
#[cfg_attr(target_family = "wasm", path = "system/wasm.rs")]
mod system;

const MARKER: &str = "G1GC_TEST_CHILD";

/// Ends a test that WebAssembly cannot run. `.ci/wasm.mjs` gives each test an instance, and lists it with the reason.
pub fn not_in_wasm(reason: &str) {
    if cfg!(target_family = "wasm") {
        eprintln!("cannot run: {reason}");
        std::process::abort();
    }
}

/// Runs the calling test again in a new process with `variables` set, where this calls `body` and exits.
///
/// Under an emulator, `G1GC_TEST_RUNNER` has the words that go before the program.
pub fn in_child(variables: &[(&str, &str)], body: impl FnOnce()) -> Output {
    in_child_of(&[], variables, body)
}

/// The same, started by the command in `parent` if there is one.
fn in_child_of(parent: &[&str], variables: &[(&str, &str)], body: impl FnOnce()) -> Output {
    not_in_wasm("it needs a child process");
    if env::var_os(MARKER).is_some() {
        body();
        println!("{MARKER} finished");
        std::process::exit(0);
    }
    // The harness names a test's thread after it.
    let name = std::thread::current().name().unwrap().to_owned();
    let runner = env::var("G1GC_TEST_RUNNER").unwrap_or_default();
    let words = parent.iter().copied().chain(runner.split_whitespace());
    let mut words = words.map(Into::into).chain([env::current_exe().unwrap()]);
    let mut command = Command::new(words.next().unwrap());
    command.args(words).args([&name, "--exact", "--nocapture", "--test-threads=1", "--include-ignored"]);
    command.env_remove("G1GC_OPTIONS").env(MARKER, "1").envs(variables.iter().copied()).output().unwrap()
}

/// As [`in_child`], for a `body` that must succeed. Returns its standard error.
#[track_caller]
pub fn isolated(variables: &[(&str, &str)], body: impl FnOnce()) -> String {
    if cfg!(target_family = "wasm") && variables.is_empty() {
        body();
        return String::new();
    }
    // That back end knows only the peak of resident memory, which on Linux starts at the parent's. A shell's is small.
    let parent: &[_] = if cfg!(g1gc_posix) { &["sh", "-c", r#""$@"; exit"#, "sh"] } else { &[] };
    let output = in_child_of(parent, variables, body);
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    assert!(output.status.success() && stdout.contains(MARKER), "{}\n{stdout}\n{stderr}", output.status);
    stderr
}

/// A field of the process's status on Linux, or the nearest thing to it, in MiB: `VmRSS`, its peak `VmHWM`, or `VmSize`.
pub fn mib(field: &str) -> usize {
    system::kib(field) >> 10
}

/// The number of threads whose names start with `prefix`.
pub fn threads(prefix: &str) -> usize {
    system::thread_names().iter().filter(|name| name.starts_with(prefix)).count()
}
