//! Arrays and slices, which hold their elements inline.

use std::fmt;

use crate::trace::debug::list_of;
use crate::trace::owned::{is_plain, is_plain_element, may_own, total};
use crate::trace::tracer::needs_visit;
use crate::trace::{
    PointerMap, Rebrand, RebrandSized, SizedAt, Step, Trace, Tracer, TracerMut, words_within,
};

// SAFETY: a slice is its elements, each of which is visited. Zero-sized ones hold nothing.
unsafe impl<'gc, T: Trace<'gc>> Trace<'gc> for [T] {
    const HAS_POINTERS: bool = T::HAS_POINTERS;
    const HAS_KNOWN_POINTERS: bool = T::HAS_KNOWN_POINTERS;
    const HAS_CELLS: bool = T::HAS_CELLS;
    const PLAIN_DROP: bool = is_plain::<T>();
    const PLAIN_ELEMENT: bool = is_plain_element::<T>();

    fn g1gc_debug(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        list_of(self, f)
    }

    #[inline(always)]
    fn g1gc_introduce() {
        T::g1gc_introduce();
    }

    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        if needs_visit::<T>() {
            for element in self {
                if !tracer.admit_element() {
                    return;
                }
                tracer.visit(element);
            }
        }
    }

    #[inline]
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        if needs_visit::<T>() {
            tracer.elements += self.len();
            self.iter_mut().for_each(|element| tracer.visit_unnamed(element));
        }
    }

    fn trace_with_names(&mut self, tracer: &mut TracerMut<'_>) {
        if needs_visit::<T>() {
            for (index, element) in self.iter_mut().enumerate() {
                tracer.at(Step::Index(index), |tracer| tracer.visit(element));
            }
        }
    }

    #[inline]
    fn owned_bytes(&mut self) -> usize {
        if may_own::<T>() { total(self) } else { 0 }
    }
}

// SAFETY: the element is rebranded, and the slice is `Trace<'gc>` only if the element is.
unsafe impl<T: for<'a> RebrandSized<'a>> Rebrand for [T] {
    type At<'a> = [SizedAt<'a, T>];
}

// SAFETY: an array is visited as a slice, and element `i` lies `i * size_of::<T>()` bytes into it.
unsafe impl<'gc, T: Trace<'gc>, const N: usize> Trace<'gc> for [T; N] {
    const HAS_POINTERS: bool = T::HAS_POINTERS;
    const HAS_KNOWN_POINTERS: bool = T::HAS_KNOWN_POINTERS;
    const HAS_CELLS: bool = T::HAS_CELLS;
    const POINTER_MAP: PointerMap = repeat(T::POINTER_MAP, size_of::<T>(), N);
    const PLAIN_DROP: bool = is_plain::<T>();
    const PLAIN_ELEMENT: bool = is_plain_element::<T>();

    fn g1gc_debug(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        list_of(self, f)
    }

    #[inline(always)]
    fn g1gc_introduce() {
        T::g1gc_introduce();
    }

    #[inline]
    fn pointer_words(&self) -> Option<u64> {
        if !needs_visit::<T>() {
            return Some(0);
        }
        let add = |words, element: &T| Some(words | words_within(self, element, element.pointer_words())?);
        Self::POINTER_MAP.words().or_else(|| if N <= 64 { self.iter().try_fold(0, add) } else { None })
    }

    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        self.as_slice().trace(tracer);
    }

    #[inline]
    fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
        self.as_mut_slice().trace_mut(tracer);
    }

    fn trace_with_names(&mut self, tracer: &mut TracerMut<'_>) {
        self.as_mut_slice().trace_with_names(tracer);
    }

    #[inline]
    fn owned_bytes(&mut self) -> usize {
        self.as_mut_slice().owned_bytes()
    }
}

// SAFETY: as for slices.
unsafe impl<T: for<'a> RebrandSized<'a>, const N: usize> Rebrand for [T; N] {
    type At<'a> = [SizedAt<'a, T>; N];
}

/// The map of `count` elements. The loop is short: past 64 words the map is opaque.
const fn repeat(element: PointerMap, stride: usize, count: usize) -> PointerMap {
    let mut map = PointerMap::EMPTY;
    let mut index = 0;
    while index < count && !matches!(element, PointerMap::EMPTY) && map.words().is_some() {
        map = map.with_field(index * stride, element);
        index += 1;
    }
    map
}
