//! `GcMap` and `GcVec` against hashbrown with foldhash and `Vec`. For writes, those are in a `RefCell`.
//!
//! Both sides of a case run the same keys in the same random order, and take turns. The collections are old, and a
//! written pointer is young. An argument picks the cases whose names contain it.

use std::cell::RefCell;
use std::hash::Hash;
use std::hint::black_box;
use std::time::Instant;

use g1gc::{Gc, GcMap, GcVec, Heap, Identity, Interner, Scope, Trace};

type HashMap<K, V> = hashbrown::HashMap<K, V, foldhash::fast::RandomState>;

/// The operations in one turn. It is too many for the branch predictor to learn their order.
const OPERATIONS: usize = 200_000;
const TURNS: usize = 5;
/// Each round has new maps, since the collisions in a small one depend on its seed.
const ROUNDS: usize = 9;
const SIZES: [usize; 3] = [4, 16, 100_000];
const VEC_LEN: usize = 1024;

#[derive(Clone, Copy, Trace)]
enum Value<'gc> {
    Number(f64),
    Object(Gc<'gc, u64>),
}

/// An interned name as an interpreter has it, with a hash of its own.
#[derive(Clone, Copy, Trace)]
struct Symbol<'gc>(Gc<'gc, Name<'gc>>);

#[derive(Trace)]
struct Name<'gc> {
    hash: u64,
    text: Gc<'gc, str>,
}

impl Hash for Symbol<'_> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl PartialEq for Symbol<'_> {
    fn eq(&self, other: &Self) -> bool {
        Gc::ptr_eq(self.0, other.0)
    }
}

impl Eq for Symbol<'_> {}

#[derive(Default, Trace)]
struct Fixture<'gc> {
    by_integer: GcMap<'gc, u64, u64>,
    by_identity: GcMap<'gc, Identity<'gc, u64>, u64>,
    by_symbol: GcMap<'gc, Symbol<'gc>, u64>,
    values_by_integer: GcMap<'gc, u64, Value<'gc>>,
    numbers: GcVec<'gc, u64>,
    pointers: GcVec<'gc, Gc<'gc, u64>>,
    values: GcVec<'gc, Value<'gc>>,
}

fn fixture(cx: Scope<'_>, size: usize) -> Gc<'_, Fixture<'_>> {
    let (fixture, names) = (cx.alloc(Fixture::default()), Interner::new());
    for number in 0..size as u64 {
        let text = number.to_string();
        let text = names.intern_with(cx, &*text, || cx.alloc_str(&text));
        fixture.by_integer.insert(cx, number, number);
        fixture.by_identity.insert(cx, Identity(cx.alloc(number)), number);
        fixture.by_symbol.insert(cx, Symbol(cx.alloc(Name { hash: Gc::identity_hash(text), text })), number);
        fixture.values_by_integer.insert(cx, number, Value::Number(0.0));
    }
    fixture.numbers.resize(cx, size, 0);
    fixture.pointers.resize(cx, size, cx.alloc(0));
    fixture.values.resize(cx, size, Value::Number(0.0));
    fixture
}

/// The keys for one turn, picked from `keys` by a xorshift generator.
fn picks<K: Copy>(keys: impl IntoIterator<Item = K>) -> Vec<K> {
    let (keys, mut state) = (Vec::from_iter(keys), 0x9E37_79B9_7F4A_7C15u64);
    let pick = |_| {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        keys[(state >> 33) as usize % keys.len()]
    };
    (0..OPERATIONS).map(pick).collect()
}

/// The nanoseconds of one operation. The collection is opaque each time, so that nothing is hoisted from the loop.
#[inline(never)]
fn turn<C, K: Copy>(collection: &C, keys: &[K], operation: &impl Fn(&C, K) -> u64) -> f64 {
    let (start, mut sum) = (Instant::now(), 0u64);
    for &key in keys {
        sum = sum.wrapping_add(operation(black_box(collection), key));
    }
    black_box(sum);
    start.elapsed().as_secs_f64() * 1e9 / keys.len() as f64
}

/// The best turn of each side.
fn race<A, B, K: Copy>(
    keys: &[K],
    (ours, our_operation): (&A, impl Fn(&A, K) -> u64),
    (peer, peer_operation): (&B, impl Fn(&B, K) -> u64),
) -> [f64; 2] {
    (0..TURNS).fold([f64::MAX; 2], |[a, b], _| {
        [a.min(turn(ours, keys, &our_operation)), b.min(turn(peer, keys, &peer_operation))]
    })
}

fn get<'gc, K: Copy + Trace<'gc> + Hash + Eq>(map: &GcMap<'gc, K, u64>, keys: &[K]) -> [f64; 2] {
    race(
        keys,
        (map, |map, key| map.get(&key).unwrap_or(0)),
        (&HashMap::from_iter(map), |map, key| map.get(&key).copied().unwrap_or(0)),
    )
}

/// The peer hashes the address, as a program may whose objects do not move.
fn get_against_addresses<'gc>(map: &GcMap<'gc, Identity<'gc, u64>, u64>) -> [f64; 2] {
    let peer = HashMap::from_iter(map.iter().map(|(key, value)| (Gc::as_ptr(key.0), value)));
    race(
        &picks(map.keys()),
        (map, |map, key| map.get(&key).unwrap_or(0)),
        (&peer, |map, key| map.get(&Gc::as_ptr(key.0)).copied().unwrap_or(0)),
    )
}

fn overwrite<'gc, V: Copy + Trace<'gc>>(cx: Scope<'gc>, map: &GcMap<'gc, u64, V>, value: V) -> [f64; 2] {
    race(
        &picks(map.keys()),
        (map, move |map, key| map.insert(cx, key, value).is_some().into()),
        (&RefCell::new(HashMap::from_iter(map)), move |map, key| {
            map.borrow_mut().insert(key, value).is_some().into()
        }),
    )
}

fn remove_and_insert<'gc>(cx: Scope<'gc>, map: &GcMap<'gc, u64, u64>) -> [f64; 2] {
    race(
        &picks(map.keys()),
        (map, move |map, key| {
            let value = map.remove(cx, &key).unwrap_or(0);
            map.insert(cx, key, value).unwrap_or(0)
        }),
        (&RefCell::new(HashMap::from_iter(map)), |map, key| {
            let value = map.borrow_mut().remove(&key).unwrap_or(0);
            map.borrow_mut().insert(key, value).unwrap_or(0)
        }),
    )
}

fn set<'gc, T: Copy + Trace<'gc>>(cx: Scope<'gc>, vec: &GcVec<'gc, T>, value: T) -> [f64; 2] {
    race(
        &picks(0..vec.len()),
        (vec, move |vec, index| {
            vec.set(cx, index, value);
            0
        }),
        (&RefCell::new(vec.to_vec()), move |vec, index| {
            vec.borrow_mut()[index] = value;
            0
        }),
    )
}

/// Pushes, and begins again whenever the vector is as long as it was.
fn push<'gc, T: Copy + Trace<'gc>>(cx: Scope<'gc>, vec: &GcVec<'gc, T>, value: T) -> [f64; 2] {
    race(
        &Vec::from_iter((0..vec.len()).cycle().take(OPERATIONS)),
        (vec, move |vec, index| {
            if index == 0 {
                vec.truncate(cx, 0);
            }
            vec.push(cx, value);
            0
        }),
        (&RefCell::new(vec.to_vec()), move |vec, index| {
            if index == 0 {
                vec.borrow_mut().truncate(0);
            }
            vec.borrow_mut().push(value);
            0
        }),
    )
}

/// Has another thread write too, so that the vector is no longer one thread's.
fn set_shared<'gc>(cx: Scope<'gc>, vec: &GcVec<'gc, u64>) -> [f64; 2] {
    let shared = cx.share();
    std::thread::scope(|threads| _ = threads.spawn(|| shared.join(|cx| vec.set(cx, 0, 1))));
    set(cx, vec, 1)
}

type Case = for<'gc> fn(Scope<'gc>, &Fixture<'gc>) -> [f64; 2];

const MAP_CASES: &[(&str, Case)] = &[
    ("get by integer", |_, f| get(&f.by_integer, &picks(f.by_integer.keys()))),
    ("get by `Identity`", |_, f| get(&f.by_identity, &picks(f.by_identity.keys()))),
    ("get by interned key", |_, f| get(&f.by_symbol, &picks(f.by_symbol.keys()))),
    ("get of an absent integer", |_, f| get(&f.by_integer, &picks(1 << 32..(1 << 32) + OPERATIONS as u64))),
    ("get by `Identity`, against addresses", |_, f| get_against_addresses(&f.by_identity)),
    ("insert over a number", |cx, f| overwrite(cx, &f.by_integer, 1)),
    ("insert over an enum", |cx, f| overwrite(cx, &f.values_by_integer, Value::Object(cx.alloc(1)))),
    ("remove and insert", |cx, f| remove_and_insert(cx, &f.by_integer)),
];

const VEC_CASES: &[(&str, Case)] = &[
    ("set a number", |cx, f| set(cx, &f.numbers, 1)),
    ("set a pointer", |cx, f| set(cx, &f.pointers, cx.alloc(1))),
    ("set an enum", |cx, f| set(cx, &f.values, Value::Object(cx.alloc(1)))),
    ("push a number", |cx, f| push(cx, &f.numbers, 1)),
    ("push a pointer", |cx, f| push(cx, &f.pointers, cx.alloc(1))),
    ("push an enum", |cx, f| push(cx, &f.values, Value::Object(cx.alloc(1)))),
    ("set a number, shared", |cx, f| set_shared(cx, &f.numbers)),
];

/// The round with the median ratio, as a cell of the table.
fn measure(heap: &Heap, case: Case, size: usize) -> String {
    let mut rounds = [(); ROUNDS].map(|()| {
        let root = heap.scope(|cx| cx.root(fixture(cx, size)));
        heap.collect();
        heap.scope(|cx| case(cx, &root.get(cx)))
    });
    rounds.sort_by(|a, b| (a[0] / a[1]).total_cmp(&(b[0] / b[1])));
    let [ours, peer] = rounds[ROUNDS / 2];
    format!("{ours:.1} / {peer:.1} = {:.2}", ours / peer)
}

fn main() {
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let heap = Heap::new(Default::default()).unwrap();
    for (collection, cases, sizes) in [("GcMap", MAP_CASES, &SIZES[..]), ("GcVec", VEC_CASES, &[VEC_LEN])] {
        println!("\n{collection} of {sizes:?}: its nanoseconds / the peer's");
        for &(name, case) in cases.iter().filter(|(name, _)| name.contains(&filter)) {
            let cells = Vec::from_iter(sizes.iter().map(|&size| measure(&heap, case, size)));
            println!("| {name} | {} |", cells.join(" | "));
        }
    }
}
