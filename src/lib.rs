//! The workspace's root package. It owns `tests/` and `examples/`; the library is in `gc/`.
