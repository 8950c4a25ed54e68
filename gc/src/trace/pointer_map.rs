//! Pointer positions known at compile time, for a type or for each of its variants.

use std::ptr;

const WORD: usize = size_of::<usize>();

/// Which words of a value are pointers. The collector scans a mapped value without calling its `Trace` impl.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PointerMap {
    /// Word `i` is null or the address of an object's value if bit `i` is set. There are no other pointers.
    Words(u64),
    /// The value is one word that is never null, so that an `Option` of it is a nullable pointer.
    NonNull,
    /// The type cannot tell: the pointers are in an enum, out of line, behind a lock or past the 64th word.
    Opaque,
}

impl PointerMap {
    /// The map of a value with no pointers.
    pub const EMPTY: PointerMap = PointerMap::Words(0);

    /// The map of a value whose pointers, if it has any, take a visit to find.
    pub const fn opaque_if(has_pointers: bool) -> PointerMap {
        if has_pointers { PointerMap::Opaque } else { PointerMap::EMPTY }
    }

    /// The bits of [`PointerMap::Words`], unless the map is opaque.
    pub const fn words(self) -> Option<u64> {
        match self {
            PointerMap::Words(words) => Some(words),
            PointerMap::NonNull => Some(1),
            PointerMap::Opaque => None,
        }
    }

    /// Adds a field that lies `offset` bytes into the value.
    pub const fn with_field(self, offset: usize, field: PointerMap) -> PointerMap {
        match (self.words(), shifted(field.words(), offset)) {
            (Some(words), Some(field)) => PointerMap::Words(words | field),
            _ => PointerMap::Opaque,
        }
    }
}

/// Restates the pointer `words` of `part` as words of `whole`, which holds it inline.
#[inline(always)]
pub fn words_within<W: ?Sized, P: ?Sized>(whole: &W, part: &P, words: Option<u64>) -> Option<u64> {
    shifted(words, ptr::from_ref(part).addr() - ptr::from_ref(whole).addr())
}

#[inline(always)]
const fn shifted(words: Option<u64>, offset: usize) -> Option<u64> {
    match words {
        Some(0) => Some(0),
        Some(words) if offset.is_multiple_of(WORD) && offset / WORD <= words.leading_zeros() as usize => {
            Some(words << (offset / WORD))
        }
        _ => None,
    }
}
