//! The containers of the standard library keep their pointers, and its leaves are accepted.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, LinkedList, VecDeque};
use std::num::NonZero;
use std::ops::{Bound, ControlFlow};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, OnceLock, RwLock, mpsc};
use std::task::Poll;
use std::time::Duration;

use g1gc::{Leaf, Trace};

use crate::harness::{Number, number, survives};

fn sum<'a, 'gc: 'a>(numbers: impl IntoIterator<Item = &'a Number<'gc>>) -> u64 {
    numbers.into_iter().map(|number| **number).sum()
}

#[test]
fn tuples_and_arrays() {
    survives!(
        |cx| (1_u8, number(cx, 2), 3_u16, (), 'x', "y", 0.5, [number(cx, 3); 2], true, 0, 0, number(cx, 4)),
        |v| (*v.1, sum(&v.7), *v.11),
        (2, 6, 4),
    );
}

#[test]
fn arrays_on_both_sides_of_the_map_limit() {
    survives!(|cx| std::array::from_fn::<_, 64, _>(|i| number(cx, i as u64)), |v| sum(&*v), 2016);
    survives!(|cx| std::array::from_fn::<_, 65, _>(|i| number(cx, i as u64)), |v| sum(&*v), 2080);
}

#[test]
fn options_with_and_without_a_null_niche() {
    survives!(
        |cx| (Some(number(cx, 1)), None::<Number<'_>>),
        |v| (v.0.map(|n| *n), v.1.is_none()),
        (Some(1), true),
    );
    survives!(
        |cx| [Some(Some(number(cx, 1))), Some(None), None],
        |v| v.map(|outer| outer.map(|inner| inner.map(|n| *n))),
        [Some(Some(1)), Some(None), None],
    );
    survives!(
        |cx| [Some((number(cx, 1), true)), None],
        |v| v.map(|pair| pair.map(|pair| *pair.0)),
        [Some(1), None],
    );
}

#[test]
fn enums_ranges_and_newtypes() {
    survives!(
        |cx| [Ok(number(cx, 1)), Err(number(cx, 2))],
        |v| v.map(|r| r.map(|n| *n).map_err(|n| *n)),
        [Ok(1), Err(2)]
    );
    survives!(
        |cx| (
            number(cx, 1)..number(cx, 2),
            Bound::Excluded(number(cx, 3)),
            Poll::Ready(number(cx, 4)),
            ControlFlow::<_, ()>::Break(number(cx, 5)),
            Reverse(number(cx, 6)),
        ),
        |v| (*v.0.start..*v.0.end, v.1.map(|n| *n), v.2.map(|n| *n), v.3.map_break(|n| *n), *v.4.0),
        (1..2, Bound::Excluded(3), Poll::Ready(4), ControlFlow::Break(5), 6),
    );
}

#[test]
fn boxes_and_sequences() {
    survives!(
        |cx| {
            let numbers = || (1..=10).map(|n| number(cx, n));
            let mut wrapped: VecDeque<_> = numbers().collect();
            wrapped.rotate_left(3);
            let (slice, list): (Box<[_]>, LinkedList<_>) = (numbers().collect(), numbers().collect());
            (Box::new(number(cx, 55)), slice, vec![numbers().collect::<Vec<_>>()], wrapped, list)
        },
        |v| [**v.0, sum(&v.1), sum(&v.2[0]), sum(&v.3), sum(&v.4)],
        [55; 5],
    );
}

#[test]
fn the_values_of_maps() {
    survives!(
        |cx| {
            let entries = || (1..=100).map(|n| (n.to_string(), number(cx, n)));
            (entries().collect::<HashMap<_, _>>(), entries().collect::<BTreeMap<_, _>>())
        },
        |v| (*v.0["7"], sum(v.0.values()), *v.1["7"], sum(v.1.values())),
        (7, 5050, 7, 5050),
    );
}

#[test]
fn leaves_beside_a_pointer() {
    #[derive(Trace)]
    struct Leaves<'gc> {
        pointer: Number<'gc>,
        text: (String, Box<str>, Arc<str>, Cow<'static, str>, &'static str, PathBuf),
        cells: (Cell<u32>, RefCell<String>, OnceCell<u8>),
        locks: (OnceLock<u8>, Mutex<String>, RwLock<u8>, AtomicU32),
        sets: (HashSet<u8>, BTreeSet<u8>, BinaryHeap<u8>),
        other: (NonZero<u8>, Duration, std::ops::RangeInclusive<u8>, Option<std::fs::File>, Leaf<u8>),
        functions: Vec<fn(u8) -> u8>,
        sender: mpsc::Sender<u8>,
    }
    survives!(
        |cx| Leaves {
            pointer: number(cx, 1),
            text: ("a".into(), "b".into(), "c".into(), "d".into(), "e", "f".into()),
            cells: Default::default(),
            locks: Default::default(),
            sets: ([2].into(), [3].into(), [4].into()),
            other: (NonZero::<u8>::MIN, Duration::ZERO, 0..=1, None, Leaf(5)),
            functions: vec![u8::reverse_bits],
            sender: mpsc::channel().0,
        },
        |v| (*v.pointer, &*v.text.2, v.locks.3.load(Ordering::SeqCst), v.sets.2.peek(), v.functions[0](1)),
        (1, "c", 0, Some(&4), 128),
    );
}
