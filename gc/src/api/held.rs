//! A value that outlives scopes.

use std::fmt;
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::ptr::{self, NonNull};

use super::Scope;
use super::root::handle_is_a_leaf;
use crate::mutator::RootHandle;
use crate::space::{ObjectRef, SLOT};
use crate::trace::{Rebrand, Trace, Tracer, TracerMut};

/// The most words of a value whose pointers are found one word at a time, which folds away for a small enum.
const UNROLLED: usize = 8;

/// Keeps a `Copy` value between scopes, with all that it points to. It is to any such value what a
/// [`Root`](super::Root) is to one `Gc`, and [`Scope::hold`] makes it.
///
/// It is as large as the value, and takes nothing in the heap. Each pointer in it takes a root, so a number in an
/// interpreter's value enum is held for free. It can be dropped anywhere, and sent to other threads if the value can.
///
/// ```
/// use g1gc::{Gc, Heap, Held, Trace};
///
/// #[derive(Clone, Copy, Trace)]
/// enum Value<'gc> {
///     Number(f64),
///     Text(Gc<'gc, str>),
/// }
///
/// let text: Held<Value<'static>> = g1gc::scope(|cx| cx.hold(Value::Text(cx.alloc_str("kept"))));
/// Heap::global().collect();
/// g1gc::scope(|cx| assert!(matches!(text.get(cx), Value::Text(text) if &*text == "kept")));
/// ```
pub struct Held<V: Trace<'static>> {
    /// A `Copy` value, in which the address of each pointer is a counted [`RootHandle`].
    value: ManuallyDrop<V>,
    invariant: PhantomData<fn(&V) -> &V>,
}

// Like `Root`.
impl<V: Trace<'static>> std::panic::UnwindSafe for Held<V> {}
impl<V: Trace<'static>> std::panic::RefUnwindSafe for Held<V> {}

impl<'gc> Scope<'gc> {
    /// Holds `value`, so that it can leave the scope.
    ///
    /// ```
    /// let pair = g1gc::scope(|cx| cx.hold((1u8, cx.alloc(2u8))));
    /// assert_eq!(g1gc::scope(|cx| pair.get(cx).0 + *pair.get(cx).1), 3);
    /// ```
    #[inline(always)]
    pub fn hold<V>(self, value: V) -> Held<V::At<'static>>
    where
        V: Copy + Trace<'gc> + Rebrand<At<'static>: Sized>,
    {
        // SAFETY: the value's pointers are to objects of this scope. By `Rebrand`, only the brand changes.
        let value = unsafe {
            let root = |object| self.mutator().root(ObjectRef::from_value(object)).into_raw();
            mem::transmute_copy(&with_pointers(&value, root))
        };
        Held { value, invariant: PhantomData }
    }
}

impl<V: Trace<'static>> Held<V> {
    /// The value, with the pointers of the scope `cx`.
    ///
    /// # Panics
    /// If it has a pointer, and `cx` is a scope of another heap.
    ///
    /// ```
    /// let maybe = g1gc::scope(|cx| cx.hold(Some(cx.alloc('a'))));
    /// g1gc::scope(|cx| assert_eq!(maybe.get(cx).as_deref(), Some(&'a')));
    /// ```
    #[inline(always)]
    pub fn get<'gc>(&self, cx: Scope<'gc>) -> V::At<'gc>
    where
        V: Rebrand<At<'gc>: Sized>,
    {
        let resolve = |handle: &RootHandle| handle.get(cx.mutator()).unwrap_or_else(|| wrong_heap());
        // SAFETY: the roots kept the objects alive and up to date, and they are in the heap of `cx`. By `Rebrand`, only
        // the brand changes.
        unsafe { mem::transmute_copy(&self.with_handles(|handle| resolve(handle).as_non_null())) }
    }

    /// A copy of the value, with each pointer's address replaced by what `replace` makes of its handle.
    #[inline(always)]
    fn with_handles(&self, mut replace: impl FnMut(&RootHandle) -> NonNull<u8>) -> ManuallyDrop<V> {
        // SAFETY: the value is `Copy`, and its handles are counted for as long as `self` lasts.
        unsafe { with_pointers(&*self.value, |raw| replace(&ManuallyDrop::new(RootHandle::from_raw(raw)))) }
    }
}

/// A copy of `value`, with the address of each pointer replaced.
///
/// # Safety
/// The value must be `Copy` under some brand, so that it has no cells and owns nothing. The result's pointers may be
/// followed only if `replace` makes them lead to their objects.
#[inline(always)]
unsafe fn with_pointers<'gc, V: Trace<'gc>>(
    value: &V,
    mut replace: impl FnMut(NonNull<u8>) -> NonNull<u8>,
) -> ManuallyDrop<V> {
    // SAFETY: the caller's promise.
    let mut copy = ManuallyDrop::new(unsafe { ptr::read(value) });
    let (words, pointers) = (size_of::<V>() / SLOT, copy.pointer_words());
    let first = ptr::from_mut(&mut copy).cast::<Option<NonNull<u8>>>();
    // SAFETY: it is called for a word that `pointer_words` has as null or an address.
    let mut replace_word = |word| unsafe { first.add(word).write(first.add(word).read().map(&mut replace)) };
    match pointers {
        _ if !V::HAS_POINTERS => {}
        Some(0) => {}
        // Most enums have their tag first, and at most this one pointer. The compiler cannot always tell.
        Some(0b10) if words >= 2 => replace_word(1),
        Some(pointers) if words <= UNROLLED => {
            (0..words).filter(|word| pointers >> word & 1 != 0).for_each(replace_word);
        }
        _ => visit(&mut *copy, &mut replace),
    }
    copy
}

#[inline(never)]
fn visit<'gc, V: Trace<'gc>>(value: &mut V, replace: &mut dyn FnMut(NonNull<u8>) -> NonNull<u8>) {
    value.trace_mut(&mut TracerMut::new(replace));
}

#[cold]
fn wrong_heap() -> ! {
    panic!("a held value was used in a scope of another heap: use the `Heap` that it was made in")
}

impl<V: Trace<'static>> Clone for Held<V> {
    #[inline]
    fn clone(&self) -> Self {
        Held { value: self.with_handles(|handle| handle.clone().into_raw()), invariant: PhantomData }
    }
}

impl<V: Trace<'static>> Drop for Held<V> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: the value is `Copy`, and this uses up the count of each of its handles.
        unsafe {
            with_pointers(&*self.value, |raw| {
                drop(RootHandle::from_raw(raw));
                raw
            });
        }
    }
}

handle_is_a_leaf!(Held, Trace<'static> + Send);

impl<V: Trace<'static>> fmt::Debug for Held<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Held<{}>", std::any::type_name::<V>())
    }
}
