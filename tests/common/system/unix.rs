//! The process, by `ps` and `getrusage`.

use std::process::{self, Command};

pub fn kib(field: &str) -> usize {
    if field == "VmHWM" {
        // SAFETY: zeroes are a valid `rusage`, which is valid for writes.
        let peak = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(libc::RUSAGE_SELF, &mut usage);
            usage.ru_maxrss as usize
        };
        return if cfg!(target_vendor = "apple") { peak >> 10 } else { peak };
    }
    let column = if field == "VmRSS" { "rss=" } else { "vsz=" };
    let output = Command::new("ps").args(["-o", column, "-p", &process::id().to_string()]).output().unwrap();
    String::from_utf8(output.stdout).unwrap().trim().parse().unwrap()
}

pub fn thread_names() -> Vec<String> {
    panic!("POSIX cannot list threads, so a test that does must be ignored here")
}
