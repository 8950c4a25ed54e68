//! Treiber's lock-free stack, with no `unsafe`, no hazard pointers and no epochs.
//!
//! A node cannot be freed while a thread looks at it, and its address cannot come back as another node's. Those are
//! the two hard parts of such a structure, and the collector does both.

use g1gc::{Gc, GcCell, Heap, Scope, Trace};

const THREADS: u64 = 4;
const PUSHES: u64 = 200_000;

#[derive(Trace)]
struct Stack<'gc, T> {
    top: GcCell<'gc, Node<'gc, T>>,
}

#[derive(Trace)]
struct Node<'gc, T> {
    item: T,
    below: GcCell<'gc, Node<'gc, T>>,
}

impl<'gc, T: Trace<'gc>> Stack<'gc, T> {
    fn push(&self, cx: Scope<'gc>, item: T) {
        let node = cx.alloc(Node { item, below: GcCell::new(self.top.get()) });
        while let Err(top) = self.top.compare_exchange(cx, node.below.get(), node) {
            node.below.set(cx, top);
        }
    }

    fn pop(&self, cx: Scope<'gc>) -> Option<&'gc T> {
        let mut top = self.top.get()?;
        while let Err(found) = self.top.compare_exchange(cx, top, top.below.get()) {
            top = found?;
        }
        Some(&Gc::as_ref(top).item)
    }
}

fn main() -> Result<(), g1gc::ConfigError> {
    let heap = Heap::new("-Xmx8m".parse()?)?;
    let stack = heap.scope(|cx| cx.root(cx.alloc(Stack::<u64> { top: GcCell::empty() })));
    let work = |thread| {
        let push_and_pop = |round| {
            heap.scope(|cx| stack.get(cx).push(cx, round * THREADS + thread));
            heap.scope(|cx| *stack.get(cx).pop(cx).expect("every pop follows a push"))
        };
        (0..PUSHES).map(push_and_pop).collect::<Vec<_>>()
    };
    let mut popped: Vec<u64> = std::thread::scope(|threads| {
        let workers: Vec<_> = (0..THREADS).map(|thread| threads.spawn(move || work(thread))).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    println!("popped {} items across {} pauses", popped.len(), heap.stats().pauses);
    popped.sort_unstable();
    assert!(popped.into_iter().eq(0..THREADS * PUSHES), "each item comes out exactly once");
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
