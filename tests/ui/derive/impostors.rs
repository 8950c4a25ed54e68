//! A type that is only named like a marker or an optional function is not left untraced.

use g1gc::{Gc, Trace};

trait Reveal {
    type Pointer;
}

impl<'gc> Reveal for fn(Gc<'gc, u32>) {
    type Pointer = Gc<'gc, u32>;
}

type PhantomData<T> = T;
type Option<F> = <F as Reveal>::Pointer;

#[derive(Trace)]
struct Marker<'gc>(PhantomData<Gc<'gc, u32>>);

#[derive(Trace)]
struct Function<'gc>(Option<fn(Gc<'gc, u32>)>);

mod coerced {
    use std::marker;
    use std::ops::{Deref, DerefMut};

    struct PhantomData<T>(T, marker::PhantomData<T>);

    impl<T> Deref for PhantomData<T> {
        type Target = marker::PhantomData<T>;

        fn deref(&self) -> &Self::Target {
            &self.1
        }
    }

    impl<T> DerefMut for PhantomData<T> {
        fn deref_mut(&mut self) -> &mut Self::Target {
            &mut self.1
        }
    }

    #[derive(g1gc::Trace)]
    struct Marker<'gc>(PhantomData<g1gc::Gc<'gc, u32>>);
}

fn main() {}
