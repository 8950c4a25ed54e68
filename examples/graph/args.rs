//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

pub const HELP: &str = "\
Two threads rewire and query a graph in a collected heap, then check it against a plain-Rust model.

Usage: cargo run --release --example graph -- [--seconds N] [FILE]

  FILE         An edge list. Without one, a cyclic graph of a million nodes is generated.
  --seconds N  How long the threads run; fractions are allowed. By default they run for 3 seconds, or
               on a slow machine until they have made 6 rewirings for each node.
  -h, --help   Prints this text.

An edge list has two node names a line, split by white space, a comma or a semicolon. `#` starts a
comment, and a name in quotes may hold any of these. A first line such as `source,target` is a header.
Names are compared exactly. The file is UTF-8 or UTF-16.

The heap is sized to the graph. Flags in G1GC_OPTIONS apply on top, for example
G1GC_OPTIONS='-Xlog:gc -XX:MaxGCPauseMillis=20'.
";

#[derive(Debug, PartialEq)]
pub struct Args {
    pub file: Option<PathBuf>,
    pub time: Option<Duration>,
}

impl Args {
    /// `None` if help was asked for.
    pub fn parse(mut words: impl Iterator<Item = OsString>) -> Result<Option<Args>, String> {
        let mut args = Args { file: None, time: None };
        while let Some(word) = words.next() {
            let text = word.to_string_lossy();
            if text == "-h" || text == "--help" {
                return Ok(None);
            } else if text == "--seconds" {
                args.time = Some(seconds(&words.next().unwrap_or_default().to_string_lossy())?);
            } else if let Some(value) = text.strip_prefix("--seconds=") {
                args.time = Some(seconds(value)?);
            } else if text.starts_with("-X") {
                return Err(format!("`{text}` is a collector flag: put it in G1GC_OPTIONS"));
            } else if text.starts_with('-') {
                return Err(format!("unknown option `{text}`: see --help"));
            } else if args.file.is_some() {
                return Err(format!("`{text}` is a second file, and only one is read: see --help"));
            } else {
                args.file = Some(word.into());
            }
        }
        Ok(Some(args))
    }
}

fn seconds(value: &str) -> Result<Duration, String> {
    let time = value.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.ok_or_else(|| format!("--seconds needs a number such as 4 or 0.5, not `{value}`"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<Option<Args>, String> {
        Args::parse(line.split_whitespace().map(OsString::from))
    }

    #[test]
    fn options_and_the_file_come_in_any_order() {
        for line in ["--seconds 0.5 edges.txt", "edges.txt --seconds=.5"] {
            let expected = Args { file: Some("edges.txt".into()), time: Some(Duration::from_millis(500)) };
            assert_eq!(parse(line), Ok(Some(expected)));
        }
        assert_eq!(parse("edges.txt --help"), Ok(None));
    }

    #[test]
    fn mistakes_are_explained() {
        for (line, words) in [
            ("--seconds", "needs a number"),
            ("--seconds -1", "not `-1`"),
            ("--seconds inf", "not `inf`"),
            ("--fast", "unknown option `--fast`"),
            ("-Xmx1g", "G1GC_OPTIONS"),
            ("a b", "`b` is a second file"),
        ] {
            assert!(parse(line).unwrap_err().contains(words), "{line}");
        }
    }
}
