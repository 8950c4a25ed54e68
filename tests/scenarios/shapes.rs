//! Objects of any size and alignment, and their identity hashes, through every way of moving.

use std::collections::HashSet;
use std::fmt::Display;

use g1gc::__testing::ManualHeap;
use g1gc::{Gc, GcCell, Root, Trace};

use crate::common::*;

/// Copies, promotes, evacuates from old, fails to evacuate and compacts, with `check` after each.
fn through_every_move(heap: &ManualHeap, check: impl Fn()) {
    let moves: [&dyn Fn(); 6] = [
        &|| heap.young(),
        &|| (0..16).for_each(|_| heap.young()),
        &|| {
            heap.start_cycle();
            heap.finish_cycle();
        },
        &|| heap.collect(),
        &|| {
            heap.limit_copying(0);
            heap.start_cycle();
            heap.finish_cycle();
        },
        &|| heap.collect(),
    ];
    for step in moves {
        check();
        step();
    }
    check();
}

macro_rules! aligned {
    ($($name:ident: $align:literal),*) => {$(
        #[test]
        fn $name() {
            #[derive(Trace)]
            #[repr(align($align))]
            struct Aligned<'gc>(GcCell<'gc, usize>, Token);

            let (heap, drops) = (ManualHeap::new(&format!("{TINY} -XX:G1HeapWastePercent=0")), Drops::default());
            let make = |id| heap.scope(|cx| {
                let value = || Aligned(GcCell::new(cx.alloc(id)), drops.token());
                (id, cx.root(cx.alloc(value())), cx.root(cx.alloc_slice(id % 3, |_| value())))
            });
            let mut roots: Vec<_> = (0..24).map(make).collect();
            roots.retain(|(id, ..)| id % 2 == 1);
            through_every_move(&heap, || heap.scope(|cx| {
                for (id, one, slice) in &roots {
                    let (one, slice) = (one.get(cx), slice.get(cx));
                    assert_eq!([Gc::as_ptr(one).addr() % $align, slice.as_ptr().addr() % $align], [0, 0]);
                    assert_eq!(slice.len(), id % 3);
                    assert!(slice.iter().chain([&*one]).all(|value| value.0.get().as_deref() == Some(id)));
                }
            }));
            drop(heap);
            assert_eq!(drops.count(), 48);
        }
    )*};
}

aligned!(aligned_to_16: 16, aligned_to_512: 512, aligned_to_4096: 4096, aligned_to_a_region: 16384, aligned_beyond: 65536);

#[test]
fn empty_values_are_objects_of_their_own() {
    let heap = ManualHeap::new(TINY);
    // Enough that some end exactly at a region's end.
    let cells = heap.scope(|cx| {
        cx.root(cx.alloc_slice(3000, |_| (GcCell::new(cx.alloc(())), GcCell::new(cx.alloc_str("")))))
    });
    let units = heap.scope(|cx| cx.root(cx.alloc_slice(1 << 20, |_| ())));
    through_every_move(&heap, || {
        heap.scope(|cx| {
            let addresses: HashSet<_> =
                cells.get(cx).iter().map(|pair| Gc::as_ptr(pair.0.get().unwrap())).collect();
            assert_eq!((addresses.len(), units.get(cx).len()), (3000, 1 << 20));
            assert!(cells.get(cx).iter().all(|pair| pair.1.get().unwrap().is_empty()));
        });
    });
}

#[test]
fn slices_of_every_length_keep_their_bytes_and_hashes() {
    let heap = ManualHeap::new(&format!("{TINY} -XX:G1HeapWastePercent=0"));
    let lengths = (0..70).chain(8150..8200).chain(16350..16400).chain([100_000]);
    let byte = |len: usize, index: usize| (len * 7 + index) as u8;
    let slices: Vec<(Root<[u8]>, u64)> = heap.scope(|cx| {
        let make = |len| {
            let (_garbage, slice) =
                (cx.alloc_slice(len % 97, |_| 0u8), cx.alloc_slice(len, |index| byte(len, index)));
            (cx.root(slice), Gc::identity_hash(slice))
        };
        lengths.map(make).collect()
    });
    through_every_move(&heap, || {
        heap.scope(|cx| {
            for (slice, hash) in slices.iter().map(|(root, hash)| (root.get(cx), hash)) {
                assert!(slice.iter().enumerate().all(|(index, &found)| found == byte(slice.len(), index)));
                assert_eq!(Gc::identity_hash(slice), *hash);
            }
        });
    });
}

#[test]
fn a_full_region_of_hashed_objects_grows_as_it_slides() {
    let heap = heap(TINY);
    let all: Vec<_> = heap.scope(|cx| (0..20_000u64).map(|id| cx.root(cx.alloc(id))).collect());
    let kept: Vec<_> =
        all.into_iter().enumerate().filter(|(id, _)| id % 8 != 0).map(|(_, root)| root).collect();
    let read = || {
        heap.scope(|cx| {
            kept.iter().map(|root| (*root.get(cx), Gc::identity_hash(root.get(cx)))).collect::<Vec<_>>()
        })
    };
    let before = read();
    for _ in 0..3 {
        heap.collect();
        assert_eq!(read(), before);
    }
}

#[test]
fn objects_that_reuse_an_address_get_different_hashes() {
    let heap = ManualHeap::new(TINY);
    let born = |_| {
        heap.young();
        heap.scope(|cx| {
            let object = cx.alloc(0u8);
            (Gc::as_ptr(object).addr(), Gc::identity_hash(object))
        })
    };
    let (addresses, hashes): (HashSet<_>, HashSet<_>) = (0..1000).map(born).unzip();
    assert!(addresses.len() < 500, "the test needs addresses to be reused");
    assert_eq!(hashes.len(), 1000);
}

#[test]
fn cells_of_unsized_values_are_one_word_and_follow_moves() {
    type Cells<'gc> = (
        GcCell<'gc, str>,
        GcCell<'gc, [u16]>,
        GcCell<'gc, dyn Display + 'gc>,
        GcCell<'gc, dyn Display + 'gc>,
    );
    assert_eq!(
        [size_of::<Cells<'_>>(), size_of::<Option<Gc<'_, u8>>>(), size_of::<Root<u8>>()],
        [4, 1, 1].map(|pointers| pointers * size_of::<usize>())
    );
    let heap = ManualHeap::new(TINY);
    let cells: Root<Cells<'static>> = heap.scope(|cx| {
        let cells: Gc<'_, Cells<'_>> = cx.alloc(Default::default());
        cells.0.set(cx, cx.alloc_str("text"));
        cells.1.set(cx, cx.alloc_slice(3, |index| index as u16));
        cells.2.set(cx, Gc::unsize(cx.alloc(cx.alloc_str("inner"))));
        cells.3.set(cx, Gc::unsize(cx.alloc(1.5)));
        cx.root(cells)
    });
    through_every_move(&heap, || {
        let shown = heap.scope(|cx| {
            let (text, numbers, first, second) = &*cells.get(cx);
            format!(
                "{} {:?} {} {}",
                text.get().unwrap(),
                numbers.get().unwrap(),
                first.get().unwrap(),
                second.get().unwrap()
            )
        });
        assert_eq!(shown, "text [0, 1, 2] inner 1.5");
    });
}
