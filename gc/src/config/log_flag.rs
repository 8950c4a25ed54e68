//! The value of `-Xlog`: `WHAT[:WHERE[:DECORATORS]]`.

use super::ConfigError;
use super::builder::{LogOptions, LogOutput};

/// Parses what follows `-Xlog:` in `word`.
pub(super) fn unified(word: &str, value: &str) -> Result<LogOptions, ConfigError> {
    let (what, rest) = value.split_once(':').unwrap_or((value, ""));
    let (on, detailed) = match what {
        "gc" | "gc=info" => (true, false),
        "gc*" | "gc*=info" => (true, true),
        "disable" | "gc=off" | "gc*=off" => (false, false),
        _ => return Err(invalid(word, "expected `-Xlog:gc`, `-Xlog:gc*` or `-Xlog:disable`")),
    };
    let (place, decorators) = rest.split_once(':').unwrap_or((rest, ""));
    if !matches!(decorators, "" | "uptime,level,tags") {
        return Err(invalid(
            word,
            "the decorators are always `uptime,level,tags`, and files do not rotate (for a path with a \
             colon in it, use `-Xloggc:PATH`)",
        ));
    }
    let output = match place {
        "" | "stderr" => LogOutput::Stderr,
        "stdout" => LogOutput::Stdout,
        _ => match place.strip_prefix("file=") {
            Some(path) => file(word, path)?,
            None if place.contains('=') => {
                return Err(invalid(word, "expected `:file=PATH`, `:stdout` or `:stderr` after the tags"));
            }
            None => file(word, place)?,
        },
    };
    Ok(LogOptions { on, detailed, output })
}

/// Parses what follows `-Xloggc:` in `word`.
pub(super) fn to_file(word: &str, path: &str) -> Result<LogOptions, ConfigError> {
    Ok(LogOptions { on: true, detailed: false, output: file(word, path)? })
}

fn file(word: &str, path: &str) -> Result<LogOutput, ConfigError> {
    if path.is_empty() { Err(invalid(word, "the path is missing")) } else { Ok(LogOutput::File(path.into())) }
}

fn invalid(word: &str, reason: &str) -> ConfigError {
    ConfigError::new(format!("invalid `{word}`: {reason}"))
}
