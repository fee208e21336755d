//! Stored state.

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value as Json;
use shall_codegen::model::{Callee, Expr, ExprKind, State};
use shall_runtime::state::StoreError;
use shall_runtime::support::{KeyPart, Locked, Outcome, Table};

use super::Frame;
use super::calls::key;
use crate::json::decode;
use crate::value::{Value, ill_typed};

/// An entry as the runtime's tables carry it. They do not know its type, so it is read in two stages.
#[derive(Default, PartialEq)]
pub(super) enum Entry {
    /// The type's default, which is stored as no value.
    #[default]
    Vacant,
    Read(Json),
    Changed(Value),
}

impl Serialize for Entry {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Vacant => out.serialize_none(),
            Self::Read(json) => json.serialize(out),
            Self::Changed(value) => value.serialize(out),
        }
    }
}

impl<'de> Deserialize<'de> for Entry {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Json::deserialize(from).map(Self::Read)
    }
}

pub(super) struct Lock {
    state: &'static State,
    held: Held,
}

enum Held {
    InStore(Locked<Entry>),
    /// A script runs alone, so its key is enough.
    InMemory(String),
}

fn table(state: &'static State) -> Table<Entry> {
    if state.transient { Table::transient(&state.about.name) } else { Table::durable(&state.about.name) }
}

fn memory_key(state: &State, keys: &[Value]) -> String {
    keys.iter().fold(format!("{}/", state.about.name), |mut text, key| {
        key.append_to(&mut text);
        text + "/"
    })
}

impl Frame<'_> {
    fn value_of(&self, state: &State, entry: Entry) -> Outcome<Value> {
        match entry {
            Entry::Vacant => Ok(Value::default_of(self.model, &state.signature.result)),
            Entry::Changed(value) => Ok(value),
            // The cause may quote the value, and this is logged.
            Entry::Read(json) => decode(self.model, &json, &state.signature.result).map_err(|_| {
                StoreError::new(format!("a value of the state {} does not fit its type", state.about.name)).into()
            }),
        }
    }

    fn remembered(&self, key: &str) -> Entry {
        self.setup.memory.lock().get(key).cloned().map_or(Entry::Vacant, Entry::Changed)
    }

    pub(super) async fn recall(&mut self, state: usize, keys: &'static [Expr]) -> Outcome<Value> {
        let (state, keys) = (&self.model.states[state], self.values(keys).await?);
        if keys.len() == state.signature.parameters.len() {
            let entry = match self.context {
                Some(cx) => cx.read(&table(state), &key(&keys)).await?,
                None => self.remembered(&memory_key(state, &keys)),
            };
            return self.value_of(state, entry);
        }
        let entries = match self.context {
            Some(cx) => cx.scan(&table(state), &key(&keys)).await?,
            None => {
                let (prefix, memory) = (memory_key(state, &keys), self.setup.memory.lock());
                let below = memory.iter().filter(|(key, _)| key.starts_with(&prefix));
                below.map(|(_, value)| Entry::Changed(value.clone())).collect()
            }
        };
        let values = entries.into_iter().map(|entry| self.value_of(state, entry));
        values.filter(|value| !matches!(value, Ok(Value::Absent))).collect()
    }

    /// The state and the keys that a place names.
    pub(super) async fn location(&mut self, place: &'static Expr) -> Outcome<(&'static State, Vec<Value>)> {
        let ExprKind::Call(Callee::State(state), keys) = &place.kind else { return ill_typed("stored state") };
        Ok((&self.model.states[*state], self.values(keys).await?))
    }

    fn entry_of(&self, state: &State, value: Value) -> Entry {
        if value == Value::default_of(self.model, &state.signature.result) {
            Entry::Vacant
        } else {
            Entry::Changed(value)
        }
    }

    fn remember(&self, key: String, entry: Entry) {
        match entry {
            Entry::Changed(value) => self.setup.memory.lock().insert(key, value),
            _ => self.setup.memory.lock().remove(&key),
        };
    }

    pub(super) async fn store(&mut self, state: &'static State, keys: &[Value], value: Value) -> Outcome {
        let entry = self.entry_of(state, value);
        match self.context {
            Some(cx) => cx.write(&table(state), &key(keys), entry).await?,
            None => self.remember(memory_key(state, keys), entry),
        }
        Ok(())
    }

    pub(super) async fn lock(&mut self, place: &'static Expr, variable: usize) -> Outcome {
        let (state, keys) = self.location(place).await?;
        let (entry, held) = match self.context {
            Some(cx) => cx.lock(&table(state), &key(&keys)).await.map(|(entry, it)| (entry, Held::InStore(it)))?,
            None => (self.remembered(&memory_key(state, &keys)), Held::InMemory(memory_key(state, &keys))),
        };
        self.variables[variable] = self.value_of(state, entry)?;
        self.locks.push((variable, Lock { state, held }));
        Ok(())
    }

    pub(super) async fn save(&mut self, variable: usize) -> Outcome {
        let Some(position) = self.locks.iter().position(|(locked, _)| *locked == variable) else {
            return ill_typed("a lock");
        };
        let (_, Lock { state, held }) = self.locks.remove(position);
        let entry = self.entry_of(state, self.variables[variable].clone());
        match held {
            Held::InStore(locked) => locked.save(&entry).await?,
            Held::InMemory(key) => self.remember(key, entry),
        }
        Ok(())
    }
}
