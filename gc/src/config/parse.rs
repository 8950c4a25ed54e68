//! From HotSpot's flags to a [`Config`].

use std::cell::LazyCell;
use std::ffi::OsStr;
use std::str::FromStr;

use super::refusals::Refusals;
use super::table::{self, Draft};
use super::{Config, ConfigError, foreign, words};

const VARIABLE: &str = "G1GC_OPTIONS";

impl Config {
    /// Parses the environment variable `G1GC_OPTIONS`. If it is not set, every option has its default.
    ///
    /// # Errors
    /// If the variable is not UTF-8 or does not parse. The message names the variable.
    ///
    /// ```
    /// // The environment's options, but always with a log.
    /// let config = g1gc::Config::from_env()?.log(true);
    /// assert_ne!(config, g1gc::Config::default());
    /// # Ok::<(), g1gc::ConfigError>(())
    /// ```
    pub fn from_env() -> Result<Config, ConfigError> {
        Config::from_variable(&std::env::var_os(VARIABLE).unwrap_or_default())
    }

    pub(super) fn from_variable(value: &OsStr) -> Result<Config, ConfigError> {
        let text = value.to_str().ok_or_else(|| ConfigError::new(format!("{value:?} is not valid UTF-8")));
        text.and_then(str::parse).map_err(|error| error.in_variable(VARIABLE))
    }
}

/// Parses flags in HotSpot's spelling, split by any white space. The last of a repeated flag wins, and
/// quotes keep a path with spaces in one piece. Flags of the JVM that do not apply here are errors that
/// say why, unless `-XX:+IgnoreUnrecognizedVMOptions` is among them.
///
/// ```
/// let config: g1gc::Config = "-Xmx1g -Xlog:gc:file='my gc.log' -Xmx2G".parse()?;
/// assert_eq!(config, g1gc::Config::default().max_heap(2 << 30).log_file("my gc.log"));
/// # Ok::<(), g1gc::ConfigError>(())
/// ```
impl FromStr for Config {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Config, ConfigError> {
        let (mut draft, mut refusals) = (Draft::default(), Refusals::default());
        let spellings = LazyCell::new(table::spellings);
        let mut words = words::split(text)?.into_iter();
        while let Some(word) = words.next() {
            if !draft.apply(&word)? {
                refusals.add(&word, &spellings);
                let mut arguments = words.by_ref().take(foreign::arguments(&word));
                // A flag of the collector's among the arguments of `-jar` would be lost without a word.
                if let Some(flag) = arguments.find(|argument| argument.starts_with("-X")) {
                    return Err(ConfigError::invalid(
                        flag,
                        format!("it stands where `{word}` takes its argument"),
                    ));
                }
            }
        }
        let log = draft.log.finish().map_err(|reason| ConfigError::invalid("-Xlog", reason))?;
        let mut config = Config { log, ..draft.config };
        if draft.is_lenient {
            if config.heap_dump_on_out_of_memory && !cfg!(feature = "snapshot") {
                config.heap_dump_on_out_of_memory = false;
                refusals.add("-XX:+HeapDumpOnOutOfMemoryError", &spellings);
            }
            config.log.notes.extend(refusals.into_note());
        } else {
            refusals.check()?;
        }
        config.check()?;
        Ok(config)
    }
}
