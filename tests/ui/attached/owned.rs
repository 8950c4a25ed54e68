//! Nothing can take the handle out of its reference, as `replace_with` would any sized value.

fn replace_with<T>(_: &mut T, _: impl FnOnce(T) -> T) {}

fn main() {
    g1gc::Heap::global().attach(|m| replace_with(m, |_| unreachable!()));
}
