//! Pointers to trait objects keep their targets, and what those point at.

use std::any::Any;
use std::error::Error;
use std::fmt::{self, Debug, Display};

use g1gc::{DynOf, Gc, GcCell, Scope, Trace, traceable};

use crate::harness::{Number, number, survives};

#[derive(Trace)]
struct Holder<'gc>(Number<'gc>);

fn object<'gc, D: DynOf<T> + Trace<'gc> + ?Sized, T: Trace<'gc>>(cx: Scope<'gc>, value: T) -> Gc<'gc, D> {
    Gc::unsize(cx.alloc(value))
}

#[test]
fn a_trait_with_no_brand_and_auto_traits() {
    #[traceable]
    trait Read {
        fn read(&self) -> u64;
    }
    impl Read for Holder<'_> {
        fn read(&self) -> u64 {
            *self.0
        }
    }
    impl Read for u64 {
        fn read(&self) -> u64 {
            *self
        }
    }
    #[derive(Trace)]
    struct All<'gc>(Gc<'gc, dyn Read>, Gc<'gc, dyn Read + Send>, Vec<Gc<'gc, dyn Read + Sync + Send>>);
    survives!(
        |cx| All(object(cx, Holder(number(cx, 1))), object(cx, 2), vec![object(cx, 3)]),
        |all| (all.0.read(), all.1.read(), all.2[0].read()),
        (1, 2, 3),
    );
}

#[test]
fn a_trait_that_mentions_the_brand() {
    #[traceable]
    trait Unwrap<'heap> {
        fn unwrap(&self) -> Number<'heap>;
    }
    impl<'gc> Unwrap<'gc> for Holder<'gc> {
        fn unwrap(&self) -> Number<'gc> {
            self.0
        }
    }
    #[derive(Trace)]
    struct Maybe<'gc>(Option<Gc<'gc, dyn Unwrap<'gc>>>);
    survives!(|cx| Maybe(Some(object(cx, Holder(number(cx, 1))))), |v| *v.0.unwrap().unwrap(), 1);
}

#[test]
fn parameters_and_associated_types() {
    struct Foreign(u64);
    #[traceable]
    trait Apply<'gc, In: 'static, const N: usize = 2>
    where
        Self: Debug,
    {
        type Out: Copy;
        type Unused
        where
            Self: Sized;
        fn apply(&self, input: In) -> ([Self::Out; N], u64);
    }
    impl<'gc> Apply<'gc, Foreign> for Holder<'gc> {
        type Out = Number<'gc>;
        type Unused = ();
        fn apply(&self, input: Foreign) -> ([Number<'gc>; 2], u64) {
            ([self.0; 2], input.0)
        }
    }
    #[derive(Trace)]
    struct Function<'gc, T>(Gc<'gc, dyn Apply<'gc, Foreign, Out = T>>);
    survives!(
        |cx| Function(object(cx, Holder(number(cx, 1)))),
        |function| {
            let (numbers, input) = function.0.apply(Foreign(2));
            (*numbers[1], input)
        },
        (1, 2),
    );
}

#[test]
fn a_trait_that_requires_static() {
    #[traceable]
    trait Plugin: Any + Send {}
    impl Plugin for u8 {}
    #[derive(Trace)]
    struct Host<'gc>(Gc<'gc, dyn Plugin>);
    survives!(|cx| Host(object(cx, 7)), |host| (&*host.0 as &dyn Any).downcast_ref(), Some(&7_u8));
}

impl Debug for Holder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}>", *self.0)
    }
}

impl Display for Holder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", *self.0)
    }
}

impl Error for Holder<'_> {}

#[test]
fn traits_of_the_standard_library() {
    #[derive(Trace)]
    struct All<'gc>(Gc<'gc, dyn Debug>, Gc<'gc, dyn Display>, Gc<'gc, dyn Error>, Gc<'gc, dyn Any + Send>);
    survives!(
        |cx| {
            let holder = |n| Holder(number(cx, n));
            All(object(cx, holder(1)), object(cx, holder(2)), object(cx, holder(3)), object(cx, 4_u8))
        },
        |all| format!("{:?} {} {} {:?}", &*all.0, &*all.1, &*all.2, all.3.downcast_ref::<u8>()),
        "<1> 2 3 Some(4)",
    );
}

#[test]
fn an_object_in_a_cell_can_be_downcast() {
    #[derive(Trace)]
    struct Slot<'gc>(GcCell<'gc, dyn Debug>);
    survives!(
        |cx| Slot(GcCell::new(object(cx, Holder(number(cx, 1))))),
        |slot| {
            let object = slot.0.get().unwrap();
            (
                Gc::downcast::<Holder<'_>>(object).map(|holder| *holder.0),
                Gc::downcast::<u64>(object).is_some(),
            )
        },
        (Some(1), false),
    );
}
