//! Panics in scopes and initialisers, and roots in odd places.

use std::cell::RefCell;
use std::sync::mpsc;
use std::thread;

use g1gc::{GcLock, Heap};

use crate::common::*;

#[test]
fn a_panic_leaves_its_scopes_and_locks() {
    let heap = heap(TINY);
    let lock = heap.scope(|cx| cx.root(cx.alloc(GcLock::new(vec![node(cx, 0, None)]))));
    let message = panic_message(|| {
        heap.scope(|_| {
            heap.scope(|cx| {
                let lock = lock.get(cx);
                let mut nodes = lock.write(cx);
                nodes.push(node(cx, 1, None));
                panic!("expected by the test");
            })
        })
    });
    assert_eq!(message, "expected by the test");
    thread::scope(|threads| _ = threads.spawn(|| heap.collect()));
    assert!(heap.scope(|cx| lock.get(cx).try_write(cx).unwrap().iter().map(|node| node.id).eq(0..2)));
}

#[test]
fn an_initialiser_may_allocate_and_panic_half_way() {
    // The second slice is humongous.
    for len in [10, 5000] {
        let (heap, drops) = (heap(TINY), Drops::default());
        let mut kept = None;
        let build = || {
            heap.scope(|cx| {
                cx.alloc_slice(len, |index| {
                    assert!(index < len / 2, "expected by the test");
                    kept = Some(cx.root(node(cx, 1, node(cx, 0, None))));
                    (node(cx, 0, None), drops.token())
                });
            });
        };
        assert_eq!((panic_message(build).as_str(), drops.count()), ("expected by the test", len / 2));
        churn(&heap, 8 << 20);
        assert_eq!(heap.stats().humongous_regions, 0);
        assert_list(&heap, &kept.unwrap(), 2);
        drop(heap);
        assert_eq!(drops.count(), len / 2);
    }
}

#[test]
fn a_root_outlives_its_heap_and_is_refused_by_every_other() {
    let stale = list(&heap(TINY), 3);
    // Most of these get the address range that the first has left.
    for _ in 0..20 {
        let other = heap(TINY);
        let own = list(&other, 3);
        assert!(panic_message(|| other.scope(|cx| stale.clone().get(cx).id)).contains("another heap"));
        assert_list(&other, &own, 3);
    }
}

#[test]
fn thread_local_destructors_may_drop_roots_and_enter_scopes() {
    struct Late(Heap, NodeRoot, mpsc::Sender<u64>);

    impl Drop for Late {
        fn drop(&mut self) {
            churn(&self.0, 8 << 20);
            let id = self.0.scope(|_| self.0.scope(|cx| self.1.get(cx).id));
            self.2.send(id).unwrap();
        }
    }

    thread_local! {
        static BEFORE: RefCell<Option<Late>> = const { RefCell::new(None) };
        static AFTER: RefCell<Option<Late>> = const { RefCell::new(None) };
    }

    let (heap, (sender, receiver)) = (heap(TINY), mpsc::channel());
    let (handle, root) = (heap.clone(), list(&heap, 5));
    let body = move || {
        // One is made before the library's own thread-local and one after, so one is dropped on either side of it.
        BEFORE.set(Some(Late(handle.clone(), root, sender.clone())));
        let root = list(&handle, 5);
        AFTER.set(Some(Late(handle, root, sender)));
    };
    thread::spawn(body).join().unwrap();
    assert_eq!(receiver.iter().collect::<Vec<_>>(), [4, 4]);
    heap.collect();
    assert_eq!(heap.stats().used_bytes, 0);
}
