//! Reads a script as editors save it: in UTF-8 or marked UTF-16, with any kind of line ending.

use std::path::Path;

use crate::Failure;

pub fn read(path: &Path) -> Result<String, Failure> {
    let name = path.display();
    let bytes = std::fs::read(path).map_err(|_| Failure::Io(format!("Could not open file \"{name}\".")))?;
    let text = decode(&bytes).map_err(|readable| {
        let line = readable.matches('\n').count() + 1;
        Failure::Compile(format!("[line {line}] Error: \"{name}\" is not UTF-8 text. Save it as UTF-8."))
    })?;
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

/// The text, or else as much of it as comes before the first fault.
fn decode(bytes: &[u8]) -> Result<String, String> {
    let (mut text, is_whole) = match bytes {
        [0xff, 0xfe, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(bytes, u16::from_be_bytes),
        _ => {
            let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            (valid.to_owned(), valid.len() == bytes.len())
        }
    };
    // No script has a zero in it, but any that is in a wider encoding than was assumed does.
    if let Some(zero) = text.find('\0') {
        text.truncate(zero);
        return Err(text);
    }
    if is_whole { Ok(text) } else { Err(text) }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (String, bool) {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    let text: String = char::decode_utf16(units).map_while(Result::ok).collect();
    let is_whole = 2 * text.encode_utf16().count() == bytes.len();
    (text, is_whole)
}
