//! A limit on how deeply calls nest, since they nest on the interpreter's own stack.

use std::cell::Cell;

const DEEPEST: usize = 10_000;

/// The stack that a thread needs for that many, with brackets nested to their limit in each. Little of it is touched.
pub const STACK: usize = 1 << 30;

thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });

/// Counts one call for as long as it lasts.
pub struct Call(());

impl Call {
    #[inline]
    pub fn begin() -> Result<Call, &'static str> {
        if DEPTH.get() == DEEPEST {
            return Err("calls nest too deeply");
        }
        DEPTH.set(DEPTH.get() + 1);
        Ok(Call(()))
    }
}

impl Drop for Call {
    #[inline]
    fn drop(&mut self) {
        DEPTH.set(DEPTH.get() - 1);
    }
}
