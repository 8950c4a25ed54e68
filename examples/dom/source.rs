//! From a file to text. Bytes that make no sense are an error, since a guess would be written out as if it were right.

use std::fs;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};

use crate::{charset, sink};

/// How far into a file its encoding may be declared.
const PREAMBLE: usize = 64 << 10;

pub struct Source {
    pub text: String,
    /// Whether the file began with a byte order mark, which may be all that tells a browser its encoding.
    pub has_bom: bool,
}

/// The encoding is that of the byte order mark, or else the `chosen` one, the declared one or UTF-8.
pub fn read(path: &Path, chosen: Option<&'static Encoding>) -> Result<Source, String> {
    let bytes = fs::read(path).map_err(|error| error.to_string())?;
    let bom = Encoding::for_bom(&bytes);
    let (encoding, start) = bom.unwrap_or_else(|| (chosen.or_else(|| declared(&bytes)).unwrap_or(UTF_8), 0));
    let (text, has_errors) = encoding.decode_without_bom_handling(&bytes[start..]);
    if has_errors {
        let (line, name) = (first_bad_line(encoding, &bytes[start..]), encoding.name());
        let advice = match bom {
            Some(_) => ", which the file's byte order mark says that it is in",
            None => ": name the file's encoding, as in `--encoding windows-1252`",
        };
        return Err(format!("line {line} is not valid {name}{advice}"));
    }
    if chosen.is_none() && text.contains('\0') {
        return Err("it has NUL bytes: if it is HTML, name its encoding, as in `--encoding utf-16le`".into());
    }
    Ok(Source { text: text.into_owned(), has_bom: bom.is_some() })
}

/// Parses the start of the file into a tree of its own, and leaves that to the collector.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    charset::declared(&sink::parse(&String::from_utf8_lossy(&bytes[..bytes.len().min(PREAMBLE)])))
}

fn first_bad_line(encoding: &'static Encoding, bytes: &[u8]) -> usize {
    // No byte makes more than three in UTF-8, so it is the first error that stops this.
    let mut good = String::with_capacity(3 * bytes.len() + 4);
    _ = encoding
        .new_decoder_without_bom_handling()
        .decode_to_string_without_replacement(bytes, &mut good, true);
    1 + good.matches('\n').count()
}
