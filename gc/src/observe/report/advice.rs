//! What the figures suggest changing. Each rule speaks only when its evidence is there.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use super::Report;
use crate::config::YoungSize;
use crate::observe::stats::Bytes;
use crate::observe::{Cause, Pause, PauseKind};

/// Humongous objects count as churn once this many have died, with this share of all that was allocated.
const CHURN_OBJECTS: u64 = 8;
const CHURN_PERCENT: u64 = 10;

/// The target is a goal, not a promise: this share of pauses may miss it without comment.
const MISSED_PERCENT: usize = 5;
const MISSED_AT_LEAST: usize = 3;

/// A heap is crowded when this share of it is reachable.
const CROWDED_PERCENT: usize = 80;

const LARGEST_REGION: usize = 32 << 20;

/// One finding. In its text, backticks enclose code.
pub(super) struct Advice {
    pub title: &'static str,
    pub evidence: String,
    /// The threads or types that the evidence ends by pointing to. They are kept apart, since they can be any text.
    pub names: Vec<String>,
    pub remedy: String,
}

impl Report<'_> {
    /// The findings, the gravest first.
    pub(super) fn advice(&self) -> Vec<Advice> {
        let rules = [
            Self::lack_of_room,
            Self::lingering,
            Self::humongous_churn,
            Self::missed_target,
            Self::collect_calls,
        ];
        rules.into_iter().filter_map(|rule| rule(self)).collect()
    }

    fn pauses(&self) -> impl Iterator<Item = &Pause> {
        self.history.iter().flat_map(|history| &history.pauses).map(|(pause, _)| pause)
    }

    fn lack_of_room(&self) -> Option<Advice> {
        let is_forced = |pause: &&Pause| !matches!(pause.cause, Cause::Collect | Cause::Stress);
        let forced: Vec<_> =
            self.pauses().filter(|pause| pause.kind == PauseKind::Full).filter(is_forced).collect();
        let (max, failures) = (self.settings.max_heap, self.stats.evacuation_failures);
        let live =
            forced.iter().map(|pause| pause.after.used_bytes).max().unwrap_or(self.present.live_bytes());
        let share = format!("{} ({}% of `-Xmx`)", Bytes(live as u64), live as u64 * 100 / max as u64);
        let is_crowded = live as u64 * 100 >= max as u64 * CROWDED_PERCENT as u64;
        let (title, evidence) = if let Some(longest) = forced.iter().map(|pause| pause.duration).max() {
            let count = plural(forced.len() as u64, "full collection");
            (
                "Full collections",
                format!("Lack of room forced {count}, of up to {longest:.1?}. Up to {share} survived."),
            )
        } else if failures > 0 {
            let count = plural(failures, "pause");
            ("Evacuation failures", format!("{count} found no room to copy into. {share} is reachable now."))
        } else if is_crowded {
            ("The heap is nearly full", format!("{share} is reachable now."))
        } else {
            return None;
        };
        let remedy = if is_crowded {
            "Raise `-Xmx`. If that much should not be alive, `write_snapshot` shows what holds it."
        } else if !forced.is_empty() && forced.iter().all(|pause| pause.cause == Cause::Reserve) {
            "Calls to `reserve` asked for the room: ask for less, or raise `-Xmx`."
        } else {
            "Raise `-Xmx` or `-XX:G1ReservePercent`, so that marking has time to finish."
        };
        Some(Advice { title, evidence, names: Vec::new(), remedy: remedy.into() })
    }

    fn lingering(&self) -> Option<Advice> {
        let (abandoned, waited) = (self.stats.abandoned_stops, self.stats.max_time_to_safepoint);
        let mut laggards: Vec<_> = self.history.iter().flat_map(|history| &history.laggards).collect();
        laggards.sort_by_key(|&(_, count)| Reverse(count));
        let evidence = if abandoned > 0 {
            let lead_in = if laggards.is_empty() { "." } else { ", most often:" };
            format!(
                "{} gave up on threads that stayed in a scope{lead_in}",
                plural(abandoned, "request") + " to stop"
            )
        } else if waited > self.settings.pause_target
            && self.stats.total_time_to_safepoint > self.stats.total_pause / 4
        {
            // One long wait alone is more likely a thread that had no processor.
            format!(
                "A pause waited {waited:.1?} for threads to leave their scopes, which is over the target."
            )
        } else {
            return None;
        };
        Some(Advice {
            title: "Scopes held up pauses",
            evidence,
            names: laggards.into_iter().take(3).map(|(name, _)| name.clone()).collect(),
            remedy: "Leave a long scope when `should_yield()` is true, and block only outside scopes.".into(),
        })
    }

    fn humongous_churn(&self) -> Option<Advice> {
        let churn = &self.history.as_ref()?.churn;
        let (objects, bytes) =
            churn.values().fold((0, 0), |sum, churn| (sum.0 + churn.objects, sum.1 + churn.bytes));
        let percent = (bytes * 100 / self.stats.allocated_bytes.max(1)).min(100);
        if objects < CHURN_OBJECTS || percent < CHURN_PERCENT {
            return None;
        }
        let (name, worst) = churn.iter().max_by_key(|(_, churn)| churn.bytes)?;
        let region = (2 * worst.largest).next_power_of_two();
        let remedy = if region <= LARGEST_REGION.min(self.settings.max_heap / 16) {
            let size =
                if region >> 20 > 0 { format!("{}m", region >> 20) } else { format!("{}k", region >> 10) };
            format!("Reuse or split them, or make them ordinary with `-XX:G1HeapRegionSize={size}`.")
        } else {
            format!(
                "Reuse them, or split them into pieces under {}.",
                Bytes(self.settings.region_size as u64 / 2)
            )
        };
        let evidence = format!(
            "{objects} objects over half a region have died, {percent}% of all bytes allocated. \
             The main type, at up to {} each:",
            Bytes(worst.largest as u64)
        );
        Some(Advice { title: "Humongous churn", evidence, names: vec![name.to_string()], remedy })
    }

    fn missed_target(&self) -> Option<Advice> {
        let target = self.settings.pause_target;
        let bound = || self.pauses().filter(|pause| pause.kind != PauseKind::Full);
        let (missed, all): (Vec<_>, _) =
            (bound().filter(|pause| pause.duration > target).collect(), bound().count());
        if missed.len() < MISSED_AT_LEAST || missed.len() * 100 <= all * MISSED_PERCENT {
            return None;
        }
        let mut phases = BTreeMap::<_, Duration>::new();
        missed
            .iter()
            .flat_map(|pause| &pause.phases)
            .for_each(|&(name, time)| *phases.entry(name).or_default() += time);
        let (phase, time) = phases.into_iter().max_by_key(|&(_, time)| time)?;
        let percent = 100.0 * time.div_duration_f64(missed.iter().map(|pause| pause.duration).sum());
        let remedy = match self.settings.young {
            YoungSize::Fixed(_) => "`-Xmn` overrides the target: leave it out.",
            YoungSize::Ratio(_) => "`-XX:NewRatio` overrides the target: leave it out.",
            YoungSize::Adaptive { floor_is_firm: true, .. } => {
                "`-XX:G1NewSizePercent` overrides the target: lower it."
            }
            YoungSize::Adaptive { .. } => {
                "Allocate less in each scope, keep processors free for the pause, or raise `-XX:MaxGCPauseMillis`."
            }
        };
        Some(Advice {
            title: "Pauses miss the target",
            evidence: format!(
                "{} of {all} took over {target:?}, with {percent:.0}% of their time in {phase}.",
                missed.len()
            ),
            names: Vec::new(),
            remedy: remedy.into(),
        })
    }

    fn collect_calls(&self) -> Option<Advice> {
        let slow =
            self.pauses().filter(|p| p.cause == Cause::Collect && p.duration > self.settings.pause_target);
        let times: Vec<_> = slow.map(|pause| pause.duration).collect();
        let longest = times.iter().max()?;
        Some(Advice {
            title: "The program asks for full collections",
            evidence: format!(
                "{} to `collect()` went over the target, for up to {longest:.1?}.",
                plural(times.len() as u64, "call")
            ),
            names: Vec::new(),
            remedy: "The heap collects by itself: leave the calls out where latency matters.".into(),
        })
    }
}

fn plural(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
