//! The names of a snapshot's edges.

use std::any::type_name;
use std::collections::{BTreeMap, VecDeque};

use g1gc::{
    Gc, GcCell, GcCopyCell, GcLock, GcMap, GcOnceCell, GcOrderedMap, GcSet, GcVec, Rebrand, Trace,
    TracedKeys, Tracer, TracerMut, Weak,
};
use indexmap::{IndexMap, IndexSet};

use crate::common::{TINY, heap};
use crate::read::Snapshot;

/// The pointer that every case is made of.
type Leaf<'gc> = Gc<'gc, u16>;

/// Roots the value, and checks the names of all its edges, in order.
macro_rules! assert_edges {
    (|$cx:ident, $leaf:ident| $value:expr, $expected:expr) => {{
        let heap = heap(TINY);
        let _root = heap.scope(|$cx| {
            let $leaf: Leaf<'_> = $cx.alloc(7u16);
            $cx.root($cx.alloc($value))
        });
        assert_eq!(Snapshot::of(&heap).rooted().edge_names(), $expected);
    }};
}

#[derive(Clone, Copy, Trace)]
enum Value<'gc> {
    Nil,
    Text(Leaf<'gc>),
    Pair(u8, Leaf<'gc>),
    Range { from: Leaf<'gc>, to: Option<Leaf<'gc>> },
}

#[derive(Clone, Copy, Trace)]
struct Span<'gc> {
    line: u32,
    file: Leaf<'gc>,
}

#[test]
fn fields_are_named_as_in_the_source() {
    #[derive(Trace)]
    struct Wrapper<'gc>(u8, Leaf<'gc>);
    #[derive(Trace)]
    struct Item<'gc, T> {
        r#type: Leaf<'gc>,
        größe: GcCell<'gc, u16>,
        absent: Option<Leaf<'gc>>,
        #[trace(skip)]
        _note: String,
        span: Span<'gc>,
        wrapper: Wrapper<'gc>,
        generic: T,
        weak: Weak<'gc, u16>,
    }
    assert_edges!(
        |cx, leaf| Item {
            r#type: leaf,
            größe: GcCell::new(leaf),
            absent: None,
            _note: String::new(),
            span: Span { line: 1, file: leaf },
            wrapper: Wrapper(0, leaf),
            generic: (1u8, (leaf, Some(leaf))),
            weak: cx.weak(leaf),
        },
        ["type", "größe", "span.file", "wrapper.1", "generic.1.0", "generic.1.1", "weak"]
    );
}

#[test]
fn an_enum_names_its_variant() {
    assert_edges!(|cx, leaf| Value::Text(leaf), ["Text"]);
    assert_edges!(
        |cx, leaf| [Value::Nil, Value::Pair(1, leaf), Value::Range { from: leaf, to: Some(leaf) }],
        ["[1].Pair.1", "[2].Range.from", "[2].Range.to"]
    );
}

#[test]
fn containers_add_an_index_and_wrappers_nothing() {
    #[derive(Trace)]
    struct Frame<'gc> {
        rows: Vec<Vec<Option<Leaf<'gc>>>>,
        boxed: Box<Span<'gc>>,
        queue: VecDeque<Leaf<'gc>>,
        sorted: BTreeMap<String, Leaf<'gc>>,
        stack: GcLock<Vec<Value<'gc>>>,
        variable: GcCopyCell<Value<'gc>>,
        once: GcOnceCell<Result<Span<'gc>, ()>>,
    }
    assert_edges!(
        |cx, leaf| Frame {
            rows: vec![vec![], vec![None, None, Some(leaf)]],
            boxed: Box::new(Span { line: 1, file: leaf }),
            queue: [leaf].into(),
            sorted: [("secret".into(), leaf)].into(),
            stack: GcLock::new(vec![Value::Nil, Value::Text(leaf)]),
            variable: GcCopyCell::new(Value::Text(leaf)),
            once: Ok(Span { line: 1, file: leaf }).into(),
        },
        ["rows[1][2]", "boxed.file", "queue[0]", "sorted[0]", "stack[1].Text", "variable.Text", "once.file"]
    );
}

#[test]
fn a_slice_names_the_parts_of_its_elements() {
    let heap = heap(TINY);
    let _root = heap.scope(|cx| cx.root(cx.alloc_slice(2, |_| Span { line: 1, file: cx.alloc(7) })));
    assert_eq!(Snapshot::of(&heap).rooted().edge_names(), ["[0].file", "[1].file"]);
}

#[test]
fn a_vectors_elements_hang_from_its_owner() {
    #[derive(Trace)]
    struct Lists<'gc> {
        plain: GcVec<'gc, Leaf<'gc>>,
        mapped: GcVec<'gc, Span<'gc>>,
        stamped: GcVec<'gc, Value<'gc>>,
    }
    assert_edges!(
        |cx, leaf| {
            let plain = GcVec::from_iter(cx, [leaf; 3]);
            plain.pop(cx);
            let mapped = GcVec::from_iter(cx, [Span { line: 1, file: leaf }]);
            Lists { plain, mapped, stamped: GcVec::from_iter(cx, [Value::Nil, Value::Text(leaf)]) }
        },
        ["plain[0]", "plain[1]", "mapped[0].file", "stamped[1].Text"]
    );
}

#[test]
fn a_buffer_counts_toward_its_owner() {
    let heap = heap(TINY);
    let _root = heap.scope(|cx| cx.root(cx.alloc(GcVec::from_iter(cx, 0..10_000u64))));
    let snapshot = Snapshot::of(&heap);
    heap.collect();
    assert_eq!(snapshot.objects().len(), 1);
    assert_eq!(snapshot.only(type_name::<GcVec<'_, u64>>()).size, heap.stats().used_bytes);
}

#[test]
fn a_maps_entries_have_keys_and_values() {
    let heap = heap(TINY);
    let _root = heap.scope(|cx| {
        let map = cx.alloc(GcMap::<Gc<'_, str>, (Leaf<'_>, Leaf<'_>)>::new());
        for key in ["kept", "removed"] {
            map.insert(cx, cx.alloc_str(key), (cx.alloc(1), cx.alloc(2)));
        }
        map.remove(cx, "removed");
        cx.root(map)
    });
    let snapshot = Snapshot::of(&heap);
    let names = snapshot.rooted().edge_names();
    let slot = names[0].strip_suffix(".key").unwrap();
    assert!(slot.trim_matches(['[', ']']).parse::<u8>().is_ok(), "{slot}");
    assert_eq!(names, ["key", "value.0", "value.1"].map(|part| format!("{slot}.{part}")));
}

#[test]
fn sets_and_ordered_maps_read_as_maps_do() {
    assert_edges!(
        |cx, leaf| (
            TracedKeys(IndexMap::from([(leaf, leaf)])),
            TracedKeys(IndexSet::from([cx.alloc(1u16), leaf]))
        ),
        ["0[0].key", "0[0].value", "1[0]", "1[1]"]
    );
    let heap = heap(TINY);
    let _root = heap.scope(|cx| {
        let (leaf, map) = (cx.alloc(7u16), GcOrderedMap::new());
        map.insert(cx, leaf, leaf);
        cx.root(cx.alloc((map, GcSet::from_iter(cx, [(leaf, leaf)]))))
    });
    let snapshot = Snapshot::of(&heap);
    let without_slot = |name: &str| format!("{}{}", &name[..1], name.split_once(']').unwrap().1);
    let names = Vec::from_iter(snapshot.rooted().edge_names().into_iter().map(without_slot));
    assert_eq!(names, ["0.key", "0.value", "1.0", "1.1"]);
    assert_eq!(snapshot.objects().len(), 2);
}

#[test]
fn names_come_through_an_impl_written_by_hand() {
    struct Two<T>(T, T);
    // SAFETY: both visits show both parts, and there is nothing else.
    unsafe impl<'gc, T: Trace<'gc>> Trace<'gc> for Two<T> {
        fn trace(&self, tracer: &mut Tracer<'_>) {
            tracer.visit(&self.0);
            tracer.visit(&self.1);
        }
        fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
            tracer.visit(&mut self.0);
            tracer.visit(&mut self.1);
        }
    }
    // SAFETY: only the brand changes.
    unsafe impl Rebrand for Two<Leaf<'_>> {
        type At<'a> = Two<Leaf<'a>>;
    }
    // SAFETY: as above.
    unsafe impl Rebrand for Two<Span<'_>> {
        type At<'a> = Two<Span<'a>>;
    }
    #[derive(Trace)]
    struct Outer<'gc> {
        spans: Two<Span<'gc>>,
    }
    assert_edges!(|cx, leaf| Two(leaf, leaf), ["[0]", "[1]"]);
    assert_edges!(
        |cx, leaf| Outer { spans: Two(Span { line: 1, file: leaf }, Span { line: 2, file: leaf }) },
        ["spans.file", "spans.file"]
    );
}

#[test]
fn a_deep_chain_of_boxes_has_short_names() {
    const DEPTH: usize = 50_000;
    #[derive(Trace)]
    struct Link<'gc> {
        item: Leaf<'gc>,
        rest: Option<Box<Link<'gc>>>,
    }
    let heap = heap("-Xmx16m");
    let root = heap.scope(|cx| {
        let item = cx.alloc(7);
        let chain = (0..DEPTH).fold(None, |rest, _| Some(Box::new(Link { item, rest })));
        cx.root(cx.alloc(GcLock::new(chain)))
    });
    let snapshot = Snapshot::of(&heap);
    let names = snapshot.rooted().edge_names();
    assert_eq!((names.len(), &names[..3]), (DEPTH, &["item", "rest.item", "rest.rest.item"][..]));
    assert_eq!(names[DEPTH - 1], format!("{}…", ["rest"; 16].join(".")));
    // Dropping it whole would recurse.
    heap.scope(|cx| {
        let mut chain = root.get(cx).write(cx).take();
        while let Some(link) = chain {
            chain = link.rest;
        }
    });
}

#[test]
fn each_element_of_long_vectors_keeps_its_own_name() {
    const LEN: usize = 40_000;
    let expected = ["0", "1"].map(|field| (0..LEN).map(move |index| format!("{field}[{index}]")));
    let heap = heap(TINY);
    let _roots = heap.scope(|cx| {
        let leaf = cx.alloc(7u16);
        [(); 2].map(|()| cx.root(cx.alloc((vec![leaf; LEN], vec![leaf; LEN]))))
    });
    let snapshot = Snapshot::of(&heap);
    for root in &snapshot.only("(GC roots)").edges {
        assert!(snapshot.0[root.to].edge_names().into_iter().eq(expected.clone().into_iter().flatten()));
    }
}
