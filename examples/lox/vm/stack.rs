//! The value stack, while a scope runs.
//!
//! It is a `Vec` in all but one thing: no function that is not inlined ever borrows it. So the compiler can keep it in
//! registers, where `Vec::push` would have it in memory.

use std::mem;
use std::ops::{Index, IndexMut};

use crate::value::Value;

/// The slots that are added when they run out.
const MORE_SLOTS: usize = 64;

pub struct Stack<'gc> {
    /// Those from `len` on are spare.
    slots: Vec<Value<'gc>>,
    len: usize,
}

impl<'gc> Stack<'gc> {
    #[inline(always)]
    pub fn new(values: Vec<Value<'gc>>) -> Self {
        Stack { len: values.len(), slots: values }
    }

    /// The values, without the spare slots, which would keep garbage alive.
    #[inline(always)]
    pub fn into_values(mut self) -> Vec<Value<'gc>> {
        self.slots.truncate(self.len);
        self.slots
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn push(&mut self, value: Value<'gc>) {
        match self.slots.get_mut(self.len) {
            Some(slot) => *slot = value,
            None => self.slots = extended(mem::take(&mut self.slots), value),
        }
        self.len += 1;
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Value<'gc> {
        self.len -= 1;
        self.slots[self.len]
    }

    /// The value that has `above` others on top of it.
    #[inline(always)]
    pub fn peek(&mut self, above: u8) -> &mut Value<'gc> {
        &mut self.slots[self.len - 1 - usize::from(above)]
    }

    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        self.len = len;
    }
}

#[cold]
fn extended<'gc>(mut slots: Vec<Value<'gc>>, value: Value<'gc>) -> Vec<Value<'gc>> {
    slots.resize(slots.len() + MORE_SLOTS, value);
    slots
}

impl<'gc> Index<usize> for Stack<'gc> {
    type Output = Value<'gc>;

    #[inline(always)]
    fn index(&self, index: usize) -> &Value<'gc> {
        &self.slots[index]
    }
}

impl IndexMut<usize> for Stack<'_> {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut Self::Output {
        &mut self.slots[index]
    }
}
