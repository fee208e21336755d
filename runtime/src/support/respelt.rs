//! Values that lie under a key which tells more spellings of an identity apart than today's does.
//!
//! Stores of version 1 may hold `sip:+15550100@ims.example;user=phone` where the key is now `tel:+15550100`. Such a
//! value is found by the spelling that stored it, and moves to today's key with its next change.

use crate::async_trait;
use crate::state::{Lock, Store, StoreError};

/// One key, or one prefix of keys, in a store.
pub(super) struct Entry<'a> {
    pub(super) store: &'a dyn Store,
    pub(super) key: String,
    /// Absent where it is the same, as it nearly always is.
    pub(super) strict_key: Option<String>,
}

impl Entry<'_> {
    pub(super) async fn get(&self) -> Result<Option<Vec<u8>>, StoreError> {
        match (self.store.get(&self.key).await?, &self.strict_key) {
            (None, Some(strict)) => self.store.get(strict).await,
            (value, _) => Ok(value),
        }
    }

    pub(super) async fn scan(&self) -> Result<Vec<Vec<u8>>, StoreError> {
        let mut values = self.store.scan(&self.key).await?;
        if let Some(strict) = &self.strict_key {
            values.extend(self.store.scan(strict).await?);
        }
        Ok(values)
    }

    pub(super) async fn lock(&self) -> Result<Box<dyn Lock>, StoreError> {
        let current = self.store.lock(&self.key).await?;
        match &self.strict_key {
            Some(strict) if self.store.get(strict).await?.is_some() => {
                Ok(Box::new(Moving { current, strict: self.store.lock(strict).await? }))
            }
            _ => Ok(current),
        }
    }
}

struct Moving {
    current: Box<dyn Lock>,
    strict: Box<dyn Lock>,
}

#[async_trait]
impl Lock for Moving {
    fn value(&self) -> Option<&[u8]> {
        self.current.value().or(self.strict.value())
    }

    /// A crash between the two writes must neither lose a value nor bring back an older one.
    async fn commit(self: Box<Self>, value: Option<Vec<u8>>) -> Result<(), StoreError> {
        let (first, second) = if value.is_some() { (self.current, self.strict) } else { (self.strict, self.current) };
        first.commit(value).await?;
        second.commit(None).await
    }
}
