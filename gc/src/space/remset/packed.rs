//! The compact form of a remembered set's entries.
//!
//! Each run of neighbouring numbers is written as its distance from the run before, in as many bytes as that takes, and
//! then its length unless that is one. Entries that are scattered over the heap so take three or four bytes each, and a
//! long run hardly more than one. That holds whatever the number and the size of the regions.

use std::iter;
use std::ops::Range;

/// Below this many entries, duplicates are not worth looking for.
const FEW: usize = 64;

/// A list of entries, in which at most about half are duplicates.
#[derive(Default)]
pub(super) struct Packed {
    bytes: Vec<u8>,
    /// Where the last run ended.
    end: u64,
    len: usize,
    /// The length when duplicates were last removed.
    distinct: usize,
}

impl Packed {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn size(&self) -> usize {
        self.bytes.capacity()
    }

    pub(super) fn extend(&mut self, entries: impl Iterator<Item = u64>) {
        self.append(entries.map(|entry| entry..entry + 1).collect());
        if self.len > 2 * self.distinct + FEW {
            let runs = self.runs().collect();
            *self = Packed::default();
            self.append(runs);
            self.distinct = self.len;
        }
    }

    fn append(&mut self, mut runs: Vec<Range<u64>>) {
        // The stable sort is the quicker one on stretches that are in order already.
        runs.sort_by_key(|run| run.start);
        runs.dedup_by(|next, run| {
            let is_joined = next.start <= run.end;
            run.end = if is_joined { run.end.max(next.end) } else { run.end };
            is_joined
        });
        for run in runs {
            let (is_back, len) = (run.start < self.end, run.end - run.start);
            self.write(run.start.abs_diff(self.end) << 2 | u64::from(is_back) << 1 | u64::from(len > 1));
            if len > 1 {
                self.write(len);
            }
            (self.end, self.len) = (run.end, self.len + len as usize);
        }
    }

    /// Seven bits to a byte, lowest first. The eighth says that more follow.
    fn write(&mut self, mut number: u64) {
        if self.bytes.capacity() - self.bytes.len() < 10 {
            // Doubling would waste as much as the packing saves.
            self.bytes.reserve_exact(32 + self.bytes.len() / 4);
        }
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    pub(super) fn runs(&self) -> impl Iterator<Item = Range<u64>> {
        let (mut bytes, mut end) = (self.bytes.iter(), 0);
        let mut read = move || {
            let (mut number, mut shift) = (0, 0);
            loop {
                let byte = *bytes.next()?;
                number |= u64::from(byte & 0x7f) << shift;
                if byte < 0x80 {
                    return Some(number);
                }
                shift += 7;
            }
        };
        iter::from_fn(move || {
            let head = read()?;
            let start = if head & 2 != 0 { end - (head >> 2) } else { end + (head >> 2) };
            end = start + if head & 1 != 0 { read()? } else { 1 };
            Some(start..end)
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn pack(cards: impl Iterator<Item = u64>) -> Packed {
        let (cards, mut packed) = (Vec::from_iter(cards), Packed::default());
        cards.chunks(256).for_each(|cards| packed.extend(cards.iter().copied()));
        assert_eq!(BTreeSet::from_iter(packed.runs().flatten()), BTreeSet::from_iter(cards));
        assert_eq!(packed.runs().flatten().count(), packed.len());
        packed
    }

    #[test]
    fn scattered_cards_of_a_64_gib_heap_take_a_few_bytes_each() {
        let packed = pack((0..50_000).map(|step| step * 0x9E37_79B9 % (1 << 29)));
        assert!(packed.size() < 4 * 50_000, "{}", packed.size());
    }

    #[test]
    fn a_long_run_takes_next_to_nothing() {
        let packed = pack((u64::MAX >> 8..).take(100_000));
        assert!(packed.len() == 100_000 && packed.size() < 1000, "{}", packed.size());
    }

    #[test]
    fn duplicates_do_not_pile_up() {
        assert!(pack((0..100_000).map(|step| step * 77 % 1000 * 3)).len() <= 2000 + FEW);
    }
}
