//! Leaves that own nothing: numbers, atomics, references to statics and function pointers.

use std::fmt::Debug;
use std::num::NonZero;
use std::sync::atomic;

use super::macros::{leaf, leaf_with};
use crate::trace::debug::by_type;

leaf!((), bool, char, f32, f64);
leaf!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);
leaf!(NonZero<u8>, NonZero<u16>, NonZero<u32>, NonZero<u64>, NonZero<u128>, NonZero<usize>);
leaf!(NonZero<i8>, NonZero<i16>, NonZero<i32>, NonZero<i64>, NonZero<i128>, NonZero<isize>);
#[rustversion::since(1.89)]
leaf!(NonZero<char>);

leaf!(atomic::AtomicU8, atomic::AtomicU16, atomic::AtomicU32, atomic::AtomicU64, atomic::AtomicUsize);
leaf!(atomic::AtomicI8, atomic::AtomicI16, atomic::AtomicI32, atomic::AtomicI64, atomic::AtomicIsize);
leaf!(atomic::AtomicBool, atomic::Ordering);
leaf_with!([T] atomic::AtomicPtr<T>);

leaf!(std::alloc::Layout, std::any::TypeId, std::cmp::Ordering, std::convert::Infallible, std::fmt::Error);
leaf!(std::marker::PhantomPinned, std::ops::RangeFull, std::hash::RandomState, std::hash::DefaultHasher);
leaf!(std::num::ParseFloatError, std::num::ParseIntError, std::num::TryFromIntError, std::str::Utf8Error);
leaf_with!([H] std::hash::BuildHasherDefault<H>);
leaf_with!([T] std::mem::Discriminant<T>);

leaf_with!([T: ?Sized] &'static T, debug: |value, f| by_type::<T>(value).fmt(f));

macro_rules! functions {
    ($first:ident $($rest:ident)*) => {
        leaf_with!([R, $first $(, $rest)*] fn($first $(, $rest)*) -> R);
        functions!($($rest)*);
    };
    () => { leaf_with!([R] fn() -> R); };
}

functions!(A B C D E F G H);
