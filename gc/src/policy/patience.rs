//! How long a request to stop waits for threads to leave their scopes, while it holds up all the others.

use std::time::Duration;

const SHORTEST: Duration = Duration::from_millis(1);
const LONGEST_FIRST: Duration = Duration::from_millis(10);
const LONGEST: Duration = Duration::from_secs(1);

/// The wait after `failures` requests in a row gave up, with `free` of the heap's `max` bytes left. It doubles with
/// each failure, up to a bound that rises as the heap fills.
pub(crate) fn patience(pause_target: Duration, failures: u32, free: usize, max: usize) -> Duration {
    let fullness = max as f64 / free.max(1) as f64;
    let growth = 2f64.powf(f64::from(failures)).min(8.0 * fullness * fullness).min(1e3);
    pause_target.clamp(SHORTEST, LONGEST_FIRST).mul_f64(growth).min(LONGEST)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn doubles_up_to_a_bound_that_rises_as_the_heap_fills() {
        let millis = |failures, free| patience(Duration::from_millis(200), failures, free, 100).as_millis();
        assert_eq!([0, 1, 2, 3, 4, u32::MAX].map(|failures| millis(failures, 100)), [10, 20, 40, 80, 80, 80]);
        assert_eq!([50, 10, 0].map(|free| millis(30, free)), [320, 1000, 1000]);
    }
}
