//! Allocation from many threads, and beside memory that is on its way to or from the system.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use super::{Address, Kind, Lab, ObjectRef, RegionIndex, Space, Stopped, TypeInfo, WORD};
use crate::config::Config;

const STOPPED: Stopped<'static> = Stopped::FOR_TEST;

fn space(options: &str) -> Space {
    Space::new(&options.parse::<Config>().unwrap().resolve().unwrap()).unwrap()
}

/// Takes exactly `bytes` of eden.
fn take(space: &Space, bytes: usize) -> Option<Address> {
    let tlab = Lab::default();
    space.refill_tlab(&tlab, bytes, bytes).map(|_| tlab.cursor())
}

/// # Safety
/// The range must be the caller's.
unsafe fn bytes<'a>(range: &Range<Address>) -> &'a mut [u8] {
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts_mut(range.start.as_ptr(), range.end - range.start) }
}

/// Takes pieces of many sizes until the heap is full, and fills each with `mark`. Most buffers are left part used.
fn fill_heap(space: &Space, mark: u8) -> Vec<Range<Address>> {
    let (lab, mut pieces, mut random) = (Lab::default(), Vec::new(), u64::from(mark));
    let kind = [Kind::Eden, Kind::Survivor, Kind::Old, Kind::Eden][usize::from(mark) % 4];
    loop {
        random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let need = WORD * (1 + (random >> 33) as usize % if random >> 60 == 0 { 1000 } else { 32 });
        let start = match kind {
            _ if random >> 54 == 1023 => {
                let taken = space.take_humongous(TypeInfo::of_slice::<u8, [u8]>(), 20_000);
                taken.map(|padding| padding.start + 20_000 - need)
            }
            Kind::Eden => space.refill_tlab(&lab, need, 1024).and_then(|_| lab.bump(need)),
            _ => space.refill_plab(STOPPED, &lab, kind, need, 1024).then(|| lab.bump(need).unwrap()),
        };
        let Some(start) = start else {
            space.retire_lab(STOPPED, &lab, kind);
            return pieces;
        };
        pieces.push(start..start + need);
        // SAFETY: the piece was just taken.
        unsafe { bytes(&(start..start + need)) }.fill(mark);
    }
}

#[test]
fn threads_get_pieces_of_their_own_while_memory_is_trimmed_released_and_paged_in() {
    let space = &space("-Xmx34m -XX:G1HeapRegionSize=16k");
    for _ in 0..4 {
        let is_done = AtomicBool::new(false);
        let pieces = thread::scope(|threads| {
            threads.spawn(|| {
                while !is_done.load(SeqCst) {
                    (0..200).for_each(|_| _ = space.release_one(0));
                    space.expect_in_use(space.max_bytes);
                    space.page_in();
                }
            });
            let fillers = Vec::from_iter((1..=16).map(|mark| threads.spawn(move || fill_heap(space, mark))));
            let pieces = Vec::from_iter(fillers.into_iter().map(|filler| filler.join()));
            is_done.store(true, SeqCst);
            pieces
        });
        for (pieces, mark) in pieces.into_iter().zip(1..) {
            for piece in pieces.unwrap() {
                assert!(piece.end <= space[space.geometry.region_at(piece.start)].top());
                // SAFETY: the threads have ended.
                let found = unsafe { bytes(&piece) };
                assert!(found.iter().all(|&byte| byte == mark), "a piece was lost");
            }
        }
        assert!((space.max_bytes / 10 * 9..=space.max_bytes).contains(&space.charged_bytes()));
        assert!(space.committed_bytes() <= space.max_bytes);
        let regions = Vec::from_iter(space.regions_with_objects().map(|(region, _)| region));
        assert_eq!(
            space.occupancy().used_bytes,
            regions.iter().map(|&region| space.used_bytes(region)).sum::<usize>()
        );
        assert_eq!(space.audit(), Ok(()));
        space.take_young(STOPPED);
        // SAFETY: nothing else uses the heap.
        unsafe { space.free_all(STOPPED, &regions) };
        assert_eq!((space.audit(), space.charged_bytes(), space.occupancy().used_bytes), (Ok(()), 0, 0));
    }
}

#[test]
fn the_top_of_a_closed_region_stands_still() {
    let (space, tlab) = (space("-Xmx1m -XX:G1HeapRegionSize=16k"), Lab::default());
    space.refill_tlab(&tlab, 8, 1024).unwrap();
    let (start, region) = (tlab.cursor(), space.geometry.region_at(tlab.cursor()));
    tlab.bump(24).unwrap();
    space.refill_tlab(&tlab, 8, 1024).unwrap();
    assert_eq!(tlab.cursor(), start + 24, "the rest was not given back");
    take(&space, 16 << 10).unwrap();
    // As a thread would that had read which region is open, and then stalled.
    assert_eq!(space[region].top.cut(space.geometry.end(region), 8, 8), None);
    space.retire_lab(STOPPED, &tlab, Kind::Eden);
    assert_eq!((space[region].top(), space.audit()), (start + 24 + 1024, Ok(())));
}

#[test]
fn a_mutator_waits_for_the_only_regions_left_and_a_pause_does_not() {
    let space = space("-Xmx1m -XX:G1HeapRegionSize=16k");
    let all = 0..space.geometry.region_count() as u32;
    space.pool.lock().send_away(all.clone());
    assert!(!space.refill_plab(STOPPED, &Lab::default(), Kind::Old, 8, 8));
    let mut attempts = 0;
    let result = space.allocating_patiently(16 << 10, |pool| {
        attempts += 1;
        if attempts == 3 {
            pool.return_cold(all.clone());
        }
        (pool.away == 0).then_some(())
    });
    assert_eq!((result, attempts), (Some(()), 3));
    // Nothing that is away could make room for this.
    space.pool.lock().send_away(0..1);
    assert_eq!(space.take_humongous(TypeInfo::of_slice::<u8, [u8]>(), 2 << 20), None);
}

#[test]
fn a_region_whose_holes_are_away_is_not_reused_even_if_it_is_freed() {
    let (space, info) = (space("-Xmx4m -XX:G1HeapRegionSize=128k"), TypeInfo::of_slice::<u8, [u8]>());
    let region_of_next = || space.geometry.region_at(take(&space, 1024).unwrap());
    // SAFETY: the room was just taken, and an empty slice has nothing to initialise.
    let object = unsafe { ObjectRef::publish(take(&space, 1024).unwrap(), info, 0) };
    let region = RegionIndex(0);
    space.take_young(STOPPED);
    // SAFETY: nothing else is in the region.
    unsafe { space.recycle(STOPPED, region, std::iter::once(object.read())) };
    assert_eq!(space.send_holes_away(&mut space.pool.lock()).unwrap().0, region);
    assert_ne!(region_of_next(), region);
    space.take_young(STOPPED);
    // SAFETY: the object is not used again.
    unsafe { space.free(STOPPED, region) };
    assert_ne!(region_of_next(), region);
    space.return_holes(region);
    space.take_young(STOPPED);
    assert_eq!((region_of_next(), space.audit()), (region, Ok(())));
}
