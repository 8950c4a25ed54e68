//! Writes JSON to a stream, in large pieces.

use std::io::{self, Write};

const PIECE: usize = 64 << 10;

/// Text on its way to a writer. Unlike a `BufWriter` it writes nothing when dropped, so a writer that has failed is
/// not called again.
pub(super) struct Output<'a> {
    writer: &'a mut dyn Write,
    pending: Vec<u8>,
}

impl<'a> Output<'a> {
    pub(super) fn new(writer: &'a mut dyn Write) -> Output<'a> {
        Output { writer, pending: Vec::with_capacity(2 * PIECE) }
    }

    /// Adds text as it is.
    pub(super) fn raw(&mut self, text: &str) -> &mut Self {
        self.pending.extend_from_slice(text.as_bytes());
        self
    }

    /// Adds numbers with commas between them. A snapshot has a hundred million, which is too many for `fmt`.
    pub(super) fn numbers(&mut self, numbers: &[u64]) -> &mut Self {
        for (index, &(mut number)) in numbers.iter().enumerate() {
            if index > 0 {
                self.pending.push(b',');
            }
            let start = self.pending.len();
            while self.pending.len() == start || number != 0 {
                self.pending.push(b'0' + (number % 10) as u8);
                number /= 10;
            }
            self.pending[start..].reverse();
        }
        self
    }

    /// Adds a string, in ASCII and with nothing that could end or confuse a `<script>` element around it.
    pub(super) fn string(&mut self, text: &str) -> &mut Self {
        self.pending.push(b'"');
        for unit in text.encode_utf16() {
            match u8::try_from(unit) {
                Ok(byte @ b' '..=b'~') if !b"\"\\<".contains(&byte) => self.pending.push(byte),
                _ => _ = self.raw(&format!("\\u{unit:04x}")),
            }
        }
        self.raw("\"")
    }

    /// Adds an array, with a line for each of `items`.
    pub(super) fn array<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut add: impl FnMut(&mut Self, T) -> io::Result<()>,
    ) -> io::Result<()> {
        self.raw("[");
        for (index, item) in items.into_iter().enumerate() {
            add(self.raw(if index == 0 { "" } else { "\n," }), item)?;
        }
        self.raw("]").spill()
    }

    /// Writes what has gathered, if that is enough to be worth it.
    pub(super) fn spill(&mut self) -> io::Result<()> {
        if self.pending.len() >= PIECE {
            self.writer.write_all(&self.pending)?;
            self.pending.clear();
        }
        Ok(())
    }

    pub(super) fn finish(self) -> io::Result<()> {
        self.writer.write_all(&self.pending)?;
        self.writer.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn any_text_and_numbers_read_back(text in r#"(?s)(.|</script>|<!--|["\\\x00\x{2028}])*"#, number: u64) {
            let mut bytes = Vec::new();
            let mut output = Output::new(&mut bytes);
            output.raw("[").string(&text).raw(",").numbers(&[0, number, u64::MAX]).raw("]");
            output.finish().unwrap();
            assert!(bytes.is_ascii() && !bytes.contains(&b'<'));
            let read: (String, u64, u64, u64) = serde_json::from_slice(&bytes).unwrap();
            assert_eq!(read, (text, 0, number, u64::MAX));
        }
    }
}
