//! A recursive function that lets collection happen at any depth.
//!
//! Nothing is collected during a scope, so a recursion inside one keeps all its garbage. This one recurses *outside*
//! any scope: it passes roots, and opens a short scope for each step. Work that is known to be small stays in one.

use g1gc::{Gc, Heap, Root, Scope, Trace};

/// A tree this shallow is quick to copy, so it needs no roots.
const SHALLOW: u32 = 6;

#[derive(Trace)]
enum Tree<'gc> {
    Leaf(u64),
    Fork(Gc<'gc, Tree<'gc>>, Gc<'gc, Tree<'gc>>),
}

type TreeRoot = Root<Tree<'static>>;

/// A copy of `tree` with one added to each leaf.
fn increment(heap: &Heap, tree: &TreeRoot, depth: u32) -> TreeRoot {
    if depth <= SHALLOW {
        return heap.scope(|cx| cx.root(increment_in_scope(cx, &tree.get(cx))));
    }
    let (left, right) = heap.scope(|cx| match *tree.get(cx) {
        Tree::Fork(left, right) => (cx.root(left), cx.root(right)),
        Tree::Leaf(_) => unreachable!("all leaves are at the same depth"),
    });
    let (left, right) = (increment(heap, &left, depth - 1), increment(heap, &right, depth - 1));
    heap.scope(|cx| cx.root(cx.alloc(Tree::Fork(left.get(cx), right.get(cx)))))
}

fn increment_in_scope<'gc>(cx: Scope<'gc>, tree: &Tree<'gc>) -> Gc<'gc, Tree<'gc>> {
    cx.alloc(match tree {
        Tree::Leaf(value) => {
            // This stands for the temporaries of real work.
            let scratch = cx.alloc([*value; 128]);
            Tree::Leaf(scratch[0] + 1)
        }
        Tree::Fork(left, right) => Tree::Fork(increment_in_scope(cx, left), increment_in_scope(cx, right)),
    })
}

fn sum(tree: &Tree<'_>) -> u64 {
    match tree {
        Tree::Leaf(value) => *value,
        Tree::Fork(left, right) => sum(left) + sum(right),
    }
}

fn main() -> Result<(), g1gc::ConfigError> {
    const DEPTH: u32 = 16;
    let heap = Heap::new("-Xmx16m".parse()?)?;
    let zeros = heap.scope(|cx| {
        cx.root((0..DEPTH).fold(cx.alloc(Tree::Leaf(0)), |half, _| cx.alloc(Tree::Fork(half, half))))
    });
    let ones = increment(&heap, &zeros, DEPTH);
    let stats = heap.stats();
    println!(
        "one call allocated {} MiB in a heap of 16, across {} pauses",
        stats.allocated_bytes >> 20,
        stats.pauses
    );
    assert_eq!(heap.scope(|cx| sum(&ones.get(cx))), 1 << DEPTH);
    assert!(stats.allocated_bytes > 32 << 20);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
