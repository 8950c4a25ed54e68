//! From a file's bytes to text whose lines end in `\n`.

/// Decodes UTF-8 or UTF-16. Any other encoding is an error that names the first line it shows in.
pub fn decode(bytes: Vec<u8>) -> Result<String, String> {
    let decoded = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err("this is UTF-32: save it as UTF-8".into());
        }
        [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] => {
            return Err("this is an archive or a spreadsheet: unpack it, or save it as CSV".into());
        }
        // Without a byte-order mark, the zero half of a first ASCII character gives UTF-16 away.
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(&bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(&bytes, u16::from_be_bytes),
        _ => String::from_utf8(bytes).map_err(|error| {
            String::from_utf8_lossy(&error.as_bytes()[..error.utf8_error().valid_up_to()]).into_owned()
        }),
    };
    decoded.map(tidy).map_err(|good| {
        let line = tidy(good).matches('\n').count() + 1;
        format!("line {line}: this is not UTF-8 or UTF-16 text: save the file as UTF-8")
    })
}

/// The text, or as an error the part of it before the first bad unit.
fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::new();
    for c in char::decode_utf16(pairs.iter().copied().map(unit)) {
        let Ok(c) = c else { return Err(text) };
        text.push(c);
    }
    if odd_byte.is_empty() { Ok(text) } else { Err(text) }
}

/// Unifies line ends and spaces, and drops what does not show: byte-order marks (joined files have several), zero-width
/// spaces, and the end-of-file mark of DOS.
fn tidy(mut text: String) -> String {
    text.retain(|c| !matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}'));
    for (odd, plain) in [("\r\n", "\n"), ("\r", "\n"), ("\u{a0}", " ")] {
        if text.contains(odd) {
            text = text.replace(odd, plain);
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let plain = "a é\n𝄞 b\n";
        for mark in ["", "\u{feff}"] {
            for end in ["\n", "\r\n", "\r"] {
                let text = format!("{mark}{}", plain.replace('\n', end));
                let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for bytes in [little, big, text.into_bytes()] {
                    assert_eq!(decode(bytes).as_deref(), Ok(plain));
                }
            }
        }
    }

    #[test]
    fn unseen_characters_do_not_make_a_new_name() {
        assert_eq!(decode("New\u{a0}York\u{200b},\u{feff}b\u{1a}".into()).as_deref(), Ok("New York,b"));
    }

    #[test]
    fn other_bytes_are_refused_with_their_line() {
        for (bytes, words) in [
            (&b"a b\r\nb c\r\ncaf\xe9 a\r\n"[..], "line 3: this is not UTF-8"),
            (b"\xff\xfea\0\n\0b", "line 2"),
            (b"\xff\xfe\x00\xd8a\0", "line 1"),
            (b"\xff\xfe\0\0a\0\0\0", "UTF-32"),
            (b"\x1f\x8b\x08", "unpack it"),
        ] {
            assert!(decode(bytes.to_vec()).unwrap_err().contains(words), "{words}");
        }
    }
}
