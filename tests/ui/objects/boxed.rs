//! A boxed trait object could hide anything. This holds even where no pointer is in sight.

use std::any::Any;

use g1gc::{Trace, traceable};

#[traceable]
trait Shape {}

#[derive(Trace)]
struct Branded<'gc>(Box<dyn Shape + 'gc>);

#[derive(Trace)]
struct Unbranded(Anything);

type Anything = Box<dyn Any>;

fn main() {}
