//! The values of flags, read and written: counts, percentages, sizes and times.

use std::fmt;
use std::time::Duration;

/// A type of value. `parse` fails on a malformed value and on one that overflows.
pub(super) trait Unit: Copy + PartialOrd + fmt::Display {
    /// What a value looks like, for messages.
    const FORM: &str;

    fn parse(text: &str) -> Option<Self>;
}

/// A plain number.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Count(pub u64);

impl Unit for Count {
    const FORM: &str = "a whole number";

    fn parse(text: &str) -> Option<Count> {
        text.parse().ok().map(Count)
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A share out of 100, which may have a fraction.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Percent(pub f64);

impl Unit for Percent {
    const FORM: &str = "a number";

    fn parse(text: &str) -> Option<Percent> {
        text.parse().ok().map(Percent)
    }
}

impl fmt::Display for Percent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Bytes, written with the largest suffix that is exact.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Size(pub usize);

const SUFFIXES: [(char, u64); 4] = [('t', 1 << 40), ('g', 1 << 30), ('m', 1 << 20), ('k', 1 << 10)];

impl Unit for Size {
    const FORM: &str = "a size (a whole number of bytes, or of k, m, g or t)";

    fn parse(text: &str) -> Option<Size> {
        let (digits, scale) = SUFFIXES
            .iter()
            .find_map(|&(suffix, scale)| {
                Some((text.strip_suffix([suffix, suffix.to_ascii_uppercase()])?, scale))
            })
            .unwrap_or((text, 1));
        digits.parse::<u64>().ok()?.checked_mul(scale)?.try_into().ok().map(Size)
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bytes = self.0 as u64;
        match SUFFIXES.iter().find(|&&(_, scale)| bytes > 0 && bytes.is_multiple_of(scale)) {
            Some((suffix, scale)) => write!(f, "{}{suffix}", bytes / scale),
            None => self.0.fmt(f),
        }
    }
}

/// A time in milliseconds, which may have a fraction.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Millis(pub Duration);

impl Unit for Millis {
    const FORM: &str = "a number of milliseconds";

    fn parse(text: &str) -> Option<Millis> {
        let nanos = (text.parse::<f64>().ok()? * 1e6).round();
        (0.0..u64::MAX as f64).contains(&nanos).then(|| Millis(Duration::from_nanos(nanos as u64)))
    }
}

impl fmt::Display for Millis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (self.0.as_nanos() as f64 / 1e6).fmt(f)
    }
}
