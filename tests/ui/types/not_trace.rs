//! Types that could hide a pointer, or are tied to their thread, have no impl.

fn main() {
    g1gc::scope(|cx| {
        cx.alloc(std::rc::Rc::new(1_u32));
        cx.alloc(cx);
    });
}
