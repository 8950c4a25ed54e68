//! What each thread of the soak does to the shared graph.

use g1gc::{Heap, Pinned, Root, Scope};

use crate::common::Rng;
use crate::node::{Checked, Node, Ref, Shared};

/// What a thread keeps between its scopes.
pub struct Worker {
    rng: Rng,
    held: Option<(u64, Root<Node<'static>>)>,
    pinned: [Option<(u64, Pinned<[u64]>)>; 8],
}

impl Worker {
    pub fn new(seed: u64) -> Worker {
        Worker { rng: Rng::new(seed), held: None, pinned: Default::default() }
    }

    /// One scope's worth of work.
    pub fn work(&mut self, heap: &Heap, shared: &Root<Shared<'static>>) {
        heap.scope(|cx| {
            let shared = shared.get(cx);
            for _ in 0..=self.rng.below(40) {
                self.change(cx, &shared);
            }
            if self.rng.below(5000) == 0 {
                // Long enough for a request to stop to give up, when the pause target is short.
                std::thread::sleep(std::time::Duration::from_millis(15));
            }
            if self.rng.below(500) == 0 {
                // As with a thread pool, this scope waits for another thread's.
                std::thread::scope(|threads| _ = threads.spawn(|| heap.scope(|cx| cx.charge(64 << 10))));
            }
        });
        for (id, words) in self.pinned.iter().flatten() {
            assert!(words.iter().all(|word| word == id), "a pinned object changed");
        }
        match self.rng.below(20_000) {
            0 => heap.collect(),
            1 => _ = heap.reserve(1 << 20),
            _ => {}
        }
    }

    /// The end of a short random walk.
    fn pick<'gc>(&mut self, shared: &Shared<'gc>) -> Option<Ref<'gc>> {
        let mut node = shared.table[self.rng.below(shared.table.len())].get()?;
        for _ in 0..self.rng.below(5) {
            node.id();
            let next = match self.rng.below(3) {
                2 => node.list.read().last().map(|entry| entry.get()),
                cell => node.cells[cell].get(),
            };
            node = next.unwrap_or(node);
        }
        Some(node)
    }

    fn fresh<'gc>(&mut self, cx: Scope<'gc>) -> Ref<'gc> {
        let words = if self.rng.below(1000) == 0 { self.rng.below(6000) } else { self.rng.below(12) };
        let child = (0..self.rng.below(4)).fold(None, |child, _| Some(Node::new(cx, 1, child)));
        Node::new(cx, words, child)
    }

    fn change<'gc>(&mut self, cx: Scope<'gc>, shared: &Shared<'gc>) {
        let (slot, cell) = (&shared.table[self.rng.below(shared.table.len())], self.rng.below(2));
        let (Some(a), Some(b)) = (self.pick(shared), self.pick(shared)) else {
            return slot.set(cx, self.fresh(cx));
        };
        match self.rng.below(24) {
            // Replacing whole entries is what keeps the live data bounded.
            0..4 => slot.set(cx, self.fresh(cx)),
            4 => a.cells[cell].set(cx, self.fresh(cx)),
            5 => a.cells[cell].set(cx, b),
            6..9 => a.cells[cell].set(cx, b.cells[cell].swap(cx, None)),
            9 => _ = a.cells[cell].compare_exchange(cx, a.cells[cell].get(), None),
            10..13 => {
                let taken = b.list.write(cx).pop().unwrap_or_else(|| Checked::new(self.fresh(cx)));
                let mut list = a.list.write(cx);
                list.truncate(2);
                list.shrink_to(8);
                // Now and then the list is long enough to be visited beside pauses.
                list.extend(std::iter::repeat_n(taken, if self.rng.below(500) == 0 { 20_000 } else { 1 }));
            }
            13 => *a.weak.write(cx) = Some((b.id(), cx.weak(b))),
            14 | 15 => {
                if let Some((id, weak)) = *a.weak.read()
                    && let Some(target) = weak.upgrade(cx)
                {
                    assert_eq!(target.id(), id, "a weak pointer leads to another node");
                    b.cells[cell].set(cx, target);
                }
            }
            16 => Node::check_hash(a),
            17 => {
                if let Some((id, root)) = self.held.replace((a.id(), cx.root(a))) {
                    assert_eq!(root.get(cx).id(), id, "a root leads to another node");
                }
            }
            18 => self.pinned[self.rng.below(8)] = (cell == 0).then(|| (a.id(), cx.pin(a.words()))),
            19 => (0..8).for_each(|_| _ = self.fresh(cx)),
            _ => {
                let taken = self.exchange(cx, shared, a, b.cells[cell].swap(cx, None).unwrap_or(b));
                a.cells[cell].set(cx, taken.map(Checked::get));
            }
        }
    }

    /// Puts `node` into one of the collections, and takes another out.
    fn exchange<'gc>(
        &mut self,
        cx: Scope<'gc>,
        shared: &Shared<'gc>,
        key: Ref<'gc>,
        node: Ref<'gc>,
    ) -> Option<Checked<'gc>> {
        let node = Checked::new(node);
        match self.rng.below(4) {
            0 => {
                shared.stack.insert(cx, 0, Some((node, node)));
                let (first, second) = (shared.stack.len() > 50).then(|| shared.stack.pop(cx))???;
                assert_eq!(first.get().id(), second.get().id(), "an element was torn");
                Some(first)
            }
            1 => {
                shared.map.insert(cx, self.rng.below(200), node);
                shared.map.remove(cx, &self.rng.below(200))
            }
            2 => {
                let (id, old) = shared.annotations.insert(cx, key, (key.id(), node))?;
                assert_eq!(id, key.id(), "an entry is under another key");
                Some(old)
            }
            _ => shared.latest.swap(cx, Some(node)),
        }
    }
}
