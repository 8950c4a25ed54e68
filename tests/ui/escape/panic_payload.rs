//! A pointer cannot leave as a panic's payload, nor as any other `dyn Any`.

fn main() {
    g1gc::scope(|cx| {
        std::panic::panic_any(cx.alloc(1_u32));
    });
    g1gc::scope(|cx| -> Box<dyn std::any::Any> { Box::new(cx.alloc(1_u32)) });
}
