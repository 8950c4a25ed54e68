//! The `bytes` feature: its two buffers, with the memory that they keep.

use std::mem;

use bytes::{Bytes, BytesMut};

use super::macros::leaf_with;
use crate::trace::size_functions::are_barred;

// One that is made from an owner runs that owner's destructor.
leaf_with!([] Bytes, plain: false, bytes: |bytes| kept_by(bytes));
leaf_with!([] BytesMut, plain: true, bytes: |bytes| bytes.capacity());

/// A view that shares its buffer counts for its own part. The only view keeps the rest alive too, and `bytes` tells
/// how much lies after it only by way of a `BytesMut`. Neither conversion copies or moves the data.
fn kept_by(bytes: &mut Bytes) -> usize {
    // A snapshot must not write, as the object may be pinned and in use.
    if are_barred() || !bytes.is_unique() {
        return bytes.len();
    }
    let whole = BytesMut::from(mem::take(bytes));
    let capacity = whole.capacity();
    *bytes = whole.freeze();
    capacity
}
