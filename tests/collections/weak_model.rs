//! `Weak`, `WeakRoot`, `WeakMap`, `Interner` and `Pinned` against a model of what is reachable.
//!
//! What is reachable must always be found. What is not may linger, until a full collection.

use std::collections::{BTreeMap, BTreeSet};

use g1gc::{Gc, GcVec, Interner, Pinned, Root, Trace, Weak, WeakMap, WeakRoot};

use crate::support::*;

#[derive(Default, Trace)]
struct Tables<'gc> {
    /// By id, which is also each object's value.
    weaks: GcVec<'gc, Weak<'gc, usize>>,
    links: WeakMap<'gc, usize, Gc<'gc, usize>>,
    interned: Interner<'gc, usize>,
}

#[derive(Default)]
struct Model {
    roots: BTreeMap<usize, Root<usize>>,
    pins: BTreeMap<usize, (Pinned<usize>, usize)>,
    links: BTreeMap<usize, usize>,
    weak_roots: Vec<WeakRoot<usize>>,
}

impl Model {
    fn reachable(&self) -> BTreeSet<usize> {
        let mut found = BTreeSet::new();
        for &start in self.roots.keys().chain(self.pins.keys()) {
            let mut next = Some(start);
            while let Some(id) = next.filter(|&id| found.insert(id)) {
                next = self.links.get(&id).copied();
            }
        }
        found
    }

    fn step<'gc>(&mut self, cx: g1gc::Scope<'gc>, tables: &Tables<'gc>, (op, a, b): (u8, usize, usize)) {
        let pick = |n: usize| tables.weaks.get(n.checked_rem(tables.weaks.len())?)?.upgrade(cx);
        match (op, pick(a), pick(b)) {
            (0..2, Some(a), _) => _ = self.roots.insert(*a, cx.root(a)),
            (2..8, Some(a), _) => _ = (self.roots.remove(&a), self.pins.remove(&a)),
            (8, Some(a), _) => _ = self.pins.insert(*a, (cx.pin(a), Gc::as_ptr(a).addr())),
            (9..14, Some(a), Some(b)) => {
                assert_eq!(tables.links.insert(cx, a, b).map(|old| *old), self.links.insert(*a, *b));
            }
            (14, Some(a), _) => assert_eq!(tables.links.remove(cx, a).map(|old| *old), self.links.remove(&a)),
            _ => {
                let id = tables.weaks.len();
                let new = tables.interned.intern_with(cx, &id, || cx.alloc(id));
                tables.weaks.push(cx, cx.weak(new));
                self.weak_roots.push(cx.weak_root(new));
                if b % 2 == 0 {
                    self.roots.insert(id, cx.root(new));
                }
            }
        }
    }

    /// Looks at `ids`, and returns those that are still there.
    fn check<'gc>(
        &self,
        cx: g1gc::Scope<'gc>,
        tables: &Tables<'gc>,
        ids: &BTreeSet<usize>,
    ) -> BTreeSet<usize> {
        for (id, (pinned, address)) in &self.pins {
            assert_eq!((**pinned, (&raw const **pinned).addr()), (*id, *address));
        }
        let is_there = |&id: &usize| {
            let object = tables.weaks.get(id).unwrap().upgrade(cx);
            assert_eq!(self.weak_roots[id].upgrade(cx).map(Gc::as_ptr), object.map(Gc::as_ptr));
            assert_eq!(tables.interned.get(cx, &id).map(Gc::as_ptr), object.map(Gc::as_ptr));
            let Some(object) = object else { return false };
            assert_eq!((*object, tables.links.get(cx, object).as_deref()), (id, self.links.get(&id)));
            true
        };
        ids.iter().copied().filter(is_there).collect()
    }
}

#[test]
fn weak_pointers_and_tables_agree_with_reachability() {
    under_stress((0..20u8, 0..1000usize, 0..1000usize), |heap, ops| {
        let (tables, mut model) = (heap.scope(|cx| cx.root(cx.alloc(Tables::default()))), Model::default());
        for (step, op) in ops.into_iter().enumerate() {
            heap.scope(|cx| {
                let reachable = model.reachable();
                // Looking keeps objects alive through a cycle, so most steps leave that to their operation.
                if step % 8 == 0 {
                    assert_eq!(model.check(cx, &tables.get(cx), &reachable), reachable);
                }
                model.step(cx, &tables.get(cx), op);
            });
            heap.concurrent_step(op.1 % 16 + 1);
        }
        heap.collect();
        heap.scope(|cx| {
            let (tables, reachable) = (tables.get(cx), model.reachable());
            assert_eq!(model.check(cx, &tables, &(0..tables.weaks.len()).collect()), reachable);
            assert_eq!(tables.interned.iter(cx).map(|id| *id).collect::<BTreeSet<_>>(), reachable);
            model.links.retain(|key, _| reachable.contains(key));
            assert_eq!(tables.links.iter(cx).map(|(a, b)| (*a, *b)).collect::<BTreeMap<_, _>>(), model.links);
        });
    });
}
