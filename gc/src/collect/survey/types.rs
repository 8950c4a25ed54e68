//! Numbers types by their names. One type can have several descriptions, as constants are copied between crates.

use std::collections::HashMap;
use std::ptr;

use crate::space::TypeInfo;

const CACHED: usize = 251;

pub(super) struct TypeNumbers {
    /// The names, in the order of their numbers.
    pub names: Vec<&'static str>,
    by_name: HashMap<&'static str, usize>,
    /// Spares nearly every object the hashing of its type's name.
    cache: Vec<(*const TypeInfo, usize)>,
}

impl TypeNumbers {
    pub(super) fn new() -> TypeNumbers {
        TypeNumbers { names: Vec::new(), by_name: HashMap::new(), cache: vec![(ptr::null(), 0); CACHED] }
    }

    pub(super) fn of(&mut self, info: &'static TypeInfo) -> usize {
        let cached = &mut self.cache[ptr::from_ref(info).addr() % CACHED];
        if !ptr::eq(cached.0, info) {
            let number = self.by_name.entry((info.name)()).or_insert_with_key(|name| {
                self.names.push(name);
                self.names.len() - 1
            });
            *cached = (info, *number);
        }
        cached.1
    }
}
