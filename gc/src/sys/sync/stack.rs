//! Larger stacks for a model. loom gives each thread 32 KiB, which an unoptimised pause or scope outgrows.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::sys::reservation::{Commits, Reservation};
use crate::sys::vm;

const BYTES: usize = 2 << 20;

std::thread_local! {
    /// Stacks that are not in use. They belong to the real thread, and so serve every run of a model.
    static SPARE: RefCell<Vec<Reservation>> = const { RefCell::new(Vec::new()) };
}

fn new_stack() -> Reservation {
    let stack = Reservation::new(BYTES, 1, Commits::Anywhere).expect("no address space is left for a stack");
    // Stacks grow down, so an overflow faults on the first page.
    stack.commit(vm::page_size()..BYTES).expect("no memory is left for a stack");
    stack
}

/// Runs `work` on a stack of its own. loom may switch threads meanwhile.
pub(crate) fn run<R>(work: impl FnOnce() -> R) -> R {
    let stack = SPARE.with_borrow_mut(Vec::pop).unwrap_or_else(new_stack);
    // SAFETY: the stack is whole pages that nothing else uses, and no panic unwinds out of it.
    let outcome =
        unsafe { psm::on_stack(stack.start().as_ptr(), BYTES, || catch_unwind(AssertUnwindSafe(work))) };
    SPARE.with_borrow_mut(|spare| spare.push(stack));
    outcome.unwrap_or_else(|panic| resume_unwind(panic))
}
