//! The state that a spec declares, as JSON values in a store.

use std::fmt::Write;
use std::marker::PhantomData;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Context, Definition, Fault, Outcome};
use crate::state::{Lock, Store};
use crate::{DialogId, Time, Uri};

/// The values that pick one entry of a table, or one timer.
pub type Key<'a> = &'a [&'a dyn KeyPart];

/// One value of a key.
pub trait KeyPart: Sync {
    /// Appends a text that equal values share, and that holds no `/`.
    fn append_to(&self, key: &mut String);
}

impl KeyPart for str {
    fn append_to(&self, key: &mut String) {
        for c in self.chars() {
            if matches!(c, '/' | '%') || c.is_ascii_control() {
                let _ = write!(key, "%{:02X}", u32::from(c));
            } else {
                key.push(c);
            }
        }
    }
}

impl<T: KeyPart + ?Sized> KeyPart for &T {
    fn append_to(&self, key: &mut String) {
        (**self).append_to(key);
    }
}

macro_rules! key_parts {
    ($($kind:ty: |$value:ident| $text:expr;)*) => {$(
        impl KeyPart for $kind {
            fn append_to(&self, key: &mut String) {
                let $value = self;
                str::append_to(&$text, key);
            }
        }
    )*};
}

key_parts! {
    String: |text| text;
    Uri: |uri| uri.key();
    i64: |number| number.to_string();
    bool: |truth| truth.to_string();
    DialogId: |dialog| dialog.to_string();
    Duration: |duration| duration.as_millis().to_string();
    Time: |time| time.unix_millis().to_string();
}

/// Each part ends in `/`, so a key is a prefix only of the keys that extend it by whole parts.
pub(super) fn full_key(service: &str, name: &str, parts: Key<'_>) -> String {
    let mut key = String::with_capacity(96);
    for part in [&service as &dyn KeyPart, &name].iter().chain(parts) {
        part.append_to(&mut key);
        key.push('/');
    }
    key
}

/// One `state` declaration.
pub struct Table<T> {
    name: &'static str,
    durable: bool,
    value: PhantomData<fn() -> T>,
}

impl<T> Table<T> {
    /// A table in the endpoint's store.
    pub const fn durable(name: &'static str) -> Self {
        Self { name, durable: true, value: PhantomData }
    }

    /// A table in the endpoint's memory.
    pub const fn transient(name: &'static str) -> Self {
        Self { name, durable: false, value: PhantomData }
    }
}

/// Says where a value is at fault but not what it holds, since this is logged.
fn unusable(table: &str, error: &serde_json::Error) -> Fault {
    let (kind, column) = (error.classify(), error.column());
    Fault::failure(format!("a value of the state {table} does not fit its type ({kind:?} error at byte {column})"))
}

fn decode<T: Default + DeserializeOwned>(table: &str, bytes: Option<&[u8]>) -> Outcome<T> {
    bytes.map_or_else(|| Ok(T::default()), serde_json::from_slice).map_err(|error| unusable(table, &error))
}

/// The sole right to change one entry. Dropping it changes nothing.
pub struct Locked<T> {
    table: &'static str,
    lock: Box<dyn Lock>,
    value: PhantomData<fn(T)>,
}

impl<T: Default + PartialEq + Serialize + Sync> Locked<T> {
    /// Stores the value, unless it is unchanged. The default is stored as no value.
    pub async fn save(self, value: &T) -> Outcome {
        let bytes = (*value != T::default()).then(|| serde_json::to_vec(value)).transpose();
        let bytes = bytes.map_err(|error| unusable(self.table, &error))?;
        if bytes.as_deref() != self.lock.value() {
            self.lock.commit(bytes).await?;
        }
        Ok(())
    }
}

impl<D: Definition> Context<D> {
    fn store<T>(&self, table: &Table<T>) -> &dyn Store {
        let shared = &self.scope.shared;
        if table.durable { &*shared.store } else { &shared.transient }
    }

    async fn lock_entry<T>(&self, table: &Table<T>, key: Key<'_>) -> Outcome<Locked<T>> {
        let end_wait = self.scope.shared.settings.load.time_wait();
        let lock = self.store(table).lock(&full_key(self.service(), table.name, key)).await?;
        end_wait();
        Ok(Locked { table: table.name, lock, value: PhantomData })
    }

    /// The value under a key.
    pub async fn read<T: Default + DeserializeOwned>(&self, table: &Table<T>, key: Key<'_>) -> Outcome<T> {
        decode(table.name, self.store(table).get(&full_key(self.service(), table.name, key)).await?.as_deref())
    }

    /// The values whose keys start with these parts.
    pub async fn scan<T: Default + DeserializeOwned>(&self, table: &Table<T>, prefix: Key<'_>) -> Outcome<Vec<T>> {
        let values = self.store(table).scan(&full_key(self.service(), table.name, prefix)).await?;
        values.iter().map(|bytes| decode(table.name, Some(bytes))).collect()
    }

    /// Replaces the value under a key.
    pub async fn write<T>(&self, table: &Table<T>, key: Key<'_>, value: T) -> Outcome
    where
        T: Default + PartialEq + Serialize + Send + Sync,
    {
        self.lock_entry(table, key).await?.save(&value).await
    }

    /// The value under a key, and the sole right to change it.
    pub async fn lock<T: Default + DeserializeOwned>(&self, table: &Table<T>, key: Key<'_>) -> Outcome<(T, Locked<T>)> {
        let locked = self.lock_entry(table, key).await?;
        Ok((decode(table.name, locked.lock.value())?, locked))
    }
}
