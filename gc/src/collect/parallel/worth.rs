//! Whether calling helpers pays.
//!
//! A leader has to wait for any helper that holds a task. Where other programs or the host take cores away for
//! milliseconds at a time, that can cost more than the helpers save. Leaders then do without them for a while, and try
//! again.

use std::time::Duration;

use crate::sys::sync::Instant;

/// The seconds in which the balance halves. It goes by time, or the short jobs of a small pause target could never save
/// enough to outweigh one stall.
const HALF_LIFE: f64 = 0.25;

/// The part of a helper's work that it saves the leader. The rest goes to atomic claims and to stealing.
const EFFICIENCY: f64 = 0.8;

/// The time without helpers, for each second that they have lost, and the most of it at once.
const REST: f64 = 100.0;
const LONGEST_REST: f64 = 2.0;

/// The account of one pool's helpers.
#[derive(Default)]
pub(super) struct Worth {
    /// The seconds that they have saved of late.
    balance: f64,
    last_job: Option<Instant>,
    rest_until: Option<Instant>,
}

impl Worth {
    /// Counts a job in which helpers `worked` for so long in all, and its leader `waited` for them or was calling them.
    pub(super) fn record(&mut self, worked: Duration, waited: Duration, now: Instant) {
        let since = self.last_job.replace(now).map_or(Duration::ZERO, |last| now - last);
        self.balance = 0.5f64.powf(since.as_secs_f64() / HALF_LIFE) * self.balance
            + EFFICIENCY * worked.as_secs_f64()
            - waited.as_secs_f64();
        if self.balance < 0.0 {
            let rest = (-REST * std::mem::take(&mut self.balance)).min(LONGEST_REST);
            self.rest_until = Some(now + Duration::from_secs_f64(rest));
        }
    }

    pub(super) fn pays(&self, now: Instant) -> bool {
        self.rest_until.is_none_or(|until| now >= until)
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    #[test]
    fn helpers_rest_only_once_they_have_lost_more_than_they_saved() {
        let (mut worth, now, ms) = (Worth::default(), Instant::now(), Duration::from_millis);
        (0..10).for_each(|_| worth.record(ms(5), ms(1), now));
        worth.record(ms(1), ms(20), now);
        assert!(worth.pays(now));
        worth.record(ms(1), ms(20), now);
        assert_eq!([0, 800, 900].map(|later| worth.pays(now + ms(later))), [false, false, true]);
    }

    #[test]
    fn many_short_jobs_outweigh_one_stall_but_not_for_long() {
        let pays_after_a_stall = |later| {
            let (mut worth, start, us) = (Worth::default(), Instant::now(), Duration::from_micros);
            (0..1000).for_each(|job| worth.record(us(400), us(50), start + us(1000 * job)));
            let now = start + Duration::from_secs(later);
            worth.record(us(0), us(30_000), now);
            worth.pays(now)
        };
        assert_eq!([1, 3].map(pays_after_a_stall), [true, false]);
    }
}
