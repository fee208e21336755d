//! Reading the values inside wrapped elements.

use super::{Fault, Outcome, Unreadable};
use crate::xml::Wrapped;
use crate::{Body, Message};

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

/// A body with wrapped elements.
pub trait Protected {
    /// The answer to a request in which a step must read one that is not readable.
    const UNREADABLE: Unreadable;
}

/// The values, or the fault that the declaration of the body `B` asks for.
pub fn read<B: Protected, W: Wrappers>(wrappers: W) -> Outcome<W::Values> {
    wrappers.values().ok_or_else(|| Fault::unreadable(&B::UNREADABLE))
}

impl Message {
    #[doc(hidden)]
    pub fn element<B: Body, T>(&self, getter: fn(&B) -> Option<&T>) -> Option<&T> {
        self.body().and_then(getter)
    }

    #[doc(hidden)]
    pub fn read<B: Body + Protected, T>(&self, getter: fn(&B) -> Option<&Wrapped<T>>) -> Outcome<Option<&T>> {
        read::<B, _>(self.element(getter))
    }
}
