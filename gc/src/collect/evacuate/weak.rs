//! Settles the ephemerons of an evacuation: traces the values whose keys are alive until no more turn up, then *rescues*
//! the dead keys of wards and goes on, and in the end clears the rest. Marking has more of them and less time, and does
//! it in steps: see `collect/mark/ephemerons.rs`.

use std::collections::HashMap;

use crate::space::{Ephemeron, ObjectRef, Stopped, Ward};

/// Most heaps settle in this many passes over the list. A chain needs one per link, so it gets an index instead.
const PLAIN_PASSES: usize = 2;

/// An evacuation's tracing.
pub(super) trait Closure {
    fn is_live(&self, key: ObjectRef) -> bool;

    /// Has [`Closure::complete`] treat both pointers of `ephemeron` as strong.
    fn retain(&mut self, ephemeron: Ephemeron);

    /// Traces all that is reachable from what was retained.
    fn complete(&mut self);

    fn findings(&mut self) -> &mut Findings;
}

/// What tracing notes for the sake of ephemerons.
#[derive(Default)]
pub(super) struct Findings {
    /// Those that were reached before their keys.
    unsettled: Vec<Ephemeron>,
    wards: Vec<Ward>,
    /// The objects found alive, while anybody wants to know.
    newly_live: Option<Vec<ObjectRef>>,
}

impl Findings {
    pub(super) fn new(lists_live: bool) -> Findings {
        Findings { newly_live: lists_live.then(Vec::new), ..Findings::default() }
    }

    pub(super) fn lists_live(&self) -> bool {
        self.newly_live.is_some()
    }

    pub(super) fn set_aside(&mut self, ephemeron: Ephemeron) {
        match Ward::of(ephemeron) {
            Some(ward) => self.wards.push(ward),
            None => self.unsettled.push(ephemeron),
        }
    }

    pub(super) fn append(&mut self, mut other: Findings) {
        self.unsettled.append(&mut other.unsettled);
        self.wards.append(&mut other.wards);
        self.newly_live.iter_mut().zip(other.newly_live).for_each(|(own, other)| own.extend(other));
    }

    #[inline(always)]
    pub(super) fn note_live(&mut self, object: ObjectRef) {
        if let Some(objects) = &mut self.newly_live {
            objects.push(object);
        }
    }
}

/// Finishes `closure`, in time that is linear in the ephemerons and in what only they keep alive.
pub(super) fn settle(stopped: Stopped<'_>, closure: &mut impl Closure) {
    let clear = |ephemeron: Ephemeron| ephemeron.clear(stopped.turn());
    for _ in 0..PLAIN_PASSES {
        let mut dead = Vec::new();
        if !sift(closure, |_, ephemeron| dead.push(ephemeron)) && !rescue(stopped, closure) {
            return dead.into_iter().for_each(clear);
        }
        closure.findings().unsettled.append(&mut dead);
        closure.complete();
    }

    let mut waiting: HashMap<ObjectRef, Vec<Ephemeron>> = HashMap::new();
    loop {
        let newly_live = closure.findings().newly_live.replace(Vec::new()).unwrap_or_default();
        let released = newly_live.iter().filter_map(|key| waiting.remove(key)).flatten();
        closure.findings().unsettled.extend(released);
        if !sift(closure, |key, ephemeron| waiting.entry(key).or_default().push(ephemeron))
            && !rescue(stopped, closure)
        {
            return waiting.into_values().flatten().for_each(clear);
        }
        closure.complete();
    }
}

/// Retains the unsettled ephemerons whose keys are alive, and passes on the others. Says whether it retained a value,
/// which may keep more keys alive.
fn sift(closure: &mut impl Closure, mut unreached: impl FnMut(ObjectRef, Ephemeron)) -> bool {
    let (mut retained_any, mut retained_value) = (false, false);
    for ephemeron in std::mem::take(&mut closure.findings().unsettled) {
        match ephemeron.key().load() {
            Some(key) if !closure.is_live(key) => unreached(key, ephemeron),
            _ => {
                retained_any = true;
                retained_value |= ephemeron.value().load().is_some();
                closure.retain(ephemeron);
            }
        }
    }
    if retained_any && !retained_value {
        // All that this does is to bring pointers to moved keys up to date.
        closure.complete();
    }
    retained_value
}

/// When all else is traced: makes the wards with dead keys ready, and traces what they lead to. They are all picked
/// first, so that objects which die together come back together. Says whether there was one.
fn rescue(stopped: Stopped<'_>, closure: &mut impl Closure) -> bool {
    let mut wards = std::mem::take(&mut closure.findings().wards);
    wards.iter().for_each(|ward| closure.retain(ward.ephemeron()));
    wards.retain(|ward| !closure.is_live(ward.key()));
    closure.complete();
    wards.iter().for_each(|ward| ward.make_ready(stopped.turn()));
    !wards.is_empty()
}
