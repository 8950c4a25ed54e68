//! A set of regions, a bit for each. A search passes over 64 of them at a step.

use std::ops::Range;

use super::RegionIndex;

const BITS: u32 = u64::BITS;

/// It grows with its highest member.
#[derive(Default)]
pub(super) struct RegionSet {
    words: Vec<u64>,
    len: usize,
    /// So many words at the start are known to be full.
    full_words: usize,
}

fn locate(region: RegionIndex) -> (usize, u64) {
    ((region.0 / BITS) as usize, 1 << (region.0 % BITS))
}

/// The bits of `word` at which `len` ones in a row begin.
fn starts_of_runs(mut word: u64, len: u32) -> u64 {
    let mut covered = 1;
    while covered < len && word != 0 {
        let step = covered.min(len - covered);
        word &= word.checked_shr(step).unwrap_or(0);
        covered += step;
    }
    word
}

impl RegionSet {
    pub(super) fn contains(&self, region: RegionIndex) -> bool {
        let (word, bit) = locate(region);
        self.words.get(word).is_some_and(|word| word & bit != 0)
    }

    pub(super) fn contains_any(&self, regions: Range<u32>) -> bool {
        regions.map(RegionIndex).any(|region| self.contains(region))
    }

    pub(super) fn insert(&mut self, region: RegionIndex) {
        let (word, bit) = locate(region);
        if word >= self.words.len() {
            self.words.resize(word + 1, 0);
        }
        self.len += usize::from(self.words[word] & bit == 0);
        self.words[word] |= bit;
    }

    pub(super) fn remove(&mut self, region: RegionIndex) {
        if self.contains(region) {
            let (word, bit) = locate(region);
            self.words[word] &= !bit;
            self.len -= 1;
            self.full_words = self.full_words.min(word);
        }
    }

    /// The members, in order.
    pub(super) fn iter(&self) -> impl Iterator<Item = RegionIndex> {
        let members = |(word, first): (&u64, u32)| {
            let rests = std::iter::successors(Some(*word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| RegionIndex(first + rest.trailing_zeros()))
        };
        self.words.iter().zip((0..).step_by(BITS as usize)).flat_map(members).take(self.len)
    }

    /// The lowest region, `from` or above, that begins a run of `len` without a member.
    pub(super) fn first_gap(&mut self, from: u32, len: u32) -> u32 {
        self.full_words += self.words[self.full_words..].iter().take_while(|&&word| word == u64::MAX).count();
        let from = from.max(self.full_words as u32 * BITS);
        // Where the gap begins that reaches up to the current word.
        let mut start = from;
        for (index, &word) in self.words.iter().enumerate().skip((from / BITS) as usize) {
            let first = index as u32 * BITS;
            let word = word | ((1 << from.saturating_sub(first)) - 1);
            if (first + word.trailing_zeros()).saturating_sub(start) >= len {
                return start;
            }
            let within = starts_of_runs(!word, len);
            if within != 0 {
                return first + within.trailing_zeros();
            }
            if word != 0 {
                start = first + BITS - word.leading_zeros();
            }
        }
        start
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use std::collections::BTreeSet;

    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn it_agrees_with_a_plain_set_and_a_plain_search(
            steps in vec((any::<bool>(), 0..300u32, prop_oneof![1..4u32, 1..150u32], 0..400u32), 1..40),
        ) {
            let (mut set, mut plain) = (RegionSet::default(), BTreeSet::new());
            for (inserts, first, len, from) in steps {
                for region in (first.saturating_sub(len)..first).map(RegionIndex) {
                    match inserts {
                        true => _ = (set.insert(region), plain.insert(region)),
                        false => _ = (set.remove(region), plain.remove(&region)),
                    }
                }
                prop_assert!(set.iter().eq(plain.iter().copied()));
                for (from, len) in [(0, 1), (0, len), (from, len)] {
                    let is_gap = |&at: &u32| plain.range(RegionIndex(at)..RegionIndex(at + len)).next().is_none();
                    prop_assert_eq!(Some(set.first_gap(from, len)), (from..).find(is_gap));
                }
            }
        }
    }
}
