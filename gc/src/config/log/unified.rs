//! The fields of one `-Xlog` flag: `[WHAT][:[WHERE][:[DECORATORS][:OPTIONS]]]`.

use super::decorators::Decorators;
use super::output::Target;
use super::selection::Selector;
use crate::config::units::{Count, Size, Unit};

/// The most files that HotSpot rotates through.
pub(super) const MOST_FILES: u64 = 1000;

pub(super) struct UnifiedFlag<'a> {
    pub selectors: Vec<Selector<'a>>,
    pub target: Target,
    pub decorators: Decorators,
    pub file_count: Option<usize>,
    pub file_size: Option<usize>,
    /// Whether it says no more than the methods of `Config` can: `gc` or `gc*`, and where to.
    pub is_short: bool,
}

impl<'a> UnifiedFlag<'a> {
    /// Parses what follows `-Xlog:`. The error is the reason alone.
    pub(super) fn parse(value: &'a str) -> Result<UnifiedFlag<'a>, String> {
        let (what, rest) = field(value);
        if what == "help" {
            return Err("the form is `-Xlog:TAGS[:OUTPUT[:DECORATORS[:OPTIONS]]]`, as in \
                        `-Xlog:gc*:file=gc.log:time,tags:filecount=5,filesize=20m`"
                .into());
        }
        let selectors = if what.is_empty() { "all" } else { what }.split(',').map(Selector::parse);
        let selectors = selectors.collect::<Result<_, _>>()?;
        let (target, rest) = target(rest)?;
        let (decorators, options) = field(rest);
        let mut flag = UnifiedFlag {
            selectors,
            target,
            decorators: Decorators::parse(decorators)?,
            file_count: None,
            file_size: None,
            is_short: matches!(what, "gc" | "gc*" | "gc=info" | "gc*=info" | "gc=off" | "gc*=off")
                && matches!(rest, "" | "uptime,level,tags"),
        };
        options.split(',').filter(|option| !option.is_empty()).try_for_each(|option| flag.set(option))?;
        Ok(flag)
    }

    fn set(&mut self, option: &str) -> Result<(), String> {
        match option.split_once('=').unwrap_or((option, "")) {
            // No message has more than one line, so either value holds.
            ("foldmultilines", "true" | "false") => {}
            (name @ ("filecount" | "filesize"), _) if !matches!(self.target, Target::File(_)) => {
                return Err(format!("`{name}` needs a file: put `file=PATH` after the tags"));
            }
            ("filecount", value) => match Count::parse(value) {
                Some(Count(count @ ..=MOST_FILES)) => self.file_count = Some(count as usize),
                _ => return Err(format!("`filecount` expects {} from 0 to {MOST_FILES}", Count::FORM)),
            },
            ("filesize", value) => match Size::parse(value) {
                Some(Size(bytes)) => self.file_size = Some(bytes),
                None => return Err(format!("`filesize` expects {}", Size::FORM)),
            },
            _ => {
                return Err(format!(
                    "`{option}` is not an option: expected `filecount=N` or `filesize=SIZE`, with a comma between"
                ));
            }
        }
        Ok(())
    }
}

/// The text before the first colon, and after it.
fn field(text: &str) -> (&str, &str) {
    text.split_once(':').unwrap_or((text, ""))
}

/// The output that `text` starts with, and the fields after it. A name in quotes may hold colons, and so
/// may any after the letter of a drive.
fn target(text: &str) -> Result<(Target, &str), String> {
    let (is_file, text) = text.strip_prefix("file=").map_or((false, text), |path| (true, path));
    let (quoted, text) = match text.chars().next() {
        Some(quote @ ('"' | '\'')) => {
            text[1..].split_once(quote).ok_or_else(|| format!("the closing {quote} is missing"))?
        }
        _ => ("", text),
    };
    let colon = drive_len(text);
    let (bare, rest) =
        text[colon..].find(':').map_or((text, ""), |end| (&text[..colon + end], &text[colon + end + 1..]));
    let target = match (is_file, &*format!("{quoted}{bare}")) {
        (false, "" | "stderr") => Target::Stderr,
        (false, "stdout") => Target::Stdout,
        (false, _) if bare.contains('=') => {
            return Err("expected `:file=PATH`, `:stdout` or `:stderr` after the tags".into());
        }
        (_, path) => file(path)?,
    };
    Ok((target, rest))
}

/// The length of a drive of Windows at the start of `path`, such as the `C:` of `C:\logs` or of `C:/logs`, or else zero.
fn drive_len(path: &str) -> usize {
    let rest = path.strip_prefix(r"\\?\").unwrap_or(path);
    match rest.as_bytes() {
        [letter, b':', b'\\' | b'/', ..] if letter.is_ascii_alphabetic() => path.len() - rest.len() + 2,
        _ => 0,
    }
}

pub(super) fn file(path: &str) -> Result<Target, String> {
    if path.is_empty() { Err("the path is missing".into()) } else { Ok(Target::File(path.into())) }
}
