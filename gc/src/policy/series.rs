//! A decaying series of measurements, and the prediction of the next.

/// The weight of a new sample.
const WEIGHT: f64 = 0.3;

/// The standard deviations that a prediction adds to the average: the paper's *confidence*.
const CONFIDENCE: f64 = 0.5;

/// Below this many samples, a prediction is cautious whatever the variance.
const TRUSTED: u32 = 5;

/// An average and a variance that forget old samples.
#[derive(Clone, Copy, Debug)]
pub(super) struct Series {
    average: f64,
    variance: f64,
    last: f64,
    samples: u32,
}

impl Series {
    /// A series that goes by `guess` until its first sample.
    pub(super) const fn guessing(guess: f64) -> Series {
        Series { average: guess, variance: 0.0, last: guess, samples: 0 }
    }

    pub(super) fn add(&mut self, sample: f64) {
        if self.samples == 0 {
            self.average = sample;
        } else {
            let difference = sample - self.average;
            self.average += WEIGHT * difference;
            self.variance = (1.0 - WEIGHT) * (self.variance + WEIGHT * difference * difference);
        }
        self.last = sample;
        self.samples = self.samples.saturating_add(1);
    }

    pub(super) fn samples(&self) -> u32 {
        self.samples
    }

    /// The latest sample, if there is one.
    pub(super) fn last(&self) -> Option<f64> {
        (self.samples > 0).then_some(self.last)
    }

    pub(super) fn average(&self) -> f64 {
        self.average
    }

    /// The average plus so many standard deviations.
    pub(super) fn above_average(&self, deviations: f64) -> f64 {
        self.average + deviations * self.variance.sqrt()
    }

    /// A value that the next sample is likely to stay under.
    pub(super) fn predict(&self) -> f64 {
        let doubt = self.average * f64::from(TRUSTED.saturating_sub(self.samples)) / 4.0;
        self.average + CONFIDENCE * self.variance.sqrt().max(doubt)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_the_decay_formula() {
        let mut series = Series::guessing(99.0);
        [10.0, 10.0, 10.0, 10.0, 20.0].into_iter().for_each(|sample| series.add(sample));
        // avg = 10 + 0.3 * 10, and var = 0.7 * 0.3 * 100.
        assert!((series.predict() - (13.0 + 0.5 * 21f64.sqrt())).abs() < 1e-9);
    }

    #[test]
    fn caution_fades_over_five_samples() {
        let mut series = Series::guessing(0.0);
        let predictions = [(); 6].map(|()| {
            series.add(8.0);
            series.predict()
        });
        assert_eq!(predictions, [12.0, 11.0, 10.0, 9.0, 8.0, 8.0]);
    }
}
