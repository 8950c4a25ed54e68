//! What `#[traceable]` cannot serve gets a reason.

use g1gc::{Trace, traceable};

#[traceable]
trait TwoLifetimes<'gc, 'other> {}

#[traceable]
trait Lending {
    type Item<'a>;
}

#[traceable]
trait Extends<'gc>: Trace<'gc> {}

#[traceable]
struct NotATrait;

fn main() {}
