//! Why a heap could not be configured or made.

use std::path::Path;
use std::{error, fmt, io};

use super::units::Size;
use crate::sys::limits::MORE_ADDRESSES;

/// An option is wrong, or the system refused what the options ask for.
///
/// The message names the flag and says what would be accepted. It includes the system's reason, if there
/// is one, and `Debug` shows it too, so that `unwrap` and a `main` that returns the error read well.
///
/// ```
/// let error = "-XX:MaxGcPauseMilis=5".parse::<g1gc::Config>().unwrap_err();
/// assert_eq!(
///     error.to_string(),
///     "unknown option `-XX:MaxGcPauseMilis=5`: did you mean `-XX:MaxGCPauseMillis=5`?"
/// );
/// ```
#[derive(Clone)]
pub struct ConfigError {
    message: String,
}

impl ConfigError {
    pub(super) fn new(message: impl Into<String>) -> ConfigError {
        ConfigError { message: message.into() }
    }

    /// A known flag has a wrong value.
    pub(super) fn invalid(word: impl fmt::Display, reason: impl fmt::Display) -> ConfigError {
        ConfigError::new(format!("invalid `{word}`: {reason}"))
    }

    /// The system would not map `bytes` of address space.
    pub(crate) fn reserve(bytes: usize, source: io::Error) -> ConfigError {
        ConfigError::new(format!(
            "cannot reserve {} of address space for the heap: {source}; lower -Xmx, or {MORE_ADDRESSES}",
            Size(bytes)
        ))
    }

    /// The log could not be opened.
    pub(crate) fn log_file(path: &Path, source: io::Error) -> ConfigError {
        ConfigError::new(format!("-Xlog: cannot open `{}` for writing: {source}", path.display()))
    }

    /// Says which environment variable held the options.
    pub(super) fn in_variable(self, name: &str) -> ConfigError {
        ConfigError::new(format!("{name}: {self}"))
    }
}

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl fmt::Debug for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ConfigError({self})")
    }
}

impl error::Error for ConfigError {}
