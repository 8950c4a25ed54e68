//! The `serde` feature for the collections. Each is copied out first, so it is serialized as it was at one moment,
//! and its length is known.

use serde::{Serialize, Serializer};

use super::{GcCopyCell, GcMap, GcOnceCell, GcOrderedMap, GcSet, GcVec, Identity};

/// As a sequence.
impl<T: Serialize> Serialize for GcVec<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.copy_out())
    }
}

/// As a sequence.
impl<T: Serialize> Serialize for GcSet<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.table.to_vec())
    }
}

/// As a map.
impl<K: Serialize, V: Serialize> Serialize for GcMap<'_, K, V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.table.to_vec())
    }
}

/// As a map, oldest entry first.
impl<K: Serialize, V: Serialize> Serialize for GcOrderedMap<'_, K, V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.table.to_vec())
    }
}

/// As its value.
impl<T: Serialize> Serialize for GcCopyCell<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.copy_out().serialize(serializer)
    }
}

/// As an `Option`.
impl<T: Serialize> Serialize for GcOnceCell<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.get().serialize(serializer)
    }
}

/// As its pointer.
impl<T: ?Sized + Serialize> Serialize for Identity<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}
