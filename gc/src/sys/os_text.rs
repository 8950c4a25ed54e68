//! Text of the system's, which need not be Unicode.

use std::ffi::{OsStr, OsString};

/// `text`, with each of these placeholders replaced by what its function gives. None may be empty.
pub(crate) fn fill_in(text: &OsStr, placeholders: &[(&str, &dyn Fn() -> String)]) -> OsString {
    let (mut rest, mut filled) = (text.as_encoded_bytes(), Vec::new());
    while let Some(&byte) = rest.first() {
        let found = placeholders.iter().find(|(name, _)| rest.starts_with(name.as_bytes()));
        filled.extend(found.map_or(vec![byte], |(_, value)| value().into_bytes()));
        rest = &rest[found.map_or(1, |(name, _)| name.len())..];
    }
    // SAFETY: the bytes are those of `text`, with UTF-8 in the place of other UTF-8.
    unsafe { OsString::from_encoded_bytes_unchecked(filled) }
}
