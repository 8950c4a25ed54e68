//! What the scenario tests share.

#![allow(dead_code, reason = "each test binary uses a part")]

pub mod graph;
pub mod process;

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use g1gc::{Gc, GcCell, Heap, Root, Scope, Trace};

/// Tiny regions with the verifier on, so that a few objects exercise everything.
pub const TINY: &str = "-Xmx8m -XX:G1HeapRegionSize=16k -XX:+VerifyAfterGC";

/// Far more than a test needs, within what the machine can address.
pub const LARGE: &str = if usize::BITS < 64 { "-Xmx1g" } else { "-Xmx2g" };
pub const HUGE: &str = if usize::BITS < 64 { "-Xmx1g" } else { "-Xmx16g" };

/// Objects are old after one pause, and mixed pauses take every region with any garbage.
pub const EAGER: &str =
    "-XX:MaxTenuringThreshold=0 -XX:G1HeapWastePercent=0 -XX:G1MixedGCLiveThresholdPercent=100";

pub fn heap(options: &str) -> Heap {
    Heap::new(options.parse().unwrap()).unwrap()
}

/// A node of a singly linked list.
#[derive(Trace)]
pub struct Node<'gc> {
    pub id: u64,
    pub next: GcCell<'gc, Node<'gc>>,
}

pub type NodeRoot = Root<Node<'static>>;

pub fn node<'gc>(cx: Scope<'gc>, id: u64, next: impl Into<Option<Gc<'gc, Node<'gc>>>>) -> Gc<'gc, Node<'gc>> {
    cx.alloc(Node { id, next: GcCell::new(next) })
}

/// A list with the ids `len - 1` down to zero, built in as many scopes as the collector wants.
pub fn list(heap: &Heap, len: u64) -> NodeRoot {
    let (mut head, mut id) = (heap.scope(|cx| cx.root(node(cx, 0, None))), 1);
    while id < len {
        head = heap.scope(|cx| {
            let mut head = head.get(cx);
            while id < len && !cx.should_yield() {
                head = node(cx, id, head);
                id += 1;
            }
            cx.root(head)
        });
    }
    head
}

pub fn walk<'gc>(head: Gc<'gc, Node<'gc>>) -> impl Iterator<Item = Gc<'gc, Node<'gc>>> {
    std::iter::successors(Some(head), |node| node.next.get())
}

#[track_caller]
pub fn assert_list(heap: &Heap, head: &NodeRoot, len: u64) {
    assert!(
        heap.scope(|cx| walk(head.get(cx)).map(|node| node.id).eq((0..len).rev())),
        "the list is damaged"
    );
}

/// Allocates about `bytes` of garbage, in short scopes.
pub fn churn(heap: &Heap, bytes: usize) {
    for _ in 0..bytes.div_ceil(4096) {
        heap.scope(|cx| (0..16).for_each(|_| _ = std::hint::black_box(cx.alloc([0u64; 31]))));
    }
}

pub fn address<T: ?Sized + g1gc::Rebrand>(heap: &Heap, root: &Root<T>) -> usize {
    heap.scope(|cx| Gc::as_ptr(root.get(cx)).addr())
}

/// Counts the drops of its [`Token`]s.
#[derive(Clone, Default)]
pub struct Drops(Arc<AtomicUsize>);

impl Drops {
    pub fn token(&self) -> Token {
        Token(self.0.clone())
    }

    pub fn count(&self) -> usize {
        self.0.load(SeqCst)
    }
}

#[derive(Trace)]
pub struct Token(Arc<AtomicUsize>);

impl Drop for Token {
    fn drop(&mut self) {
        self.0.fetch_add(1, SeqCst);
    }
}

/// Repeats `step` until it returns true. The limit only turns a hang into a failure.
#[track_caller]
pub fn eventually(what: &str, mut step: impl FnMut() -> bool) {
    let start = Instant::now();
    while !step() {
        assert!(start.elapsed() < Duration::from_secs(120), "it never happened that {what}");
        std::thread::yield_now();
    }
}

/// The text of the panic that `work` must raise.
#[track_caller]
pub fn panic_message<R>(work: impl FnOnce() -> R) -> String {
    process::not_in_wasm("it catches a panic");
    let Err(payload) = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)) else {
        panic!("it did not panic")
    };
    payload
        .downcast_ref::<&str>()
        .map(|text| text.to_string())
        .or(payload.downcast_ref::<String>().cloned())
        .unwrap()
}

/// A seeded xorshift generator.
pub struct Rng(pub u64);

impl Rng {
    pub fn new(seed: u64) -> Rng {
        Rng(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) | 1)
    }

    pub fn below(&mut self, n: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 33) as usize % n
    }
}

/// WebAssembly has none, and is given a folder of its own for each test.
pub fn process_id() -> u32 {
    if cfg!(target_family = "wasm") { 0 } else { std::process::id() }
}

pub fn temp_dir() -> std::path::PathBuf {
    if cfg!(target_family = "wasm") { "/tmp".into() } else { std::env::temp_dir() }
}

/// A log file that is removed afterwards.
pub struct Log(std::path::PathBuf);

impl Log {
    pub fn new(name: &str) -> Log {
        Log(temp_dir().join(format!("g1gc-{name}-{}.log", process_id())))
    }

    pub fn flag(&self, tags: &str) -> String {
        format!("-Xlog:{tags}:file='{}'", self.0.display())
    }

    pub fn text(&self) -> String {
        std::fs::read_to_string(&self.0).unwrap()
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        _ = std::fs::remove_file(&self.0);
    }
}
