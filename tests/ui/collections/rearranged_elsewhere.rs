//! Elements move through the barriers of their own scope, and what a closure is lent does not outlast its call.

use g1gc::{Gc, GcMap, GcOrderedMap, GcVec, Scope};

fn sort<'a, 'b>(cx: Scope<'a>, vec: &GcVec<'b, Gc<'b, u8>>) {
    vec.sort(cx);
}

fn retain<'a, 'b>(cx: Scope<'a>, map: &GcMap<'b, u8, Gc<'b, u8>>) {
    map.retain(cx, |_, _| false);
}

fn pop<'a, 'b>(cx: Scope<'a>, map: &GcOrderedMap<'b, u8, Gc<'b, u8>>) {
    map.pop_first(cx);
}

fn lent<'gc>(cx: Scope<'gc>, vec: &GcVec<'gc, u8>) {
    let mut kept = None;
    vec.retain(cx, |element| kept.replace(element).is_none());
}

fn main() {}
