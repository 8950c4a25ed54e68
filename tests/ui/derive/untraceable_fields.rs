//! The common ways to put a pointer out of the collector's reach each get their remedy.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use g1gc::{Gc, Trace};

#[derive(Trace)]
struct Node<'gc> {
    cell: Cell<Option<Gc<'gc, u32>>>,
    list: RefCell<Vec<Gc<'gc, u32>>>,
    shared: Rc<Node<'gc>>,
    map: HashMap<Gc<'gc, str>, u32>,
    borrowed: &'gc str,
}

fn main() {}
