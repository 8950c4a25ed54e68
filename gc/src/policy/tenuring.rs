//! When survivors are promoted.

/// The bytes copied to survivor regions, by the age that they reached there.
pub(crate) type AgeTable = [usize; 16];

/// The age from which objects are promoted: the first at which the survivors pass half their `cap`.
pub(super) fn threshold(ages: &AgeTable, cap: usize, most: u8) -> u8 {
    let mut total = 0;
    let passes = |&age: &u8| {
        total += ages[usize::from(age)];
        total > cap / 2
    };
    (1..most).find(passes).unwrap_or(most)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn is_the_first_age_past_half_the_cap() {
        let mut ages = AgeTable::default();
        ages[1..5].copy_from_slice(&[30, 20, 10, 5]);
        assert_eq!([58, 60, 100, 120, 130].map(|cap| threshold(&ages, cap, 15)), [1, 2, 3, 4, 15]);
        assert_eq!([0, 2].map(|most| threshold(&ages, 1000, most)), [0, 2]);
    }
}
