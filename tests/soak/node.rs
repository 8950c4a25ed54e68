//! The soak's objects. With threads racing there can be no shadow graph, so each object vouches for itself.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use g1gc::{Gc, GcCell, GcCopyCell, GcLock, GcMap, GcVec, Scope, Trace, Weak, WeakMap};

pub static MADE: AtomicU64 = AtomicU64::new(0);
pub static DROPPED: AtomicU64 = AtomicU64::new(0);

/// The numbers of the latest tokens to be dropped, each at its remainder.
static GRAVES: [AtomicU64; 1 << 20] = [const { AtomicU64::new(0) }; 1 << 20];

#[derive(Trace)]
struct Token(u64);

impl Token {
    fn grave(&self) -> &'static AtomicU64 {
        &GRAVES[self.0 as usize % GRAVES.len()]
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        DROPPED.fetch_add(1, Relaxed);
        if self.grave().swap(self.0, Relaxed) == self.0 {
            // The collector would contain a panic.
            eprintln!("token {} was dropped twice", self.0);
            std::process::abort();
        }
    }
}

pub type Ref<'gc> = Gc<'gc, Node<'gc>>;

/// A pointer with the number of the node that it must lead to.
#[derive(Clone, Copy, Trace)]
pub struct Checked<'gc>(u64, Ref<'gc>);

impl<'gc> Checked<'gc> {
    pub fn new(target: Ref<'gc>) -> Checked<'gc> {
        Checked(target.id(), target)
    }

    pub fn get(self) -> Ref<'gc> {
        assert_eq!(self.1.id(), self.0, "a pointer leads to another node");
        self.1
    }
}

#[derive(Trace)]
pub struct Node<'gc> {
    token: Token,
    hash: AtomicU64,
    /// Every word is the node's number.
    words: Gc<'gc, [u64]>,
    pub cells: [GcCell<'gc, Node<'gc>>; 2],
    pub list: GcLock<Vec<Checked<'gc>>>,
    pub weak: GcLock<Option<(u64, Weak<'gc, Node<'gc>>)>>,
}

/// What all threads work on.
#[derive(Trace)]
pub struct Shared<'gc> {
    pub table: Gc<'gc, [GcCell<'gc, Node<'gc>>]>,
    pub stack: GcVec<'gc, Option<(Checked<'gc>, Checked<'gc>)>>,
    pub map: GcMap<'gc, usize, Checked<'gc>>,
    pub annotations: WeakMap<'gc, Node<'gc>, (u64, Checked<'gc>)>,
    pub latest: GcCopyCell<Option<Checked<'gc>>>,
}

impl<'gc> Shared<'gc> {
    pub fn new(cx: Scope<'gc>, entries: usize) -> Shared<'gc> {
        let (stack, map, annotations, latest) = Default::default();
        Shared { table: cx.alloc_slice(entries, |_| GcCell::empty()), stack, map, annotations, latest }
    }

    pub fn clear(&self, cx: Scope<'gc>) {
        self.table.iter().for_each(|cell| cell.set(cx, None));
        self.stack.clear(cx);
        self.map.clear(cx);
        self.annotations.clear(cx);
        self.latest.set(cx, None);
    }
}

impl<'gc> Node<'gc> {
    pub fn new(cx: Scope<'gc>, words: usize, child: Option<Ref<'gc>>) -> Ref<'gc> {
        let token = Token(MADE.fetch_add(1, Relaxed) + 1);
        cx.alloc(Node {
            words: cx.alloc_slice(words, |_| token.0),
            token,
            hash: AtomicU64::new(0),
            cells: [GcCell::new(child), GcCell::empty()],
            list: GcLock::default(),
            weak: GcLock::default(),
        })
    }

    /// Panics if the node is damaged or was dropped.
    pub fn id(&self) -> u64 {
        let id = self.token.0;
        assert_ne!(self.token.grave().load(Relaxed), id, "a reachable node was dropped");
        assert!(self.words.iter().step_by(61).all(|&word| word == id), "node {id} is damaged");
        id
    }

    pub fn words(&self) -> Gc<'gc, [u64]> {
        self.words
    }

    pub fn check_hash(node: Ref<'gc>) {
        let hash = Gc::identity_hash(node);
        assert!([0, hash].contains(&node.hash.swap(hash, Relaxed)), "a hash changed");
    }
}
