//! A pointer cannot leave inside a future, a closure or a boxed trait object.

fn main() {
    let _future = g1gc::scope(|cx| {
        let pointer = cx.alloc(1_u32);
        async move { *pointer }
    });
    let _closure = g1gc::scope(|cx| move || *cx.alloc(1_u32));
    let _boxed = g1gc::scope(|cx| -> Box<dyn std::fmt::Debug> { Box::new(cx.alloc(1_u32)) });
}
