//! Reading the values inside wrapped elements.

use super::{Fault, Outcome, Unreadable};
use crate::xml::Wrapped;

/// One, at most one, or many wrapped elements.
pub trait Wrappers {
    /// Their values, in the same number.
    type Values;

    /// Absent if one of them cannot be read.
    fn values(self) -> Option<Self::Values>;
}

impl<'a, T> Wrappers for &'a Wrapped<T> {
    type Values = &'a T;

    fn values(self) -> Option<&'a T> {
        self.value()
    }
}

impl<'a, T> Wrappers for Option<&'a Wrapped<T>> {
    type Values = Option<&'a T>;

    fn values(self) -> Option<Option<&'a T>> {
        self.map_or(Some(None), |wrapped| wrapped.value().map(Some))
    }
}

impl<T: Clone> Wrappers for &Vec<Wrapped<T>> {
    type Values = Vec<T>;

    fn values(self) -> Option<Vec<T>> {
        self.iter().map(|wrapped| wrapped.value().cloned()).collect()
    }
}

/// The values, or the fault that the body's declaration asks for.
pub fn read<W: Wrappers>(wrappers: W, otherwise: &Unreadable) -> Outcome<W::Values> {
    wrappers.values().ok_or_else(|| Fault::unreadable(otherwise))
}
