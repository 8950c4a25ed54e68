//! A scope stays on its thread.

fn main() {
    g1gc::scope(|cx| {
        std::thread::scope(|threads| {
            threads.spawn(move || *cx.alloc(1_u32));
        });
    });
}
