//! What the error messages suggest does build and run.

#![forbid(unsafe_code)]

use g1gc::{Gc, GcCell, GcLock, Leaf, Trace};

#[derive(Trace)]
struct Farewell(String);

impl Drop for Farewell {
    fn drop(&mut self) {
        println!("{}", self.0);
    }
}

#[derive(Trace)]
struct Remedies<'gc> {
    destructor_in_a_field: Farewell,
    pointer_in_between: Vec<Gc<'gc, GcCell<'gc, u32>>>,
    slice_of_cells: Gc<'gc, [GcCell<'gc, u32>]>,
    lock: GcLock<Vec<Gc<'gc, u32>>>,
    leaf: Leaf<Box<dyn Fn() -> u32 + Send>>,
}

fn main() {
    let root = g1gc::scope(|cx| {
        let one = cx.alloc(1);
        cx.root(cx.alloc(Remedies {
            destructor_in_a_field: Farewell("goodbye".into()),
            pointer_in_between: vec![cx.alloc(GcCell::new(one))],
            slice_of_cells: cx.alloc_slice(1, |_| GcCell::new(one)),
            lock: GcLock::new(vec![one]),
            leaf: Leaf(Box::new(|| 1)),
        }))
    });
    let sum = g1gc::scope(|cx| {
        let all = Gc::as_ref(root.get(cx));
        let cells = *all.pointer_in_between[0].get().unwrap() + *all.slice_of_cells[0].get().unwrap();
        cells + *all.lock.read()[0] + (all.leaf)()
    });
    assert_eq!(sum, 4);
}
