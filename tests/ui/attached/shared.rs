//! A shared scope ends with its host, and a guardian takes only its own heap's objects.

use g1gc::{Guardian, Heap};

fn main() {
    g1gc::scope(|cx| cx.share());
    g1gc::scope(|cx| {
        let shared = cx.share();
        std::thread::spawn(move || shared.join(|_| ()));
    });
    let other = Heap::new(Default::default()).unwrap();
    g1gc::scope(|cx| other.scope(|inner| cx.alloc(Guardian::new()).register(cx, inner.alloc(1))));
}
