//! The length that pauses are planned for. That is the pause target, unless keeping to it has become both futile and
//! ruinous.
//!
//! - **Descheduling.** Pauses are planned shorter by the share of their time that they lose that way, by half at most,
//!   and only while the program can afford more of them.
//! - **Rare surprises.** The variance of recent pauses says little of those. So each late pause makes the next ones a
//!   little shorter, and those on time slowly undo that, which settles where few are late.
//! - **A target out of reach.** Some data dies just too late for any eden that a very small target allows. All of it
//!   then turns old, and even one old region at a time is too much. If pauses keep running late and take over half of
//!   the time, they are planned longer for a few seconds. Then the target is tried again.

use std::ops::Range;

use super::series::Series;

/// A verdict is made after this many pauses and seconds at least. A burst of mixed pauses should not decide it.
const PAUSES: u32 = 128;
const SECONDS: f64 = 1.0;

/// The share of time in pauses up to which the program can afford more.
const AFFORDABLE: f64 = 0.25;

/// The shares of late pauses, and of time in pauses, beyond both of which the target is given up.
const FUTILE: f64 = 0.1;
const RUINOUS: f64 = 0.5;

/// What is planned for instead, in seconds and in targets at most, and for how long. Longer pauses would gain little.
const RELAXED: f64 = 0.016;
const RELAXED_TARGETS: f64 = 16.0;
const RELAXED_FOR: f64 = 4.0;

/// The factor by which a late pause adds to the caution, the pauses on time that undo that, and the most caution.
const LESSON: f64 = 1.05;
const FORGOTTEN_AFTER: f64 = 400.0;
const MOST_CAUTION: f64 = 1.5;

/// While pauses are lengthened by less than this, one that is descheduled is such a surprise too, if caution would have
/// kept it on time.
const QUIET: f64 = 1.1;

/// The target in force.
pub(super) struct Target {
    wanted: f64,
    relaxed_until: Option<f64>,
    /// What the target is divided by, for the sake of rare surprises.
    caution: f64,
    /// A pause's length over the time that it ran.
    lengthening: Series,
    /// The lengths of pauses, and the times from one's end to the next's.
    length: Series,
    period: Series,
    last_end: f64,
    trial: Trial,
}

/// The pauses since the last verdict.
#[derive(Default)]
struct Trial {
    pauses: u32,
    late: u32,
    ran: f64,
    /// The program's time between them.
    between: f64,
}

impl Target {
    pub(super) fn new(wanted: f64) -> Target {
        let (lengthening, length, period) =
            (Series::guessing(1.0), Series::guessing(0.0), Series::guessing(0.0));
        Target {
            wanted,
            relaxed_until: None,
            caution: 1.0,
            lengthening,
            length,
            period,
            last_end: 0.0,
            trial: Trial::default(),
        }
    }

    pub(super) fn seconds(&self) -> f64 {
        match self.relaxed_until {
            Some(_) => RELAXED.clamp(self.wanted, RELAXED_TARGETS * self.wanted),
            None => self.wanted,
        }
    }

    /// The part of that for which a pause can expect to run.
    pub(super) fn running_seconds(&self) -> f64 {
        let is_affordable = self.length.average() <= AFFORDABLE * self.period.average();
        self.seconds() / self.caution / if is_affordable { self.lengthening.average() } else { 1.0 }
    }

    /// Learns from an evacuation, which `ran` for so many seconds of the `pause`.
    pub(super) fn record(&mut self, ran: f64, pause: &Range<f64>) {
        let (length, between) = (pause.end - pause.start, pause.start - self.last_end);
        self.last_end = pause.end;
        let is_mishap =
            self.lengthening.average() < QUIET && (1.0..MOST_CAUTION).contains(&(length / self.seconds()));
        let lesson =
            if ran > self.seconds() || is_mishap { LESSON } else { LESSON.powf(-1.0 / FORGOTTEN_AFTER) };
        self.caution = (self.caution * lesson).clamp(1.0, MOST_CAUTION);
        self.length.add(length);
        self.period.add(length + between);
        // A short pause that is descheduled says little about one that uses all its time.
        if length > self.wanted / 4.0 {
            self.lengthening.add((length / ran.max(1e-9)).clamp(1.0, 2.0));
        }
        self.relaxed_until = self.relaxed_until.filter(|&until| pause.end < until);
        if self.relaxed_until.is_none() && self.trial.is_lost_after(ran > self.wanted, ran, between) {
            self.relaxed_until = Some(pause.end + RELAXED_FOR);
        }
    }
}

impl Trial {
    fn is_lost_after(&mut self, was_late: bool, ran: f64, between: f64) -> bool {
        (self.pauses, self.late) = (self.pauses + 1, self.late + u32::from(was_late));
        (self.ran, self.between) = (self.ran + ran, self.between + between);
        self.pauses >= PAUSES && self.ran + self.between >= SECONDS && {
            let Trial { pauses, late, ran, between } = std::mem::take(self);
            f64::from(late) > FUTILE * f64::from(pauses) && ran > RUINOUS * (ran + between)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The target in force after each of many pauses, in milliseconds. One in `late_every` takes twice the target.
    fn targets(wanted: f64, late_every: u32, between: f64) -> Vec<f64> {
        let (mut target, mut now) = (Target::new(wanted / 1e3), 0.0);
        let pause = |count: u32| {
            let ran = wanted / 1e3 * if count.is_multiple_of(late_every) { 2.0 } else { 0.8 };
            now += between / 1e3 + ran;
            target.record(ran, &(now - ran..now));
            target.seconds() * 1e3
        };
        let mut targets = Vec::from_iter((1..5000).map(pause));
        targets.dedup();
        targets
    }

    #[test]
    fn pauses_are_planned_shorter_until_rare_long_ones_are_on_time() {
        let mut target = Target::new(1.0);
        let mut late_of_next = |surprise: f64| {
            let is_late = |count: &u32| {
                let ran = target.running_seconds() * if count.is_multiple_of(50) { surprise } else { 0.8 };
                target.record(ran, &(0.0..ran));
                ran > 1.0
            };
            ((0..10_000).filter(is_late).count(), target.running_seconds())
        };
        let ((late, planned), (_, later)) = (late_of_next(1.3), late_of_next(0.8));
        assert!(late < 40 && (0.7..0.8).contains(&planned) && later == 1.0, "{late}, {planned}, {later}");
    }

    #[test]
    fn so_they_are_for_rare_and_brief_descheduling_but_not_for_long_stalls() {
        let caution = |lost: f64| {
            let mut target = Target::new(1.0);
            for count in 1..10_000u32 {
                let ran = 0.8 / target.caution;
                let start = f64::from(count);
                target.record(ran, &(start..start + ran + if count.is_multiple_of(50) { lost } else { 0.0 }));
            }
            target.caution
        };
        assert!((1.25..1.45).contains(&caution(0.4)) && caution(10.0) == 1.0, "{}", caution(0.4));
    }

    #[test]
    fn it_is_given_up_for_a_while_only_if_it_is_both_missed_and_ruinous() {
        assert_eq!(targets(1.0, 4, 0.5), [1.0, 16.0, 1.0, 16.0]);
        assert_eq!(
            [targets(1.0, 20, 0.1), targets(1.0, 2, 2.0), targets(20.0, 1, 0.1)],
            [[1.0], [1.0], [20.0]]
        );
    }
}
