//! One step of a scenario.

use std::collections::BTreeMap;
use std::fmt;

use anyhow::ensure;
use serde::Deserialize;
use toml::{Table, Value};

/// With its names expanded.
#[derive(Debug, Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Step {
    pub restart: Option<String>,
    pub congested: Option<bool>,
    pub store: Option<Health>,
    pub send: Option<String>,
    pub expect: Option<Expected>,
    pub answer: Option<u16>,
    /// The `[message]` with which to answer an expected request.
    pub reply: Option<String>,
    pub again: Option<String>,
    pub event: Option<String>,
    pub wait: Option<f64>,
    pub stored: Option<BTreeMap<String, usize>>,
    pub holds: Option<Table>,
    pub shows: Option<Vec<Table>>,
    /// The calls of each duty, each with its arguments.
    pub asks: Option<BTreeMap<String, Vec<Table>>>,

    pub name: Option<String>,
    pub service: Option<String>,
    /// The server or client concerned.
    pub at: Option<String>,
    pub from: Option<String>,
    pub to: Option<String>,
    #[serde(rename = "in")]
    pub dialog: Option<String>,
    pub ack: Option<bool>,
    pub warning: Option<i64>,
    pub with: Table,
    pub gives: Option<Value>,
    pub headers: Table,
    /// Bodies as they stand, by media type.
    pub raw_bodies: Table,
    /// Every other key names one of the spec's bodies.
    #[serde(flatten)]
    pub bodies: Table,
}

#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "a status, a request such as \"MESSAGE $bob-ims\", or \"nothing\"")]
pub enum Expected {
    Status(i64),
    Request(String),
}

/// What a party's store does.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Health {
    #[default]
    Working,
    ReadOnly,
    Down,
    /// Read-only after this many more writes.
    WritesLeft(usize),
}

impl Step {
    pub fn expects_nothing(&self) -> bool {
        matches!(&self.expect, Some(Expected::Request(line)) if line == "nothing")
    }

    fn has_message(&self) -> bool {
        self.send.is_some() || self.expect.is_some() && !self.expects_nothing() || self.answer.is_some()
    }

    /// Whether it does something, other than to look at a party.
    pub fn acts(&self) -> bool {
        let controls = [self.restart.is_some(), self.congested.is_some(), self.store.is_some(), self.wait.is_some()];
        self.has_message() || self.again.is_some() || self.event.is_some() || controls.contains(&true)
    }

    pub fn inspects(&self) -> bool {
        self.stored.is_some() || self.holds.is_some() || self.shows.is_some() || self.asks.is_some()
    }

    /// Refuses a key that would have no effect, since its writer takes it to be checked.
    pub fn check(&self) -> anyhow::Result<()> {
        ensure!(self.acts() || self.inspects() || self.expects_nothing(), "this step does nothing");
        let answers = self.answer.is_some() || self.reply.is_some();
        ensure!(self.send.is_none() || self.expect.is_none() && !answers, "a step sends, expects or answers");
        let takes_request = matches!(self.expect, Some(Expected::Request(_))) && !self.expects_nothing();
        ensure!(self.expect.is_none() || takes_request || !answers, "only a request can be answered");
        ensure!(self.reply.is_none() || takes_request, "`reply` belongs with `expect` and a request");
        let has_content = [&self.headers, &self.raw_bodies, &self.bodies].iter().any(|table| !table.is_empty());
        ensure!(
            self.has_message() || !has_content && self.warning.is_none(),
            "headers, bodies and `warning` belong to a message that is sent or expected"
        );
        ensure!(
            self.event.is_some() || self.with.is_empty() && self.gives.is_none(),
            "`with` and `gives` need `event`"
        );
        Ok(())
    }
}

impl fmt::Display for Expected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Status(status) => status.fmt(f),
            Self::Request(line) => line.fmt(f),
        }
    }
}
