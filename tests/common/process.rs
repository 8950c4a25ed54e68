//! For tests that need a process to themselves.

use std::process::{Command, Output};
use std::{env, fs};

const MARKER: &str = "G1GC_TEST_CHILD";

/// Runs the calling test again in a new process with `variables` set, where this calls `body` and exits.
pub fn in_child(variables: &[(&str, &str)], body: impl FnOnce()) -> Output {
    if env::var_os(MARKER).is_some() {
        body();
        println!("{MARKER} finished");
        std::process::exit(0);
    }
    // The harness names a test's thread after it.
    let name = std::thread::current().name().unwrap().to_owned();
    let mut command = Command::new(env::current_exe().unwrap());
    command.args([&name, "--exact", "--nocapture", "--test-threads=1"]).env_remove("G1GC_OPTIONS");
    command.env(MARKER, "1").envs(variables.iter().copied()).output().unwrap()
}

/// As [`in_child`], for a `body` that must succeed. Returns its standard error.
#[track_caller]
pub fn isolated(variables: &[(&str, &str)], body: impl FnOnce()) -> String {
    let output = in_child(variables, body);
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    assert!(output.status.success() && stdout.contains(MARKER), "{}\n{stdout}\n{stderr}", output.status);
    stderr
}

/// A field of the process's status, in MiB: `VmRSS`, its peak `VmHWM`, or `VmSize`.
pub fn mib(field: &str) -> usize {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find(|line| line.starts_with(field)).unwrap();
    line.split_whitespace().nth(1).unwrap().parse::<usize>().unwrap() >> 10
}

/// The number of threads whose names start with `prefix`.
pub fn threads(prefix: &str) -> usize {
    let names = fs::read_dir("/proc/self/task")
        .unwrap()
        .filter_map(|task| fs::read_to_string(task.ok()?.path().join("comm")).ok());
    names.filter(|name| name.starts_with(prefix)).count()
}
