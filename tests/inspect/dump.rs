//! `-XX:+HeapDumpOnOutOfMemoryError`.

use std::any::type_name;
use std::path::{Path, PathBuf};
use std::sync::{Barrier, Mutex};
use std::{env, fs, process, thread};

use g1gc::__testing::{CyclePhase, ManualHeap};
use g1gc::{Config, GcLock, GcVec, Heap, Scope};

use crate::common::process::{in_child, isolated};
use crate::common::{Drops, Node, TINY, assert_list, churn, heap, list, node, panic_message};
use crate::read::Snapshot;

/// A folder of the calling test's own, which is removed afterwards.
struct Folder(PathBuf);

impl Folder {
    fn new() -> Folder {
        let name = format!("dump-{}-{}", process::id(), thread::current().name().unwrap().replace(':', ""));
        let folder = Folder(Path::new(env!("CARGO_TARGET_TMPDIR")).join(name));
        fs::create_dir_all(&folder.0).unwrap();
        folder
    }

    fn options(&self, name: &str) -> String {
        format!("{TINY} -XX:+HeapDumpOnOutOfMemoryError -XX:HeapDumpPath='{}'", self.0.join(name).display())
    }

    fn files(&self) -> Vec<String> {
        let names =
            fs::read_dir(&self.0).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap());
        let mut names = Vec::from_iter(names);
        names.sort();
        names
    }

    #[track_caller]
    fn dump(&self) -> Snapshot {
        let [name] = &self.files()[..] else { panic!("not one dump: {:?}", self.files()) };
        Snapshot::parse(&fs::read(self.0.join(name)).unwrap())
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.0);
    }
}

fn fail(cx: Scope<'_>) {
    assert!(cx.try_alloc_slice(9 << 20, |_| 0u8).is_err());
}

#[test]
fn a_panic_under_a_write_guard_dumps_the_leak_and_the_heap_goes_on() {
    let folder = Folder::new();
    let heap = heap(&folder.options("app.heapsnapshot"));
    let leak = heap.scope(|cx| cx.root(cx.alloc(GcLock::new(Vec::<g1gc::Gc<'_, [u8; 1000]>>::new()))));
    let message = panic_message(|| {
        loop {
            heap.scope(|cx| {
                let leak = leak.get(cx);
                let mut items = leak.write(cx);
                (0..100).for_each(|_| items.push(cx.alloc([0; 1000])));
            });
        }
    });
    assert!(message.starts_with("out of memory"), "{message}");
    let len = heap.scope(|cx| leak.get(cx).read().len());
    assert!(len > 7000 && folder.dump().rooted().edges.len() == len);
    drop(leak);
    heap.collect();
    assert_list(&heap, &list(&heap, 1000), 1000);
}

#[test]
fn what_only_the_failed_scope_held_is_there_without_a_root() {
    let folder = Folder::new();
    let (heap, mut len) = (heap(&folder.options("")), 0);
    heap.scope(|cx| {
        cx.alloc(cx.alloc(7u16));
        GcVec::from_iter(cx, [cx.alloc(7u32)]);
        let mut head = node(cx, 0, None);
        while let Ok(next) = cx.try_alloc(Node { id: 0, next: g1gc::GcCell::new(head) }) {
            (head, len) = (next, len + 1);
        }
        assert!(folder.files().is_empty());
    });
    let dump = folder.dump();
    assert_eq!((dump.only("(GC roots)").edges.len(), dump.only("(no root)").edges.len()), (0, 3));
    assert_eq!(dump.0.iter().filter(|object| object.name == type_name::<Node<'_>>()).count(), len + 1);
    assert_eq!(dump.reached(), dump.0.len());
}

#[test]
fn an_unrooted_cycle_is_entered_once() {
    let folder = Folder::new();
    heap(&folder.options("")).scope(|cx| {
        let first = node(cx, 0, None);
        first.next.set(cx, node(cx, 1, node(cx, 2, first)));
        fail(cx);
    });
    let dump = folder.dump();
    assert_eq!((dump.only("(no root)").edges.len(), dump.reached(), dump.0.len()), (1, 6, 6));
}

#[test]
fn a_dump_at_any_step_of_a_cycle_leaves_out_what_was_found_dead() {
    let mut phases = Vec::new();
    for steps in 0.. {
        let (folder, drops) = (Folder::new(), Drops::default());
        let heap = ManualHeap::new(&folder.options(""));
        let owners = heap.scope(|cx| {
            let humongous = cx.root(cx.alloc_slice(1000, |_| (drops.token(), vec![cx.alloc(7u16)])));
            (humongous, Vec::from_iter((0..900).map(|_| cx.root(cx.alloc(vec![cx.alloc(7u32)])))))
        });
        heap.collect();
        let _kept = Vec::from_iter(owners.1.into_iter().step_by(3));
        drop(owners.0);
        heap.start_cycle();
        for _ in 0..steps {
            match heap.phase() {
                CyclePhase::RemarkDue | CyclePhase::CleanupDue => heap.cycle_pause(),
                _ => _ = heap.concurrent_step(200),
            }
        }
        let phase = heap.phase();
        heap.scope(fail);
        let dump = folder.dump();
        let count = |name| dump.0.iter().filter(|object| object.name == name).count();
        let is_known = [CyclePhase::Rebuild, CyclePhase::CleanupDue, CyclePhase::Mixed, CyclePhase::Idle];
        let expected = if is_known.contains(&phase) { (0, 300) } else { (1000, 900) };
        assert_eq!(((count("u16"), count("u32")), dump.reached()), (expected, dump.0.len()), "{phase:?}");
        phases.push(phase);
        if matches!(phase, CyclePhase::Mixed | CyclePhase::Idle) {
            break;
        }
    }
    assert!(phases.contains(&CyclePhase::Mark) && phases.contains(&CyclePhase::Rebuild), "{phases:?}");
}

#[test]
fn a_dump_has_the_ids_of_earlier_snapshots() {
    let folder = Folder::new();
    let heap = heap(&folder.options(""));
    let _root = heap.scope(|cx| cx.root(cx.alloc(7u16)));
    let id = Snapshot::of(&heap).only("u16").id;
    churn(&heap, 10 << 20);
    heap.scope(fail);
    assert_eq!(folder.dump().only("u16").id, id);
}

#[test]
fn only_the_first_failure_is_dumped_and_only_when_asked() {
    let folder = Folder::new();
    heap(&format!("{} -XX:-HeapDumpOnOutOfMemoryError", folder.options(""))).scope(fail);
    let heap = heap(&folder.options(""));
    churn(&heap, 10 << 20);
    heap.collect();
    assert!(folder.files().is_empty());
    assert!(heap.reserve(9 << 20).is_err());
    assert_eq!(folder.files(), [format!("g1gc_pid{}.heapsnapshot", process::id())]);
    heap.scope(fail);
    drop(heap);
    assert_eq!(folder.files().len(), 1);
}

#[test]
fn a_failure_in_a_nested_scope_waits_for_the_outer_one() {
    let folder = Folder::new();
    let (heap, other) = (heap(&folder.options("")), heap(TINY));
    other.scope(|_| {
        heap.scope(|cx| {
            heap.scope(fail);
            assert!(folder.files().is_empty());
            cx.alloc(7u16);
        });
        assert_eq!(folder.dump().only("(no root)").edges.len(), 1);
    });
}

#[test]
fn a_mutator_dumps_before_it_lends_its_next_scope() {
    let folder = Folder::new();
    heap(&folder.options("")).attach(|m| {
        let cx = m.scope();
        cx.alloc(7u16);
        fail(cx);
        m.scope();
        assert_eq!(folder.dump().only("(no root)").edges.len(), 1);
    });
}

#[test]
fn no_file_is_overwritten_and_missing_folders_are_made() {
    let folder = Folder::new();
    fs::write(folder.0.join("app.heapsnapshot"), "precious").unwrap();
    for name in ["app.heapsnapshot", "app.heapsnapshot", "bare", "bare", "new/deep/", "pid-%p"] {
        let config = Config::default().max_heap(8 << 20).heap_dump_on_out_of_memory(true);
        Heap::new(config.heap_dump_path(folder.0.join(name))).unwrap().scope(fail);
    }
    let (numbered, pid) = (["app.1.heapsnapshot", "app.2.heapsnapshot"], format!("pid-{}", process::id()));
    assert_eq!(
        folder.files(),
        [&numbered[..], &["app.heapsnapshot", "bare", "bare.1", "new", &pid]].concat()
    );
    assert_eq!(fs::read_to_string(folder.0.join("app.heapsnapshot")).unwrap(), "precious");
    assert_eq!(Folder(folder.0.join("new/deep")).dump().0.len(), 2);
}

#[test]
fn a_path_that_cannot_be_written_is_reported_and_the_program_goes_on() {
    let stderr = isolated(&[], || {
        let folder = Folder::new();
        fs::write(folder.0.join("file"), "").unwrap();
        let heap = heap(&folder.options("file/app.heapsnapshot"));
        // The message must not need this lock.
        let _stderr = std::io::stderr().lock();
        thread::scope(|threads| _ = threads.spawn(|| heap.scope(fail)));
        assert_list(&heap, &list(&heap, 1000), 1000);
    });
    assert!(stderr.contains("cannot dump the heap to") && stderr.contains("app.heapsnapshot`: "), "{stderr}");
}

#[test]
#[cfg(unix)]
fn a_write_that_fails_half_way_leaves_no_file() {
    let stderr = isolated(&[], || {
        let (folder, limit) = (Folder::new(), libc::rlimit { rlim_cur: 100_000, rlim_max: 100_000 });
        // SAFETY: both only change what becomes of this child's large writes.
        unsafe {
            libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
            assert_eq!(libc::setrlimit(libc::RLIMIT_FSIZE, &limit), 0);
        }
        let heap = heap(&folder.options(""));
        let _kept = list(&heap, 20_000);
        heap.scope(fail);
        assert!(folder.files().is_empty());
    });
    assert!(stderr.contains("cannot dump the heap to") && stderr.contains("too large"), "{stderr}");
}

#[test]
fn an_uncaught_panic_leaves_a_dump_in_the_working_directory() {
    let folder = env::var_os("DUMP_FOLDER").map_or_else(Folder::new, |path| Folder(path.into()));
    let options = format!("{TINY} -XX:+HeapDumpOnOutOfMemoryError");
    let output = in_child(&[("G1GC_OPTIONS", &options), ("DUMP_FOLDER", folder.0.to_str().unwrap())], || {
        env::set_current_dir(&folder.0).unwrap();
        // Nothing runs after the unwinding of the scope, as in a `main` that panics.
        struct Exit;
        impl Drop for Exit {
            fn drop(&mut self) {
                process::exit(101);
            }
        }
        let _exit = Exit;
        g1gc::scope(|cx| (0..100_000).for_each(|_| _ = cx.alloc([0u8; 1000])));
    });
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert!(stderr.contains(&format!("the heap is dumped to `{}`", folder.files()[0])), "{stderr}");
    assert!(output.status.code() == Some(101) && folder.dump().0.len() > 7000);
}

#[test]
fn a_scope_that_waits_for_the_failed_threads_lock_dumps_as_it_ends() {
    let folder = Folder::new();
    let (heap, lock, inside) = (heap(&folder.options("")), Mutex::new(()), Barrier::new(2));
    thread::scope(|threads| {
        let guard = lock.lock().unwrap();
        threads.spawn(|| heap.scope(|_| _ = (inside.wait(), drop(lock.lock()))));
        inside.wait();
        heap.scope(fail);
        assert!(folder.files().is_empty());
        drop(guard);
    });
    assert_eq!(folder.dump().0.len(), 2);
}

#[test]
fn threads_that_fail_together_make_one_dump_and_each_finds_it_whole() {
    let folder = Folder::new();
    let heap = heap(&folder.options(""));
    let (_kept, all_in) = (list(&heap, 20_000), Barrier::new(4));
    heap.collect();
    thread::scope(|threads| {
        for _ in 0..4 {
            threads.spawn(|| {
                heap.scope(|cx| {
                    all_in.wait();
                    cx.alloc(7u16);
                    fail(cx);
                });
                let dump = folder.dump();
                assert_eq!((dump.only("(no root)").edges.len(), dump.0.len()), (4, 20_007));
            });
        }
    });
}

#[test]
fn a_guest_that_fails_leaves_the_dump_to_its_host() {
    let folder = Folder::new();
    let heap = heap(&folder.options("app.heapsnapshot"));
    heap.scope(|cx| {
        let shared = cx.share();
        thread::scope(|guests| _ = guests.spawn(|| (shared.join(fail), fail(shared.join(|cx| cx)))));
        assert_eq!(heap.stats().total_time_to_safepoint, std::time::Duration::ZERO);
    });
    assert_eq!(folder.files(), ["app.heapsnapshot"]);
}
