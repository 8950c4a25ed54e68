//! The compact form of a remembered set's entries.
//!
//! Each run of neighbouring numbers is written as its distance from the run before, in as many bytes as that takes, and
//! then its length unless that is one. Entries that are scattered over the heap so take three or four bytes each, and a
//! long run hardly more than one. That holds whatever the number and the size of the regions.
//!
//! Removing duplicates takes a sort, which a pause may be the one to come upon. So a large set is cut into *pages*, each
//! for a range of entries, and only one page is sorted at a time.

use std::iter;
use std::ops::Range;

/// Below this many entries, duplicates are not worth looking for.
const FEW: usize = 64;

/// A page is split if it has more runs than this without its duplicates.
const PAGE_RUNS: usize = 1024;

/// A list of entries, in which at most about half are duplicates.
#[derive(Default)]
pub(super) struct Packed {
    /// In the order of their ranges.
    pages: Vec<Page>,
    len: usize,
    /// The bytes that the pages own.
    owned: usize,
}

impl Packed {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn size(&self) -> usize {
        self.owned + self.pages.capacity() * size_of::<Page>()
    }

    /// Its time goes by the number of `entries`, and not by the size of the set.
    pub(super) fn extend(&mut self, mut entries: Vec<u64>) {
        if self.pages.is_empty() {
            self.pages = vec![Page::default()];
        }
        entries.sort_unstable();
        let (mut rest, mut untidy) = (&entries[..], None);
        while let Some(&first) = rest.first() {
            let at = self.pages.partition_point(|page| page.lowest <= first) - 1;
            let bound = self.pages.get(at + 1).map_or(u64::MAX, |next| next.lowest);
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|&entry| entry < bound));
            self.change(at, |page| page.append(own.iter().map(|&entry| entry..entry + 1)));
            untidy = untidy.or(self.pages[at].is_untidy().then_some(at));
        }
        if let Some(at) = untidy {
            self.tidy(at);
        }
    }

    /// Removes a page's duplicates, and splits it if it is still large.
    fn tidy(&mut self, at: usize) {
        let mut runs = Vec::with_capacity(self.pages[at].runs);
        runs.extend(self.pages[at].runs());
        // The stable sort is the quicker one on stretches that are in order already.
        runs.sort_by_key(|run| run.start);
        runs.dedup_by(|next, run| join(run, next));
        let (lower, upper) = runs.split_at(if runs.len() > PAGE_RUNS { runs.len() / 2 } else { runs.len() });
        self.change(at, |page| *page = Page::tidy(page.lowest, lower));
        if let Some(first) = upper.first() {
            self.pages.insert(at + 1, Page::default());
            self.change(at + 1, |page| *page = Page::tidy(first.start, upper));
        }
    }

    /// Keeps the sums up to date.
    fn change(&mut self, at: usize, change: impl FnOnce(&mut Page)) {
        let page = &mut self.pages[at];
        let (len, owned) = (self.len - page.len, self.owned - page.bytes.capacity());
        change(page);
        (self.len, self.owned) = (len + page.len, owned + page.bytes.capacity());
    }

    pub(super) fn runs(&self) -> impl Iterator<Item = Range<u64>> {
        self.pages.iter().flat_map(Page::runs)
    }
}

/// Makes `next`, which starts no earlier, a part of `run` if they touch. Says whether they did.
fn join(run: &mut Range<u64>, next: &Range<u64>) -> bool {
    let touches = next.start <= run.end;
    run.end = if touches { run.end.max(next.end) } else { run.end };
    touches
}

/// The entries from `lowest` up to the next page's.
#[derive(Default)]
struct Page {
    lowest: u64,
    bytes: Vec<u8>,
    /// Where the last run ended.
    end: u64,
    runs: usize,
    len: usize,
    /// The length when duplicates were last removed.
    distinct: usize,
}

impl Page {
    /// The `runs` are in order and apart.
    fn tidy(lowest: u64, runs: &[Range<u64>]) -> Page {
        let mut page = Page { lowest, bytes: Vec::with_capacity(2 * runs.len()), ..Page::default() };
        page.append(runs.iter().cloned());
        Page { distinct: page.len, ..page }
    }

    fn is_untidy(&self) -> bool {
        self.len > (2 * self.distinct).max(FEW) || self.runs > 2 * PAGE_RUNS
    }

    /// The `runs` are in the order of their starts.
    fn append(&mut self, runs: impl Iterator<Item = Range<u64>>) {
        let mut runs = runs.peekable();
        while let Some(mut run) = runs.next() {
            while runs.next_if(|next| join(&mut run, next)).is_some() {}
            let (is_back, len) = (run.start < self.end, run.end - run.start);
            self.write(run.start.abs_diff(self.end) << 2 | u64::from(is_back) << 1 | u64::from(len > 1));
            if len > 1 {
                self.write(len);
            }
            (self.end, self.runs, self.len) = (run.end, self.runs + 1, self.len + len as usize);
        }
    }

    /// Seven bits to a byte, lowest first. The eighth says that more follow.
    #[inline]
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

    fn runs(&self) -> impl Iterator<Item = Range<u64>> {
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
        cards.chunks(256).for_each(|cards| packed.extend(cards.to_vec()));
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
    fn no_sort_takes_in_more_than_a_page_however_the_set_grows() {
        let orders: [fn(u64) -> u64; 3] =
            [|step| step * 2, |step| u64::from(u32::MAX) - step * 2, |step| step * 0x9E37_79B9 % 100_003 * 2];
        for order in orders {
            let packed = pack((1 << 40..).take(100_000).chain((0..500_000).map(order)));
            assert!(packed.pages.iter().all(|page| page.runs <= 3 * PAGE_RUNS));
            assert!(packed.len() < 5 * BTreeSet::from_iter(packed.runs().flatten()).len() / 2);
        }
    }

    #[test]
    fn duplicates_do_not_pile_up() {
        assert!(pack((0..100_000).map(|step| step * 77 % 1000 * 3)).len() <= 2000 + FEW);
    }
}
