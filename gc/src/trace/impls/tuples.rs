//! Tuples of up to twelve fields.

use std::fmt;
use std::mem::offset_of;

use crate::trace::debug::traced;
use crate::trace::owned::{is_plain, is_plain_element};
use crate::trace::{
    PointerMap, Rebrand, RebrandSized, SizedAt, Step, Trace, Tracer, TracerMut, words_within,
};

macro_rules! tuple {
    ($($index:tt $name:ident)+) => {
        // SAFETY: a tuple is its fields, each of which is visited, and mapped at its real offset.
        unsafe impl<'gc, $($name: Trace<'gc>),+> Trace<'gc> for ($($name,)+) {
            const HAS_POINTERS: bool = $($name::HAS_POINTERS)||+;
            const HAS_KNOWN_POINTERS: bool = $($name::HAS_KNOWN_POINTERS)||+;
            const HAS_CELLS: bool = $($name::HAS_CELLS)||+;
            const POINTER_MAP: PointerMap =
                PointerMap::EMPTY$(.with_field(offset_of!(Self, $index), $name::POINTER_MAP))+;
            const PLAIN_DROP: bool = $(is_plain::<$name>())&&+;
            const PLAIN_ELEMENT: bool = $(is_plain_element::<$name>())&&+;

            fn g1gc_debug(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple("")$(.field(&traced(&self.$index)))+.finish()
            }

            #[inline(always)]
            fn g1gc_introduce() {
                $($name::g1gc_introduce();)+
            }

            #[inline]
            fn pointer_words(&self) -> Option<u64> {
                Some(0 $(| words_within(self, &self.$index, self.$index.pointer_words())?)+)
            }

            #[inline]
            fn trace(&self, tracer: &mut Tracer<'_>) {
                $(tracer.visit(&self.$index);)+
            }

            #[inline]
            fn trace_mut(&mut self, tracer: &mut TracerMut<'_>) {
                $(tracer.visit_unnamed(&mut self.$index);)+
            }

            fn trace_with_names(&mut self, tracer: &mut TracerMut<'_>) {
                $(tracer.at(Step::Field(stringify!($index)), |tracer| tracer.visit(&mut self.$index));)+
            }

            #[inline]
            fn owned_bytes(&mut self) -> usize {
                0_usize$(.saturating_add(self.$index.owned_bytes()))+
            }
        }

        // SAFETY: each field is rebranded, and the tuple is `Trace<'gc>` only if each field is.
        unsafe impl<$($name: for<'a> RebrandSized<'a>),+> Rebrand for ($($name,)+) {
            type At<'a> = ($(SizedAt<'a, $name>,)+);
        }
    };
}

tuple!(0 A);
tuple!(0 A 1 B);
tuple!(0 A 1 B 2 C);
tuple!(0 A 1 B 2 C 3 D);
tuple!(0 A 1 B 2 C 3 D 4 E);
tuple!(0 A 1 B 2 C 3 D 4 E 5 F);
tuple!(0 A 1 B 2 C 3 D 4 E 5 F 6 G);
tuple!(0 A 1 B 2 C 3 D 4 E 5 F 6 G 7 H);
tuple!(0 A 1 B 2 C 3 D 4 E 5 F 6 G 7 H 8 I);
tuple!(0 A 1 B 2 C 3 D 4 E 5 F 6 G 7 H 8 I 9 J);
tuple!(0 A 1 B 2 C 3 D 4 E 5 F 6 G 7 H 8 I 9 J 10 K);
tuple!(0 A 1 B 2 C 3 D 4 E 5 F 6 G 7 H 8 I 9 J 10 K 11 L);
