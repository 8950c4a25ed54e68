//! A log-linear histogram of durations: any number of samples in bounded memory.

use std::time::Duration;

/// Each doubling is cut into `1 << BITS` buckets, so a bucket's middle is within 1.6% of its samples.
const BITS: u32 = 5;

#[derive(Default)]
pub(super) struct Histogram {
    /// Grows to the longest sample's bucket: 4 KiB for a millisecond, and never past 15 KiB.
    buckets: Vec<u64>,
    samples: u64,
    longest: u64,
}

impl Histogram {
    pub(super) fn add(&mut self, sample: Duration) {
        let nanos = u64::try_from(sample.as_nanos()).unwrap_or(u64::MAX);
        let bucket = bucket_of(nanos);
        if bucket >= self.buckets.len() {
            self.buckets.resize(bucket + 1, 0);
        }
        self.buckets[bucket] += 1;
        self.samples += 1;
        self.longest = self.longest.max(nanos);
    }

    /// The least duration that `percent` of the samples do not exceed. Zero if there are none.
    pub(super) fn percentile(&self, percent: u64) -> Duration {
        let rank = (self.samples * percent).div_ceil(100);
        if rank == self.samples {
            return Duration::from_nanos(self.longest);
        }
        let mut seen = 0;
        let bucket = self.buckets.iter().position(|count| {
            seen += count;
            seen >= rank
        });
        Duration::from_nanos(bucket.map_or(0, middle_of).min(self.longest))
    }
}

fn bucket_of(nanos: u64) -> usize {
    let shift = (nanos | 1).ilog2().saturating_sub(BITS);
    ((shift as usize) << BITS) + (nanos >> shift) as usize
}

fn middle_of(bucket: usize) -> u64 {
    let shift = (bucket >> BITS).saturating_sub(1);
    let start = ((bucket - (shift << BITS)) as u64) << shift;
    start + (1 << shift) / 2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_empty_histogram_gives_zero_and_owns_nothing() {
        let histogram = Histogram::default();
        assert_eq!(histogram.percentile(99), Duration::ZERO);
        assert_eq!(histogram.buckets.capacity(), 0);
    }

    #[test]
    fn every_magnitude_is_kept_within_two_percent() {
        let edges = (1..64).flat_map(|bit| [(1 << bit) - 1, 1 << bit, (1 << bit) + (1u64 << bit) / 3]);
        for nanos in (0..5000).chain(edges).chain([u64::MAX]) {
            assert!(middle_of(bucket_of(nanos)).abs_diff(nanos) <= nanos / 50, "{nanos}");
        }
        assert!(bucket_of(u64::MAX) * size_of::<u64>() < 15 << 10);
    }

    #[test]
    fn percentiles_follow_the_sorted_samples() {
        let mut histogram = Histogram::default();
        (1..=1000).rev().for_each(|n| histogram.add(Duration::from_micros(n * n)));
        for percent in [1, 50, 95, 99] {
            let exact = Duration::from_micros((percent * 10u64).pow(2));
            assert!(histogram.percentile(percent).abs_diff(exact) <= exact / 50, "{percent}");
        }
        assert_eq!(histogram.percentile(100), Duration::from_secs(1));
    }
}
