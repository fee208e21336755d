//! What a line does, in an editor's words.

use super::side::Place;
use crate::model::{MessageKind, Type};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, REJECTION, Stmt, StmtKind};
use crate::syntax::format;
use crate::syntax::token::tokenize;

/// One thing that a line does.
#[derive(Debug, Clone)]
pub struct Fact {
    /// What it concerns. An old and a new fact of one topic are told as one change.
    pub topic: String,
    pub value: String,
    /// What follows "now" or "no longer".
    pub action: String,
    /// What it decides or reaches, if that is not plain.
    pub bearing: String,
    pub is_on_wire: bool,
}

fn fact(topic: impl Into<String>, value: impl Into<String>, action: impl Into<String>, is_on_wire: bool) -> Fact {
    Fact { topic: topic.into(), value: value.into(), action: action.into(), bearing: String::new(), is_on_wire }
}

impl Place<'_> {
    /// What this line does, without the lines below it.
    pub fn facts(&self) -> Vec<Fact> {
        let mut facts = self.plain_facts();
        for fact in &mut facts {
            let (verb, reached) = match self.node().first_word() {
                _ if fact.topic.starts_with("the condition") => ("it decides whether the step", self.governed()),
                "let" | "set" | "add" | "lock" if !fact.is_on_wire => {
                    ("it is read where the procedure", self.readers())
                }
                _ => continue,
            };
            if !reached.is_empty() {
                (fact.bearing, fact.is_on_wire) = (format!("{verb} {}", listed(&reached)), true);
            }
        }
        facts
    }

    fn plain_facts(&self) -> Vec<Fact> {
        let node = self.node();
        let words = format!("`{}`", node.words);
        let condition = |topic| vec![fact(topic, &words, format!("depends on {words}"), true)];
        let facts: Vec<_> = self.statements().flat_map(|statement| self.statement_facts(statement)).collect();
        match node.first_word() {
            _ if node.is_label => Vec::new(),
            "erratum" => {
                let text = node.words.trim_start_matches("erratum").trim();
                vec![fact("the erratum", text, "has an erratum", false)]
            }
            "when" => condition("the requests that it takes"),
            "on" if node.is_arm() => condition("the responses that it takes"),
            "on" | "before" if !node.name().starts_with("on event") => {
                vec![fact("the trigger", &words, format!("runs {words}"), true)]
            }
            "on" | "procedure" => vec![fact("the signature", &words, format!("declares {words}"), false)],
            "if" | "for" => condition("the condition"),
            "else" if node.tokens.get(1).is_some_and(|word| word == "if") => condition("the condition"),
            "else" | "then" => facts,
            "try" => facts.into_iter().chain([fact("a fault", "", "goes on after a fault", true)]).collect(),
            _ if facts.is_empty() => condition("the condition"),
            _ => facts,
        }
    }

    fn statement_facts(&self, statement: &Stmt) -> Vec<Fact> {
        use StmtKind::*;
        let words = format!("`{}`", self.text(statement.span));
        let only_if = |if_present: &bool| if *if_present { ", if present" } else { "" };
        let assignment = |(place, is_on_wire): (String, bool), value: String| {
            fact(&place, &value, format!("sets {place} to {value}"), is_on_wire)
        };
        vec![match &statement.kind {
            Let { name, value, .. } => {
                let (name, value) = (format!("`{}`", name.text), self.value(value));
                fact(&name, &value, format!("lets {name} be {value}"), false)
            }
            Set { place, value, if_present } => assignment(self.place(place), self.value(value) + only_if(if_present)),
            Copy { source, target, if_present } => {
                let (_, segments) = path_of(source).unwrap_or_default();
                let place = format!("{} of {}", self.part(&segments), self.message(&target.text).unwrap_or_default());
                assignment((place, true), self.value(source) + only_if(if_present))
            }
            Add { place, value, if_present } => {
                let ((place, is_on_wire), value) = (self.place(place), self.value(value) + only_if(if_present));
                fact(format!("what is added to {place}"), &value, format!("adds {value} to {place}"), is_on_wire)
            }
            Remove { place, value } => {
                let (place, is_on_wire) = self.place(place);
                let value = value.as_ref().map(|value| format!("{} from ", self.value(value))).unwrap_or_default();
                fact(&place, format!("{value}removed"), format!("removes {value}{place}"), is_on_wire)
            }
            NewRequest { method, name, dialog } => {
                let dialog = dialog.as_ref().map(|dialog| format!(" in {}", self.value(dialog))).unwrap_or_default();
                let value = format!("{}{dialog}", method.text);
                fact(
                    format!("the method of `{}`", name.text),
                    &value,
                    format!("builds a request `{}`: {value}", name.text),
                    true,
                )
            }
            NewResponse { status, name, .. } => {
                let status = self.value(status);
                fact(
                    format!("the status of `{}`", name.text),
                    &status,
                    format!("builds a response `{}`: {status}", name.text),
                    true,
                )
            }
            Send { message, forget } => {
                let (topic, handling) =
                    (format!("`{}`", message.text), if *forget { " and ignores its responses" } else { "" });
                let action = format!("sends {}{handling}", self.message(&message.text).unwrap_or(topic.clone()));
                fact(topic, if *forget { "sent and forgotten" } else { "sent" }, action, true)
            }
            Reject { status, warning, with } => {
                let warning =
                    warning.as_ref().map(|number| format!(" with warning {}", number.text)).unwrap_or_default();
                let value = format!("{}{warning}", status.code);
                let settings = with.iter().map(|(place, value)| assignment(self.place(place), self.value(value)));
                return [fact("the answer", &value, format!("rejects with {value}"), true)]
                    .into_iter()
                    .chain(settings)
                    .collect();
            }
            Relay(response) => {
                fact("the answer", self.value(response), format!("relays {}", self.value(response)), true)
            }
            Do(call) | Start { call, .. } | UponRejection(call) => {
                let callee = self.text(call.span);
                let callee = callee.split('(').next().unwrap_or_default();
                fact(format!("the call of `{callee}`"), &words, format!("runs {words}"), !callee.starts_with("host."))
            }
            StartTimer { timer, .. } | StopTimer { timer, .. } => {
                fact(format!("the timer {}", timer.text), &words, format!("runs {words}"), true)
            }
            Return(None) | Skip => {
                fact("the way out", &words, format!("leaves out the further steps with {words}"), true)
            }
            Return(Some(value)) => fact("the result", self.value(value), format!("gives {}", self.value(value)), true),
            Lock { .. } | Save(_) => fact("the stored state", &words, format!("runs {words}"), false),
            Implied(_) | Todo => fact("the note", &words, format!("notes {words}"), false),
            Invalid { .. } => fact("a line with an error", &words, format!("has the faulty line {words}"), true),
            Step { .. } | If { .. } | Else { .. } | For { .. } | Try(_) | Arm { .. } | Erratum(_) => return Vec::new(),
        }]
    }

    fn wire_actions(&self) -> impl Iterator<Item = String> + use<> {
        let is_action = |fact: &Fact| fact.is_on_wire && !fact.action.starts_with("depends on");
        self.plain_facts().into_iter().filter(is_action).map(|fact| fact.action)
    }

    /// What the lines below a condition put on the wire.
    fn governed(&self) -> Vec<String> {
        self.descendants().iter().skip(1).flat_map(Self::wire_actions).collect()
    }

    /// What later lines do with the name that this line gives a value, directly or through other names.
    fn readers(&self) -> Vec<String> {
        let assigned = |place: &Self| {
            place.statements().find_map(|statement| match &statement.kind {
                StmtKind::Let { name, .. } | StmtKind::Lock { name, .. } => Some(name.text.clone()),
                StmtKind::Set { place, .. } | StmtKind::Add { place, .. } => path_of(place).map(|(root, _)| root),
                _ => None,
            })
        };
        let mut names: Vec<_> = assigned(self).into_iter().collect();
        let mut actions = Vec::new();
        for later in self.top().descendants().iter().filter(|later| later.path > self.path) {
            if later.node().tokens.iter().any(|token| names.contains(token)) {
                let is_condition = matches!(later.node().first_word(), "if" | "for");
                actions.extend(if is_condition { later.governed() } else { later.wire_actions().collect() });
                names.extend(assigned(later).filter(|name| later.message(name).is_none()));
            }
        }
        actions
    }

    /// The words in a span, whatever their layout.
    fn text(&self, span: Span) -> String {
        let lines = self.side.spec.text(span).lines();
        format::spaced(&lines.flat_map(|line| tokenize(line, span, &mut Vec::new())).collect::<Vec<_>>())
    }

    fn value(&self, value: &Expr) -> String {
        let text = self.text(value.span);
        match path_of(value) {
            _ if text == "own-identity" => "the function's own identity".into(),
            Some((root, segments)) => match (self.message(&root), &segments[..]) {
                (Some(message), []) => message,
                (Some(message), _) => format!("{} of {message}", self.part(&segments)),
                (None, _) => format!("`{text}`"),
            },
            None if matches!(value.kind, ExprKind::Number(_) | ExprKind::Text(_) | ExprKind::Boolean(_)) => text,
            None => format!("`{text}`"),
        }
    }

    /// What a place is called, and whether it lies in a message.
    fn place(&self, place: &Expr) -> (String, bool) {
        let in_message = path_of(place).and_then(|(root, segments)| Some((self.message(&root)?, segments)));
        match in_message {
            Some((message, segments)) if !segments.is_empty() => {
                (format!("{} of {message}", self.part(&segments)), true)
            }
            _ => (format!("`{}`", self.text(place.span)), false),
        }
    }

    fn part(&self, segments: &[String]) -> String {
        match segments {
            [] => "all".into(),
            [only] if only == "bodies" => "the bodies".into(),
            [only] if only.starts_with(char::is_uppercase) => only.clone(),
            [only] if only == "status" || only == "dialog" => format!("the {only}"),
            [header, rest @ ..] if header.starts_with(char::is_uppercase) => {
                format!("the parameter {} in {header}", rest.join("."))
            }
            [body] => format!("the {body} body"),
            [body, rest @ ..] => format!("<{}> in the {body} body", rest.join("/")),
        }
    }

    /// What a name stands for, if it is a message.
    fn message(&self, name: &str) -> Option<String> {
        let top = self.top();
        let lines = top.descendants();
        let built = lines.iter().filter(|line| line.path <= self.path).flat_map(Self::statements);
        let built = built.filter_map(|statement| match &statement.kind {
            StmtKind::NewRequest { method, name: own, .. } if own.text == name => {
                Some(format!("{} request", method.text))
            }
            StmtKind::NewResponse { status, name: own, .. } if own.text == name => Some(match status.kind {
                ExprKind::Number(status) => format!("{status} response"),
                _ => "response".into(),
            }),
            _ => None,
        });
        let declared = || {
            let mut routines = self.side.spec.services.iter().flat_map(|service| &service.routines);
            let routine = routines
                .find(|routine| (routine.span.file, routine.span.start) == (self.clause.id, top.node().offset))?;
            match routine.variables.iter().find(|variable| variable.name == name)?.ty.present() {
                Type::Message(MessageKind::Request) => Some("received request"),
                Type::Message(MessageKind::Response) => Some("received response"),
                Type::Message(MessageKind::OutgoingRequest) => Some("outgoing request"),
                Type::Message(MessageKind::Outgoing) => Some("outgoing message"),
                Type::Message(_) => Some("outgoing response"),
                _ => None,
            }
        };
        match (built.last(), name) {
            (Some(kind), _) => Some(format!("the {kind} `{name}`")),
            (_, REJECTION) => Some(name.into()),
            (_, "request" | "response") => Some(format!("the received {name}")),
            _ => declared().map(|kind| format!("the {kind} `{name}`")),
        }
    }
}

/// The name that a path starts from, and its segments.
fn path_of(expr: &Expr) -> Option<(String, Vec<String>)> {
    match &expr.kind {
        ExprKind::Name(name) => Some((name.text.clone(), Vec::new())),
        ExprKind::Field(inner, field) => {
            path_of(inner).map(|(root, path)| (root, [path, vec![field.text.clone()]].concat()))
        }
        _ => None,
    }
}

/// The first few of a list, without repeats.
pub fn listed(items: &[String]) -> String {
    const SHOWN: usize = 3;
    let distinct: Vec<_> = items.iter().enumerate().filter(|(index, item)| !items[..*index].contains(item)).collect();
    let shown = distinct.iter().take(SHOWN).map(|(_, item)| item.as_str()).collect::<Vec<_>>().join(", ");
    if distinct.len() > SHOWN { format!("{shown}, and {} more", distinct.len() - SHOWN) } else { shown }
}
