//! What `G1Alloc` costs the process around it. Each test has a process to itself.
//!
//! - `threads`: resident memory with many threads, and the scavenging of their caches.
//! - `lines`: cache lines that threads would share.
//! - `zeroed`: page faults and resident memory for large zeroed blocks.
//! - `mappings`: the number of mappings.
//! - `system`: `errno`, the background threads' scheduling and signals, and limits on memory.
//!
//! The last two set Linux's own limits, and read `/proc`.

#[path = "../common/mod.rs"]
mod common;
mod lines;
#[cfg(target_os = "linux")]
mod mappings;
#[cfg(target_os = "linux")]
mod system;
mod threads;
mod zeroed;

use std::hint::black_box;
use std::thread;
use std::time::Duration;

#[global_allocator]
static ALLOCATOR: g1gc::G1Alloc = g1gc::G1Alloc;

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

fn filled(bytes: usize) -> Vec<u8> {
    black_box(vec![1; bytes])
}

fn used() -> usize {
    g1gc::G1Alloc::stats().used_bytes
}

/// Waits for what a background thread does, without taking the processor from it.
#[track_caller]
fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    common::eventually(what, || {
        thread::sleep(Duration::from_millis(20));
        condition()
    });
}
