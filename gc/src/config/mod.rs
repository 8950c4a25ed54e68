//! Options: from builder calls or HotSpot's flags to checked [`Settings`].
//!
//! - [`builder`]: [`Config`], the options as the user gave them.
//! - [`flags`]: each flag's spelling, the form of its value and its range.
//! - [`parse`]: text to a `Config`. It splits the text into [`words`], and looks each up in the [`table`].
//! - [`log`]: the options of the log, and their flags.
//! - [`machine`]: the options that say how much of the machine to count on.
//! - [`refusals`]: the other words, with [`foreign`] for flags that only a JVM has and [`spelling`] for near misses.
//! - [`units`]: sizes and times, read and written.
//! - [`check`]: ranges and contradictions.
//! - [`resolve`]: the defaults, some of which depend on the machine.
//! - [`settings`]: the result, which the other layers read.
//! - [`error`]: what is reported, a [`ConfigError`].

mod builder;
mod check;
mod error;
mod flags;
mod foreign;
mod log;
mod machine;
mod parse;
mod refusals;
mod resolve;
mod settings;
mod spelling;
mod table;
mod units;
mod words;

pub use builder::Config;
pub use error::ConfigError;
pub(crate) use flags::SMALLEST_REGION;
pub(crate) use log::{Decorator, Level, LogOutput, LogSettings, Rotation, Target, Topic};
pub(crate) use settings::{Settings, YoungSize};

// Their made-up machines have more memory than 32 bits can count.
#[cfg(all(test, target_pointer_width = "64"))]
mod tests;
