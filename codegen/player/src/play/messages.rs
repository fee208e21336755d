//! The steps that send, expect and answer.

use anyhow::{Context, anyhow, bail};
use shall_codegen::model::Service;

use super::player::{Lost, Player};
use crate::scenario::{Expected, Step};
use crate::wire::matching::differences;
use crate::wire::peer::Arrival;

impl Player<'_> {
    pub fn exchange_messages(&mut self, step: &Step, service: &'static Service) -> anyhow::Result<()> {
        match (&step.send, &step.expect, step.answer) {
            (Some(line), ..) => self.send(line, step, service)?,
            (_, Some(expected), _) => self.expect(expected, step, service)?,
            (.., Some(status)) => {
                self.peer.respond(
                    self.exchange(step.to.as_ref(), self.memory.last_expected)?,
                    status,
                    step,
                    service,
                )?;
            }
            _ => {}
        }
        if step.again.is_some() {
            self.peer.repeat(self.exchange(step.again.as_ref(), None)?);
        }
        Ok(())
    }

    /// The exchange that `name` names, or else `last`.
    fn exchange(&self, name: Option<&String>, last: Option<usize>) -> anyhow::Result<usize> {
        match name {
            Some(name) => Ok(self.named(name)?.1),
            None => last.context("there is no earlier request for this to concern"),
        }
    }

    fn send(&mut self, line: &str, step: &Step, service: &'static Service) -> anyhow::Result<()> {
        let exchange = match (request_line(line), &step.dialog) {
            (None, Some(earlier)) => self.peer.request_in(line, self.named(earlier)?.1, step, service)?,
            (Some((method, uri)), None) => {
                let named = || self.stage.find(step.at.as_deref()).map(|actor| self.stage.actors[actor].party.address);
                let to = self.stage.host_of(uri).filter(|_| step.at.is_none()).map_or_else(named, Ok)?;
                self.peer.request(method, uri, to, step, service)?
            }
            _ => bail!("`send` takes a method and a URI, or only a method with `in`"),
        };
        self.memory.last_sent = Some(exchange);
        let request = &self.peer.exchanges[exchange].request;
        self.memory.named.extend(step.name.clone().map(|name| (name, (request.clone(), exchange))));
        Ok(())
    }

    /// The positions in the inbox of the messages that a step may mean.
    fn candidates(&self, expected: &Expected, step: &Step) -> anyhow::Result<Vec<usize>> {
        Ok(match expected {
            Expected::Status(status) => {
                let exchange = self.exchange(step.to.as_ref(), self.memory.last_sent)?;
                self.arrivals(|arrival| arrival.exchange == exchange && arrival.message.status() == *status)
            }
            Expected::Request(line) => {
                let (method, uri) = request_line(line).map_or((&**line, None), |(method, uri)| (method, Some(uri)));
                let dialog = step.dialog.as_ref().map(|name| self.named(name)).transpose()?;
                self.arrivals(|Arrival { message, .. }| {
                    let is_addressed = uri.is_none_or(|uri| message.request_uri().as_str() == uri)
                        && dialog.is_none_or(|(first, _)| message.header("Call-ID") == first.header("Call-ID"));
                    message.status() == 0 && message.method() == method && is_addressed
                })
            }
        })
    }

    fn expect(&mut self, expected: &Expected, step: &Step, service: &'static Service) -> anyhow::Result<()> {
        self.memory.assertions += 1;
        if step.expects_nothing() {
            self.expect_nothing();
            return Ok(());
        }
        // Of several to one party, the first that fits is meant.
        let compare = |position: usize| Ok((differences(&self.peer.inbox[position].message, step, service)?, position));
        let compared = self.candidates(expected, step)?.into_iter().map(compare).collect::<anyhow::Result<Vec<_>>>()?;
        let Some((differences, position)) = compared.into_iter().min_by_key(|(differences, _)| differences.len())
        else {
            if matches!(expected, Expected::Request(_)) {
                self.memory.last_expected = None;
            }
            let instead = self.unexpected();
            let came = if instead.is_empty() { "nothing has come" } else { "what has come is" };
            self.fail(&format!("expected {expected}, but {came}"), self.entries_of(&instead));
            return Err(anyhow!(Lost));
        };
        if !differences.is_empty() {
            self.fail(&differences.join("\n"), self.entries_of(&[position]));
        }

        let Arrival { message, exchange } = self.peer.inbox.remove(position);
        if message.status() == 0 && message.method() != "ACK" {
            self.memory.last_expected = Some(exchange);
        }
        self.memory.named.extend(step.name.clone().map(|name| (name, (message, exchange))));
        let like = step.reply.iter().map(|name| ("like".to_owned(), name.as_str().into()));
        let (reply, _) = self.read_step(like.collect())?;
        step.answer.or(reply.answer).map_or(Ok(()), |status| self.peer.respond(exchange, status, &reply, service))
    }

    fn arrivals(&self, is_wanted: impl Fn(&Arrival) -> bool) -> Vec<usize> {
        (0..self.peer.inbox.len()).filter(|position| is_wanted(&self.peer.inbox[*position])).collect()
    }

    /// An ACK may be expected, but need not be.
    fn unexpected(&self) -> Vec<usize> {
        self.arrivals(|arrival| arrival.message.method() != "ACK")
    }

    fn entries_of(&self, arrivals: &[usize]) -> Vec<usize> {
        let messages = arrivals.iter().map(|position| &self.peer.inbox[*position].message);
        self.recorder.look(|transcript| messages.filter_map(|message| transcript.entry_of(message)).collect())
    }

    pub fn expect_nothing(&mut self) {
        let unexpected = self.unexpected();
        if !unexpected.is_empty() {
            self.fail("no step expects this", self.entries_of(&unexpected));
        }
    }
}

/// A method and a URI, which may be written as in a header, since that is how a Contact is recalled.
fn request_line(line: &str) -> Option<(&str, &str)> {
    let (method, target) = line.split_once(' ')?;
    let bracketed = target.split_once('<').and_then(|(_, rest)| rest.split_once('>'));
    Some((method, bracketed.map_or(target, |(uri, _)| uri)))
}
