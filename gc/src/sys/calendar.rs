//! When and where a line of the log was written: the date and the time of day, the host, the process and the thread.

use std::fmt;
use std::time::Duration;

/// Always the system's, even in a model.
pub(crate) use super::os::Instant;
use super::os::utc_offset;
/// Where the system will not say, a name is empty, and a number or a time is zero. The `monotonic` clock is never set.
pub(crate) use super::os::{host_name, monotonic, process_id, since_1970, thread_id};

const DAY: i64 = 24 * 60 * 60;

/// A moment by the calendar. It displays in the form of ISO 8601, with milliseconds and the zone.
pub(crate) struct Date {
    since_1970: Duration,
    /// The seconds by which the zone is ahead of UTC.
    offset: i32,
}

impl Date {
    pub(crate) fn local(since_1970: Duration) -> Date {
        Date { since_1970, offset: utc_offset(since_1970) }
    }

    pub(crate) fn utc(since_1970: Duration) -> Date {
        Date { since_1970, offset: 0 }
    }

    /// Such as `2024-02-29_13-05-09`.
    pub(crate) fn for_file_name(&self) -> String {
        self.to_the_second('_', '-')
    }

    fn to_the_second(&self, middle: char, colon: char) -> String {
        let seconds = self.since_1970.as_secs() as i64 + i64::from(self.offset);
        let ((year, month, day), time) = (year_month_day(seconds.div_euclid(DAY)), seconds.rem_euclid(DAY));
        let (hour, minute, second) = (time / 3600, time / 60 % 60, time % 60);
        format!("{year:04}-{month:02}-{day:02}{middle}{hour:02}{colon}{minute:02}{colon}{second:02}")
    }
}

/// The date so many days after the first of 1970.
fn year_month_day(days: i64) -> (i64, i64, i64) {
    /// The calendar repeats after 400 years.
    const PERIOD: i64 = 400 * 365 + 97;
    let (mut year, mut month, mut day) = (1970 + 400 * days.div_euclid(PERIOD), 1, days.rem_euclid(PERIOD));
    loop {
        let length = match month {
            2 => 28 + i64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        };
        if day < length {
            return (year, month, day + 1);
        }
        (year, month, day) = (year + month / 12, month % 12 + 1, day - length);
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, minutes) = (if self.offset < 0 { '-' } else { '+' }, self.offset.abs() / 60);
        let (time, millis) = (self.to_the_second('T', ':'), self.since_1970.subsec_millis());
        write!(f, "{time}.{millis:03}{sign}{:02}{:02}", minutes / 60, minutes % 60)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_has_hotspots_two_forms() {
        let mut date = Date::utc(Duration::from_millis(1_709_211_909_007));
        assert_eq!(date.to_string(), "2024-02-29T13:05:09.007+0000");
        assert_eq!(date.for_file_name(), "2024-02-29_13-05-09");
        date.offset = -(13 * 60 + 30) * 60;
        assert_eq!(date.to_string(), "2024-02-28T23:35:09.007-1330");
    }

    #[test]
    fn only_every_fourth_century_begins_with_a_leap_year() {
        let dates = [-1, 0, 11_016, 47_540, 47_541].map(year_month_day);
        assert_eq!(dates, [(1969, 12, 31), (1970, 1, 1), (2000, 2, 29), (2100, 2, 28), (2100, 3, 1)]);
    }
}
