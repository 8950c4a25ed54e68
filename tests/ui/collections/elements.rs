//! Elements are copied while they may be written, so they must be `Copy`.

fn main() {
    g1gc::scope(|cx| {
        g1gc::GcVec::new().push(cx, String::new());
        g1gc::GcCopyCell::new(vec![1u8]);
    });
}
