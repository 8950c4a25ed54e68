//! What the derive does not trace must be `Send`, as must a marker on a type that may have a destructor.

use std::marker::PhantomData;
use std::rc::Rc;

use g1gc::Trace;

#[derive(Trace)]
struct Skipped(#[trace(skip)] Rc<u8>);

#[derive(Trace)]
#[repr(C, packed)]
struct Packed(Rc<u16>);

#[derive(Trace)]
struct ThreadBound(PhantomData<*const ()>);

fn main() {}
