//! loom's stand-ins for the leaves of `std::sync`, so that a type that swaps them in is still `Trace`.

use loom::cell::{Cell, UnsafeCell};
use loom::sync::{Arc, Condvar, Mutex, RwLock, atomic, mpsc};

use super::macros::{leaf, leaf_with};

leaf!(atomic::AtomicBool, atomic::AtomicIsize, atomic::AtomicUsize, Condvar);
leaf!(atomic::AtomicI8, atomic::AtomicI16, atomic::AtomicI32, atomic::AtomicI64);
leaf!(atomic::AtomicU8, atomic::AtomicU16, atomic::AtomicU32, atomic::AtomicU64);
leaf_with!([T] atomic::AtomicPtr<T>);
leaf_with!([T: ?Sized] Arc<T>);
leaf_with!([T: ?Sized] Mutex<T>);
leaf_with!([T] RwLock<T>);
leaf_with!([T] Cell<T>);
leaf_with!([T: ?Sized] UnsafeCell<T>);
leaf_with!([T] mpsc::Receiver<T>);
leaf_with!([T] mpsc::Sender<T>);
