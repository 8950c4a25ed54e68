//! How an amount of work depends on the size of eden: a fixed part, and a part for each byte.
//!
//! Pauses over edens of one size cannot tell the two apart, so at first it is all taken to be in proportion. If that is
//! wrong and matters, eden shrinks and the work does not. The line through those two pauses then gives the fixed part.

use super::series::Series;

/// Two edens must differ by this factor to show a line. Within the second, the later one stands for both.
const APART: f64 = 1.5;
const ALIKE: f64 = 1.1;

/// What is left of the fixed part after each pause that does not show it again. If it is still there, eden in time
/// shrinks far enough to find that out.
const FADE: f64 = 0.99;

/// One such dependence.
#[derive(Clone, Copy)]
pub(super) struct Line {
    fixed: f64,
    per_byte: Series,
    /// The bytes and the amount of an earlier pause.
    anchor: Option<(f64, f64)>,
}

impl Line {
    pub(super) const UNKNOWN: Line = Line { fixed: 0.0, per_byte: Series::guessing(0.0), anchor: None };

    /// Learns that an eden of `bytes` came with this `amount`.
    pub(super) fn record(&mut self, bytes: f64, amount: f64) {
        let (then, had) = self.anchor.unwrap_or((bytes, amount));
        let (ratio, before) = (bytes.max(then) / bytes.min(then), self.fixed);
        self.fixed = match ratio >= APART {
            // The program may have changed in between, but what is fixed was there both times.
            true => ((had * bytes - amount * then) / (bytes - then)).clamp(0.0, amount.min(had)),
            false => (before * FADE).min(amount),
        };
        if ratio >= APART {
            self.anchor = Some((bytes, amount));
        } else if ratio < ALIKE {
            self.anchor = Some((then, amount));
        }
        if (self.fixed - before).abs() > amount / 2.0 {
            // The earlier samples rest on another split.
            self.per_byte = Series::guessing(0.0);
        }
        self.per_byte.add((amount - self.fixed) / bytes);
    }

    pub(super) fn fixed(&self) -> f64 {
        self.fixed
    }

    /// The rest, for an eden of `bytes`.
    pub(super) fn variable(&self, bytes: usize) -> f64 {
        self.per_byte.predict() * bytes as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn learn(points: &[(f64, f64)]) -> Line {
        let mut line = Line::UNKNOWN;
        points.iter().for_each(|&(bytes, amount)| line.record(bytes, amount));
        line
    }

    #[test]
    fn two_sizes_of_eden_show_the_fixed_part() {
        assert_eq!(learn(&[(100.0, 500.0), (100.0, 500.0)]).fixed(), 0.0);
        assert_eq!(learn(&[(100.0, 500.0), (80.0, 460.0), (50.0, 400.0)]).fixed(), 300.0);
        assert_eq!(learn(&[(100.0, 500.0), (10.0, 500.0)]).variable(1000), 0.0);
    }

    #[test]
    fn a_change_in_the_program_is_not_taken_for_fixed_work() {
        assert_eq!(learn(&[(100.0, 10.0), (100.0, 900.0), (10.0, 90.0)]).fixed(), 0.0);
        assert_eq!(learn(&[(100.0, 10.0), (10.0, 900.0)]).fixed(), 10.0);
    }
}
