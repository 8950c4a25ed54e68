//! Borrowed and shared scopes, guardians, and values that go home to be dropped.

use g1gc::__testing::ManualHeap;
use g1gc::{Guardian, ThreadBound};
use loom::cell::Cell;
use loom::thread;

use crate::support::{Node, beside, check, ids, manual_heap, node};

#[test]
fn a_pause_falls_between_two_borrowed_scopes_or_outside() {
    check(2, || {
        let heap = manual_heap("");
        let list = heap.scope(|cx| cx.root(node(cx, 1, None)));
        let collector = beside(&heap, ManualHeap::young);
        heap.attach(|m| {
            for id in [3, 2] {
                let cx = m.scope();
                list.get(cx).next.set(cx, node(cx, id, list.get(cx).next.get()));
            }
            m.outside(|| collector.join().unwrap());
        });
        assert_eq!(ids(&heap, &list), [1, 2, 3]);
    });
}

/// The guest attaches before, during or after the request, and the pause must flush its buffer in each case.
#[test]
fn a_pause_waits_for_a_guest_through_its_host() {
    check(2, || {
        let heap = manual_heap("");
        let list = heap.scope(|cx| cx.root(node(cx, 1, None)));
        let collector = beside(&heap, ManualHeap::young);
        heap.scope(|cx| {
            let (head, shared) = (list.get(cx), cx.share());
            let guest: Box<dyn FnOnce() + Send> =
                Box::new(move || shared.join(|cx| head.next.set(cx, node(cx, 2, None))));
            // SAFETY: loom has no scoped threads, and this one is joined at once.
            let guest = unsafe {
                std::mem::transmute::<Box<dyn FnOnce() + Send + '_>, Box<dyn FnOnce() + Send>>(guest)
            };
            thread::spawn(guest).join().unwrap();
        });
        collector.join().unwrap();
        assert_eq!(ids(&heap, &list), [1, 2]);
    });
}

#[test]
fn two_threads_take_each_object_from_a_guardian_once() {
    check(2, || {
        let heap = manual_heap("");
        let guardian = heap.scope(|cx| {
            let guardian = cx.alloc(Guardian::<Node<'_>>::new());
            (1..=2).for_each(|id| guardian.register(cx, node(cx, id, None)));
            cx.root(guardian)
        });
        heap.young();
        let take = |heap: &g1gc::Heap, guardian: &g1gc::Root<Guardian<'static, Node<'static>>>| {
            heap.scope(|cx| guardian.get(cx).take(cx).unwrap().id)
        };
        let other = crate::support::spawn(&heap, &guardian, take);
        assert_eq!(take(&heap, &guardian) + other.join().unwrap(), 3);
    });
}

/// loom reports a drop that is not ordered after the owner's use, and the `Cell` would be written on another thread.
#[test]
fn a_value_that_is_posted_while_its_thread_enters_is_dropped_there_once() {
    struct Counted(std::rc::Rc<Cell<u32>>);

    impl Drop for Counted {
        fn drop(&mut self) {
            self.0.set(self.0.get() + 1);
        }
    }

    check(3, || {
        let (heap, drops) = (manual_heap(""), std::rc::Rc::new(Cell::new(0)));
        let values = [(); 2].map(|()| ThreadBound::new(Counted(drops.clone())));
        let poster = thread::spawn(move || drop(values));
        heap.scope(|_| assert!(drops.get() <= 2));
        poster.join().unwrap();
        heap.scope(|_| assert_eq!(drops.get(), 2));
    });
}
