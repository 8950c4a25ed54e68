//! The pointer-free part of an object, which gives it its size, its alignment and its destructor.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use g1gc::{ThreadBound, Trace};

use super::shadow::Id;

thread_local! {
    /// Whether this is a guest's thread. It ends with its step, so what it bound would be leaked.
    pub static IS_GUEST: Cell<bool> = const { Cell::new(false) };
}

/// How often each object's [`Token`] was dropped, or `None` if it never had one.
#[derive(Clone, Default)]
pub struct Drops(Arc<Mutex<Vec<Option<u32>>>>);

impl Drops {
    pub fn counts(&self) -> Vec<Option<u32>> {
        self.0.lock().unwrap().clone()
    }
}

pub trait Payload: for<'gc> Trace<'gc> + 'static {
    fn new(id: Id, drops: &Drops) -> Self;

    /// The number that it was made with. Panics if any of it has changed.
    fn id(&self) -> Id;
}

impl Payload for Id {
    fn new(id: Id, _: &Drops) -> Id {
        id
    }

    fn id(&self) -> Id {
        *self
    }
}

/// Its destructor only frees memory, so it runs on the thread that collects.
impl Payload for String {
    fn new(id: Id, _: &Drops) -> String {
        id.to_string()
    }

    fn id(&self) -> Id {
        self.parse().unwrap()
    }
}

/// Reports its drop.
#[derive(Trace)]
pub struct Token {
    id: Id,
    #[trace(skip)]
    drops: Drops,
}

impl Payload for Token {
    fn new(id: Id, drops: &Drops) -> Token {
        let mut counts = drops.0.lock().unwrap();
        let len = counts.len().max(id + 1);
        counts.resize(len, None);
        counts[id] = Some(0);
        Token { id, drops: drops.clone() }
    }

    fn id(&self) -> Id {
        self.id
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        *self.drops.0.lock().unwrap()[self.id].get_or_insert(0) += 1;
    }
}

/// A token that must come home to the thread that made it to be dropped. Guests may ask for its number too.
#[derive(Trace)]
pub struct Bound(Id, ThreadBound<Rc<Homebody>>);

struct Homebody {
    token: Token,
    home: ThreadId,
}

impl Payload for Bound {
    fn new(id: Id, drops: &Drops) -> Bound {
        let homebody = Homebody { token: Token::new(id, drops), home: thread::current().id() };
        Bound(id, ThreadBound::new(Rc::new(homebody)))
    }

    fn id(&self) -> Id {
        let homebody = ThreadBound::try_get(&self.1);
        assert_eq!(homebody.is_none(), IS_GUEST.get(), "only its own thread gets at a bound value");
        assert!(homebody.is_none_or(|homebody| homebody.token.id == self.0), "damaged");
        self.0
    }
}

/// A drop elsewhere counts as one too many. A panic there would only be reported.
impl Drop for Homebody {
    fn drop(&mut self) {
        if thread::current().id() != self.home {
            drop(Token { id: self.token.id, drops: self.token.drops.clone() });
        }
    }
}

/// A token and `WORDS` of a pattern.
#[derive(Trace)]
pub struct Bulk<const WORDS: usize>(Token, [usize; WORDS]);

/// Too large to be copied word by word, or to leave the pointers after it in the pointer map.
pub type Large = Bulk<150>;
/// With a header and two cells it is exactly half a region, so a hash makes it larger than any object that eden takes.
pub type Largest = Bulk<1019>;
pub type Humongous = Bulk<2500>;

impl<const WORDS: usize> Payload for Bulk<WORDS> {
    fn new(id: Id, drops: &Drops) -> Self {
        Bulk(Token::new(id, drops), std::array::from_fn(|word| id ^ word))
    }

    fn id(&self) -> Id {
        assert!(self.1.iter().enumerate().all(|(word, &found)| found == self.0.id ^ word), "damaged");
        self.0.id
    }
}

macro_rules! aligned {
    ($name:ident, $align:literal) => {
        #[derive(Trace)]
        #[repr(align($align))]
        pub struct $name(Token);

        impl Payload for $name {
            fn new(id: Id, drops: &Drops) -> $name {
                $name(Token::new(id, drops))
            }

            fn id(&self) -> Id {
                assert!(std::hint::black_box(&raw const *self).is_aligned(), "misaligned");
                self.0.id
            }
        }
    };
}

aligned!(LineAligned, 64);
aligned!(CardAligned, 1024);
aligned!(BeyondRegionAligned, 32768);
