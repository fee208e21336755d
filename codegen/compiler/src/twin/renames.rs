//! A service's substitution of names.

use std::cmp::Reverse;

/// Pairs of a followed service's wording and a twin's.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Renames(Vec<(String, String)>);

impl Renames {
    pub(super) fn new(pairs: impl IntoIterator<Item = (String, String)>) -> Self {
        let mut pairs: Vec<_> = pairs.into_iter().filter(|(old, _)| !old.is_empty()).collect();
        pairs.sort_by_key(|(old, _)| Reverse(old.len()));
        Self(pairs)
    }

    pub fn reversed(&self) -> Self {
        Self::new(self.0.iter().map(|(old, new)| (new.clone(), old.clone())))
    }

    /// Replaces in one pass, so what has been put in is not replaced again. Of two that start alike, the longer wins.
    pub fn apply(&self, text: &str) -> String {
        let mut found: Vec<_> =
            self.0.iter().flat_map(|pair| text.match_indices(&pair.0).map(move |(at, _)| (at, pair))).collect();
        found.sort_by_key(|(at, _)| *at);
        let (mut renamed, mut copied) = (String::with_capacity(text.len()), 0);
        for (at, (old, new)) in found {
            if at >= copied {
                renamed.extend([&text[copied..at], new]);
                copied = at + old.len();
            }
        }
        renamed + &text[copied..]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longer_name_wins_and_nothing_is_renamed_twice() {
        let pairs = [("door", "gate"), ("gate", "door"), ("doorbell", "knocker")];
        let renames = Renames::new(pairs.map(|(old, new)| (old.into(), new.into())));
        assert_eq!(renames.apply("door-id, gate, doorbell, é"), "gate-id, door, knocker, é");
    }
}
