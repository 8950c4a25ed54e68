//! Lets the only thread that writes to a container lock it with a plain store.
//!
//! A thread that writes much gets a *bias*, whose number goes into the word of each lock that it is the first to write
//! with. While its bias is *on*, it takes those locks by a load and a store, within a *window*. Any other thread that
//! wants such a lock turns the bias off first, and leaves the lock *shared* for good.
//!
//! ```text
//! the biased thread                 another thread, holding the bias's switch
//! window = the lock                 if the bias is on: turn it off,
//! light fence                                          heavy fence
//! if the bias is on: load, store    wait until window != the lock
//! window = none                     compare-exchange the word to shared
//! ```
//!
//! The fences make sure that the first sees its bias off, or the second sees the window. A heavy fence takes
//! microseconds, so one serves for all of a thread's locks. That thread then locks by exchange, and biases no new locks,
//! for a count of writes that doubles each time. Then it takes the switch, and turns its bias on again.
//!
//! Where there is no heavy fence, no thread gets a bias. Nor does any in a user's loom model.

use std::cell::Cell;
use std::{iter, ptr};

use super::switch::Switch;
use crate::sys::fence::{self, Core};
use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sys::sync::quiet::{self, AtomicU64, AtomicUsize};
use crate::sys::sync::{self, Backoff, IS_MODEL, plain};

/// Where a lock's word has the number of a bias, and the two numbers that are no thread's.
pub(super) const BITS: u64 = 0xff * ONE;
pub(super) const NONE: u64 = 0;
pub(super) const SHARED: u64 = BITS;
const ONE: u64 = 1 << 2;

/// What a bias that is off has for its number. No lock's word has it.
const OFF: u64 = u64::MAX;

/// The threads that can have a bias at once. Others always lock by exchange.
const THREADS: u64 = if IS_MODEL { 3 } else { SHARED / ONE - 1 };

/// The exchanges after which a thread first turns its bias on, and the most after which it does so again.
const FIRST_WAIT: u32 = if IS_MODEL { 0 } else { 256 };
const LONGEST_WAIT: u32 = 1 << 24;

/// The system has taken the heavy fence away. Relaxed: a thread that misses it only makes another wait for longer.
static IS_FENCE_REFUSED: plain::AtomicBool = plain::AtomicBool::new(false);

sync::thread_local! {
    static OWN: Cell<Option<&'static Bias>> = const { Cell::new(None) };
    /// The exchanges that are left before the thread tries to turn its bias on, and those that it last began with.
    static WAIT: Cell<(u32, u32)> = const { Cell::new((FIRST_WAIT, FIRST_WAIT)) };
    static FAREWELL: Farewell = const { Farewell };
}

/// One thread's bias. When that thread ends, a later one takes it over, with all the locks that have its number.
#[repr(align(128))]
pub(super) struct Bias {
    number: u64,
    /// The number, or [`OFF`]. It changes under the switch. Relaxed: the switch and the fences order it.
    number_if_on: AtomicU64,
    /// The address of the lock that the thread is taking, or zero.
    window: AtomicUsize,
    core: Core,
    switch: Switch,
    /// One while a thread has it.
    is_taken: AtomicU64,
}

impl Bias {
    fn all() -> &'static [Bias] {
        sync::global!(Vec<Bias>, || (1..=THREADS).map(Bias::new).collect()).as_slice()
    }

    fn new(rank: u64) -> Bias {
        let (window, core, switch, is_taken) = Default::default();
        Bias { number: rank * ONE, number_if_on: AtomicU64::new(OFF), window, core, switch, is_taken }
    }

    /// The bias whose number a lock has.
    #[cold]
    pub(super) fn numbered(number: u64) -> &'static Bias {
        &Bias::all()[(number / ONE - 1) as usize]
    }

    /// The calling thread's.
    #[inline(always)]
    pub(super) fn own() -> Option<&'static Bias> {
        OWN.with(Cell::get)
    }

    /// Runs `take`, which gets the bias's number if that is on. If the word of `lock` has what it gets, no other thread
    /// changes the word meanwhile. The bias must be the caller's own.
    #[inline(always)]
    pub(super) fn in_window<R>(&self, lock: &impl Sized, take: impl FnOnce(u64) -> R) -> R {
        // Both stores are Release, and pair with the Acquire in `while_off`, which then sees the earlier windows.
        self.window.store(ptr::from_ref(lock).addr(), Release);
        self.core.light();
        let result = take(self.number_if_on.load(Relaxed));
        self.window.store(0, Release);
        result
    }

    /// Runs `exchange` while the bias's thread can change the word of `lock` only by an exchange of its own.
    #[cold]
    pub(super) fn while_off<R>(&self, lock: &impl Sized, exchange: impl FnOnce() -> R) -> R {
        let _switch = self.switch.lock();
        if self.is_on() {
            self.number_if_on.store(OFF, Relaxed);
            if fence::heavy(true, iter::once(&self.core)).is_err() {
                IS_FENCE_REFUSED.store(true, Relaxed);
                fence::outwait_light_fences();
            }
        }
        let mut backoff = Backoff::default();
        while self.window.load(Acquire) == ptr::from_ref(lock).addr() {
            backoff.wait();
        }
        exchange()
    }

    #[inline]
    fn is_on(&self) -> bool {
        self.number_if_on.load(Relaxed) != OFF
    }

    /// Gives the calling thread a bias, if any is left and the thread is not ending.
    fn take() -> Option<&'static Bias> {
        FAREWELL.try_with(|_| ()).ok()?;
        // Acquire pairs with the Release in `Farewell`.
        let bias =
            Bias::all().iter().find(|bias| bias.is_taken.compare_exchange(0, 1, Acquire, Relaxed).is_ok());
        OWN.with(|own| own.set(bias));
        bias
    }
}

/// The number for a lock that the calling thread is the first to write with.
#[inline]
pub(super) fn for_first_write() -> u64 {
    let number = || Bias::own().filter(|bias| bias.is_on()).map(|bias| bias.number);
    number().or_else(|| count_exchange().then(number)?).unwrap_or(NONE)
}

/// Says whether `number` is that of the calling thread, which is about to exchange a word that has it.
#[inline]
pub(super) fn note_exchange(number: u64) -> bool {
    let own = Bias::own().filter(|bias| bias.number == number);
    if own.is_some_and(|bias| !bias.is_on()) {
        count_exchange();
    }
    own.is_some()
}

/// Counts an exchange that a bias would have spared, and says whether the thread has now turned its bias on.
#[inline]
fn count_exchange() -> bool {
    let (left, last) = WAIT.with(Cell::get);
    let next = (2 * last).min(LONGEST_WAIT);
    WAIT.with(|wait| wait.set(left.checked_sub(1).map_or((next, next), |left| (left, last))));
    left == 0 && turn_on().is_some()
}

#[cold]
fn turn_on() -> Option<()> {
    if quiet::is_on() || IS_FENCE_REFUSED.load(Relaxed) || !fence::is_asymmetric() {
        return None;
    }
    let bias = Bias::own().or_else(Bias::take)?;
    // Whoever has the switch is turning the bias off.
    let _switch = bias.switch.try_lock()?;
    bias.number_if_on.store(bias.number, Relaxed);
    Some(())
}

/// Gives up the thread's bias when it ends.
struct Farewell;

impl Drop for Farewell {
    fn drop(&mut self) {
        // A model's statics may be gone by now, and it has a bias for each of its threads.
        if !IS_MODEL && let Some(bias) = OWN.with(Cell::take) {
            // Release pairs with the Acquire in `Bias::take`.
            bias.is_taken.store(0, Release);
        }
    }
}
