//! Options: from builder calls or HotSpot's flags to checked [`Settings`].
//!
//! - [`builder`]: [`Config`], the options as the user gave them.
//! - [`flags`]: each flag's spelling, the form of its value and its range.
//! - [`parse`]: text to a `Config`, with [`log_flag`] for `-Xlog` and [`spelling`] for near misses.
//! - [`units`]: sizes and times, read and written.
//! - [`check`]: ranges and contradictions.
//! - [`resolve`]: the defaults, some of which depend on the machine.
//! - [`settings`]: the result, which the other layers read.
//! - [`error`]: what is reported, a [`ConfigError`].

mod builder;
mod check;
mod error;
mod flags;
mod log_flag;
mod parse;
mod resolve;
mod settings;
mod spelling;
mod units;

pub use builder::Config;
pub use error::ConfigError;
pub(crate) use flags::SMALLEST_REGION;
pub(crate) use settings::{LogSettings, Settings, YoungSize};

#[cfg(test)]
mod tests;
