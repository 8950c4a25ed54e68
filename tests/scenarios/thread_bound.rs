//! Values that only their own thread may use and drop.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Mutex, mpsc};
use std::thread::{self, ThreadId};

use g1gc::{Heap, ThreadBound};

use crate::common::*;

/// The threads on which witnesses were dropped.
type Record = Arc<Mutex<Vec<ThreadId>>>;

struct Witness(Record, #[expect(dead_code, reason = "it makes the type `!Send`")] Rc<()>);

impl Drop for Witness {
    fn drop(&mut self) {
        self.0.lock().unwrap().push(thread::current().id());
    }
}

fn witness(record: &Record) -> ThreadBound<Witness> {
    ThreadBound::new(Witness(record.clone(), Rc::new(())))
}

fn make_garbage(heap: &Heap, record: &Record) {
    heap.scope(|cx| (0..3).for_each(|_| _ = cx.alloc(witness(record))));
}

fn collect_elsewhere(heap: &Heap) {
    thread::scope(|threads| _ = threads.spawn(|| heap.collect()));
}

#[track_caller]
fn assert_dropped_here(record: &Record, count: usize) {
    assert_eq!(*record.lock().unwrap(), vec![thread::current().id(); count]);
}

#[test]
fn values_are_dropped_at_home_before_collect_returns_or_the_heap_is_gone() {
    let (heap, record) = (heap(TINY), Record::default());
    make_garbage(&heap, &record);
    heap.collect();
    assert_dropped_here(&record, 3);
    let _root = heap.scope(|cx| cx.root(cx.alloc(witness(&record))));
    drop(heap);
    assert_dropped_here(&record, 4);
}

#[test]
fn values_are_dropped_at_the_next_entry_of_any_heap() {
    let (heap, known, record) = (heap(TINY), heap(TINY), Record::default());
    known.scope(|_| ());
    let entries: [&dyn Fn(); 4] = [
        &|| heap.scope(|_| ()),
        &|| known.scope(|_| ()),
        &|| crate::common::heap(TINY).scope(|_| assert_eq!(record.lock().unwrap().len(), 3)),
        // By now the thread is dormant.
        &|| ((0..6).for_each(|_| collect_elsewhere(&heap)), heap.scope(|_| ())).1,
    ];
    for enter in entries {
        make_garbage(&heap, &record);
        collect_elsewhere(&heap);
        assert_dropped_here(&record, 0);
        enter();
        assert_dropped_here(&record, 3);
        record.lock().unwrap().clear();
    }
}

#[test]
fn a_thread_that_goes_on_allocating_keeps_few_dead_values() {
    let (heap, shared) = (heap("-Xmx8m"), Rc::new(()));
    let most = heap.attach(|m| {
        let step = |_| {
            (m.scope().alloc((ThreadBound::new(shared.clone()), [0u64; 30])), Rc::strong_count(&shared)).1
        };
        (0..1_000_000).map(step).max()
    });
    assert!(most < Some(500_000), "{most:?}");
}

#[test]
fn values_are_dropped_when_their_thread_ends_and_leaked_after_that() {
    let (heap, record) = (heap(TINY), Record::default());
    let work = {
        let (heap, record) = (heap.clone(), record.clone());
        move || {
            let survivor = heap.scope(|cx| cx.root(cx.alloc(witness(&record))));
            make_garbage(&heap, &record);
            collect_elsewhere(&heap);
            assert_dropped_here(&record, 0);
            (thread::current().id(), survivor)
        }
    };
    let (home, survivor) = thread::spawn(work).join().unwrap();
    assert_eq!(*record.lock().unwrap(), [home; 3]);
    // A new thread may get the old one's state, stack and thread-locals.
    let use_elsewhere = || panic_message(|| heap.scope(|cx| _ = survivor.get(cx).0.clone()));
    let message = thread::scope(|threads| threads.spawn(use_elsewhere).join().unwrap());
    assert!(message.contains("Witness") && message.contains("thread other than"), "{message}");
    drop(survivor);
    drop(heap);
    assert_eq!(record.lock().unwrap().len(), 3);
}

#[test]
fn destructors_may_panic_and_use_the_heap() {
    struct Rude(Heap, Rc<RefCell<u32>>);

    impl Drop for Rude {
        fn drop(&mut self) {
            *self.1.borrow_mut() += self.0.attach(|m| *m.scope().alloc(1));
            self.0.collect();
            panic!("a rude destructor");
        }
    }

    let (heap, count) = (heap(TINY), Rc::new(RefCell::new(0)));
    heap.attach(|m| {
        (0..3).for_each(|_| _ = m.scope().alloc(ThreadBound::new(Rude(heap.clone(), count.clone()))));
        m.outside(|| collect_elsewhere(&heap));
        assert_eq!(*count.borrow(), 3);
    });
}

#[test]
fn thread_local_destructors_can_use_and_make_values() {
    struct Late(ThreadBound<Rc<u8>>, mpsc::Sender<u8>);

    impl Drop for Late {
        fn drop(&mut self) {
            self.1.send(**self.0 + **ThreadBound::new(Rc::new(2))).unwrap();
        }
    }

    thread_local!(static LATE: RefCell<Option<Late>> = const { RefCell::new(None) });
    let (sender, receiver) = mpsc::channel();
    // The thread-local comes first, and so is dropped after the mailbox has closed.
    thread::spawn(|| LATE.with_borrow_mut(|late| *late = Some(Late(ThreadBound::new(Rc::new(1)), sender))));
    assert_eq!(receiver.recv(), Ok(3));
}

#[test]
fn a_heap_in_a_thread_local_drops_its_values_at_home() {
    thread_local!(static HEAP: Heap = heap(TINY));
    let record = Record::default();
    let shared = record.clone();
    let thread = thread::spawn(move || HEAP.with(|heap| make_garbage(heap, &shared)));
    let home = thread.thread().id();
    thread.join().unwrap();
    assert_eq!(*record.lock().unwrap(), [home; 3]);
}
