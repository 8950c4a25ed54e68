//! The workloads on growing containers: `documents`, `expiring` and `locks`.

use std::hint::black_box;

use g1gc::{Gc, GcCell, GcLock, GcMap, GcVec, Scope, Trace, scope};
use peers::{Outcome, State, worst_batch};

type Paragraph<'gc> = GcVec<'gc, Gc<'gc, [u8]>>;
type Document<'gc> = GcVec<'gc, Gc<'gc, Paragraph<'gc>>>;

fn paragraph<'gc>(cx: Scope<'gc>, state: &mut State) -> Gc<'gc, Paragraph<'gc>> {
    let words = cx.alloc(GcVec::new());
    for _ in 0..1 + state.below(30) {
        let letter = state.tick() as u8;
        words.push(cx, cx.alloc_slice(2 + state.below(10), |_| letter));
    }
    words
}

pub fn documents() -> Outcome {
    const DOCUMENTS: usize = 10_000;
    let (mut state, mut sum) = (State::START, 0);
    let shelf = scope(|cx| cx.root(cx.alloc_slice(DOCUMENTS, |_| GcCell::new(cx.alloc(Document::new())))));
    let stall = worst_batch(150_000, |_| {
        scope(|cx| {
            let shelf = shelf.get(cx);
            for _ in 0..20 {
                let slot = &shelf[state.below(DOCUMENTS)];
                let (document, new) = (slot.get().unwrap(), paragraph(cx, &mut state));
                if document.len() < 4 || state.below(4) == 0 {
                    document.push(cx, new);
                } else {
                    let at = state.below(document.len());
                    let word = document.get(at).unwrap().get(0).unwrap();
                    sum += word.len() as u64 + u64::from(word[0]);
                    document.set(cx, at, new);
                }
                if document.len() > 30 {
                    slot.set(cx, cx.alloc(Document::new()));
                }
            }
        });
    });
    (sum, stall)
}

#[derive(Trace)]
struct Event {
    time: u64,
    details: [u64; 3],
}

pub fn expiring() -> Outcome {
    /// The keys in use slide along by one for every `PACE` events.
    const OPEN: usize = 100_000;
    const PACE: usize = 20;
    let (mut state, mut sum) = (State::START, 0);
    let lists = scope(|cx| cx.root(cx.alloc(GcMap::<u64, Gc<'_, GcVec<'_, Gc<'_, Event>>>>::new())));
    let stall = worst_batch(100_000, |batch| {
        scope(|cx| {
            let lists = lists.get(cx);
            for time in batch * 100..(batch + 1) * 100 {
                let key = (time / PACE + state.below(OPEN)) as u64;
                let list = lists.get_or_insert_with(cx, key, || cx.alloc(GcVec::new()));
                list.push(cx, cx.alloc(Event { time: time as u64, details: [key; 3] }));
                if time % PACE == PACE - 1
                    && let Some(expired) = lists.remove(cx, &((time / PACE) as u64))
                {
                    sum += expired.iter().map(|event| event.time + event.details[2]).sum::<u64>();
                }
            }
        });
    });
    (sum, stall)
}

#[derive(Trace)]
struct Element<'gc> {
    number: u64,
    children: GcLock<Vec<Gc<'gc, Element<'gc>>>>,
}

fn element<'gc>(cx: Scope<'gc>, state: &mut State, depth: u32) -> Gc<'gc, Element<'gc>> {
    let parent = cx.alloc(Element { number: state.tick(), children: GcLock::default() });
    for _ in 0..if depth == 0 { 0 } else { 2 + state.below(5) } {
        let child = element(cx, state, depth - 1);
        parent.children.write(cx).push(child);
    }
    parent
}

fn total(element: &Element<'_>) -> u64 {
    element.number + element.children.read().iter().map(|child| total(child)).sum::<u64>()
}

pub fn locks() -> Outcome {
    const TREES: usize = 3000;
    let (mut state, mut sum) = (State::START, 0);
    let forest = scope(|cx| cx.root(cx.alloc_slice(TREES, |_| GcCell::<Element<'_>>::empty())));
    (0..TREES).for_each(|at| scope(|cx| forest.get(cx)[at].set(cx, element(cx, &mut state, 4))));
    let stall = worst_batch(100_000, |_| {
        scope(|cx| {
            for _ in 0..5 {
                let top = forest.get(cx)[state.below(TREES)].get().unwrap();
                let parent = *state.pick(&top.children.read());
                let new = element(cx, &mut state, 2);
                let mut children = parent.children.write(cx);
                let at = state.below(children.len());
                sum += total(&children[at]);
                children[at] = new;
                black_box(element(cx, &mut state, 2));
            }
        });
    });
    (sum, stall)
}
