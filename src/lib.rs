//! The workspace's root package. It owns `tests/` and `examples/`; the library is in `gc/`.

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}

#[cfg(doctest)]
#[doc = include_str!("../docs/options.md")]
mod options {}

#[cfg(doctest)]
#[doc = include_str!("../docs/guide.md")]
mod guide {}

#[cfg(doctest)]
#[doc = include_str!("../docs/coming-from.md")]
mod coming_from {}

#[cfg(doctest)]
#[doc = include_str!("../docs/collections.md")]
mod collections {}

#[cfg(doctest)]
#[doc = include_str!("../docs/allocator.md")]
mod allocator {}

#[cfg(doctest)]
#[doc = include_str!("../docs/inspecting.md")]
mod inspecting {}
