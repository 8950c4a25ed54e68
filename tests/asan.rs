//! Shows that AddressSanitizer sees a pointer into a freed region. `docs/testing.md` has the command.

#![cfg(g1gc_asan)]

use std::env;
use std::process::Command;

use g1gc::{Gc, Heap};

const TEST: &str = "a_stale_pointer_is_reported";
const IN_CHILD: &str = "G1GC_READ_STALE_POINTER";

#[test]
fn a_stale_pointer_is_reported() {
    if env::var_os(IN_CHILD).is_some() {
        let heap = Heap::new("-Xmx8m".parse().unwrap()).unwrap();
        let stale = heap.scope(|cx| Gc::as_ptr(cx.alloc(7u64)));
        heap.collect();
        // SAFETY: none. This is the fault that the sanitizer must stop, in a process of its own.
        unsafe { stale.read_volatile() };
        return;
    }
    let child = Command::new(env::current_exe().unwrap()).arg(TEST).env(IN_CHILD, "1").output().unwrap();
    let report = String::from_utf8_lossy(&child.stderr);
    assert!(!child.status.success() && report.contains("use-after-poison"), "{report}");
}
