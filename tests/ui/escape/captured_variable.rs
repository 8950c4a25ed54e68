//! A pointer cannot be left in a variable that outlives its scope.

fn main() {
    let mut kept = None;
    g1gc::scope(|cx| kept = Some(cx.alloc(1_u32)));

    let shared = std::cell::RefCell::new(Vec::new());
    g1gc::scope(|cx| shared.borrow_mut().push(cx.alloc(1_u32)));
}
