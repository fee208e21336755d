//! The state that a spec declares, as JSON values in a store.

use std::fmt::Write;
use std::marker::PhantomData;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::respelt::Entry;
use super::{Context, Definition, Fault, Outcome};
use crate::state::{Lock, Store};
use crate::{DialogId, Time, Uri};

/// The values that pick one entry of a table, or one timer.
pub type Key<'a> = &'a [&'a dyn KeyPart];

/// One value of a key.
pub trait KeyPart: Sync {
    /// Appends a text that equal values share, and that holds no `/`.
    fn append_to(&self, key: &mut String);

    /// What a store of version 1 may hold in its place, if that is another text.
    fn strict_form(&self) -> Option<String> {
        None
    }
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

    fn strict_form(&self) -> Option<String> {
        (**self).strict_form()
    }
}

impl KeyPart for Uri {
    fn append_to(&self, key: &mut String) {
        self.key().append_to(key);
    }

    fn strict_form(&self) -> Option<String> {
        self.strict_key()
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

fn strict_key(service: &str, name: &str, parts: Key<'_>) -> Option<String> {
    parts.iter().any(|part| part.strict_form().is_some()).then(|| {
        let forms: Vec<_> = parts.iter().map(|part| part.strict_form()).collect();
        let strict = forms.iter().zip(parts).map(|(form, part)| form.as_ref().map_or(*part, |form| form));
        full_key(service, name, &strict.collect::<Vec<_>>())
    })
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

/// The JSON reader refuses what nests this deep, though the writer does not.
const JSON_DEPTH: usize = 128;

fn encode<T: Serialize>(table: &str, value: &T) -> Outcome<Vec<u8>> {
    let unfit = |cause| Fault::failure(format!("a value of the state {table} cannot be stored: {cause}"));
    let bytes = serde_json::to_vec(value).map_err(|_| unfit("it has no form in JSON"))?;
    let may_be_too_deep = memchr::memchr2_iter(b'[', b'{', &bytes).nth(JSON_DEPTH - 1).is_some();
    if may_be_too_deep && depth(&bytes) >= JSON_DEPTH {
        return Err(unfit("it nests too deep to be read again"));
    }
    Ok(bytes)
}

fn depth(json: &[u8]) -> usize {
    let (mut bytes, mut in_text, mut depth, mut deepest) = (json.iter(), false, 0, 0);
    while let Some(byte) = bytes.next() {
        match (byte, in_text) {
            (b'\\', _) => _ = bytes.next(),
            (b'"', _) => in_text = !in_text,
            (b'[' | b'{', false) => (depth, deepest) = (depth + 1, deepest.max(depth + 1)),
            (b']' | b'}', false) => depth -= 1,
            _ => {}
        }
    }
    deepest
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
        let bytes = (*value != T::default()).then(|| encode(self.table, value)).transpose()?;
        if bytes.as_deref() != self.lock.value() {
            self.lock.commit(bytes).await?;
        }
        Ok(())
    }
}

impl<D: Definition> Context<D> {
    fn entry<T>(&self, table: &Table<T>, key: Key<'_>) -> Entry<'_> {
        let (shared, service) = (&self.scope.shared, self.service());
        let store: &dyn Store = if table.durable { &*shared.store } else { &shared.transient };
        let strict_key = table.durable.then(|| strict_key(service, table.name, key)).flatten();
        Entry { store, key: full_key(service, table.name, key), strict_key }
    }

    /// A record that cannot be read is a fault and not the default, which may permit what the record forbids.
    fn decode<T: Default + DeserializeOwned>(&self, key: &str, bytes: Option<&[u8]>) -> Outcome<T> {
        let value = bytes.map_or_else(|| Ok(T::default()), serde_json::from_slice);
        Ok(value.map_err(|error| self.scope.shared.unreadable(key, &error, 1))?)
    }

    async fn lock_entry<T>(&self, table: &Table<T>, entry: &Entry<'_>) -> Outcome<Locked<T>> {
        let end_wait = self.scope.shared.settings.load.time_wait();
        let lock = entry.lock().await?;
        end_wait();
        Ok(Locked { table: table.name, lock, value: PhantomData })
    }

    /// The value under a key.
    pub async fn read<T: Default + DeserializeOwned>(&self, table: &Table<T>, key: Key<'_>) -> Outcome<T> {
        let mut entry = self.entry(table, key);
        let bytes = match entry.get().await {
            Ok(bytes) => bytes,
            Err(error) => {
                entry.store = self.scope.last_known().ok_or(error)?;
                entry.get().await?
            }
        };
        self.decode(&entry.key, bytes.as_deref())
    }

    /// The values whose keys start with these parts. One that cannot be read hides no other.
    pub async fn scan<T: Default + DeserializeOwned>(&self, table: &Table<T>, prefix: Key<'_>) -> Outcome<Vec<T>> {
        let mut entry = self.entry(table, prefix);
        let stored = match entry.scan().await {
            Ok(stored) => stored,
            Err(error) => {
                entry.store = self.scope.last_known().ok_or(error)?;
                entry.scan().await?
            }
        };
        let (mut values, mut first_fault) = (Vec::with_capacity(stored.len()), None);
        for bytes in &stored {
            match serde_json::from_slice(bytes) {
                Ok(value) => values.push(value),
                Err(error) => _ = first_fault.get_or_insert((bytes, error)),
            }
        }
        if let Some((bytes, error)) = first_fault {
            let entries = entry.store.entries(&entry.key).await.unwrap_or_default();
            let key = entries.iter().find(|(_, value)| value == bytes).map_or(&entry.key, |(key, _)| key);
            self.scope.shared.unreadable(key, &error, stored.len() - values.len());
        }
        Ok(values)
    }

    /// Replaces the value under a key.
    pub async fn write<T>(&self, table: &Table<T>, key: Key<'_>, value: T) -> Outcome
    where
        T: Default + PartialEq + Serialize + Send + Sync,
    {
        self.lock_entry(table, &self.entry(table, key)).await?.save(&value).await
    }

    /// The value under a key, and the sole right to change it.
    pub async fn lock<T: Default + DeserializeOwned>(&self, table: &Table<T>, key: Key<'_>) -> Outcome<(T, Locked<T>)> {
        let entry = self.entry(table, key);
        let locked = self.lock_entry(table, &entry).await?;
        Ok((self.decode(&entry.key, locked.lock.value())?, locked))
    }
}
