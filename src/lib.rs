//! The workspace's root package. It owns `tests/` and `examples/`; the library is in `gc/`.

#[cfg(doctest)]
#[doc = include_str!("../docs/guide.md")]
mod guide {}

#[cfg(doctest)]
#[doc = include_str!("../docs/coming-from.md")]
mod coming_from {}
