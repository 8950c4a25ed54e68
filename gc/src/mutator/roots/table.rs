//! The chunks of one heap, as mutators lease them and as the collector goes through them.

use std::collections::{BTreeMap, HashSet};
use std::mem;
use std::ptr::{self, NonNull};

use super::chunk::{Chunk, ChunkRef, RootNotes, RootRef, matters_to_young_pauses};
use super::lease::Lease;
use crate::mutator::HeapId;
use crate::space::{ObjectRef, RegionIndex, Space, Stopped, Turn};
use crate::sys::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sys::sync::TryChange;
use crate::sys::sync::{IS_MODEL, Mutex, plain};

/// How many chunks a mutator looks at before it makes a new one.
const PROBES: usize = 4;

/// All the chunks of one heap.
pub(crate) struct RootTable {
    heap: HeapId,
    chunks: Mutex<Chunks>,
}

#[derive(Default)]
struct Chunks {
    all: Vec<ChunkRef>,
    /// Those that are not settled. An evacuation's workers settle some, and its end takes those off.
    young: Vec<ChunkRef>,
    /// Where the search for a chunk to lease goes on.
    next_probe: usize,
    /// Marking or the rebuild has yet to scan the chunks below this index. Freeing others only ever moves them down.
    unscanned: usize,
    /// For each candidate, the roots of settled chunks that point into it. No chunk is freed while there are any.
    remembered: BTreeMap<RegionIndex, Vec<RootRef>>,
    /// Whether some of those are with an evacuation.
    are_lent: bool,
}

impl Chunks {
    /// Says whether the chunk was settled.
    fn unsettle(&mut self, chunk: ChunkRef) -> bool {
        let was_settled = !chunk.get().may_hold_young.swap(true, Relaxed);
        self.young.extend(was_settled.then_some(chunk));
        was_settled
    }

    /// Frees a chunk that nobody needs, and says whether it did.
    ///
    /// # Safety
    /// No worker may have it, and if it is freed, neither may the list of young chunks nor the caller.
    unsafe fn free_if_unused(&mut self, chunk: ChunkRef) -> bool {
        let position = chunk.get().position.load(Relaxed);
        let is_needed = chunk.get().is_leased.load(Relaxed) || self.are_lent || !self.remembered.is_empty();
        // SAFETY: the caller's promise, no mutator has the lease or can take it, and the last reference goes below.
        let is_freed = !is_needed && unsafe { chunk.free_if_empty() };
        if is_freed {
            self.all.swap_remove(position);
            self.all.get(position).inspect(|moved| moved.get().position.store(position, Relaxed));
        }
        is_freed
    }

    fn next_unscanned(&mut self) -> Option<ChunkRef> {
        self.unscanned = self.unscanned.min(self.all.len());
        self.unscanned = self.unscanned.checked_sub(1)?;
        Some(self.all[self.unscanned])
    }

    fn remember(&mut self, roots: impl Iterator<Item = (RegionIndex, RootRef)>) {
        roots.for_each(|(region, root)| self.remembered.entry(region).or_default().push(root));
    }
}

impl RootTable {
    pub(in crate::mutator) fn new(heap: HeapId) -> RootTable {
        RootTable { heap, chunks: Mutex::default() }
    }

    /// Ends `lease`, and finds a chunk for its next. Also says whether that is one more for the next pause to scan.
    pub(super) fn exchange(&self, lease: &Lease) -> (ChunkRef, bool) {
        let chunks = &mut *self.chunks.lock();
        let Chunks { all, next_probe, .. } = chunks;
        lease.end();
        let probes = (0..PROBES.min(all.len())).map(|_| {
            *next_probe = (*next_probe + 1) % all.len();
            all[*next_probe]
        });
        let reusable =
            { probes }.find(|chunk| !chunk.get().is_leased.load(Relaxed) && chunk.is_worth_leasing());
        let chunk = reusable.unwrap_or_else(|| {
            let chunk = ChunkRef::new(self.heap);
            chunk.get().position.store(all.len(), Relaxed);
            all.push(chunk);
            chunk
        });
        chunk.get().is_leased.store(true, Relaxed);
        (chunk, chunks.unsettle(chunk))
    }

    /// The chunks that every evacuation has to scan. Those that turn out to be empty are freed instead.
    pub(crate) fn young_chunks(&self, _: Stopped<'_>) -> Vec<ChunkRef> {
        let chunks = &mut *self.chunks.lock();
        let mut young = mem::take(&mut chunks.young);
        // SAFETY: the workers have not started, and this takes it off the list.
        young.retain(|&chunk| !unsafe { chunks.free_if_unused(chunk) });
        chunks.young.clone_from(&young);
        young
    }

    pub(crate) fn count_into(&self, region: RegionIndex) -> usize {
        self.chunks.lock().remembered.get(&region).map_or(0, Vec::len)
    }

    pub(crate) fn forget_into(&self, _: Turn<'_>, region: RegionIndex) {
        self.chunks.lock().remembered.remove(&region);
    }

    /// The other roots that an evacuation of `region` has to update. Their chunks last until its end.
    pub(crate) fn take_into(&self, _: Stopped<'_>, region: RegionIndex) -> Vec<RootRef> {
        let mut chunks = self.chunks.lock();
        let roots = chunks.remembered.remove(&region).unwrap_or_default();
        chunks.are_lent |= !roots.is_empty();
        roots
    }

    pub(crate) fn end_evacuation(&self, _: Stopped<'_>, notes: &RootNotes) {
        let mut chunks = self.chunks.lock();
        chunks.young.retain(|chunk| chunk.get().may_hold_young.load(Relaxed));
        notes.unsettled.iter().for_each(|&chunk| _ = chunks.unsettle(chunk));
        chunks.remember(notes.tracked.iter().copied());
        chunks.are_lent = false;
    }

    pub(crate) fn all_chunks(&self, _: Stopped<'_>) -> Vec<ChunkRef> {
        self.chunks.lock().all.clone()
    }

    /// Comes after all the chunks have been updated.
    pub(crate) fn end_compaction(&self, _: Stopped<'_>) {
        let Chunks { all, young, .. } = &mut *self.chunks.lock();
        *young = all.iter().copied().filter(|chunk| chunk.get().may_hold_young.load(Relaxed)).collect();
    }

    /// Passes the object of every root to `each`.
    pub(crate) fn for_each(&self, stopped: Stopped<'_>, mut each: impl FnMut(ObjectRef)) {
        self.all_chunks(stopped).iter().for_each(|chunk| chunk.objects().for_each(&mut each));
    }

    /// For the verifier: the object of a root that a pause would have to see, and would not.
    pub(crate) fn find_unrecorded(
        &self,
        _: Stopped<'_>,
        space: &Space,
        are_rebuilt: bool,
    ) -> Option<ObjectRef> {
        let Chunks { all, young, remembered, .. } = &*self.chunks.lock();
        let young = HashSet::<_>::from_iter(young.iter().map(|chunk| chunk.0));
        let remembered =
            remembered.iter().flat_map(|(&region, roots)| roots.iter().map(move |&root| (region, root)));
        let remembered = HashSet::<_>::from_iter(remembered);
        all.iter().filter(|chunk| !young.contains(&chunk.0)).find_map(|chunk| {
            let missed = chunk.tracked_roots(space).find(|entry| are_rebuilt && !remembered.contains(entry));
            let is_missed =
                |object| missed.is_some_and(|(region, _)| region == space.geometry.region_of(object));
            chunk.objects().find(|&object| matters_to_young_pauses(space, object) || is_missed(object))
        })
    }

    /// No region is a candidate from now on.
    pub(crate) fn begin_marking(&self, _: Stopped<'_>) {
        let mut chunks = self.chunks.lock();
        chunks.remembered.clear();
        chunks.unscanned = chunks.all.len();
    }

    pub(crate) fn has_more_to_mark(&self) -> bool {
        self.chunks.lock().unscanned != 0
    }

    /// The objects of the next chunk that marking has not had. If it is settled and has none, it is freed.
    pub(crate) fn next_to_mark(&self, _: Turn<'_>) -> Option<Vec<ObjectRef>> {
        let mut chunks = self.chunks.lock();
        let chunk = chunks.next_unscanned()?;
        let objects = chunk.objects().collect();
        if !chunk.get().may_hold_young.load(Relaxed) {
            // SAFETY: no pause is going through the chunks, and a settled one is not on the list.
            unsafe { chunks.free_if_unused(chunk) };
        }
        Some(objects)
    }

    pub(crate) fn begin_rebuild(&self, _: Stopped<'_>) {
        let mut chunks = self.chunks.lock();
        chunks.unscanned = chunks.all.len();
    }

    /// Remembers the next chunk's roots into the candidates, and says whether there was one. A chunk that is not
    /// settled has that done when it settles.
    pub(crate) fn rebuild_next(&self, _: Turn<'_>, space: &Space) -> bool {
        let mut chunks = self.chunks.lock();
        let Some(chunk) = chunks.next_unscanned() else { return false };
        if !chunk.get().may_hold_young.load(Relaxed) {
            chunks.remember(chunk.tracked_roots(space));
        }
        true
    }
}

impl Drop for RootTable {
    fn drop(&mut self) {
        /// A list of the chunks of dropped heaps. It has no lock that a `fork` could leave held.
        static ORPHANS: plain::AtomicPtr<Chunk> = plain::AtomicPtr::new(ptr::null_mut());

        let mut chunks = mem::take(&mut self.chunks.lock().all);
        // Acquire pairs with the Release below.
        let mut orphan = ORPHANS.swap(ptr::null_mut(), Acquire);
        while let Some(chunk) = NonNull::new(orphan).map(ChunkRef) {
            orphan = chunk.get().next_orphan.load(Relaxed);
            chunks.push(chunk);
        }
        // SAFETY: their heaps are gone, and these are the only references apart from handles.
        for chunk in chunks.into_iter().filter(|chunk| !unsafe { chunk.free_if_empty() }) {
            if IS_MODEL {
                // Its counts mean nothing to the model's next run, so it is left to its handles.
                continue;
            }
            let push = |head| {
                chunk.get().next_orphan.store(head, Relaxed);
                Some(chunk.0.as_ptr())
            };
            // It cannot fail, as `push` always gives a value.
            let _ = ORPHANS.try_change(Release, Relaxed, push);
        }
    }
}
