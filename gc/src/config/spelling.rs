//! The nearest known spelling of an unknown flag.

use super::ConfigError;

/// More of a word than this cannot be a flag's name, and is not compared.
const LONGEST_NAME: usize = 64;

/// The error for `word`, given each known spelling and whether a value follows it.
pub(super) fn unknown(
    word: &str,
    mut known: impl Iterator<Item = (&'static str, bool)> + Clone,
) -> ConfigError {
    let (name, value) = split(word);
    let typed = essence(name);
    let nearest = known
        .clone()
        .map(|(spelling, has_value)| {
            // The whole spellings break a tie, as between `+` and `-`.
            let rank = (distance(&typed, &essence(spelling)), distance(name.as_bytes(), spelling.as_bytes()));
            (rank, spelling, has_value)
        })
        .min_by_key(|&(rank, ..)| rank);
    let advice = match nearest {
        Some(((edits, _), spelling, has_value)) if edits <= typed.len() / 3 => match (has_value, value) {
            (true, "") => format!("did you mean `{spelling}<value>`?"),
            (true, _) => format!("did you mean `{spelling}{value}`?"),
            (false, "false" | "0") if known.any(|(other, _)| other == spelling.replace('+', "-")) => {
                format!("did you mean `{}`?", spelling.replace('+', "-"))
            }
            (false, _) => format!("did you mean `{spelling}`?"),
        },
        _ if word.starts_with("-XX:") && word.contains("Use") && word.ends_with("GC") => {
            "the only collector is G1 (`-XX:+UseG1GC`)".into()
        }
        _ => "options look like `-Xmx256m`, `-XX:MaxGCPauseMillis=10` or `-Xlog:gc`".into(),
    };
    ConfigError::new(format!("unknown option `{word}`: {advice}"))
}

/// Guesses where the name ends and the value starts.
fn split(word: &str) -> (&str, &str) {
    if word.to_ascii_lowercase().contains("xx:") || !word.contains(':') {
        word.split_once('=').unwrap_or_else(|| {
            // The digit in `G1` is part of a name.
            let follows_g = |at: usize| word[..at].ends_with(['G', 'g']);
            let digit = word.char_indices().find(|&(at, c)| c.is_ascii_digit() && !follows_g(at));
            word.split_at(digit.map_or(word.len(), |(at, _)| at))
        })
    } else {
        word.split_once(':').filter(|(name, _)| !name.contains("verbose")).unwrap_or((word, ""))
    }
}

/// A name's letters and digits in lower case, without the `XX`.
fn essence(name: &str) -> Vec<u8> {
    let letters: Vec<u8> =
        name.bytes().filter(u8::is_ascii_alphanumeric).map(|b| b.to_ascii_lowercase()).collect();
    letters.strip_prefix(b"xx").unwrap_or(&letters).to_vec()
}

/// The fewest insertions, deletions and substitutions that turn `from` into `to`.
fn distance(from: &[u8], to: &[u8]) -> usize {
    let mut row: Vec<usize> = (0..=to.len()).collect();
    for (i, a) in from.iter().take(LONGEST_NAME).enumerate() {
        let mut diagonal = std::mem::replace(&mut row[0], i + 1);
        for (j, b) in to.iter().enumerate() {
            let best = (diagonal + usize::from(a != b)).min(row[j] + 1).min(row[j + 1] + 1);
            diagonal = std::mem::replace(&mut row[j + 1], best);
        }
    }
    row[to.len()] + from.len().saturating_sub(LONGEST_NAME)
}
