//! A pointer cannot go to a thread that outlives its scope.

fn main() {
    g1gc::scope(|cx| {
        let pointer = cx.alloc(1_u32);
        std::thread::spawn(move || *pointer);
    });

    let (sender, _receiver) = std::sync::mpsc::channel();
    g1gc::scope(|cx| sender.send(cx.alloc(1_u32)).unwrap());
}
