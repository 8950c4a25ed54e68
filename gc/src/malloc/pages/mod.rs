//! Pages: spans that are cut into blocks of one size, and that all threads share. From the top:
//!
//! - [`loan`]: serves the threads that keep no page, one at a time.
//! - [`owned`]: takes blocks from a page, and trims it. [`free`]: returns them, and retires a page that is left empty.
//! - [`tenant`]: which shard last took blocks from a page.
//! - [`shard`]: the lists of pages that have room and no owner.
//! - [`page`]: the record of one page.
//! - [`class`]: the sizes of blocks and their pages.
//! - [`free_set`]: a bit for each free block, and **how threads free into a page without a lock**.

pub(super) mod class;
pub(super) mod free;
mod free_set;
pub(super) mod loan;
pub(super) mod owned;
mod page;
pub(super) mod shard;
pub(super) mod tenant;

use std::sync::atomic;
