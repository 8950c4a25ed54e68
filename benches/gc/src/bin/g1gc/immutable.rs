//! The workloads that replace what they would change: `trie`, `rewrites` and `texts`.

use std::hint::black_box;

use g1gc::{Gc, GcCell, Scope, Trace, scope};
use peers::{Outcome, RECORD_STEPS, RECORDS, State, name_sum, worst_batch};

const LEVELS: u32 = 7;

#[derive(Clone, Copy, Default, Trace)]
struct Trie<'gc> {
    count: u64,
    children: [Option<Gc<'gc, Trie<'gc>>>; 8],
}

/// A trie like `trie`, with `key` counted once more.
fn counted<'gc>(
    cx: Scope<'gc>,
    trie: Option<Gc<'gc, Trie<'gc>>>,
    key: usize,
    level: u32,
) -> Gc<'gc, Trie<'gc>> {
    let mut copy = trie.map_or_else(Trie::default, |trie| *trie);
    copy.count += 1;
    if level != LEVELS {
        copy.children[key % 8] = Some(counted(cx, copy.children[key % 8], key / 8, level + 1));
    }
    cx.alloc(copy)
}

pub fn trie() -> Outcome {
    let (mut state, mut sum) = (State::START, 0);
    let kept = scope(|cx| cx.root(cx.alloc_slice(17, |_| GcCell::<Trie<'_>>::empty())));
    let stall = worst_batch(40_000, |batch| {
        scope(|cx| {
            let (latest, snapshots) = Gc::as_ref(kept.get(cx)).split_first().unwrap();
            for _ in 0..100 {
                let key = state.below(1 << 20);
                let trie = counted(cx, latest.get(), key, 0);
                latest.set(cx, trie);
                sum += trie.children[key % 8].unwrap().count;
            }
            if batch % 100 == 0 {
                snapshots[batch / 100 % 16].set(cx, latest.get());
            }
        });
    });
    (sum, stall)
}

#[derive(Trace)]
enum Expr<'gc> {
    Number(u64),
    Negate(Gc<'gc, Expr<'gc>>),
    Add(Gc<'gc, Expr<'gc>>, Gc<'gc, Expr<'gc>>),
    Choose(Gc<'gc, Expr<'gc>>, Gc<'gc, Expr<'gc>>, Gc<'gc, Expr<'gc>>),
}

fn parse<'gc>(cx: Scope<'gc>, state: &mut State, depth: u32) -> Gc<'gc, Expr<'gc>> {
    let kind = if depth == 0 { 0 } else { 1 + state.below(4) };
    if kind == 0 {
        return cx.alloc(Expr::Number(state.tick()));
    }
    let mut part = || parse(cx, state, depth - 1);
    cx.alloc(match kind {
        1 => Expr::Negate(part()),
        2 => Expr::Choose(part(), part(), part()),
        _ => Expr::Add(part(), part()),
    })
}

/// One pass: a copy with each number changed, and the parts in another order.
fn rewrite<'gc>(cx: Scope<'gc>, expr: &Expr<'gc>, sum: &mut u64) -> Gc<'gc, Expr<'gc>> {
    cx.alloc(match expr {
        Expr::Number(number) => {
            *sum += number;
            Expr::Number(number + 1)
        }
        Expr::Negate(a) => Expr::Negate(rewrite(cx, a, sum)),
        Expr::Add(a, b) => Expr::Add(rewrite(cx, b, sum), rewrite(cx, a, sum)),
        Expr::Choose(a, b, c) => Expr::Choose(rewrite(cx, a, sum), rewrite(cx, c, sum), rewrite(cx, b, sum)),
    })
}

pub fn rewrites() -> Outcome {
    const FUNCTIONS: usize = 2000;
    const PASSES: usize = 6;
    let (mut state, mut sum) = (State::START, 0);
    let program = scope(|cx| cx.root(cx.alloc_slice(FUNCTIONS, |_| GcCell::<Expr<'_>>::empty())));
    let stall = worst_batch(8 * PASSES * FUNCTIONS, |step| {
        scope(|cx| {
            let function = &program.get(cx)[step % FUNCTIONS];
            let rewritten = function.get().filter(|_| !(step / FUNCTIONS).is_multiple_of(PASSES));
            function.set(
                cx,
                rewritten.map_or_else(|| parse(cx, &mut state, 9), |old| rewrite(cx, &old, &mut sum)),
            );
        });
    });
    (sum, stall)
}

#[derive(Trace)]
struct Record<'gc> {
    name: Gc<'gc, str>,
}

/// `strings`, with the strings in the heap.
pub fn texts() -> Outcome {
    let (mut state, mut sum) = (State::START, 0);
    let table = scope(|cx| cx.root(cx.alloc_slice(RECORDS, |_| GcCell::<Record<'_>>::empty())));
    let stall = worst_batch(RECORD_STEPS / 200, |_| {
        scope(|cx| {
            let table = table.get(cx);
            for _ in 0..200 {
                let (name, slot) = state.borrowed_record();
                let record = black_box(cx.alloc(Record { name: cx.alloc_str(name) }));
                if let Some(slot) = slot.map(|slot| &table[slot]) {
                    sum += slot.get().map_or(0, |old| name_sum(&old.name));
                    slot.set(cx, record);
                }
            }
        });
    });
    (sum, stall)
}
