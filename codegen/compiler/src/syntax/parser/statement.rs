//! The lines of a trigger or a procedure.

use super::Parser;
use super::cursor::{Cursor, Parsed};
use crate::diagnostic::rules::SYNTAX;
use crate::syntax::ast::*;
use crate::syntax::lines::Line;
use crate::syntax::token::Kind;

const KEYWORDS: [&str; 24] = [
    "let", "set", "add", "remove", "copy", "if", "else", "for", "skip", "new", "send", "reject", "relay", "do",
    "start", "upon", "stop", "lock", "save", "try", "return", "on", "implied", "todo",
];

impl Parser<'_> {
    pub(super) fn block(&mut self, lines: &[Line]) -> Vec<Stmt> {
        let mut block = Vec::new();
        for line in lines {
            let errata_before = self.errata.len();
            let kind = self.statement(line);
            let shows_own_errata = line.children.is_empty() || kind.as_ref().is_some_and(has_block);
            if !shows_own_errata {
                // An erratum under a simple statement goes ahead of it, where it is still reached.
                let errata = self.errata[errata_before..].iter();
                block.extend(
                    errata.map(|erratum| Stmt { kind: StmtKind::Erratum(erratum.text.clone()), span: erratum.span }),
                );
            }
            block.extend(kind.map(|kind| Stmt { kind, span: line.span }));
        }
        block
    }

    fn statement(&mut self, line: &Line) -> Option<StmtKind> {
        if let Some(label) = &line.label {
            return Some(StmtKind::Step { label: label.clone(), body: self.body(line, &line.children) });
        }
        if line.starts_with("erratum") {
            return self.erratum(line).map(StmtKind::Erratum);
        }
        let (kind, children) = self.line(line, |cursor| cursor.statement());
        if kind.is_some() {
            self.only_errata(line, children);
            return kind;
        }
        let words: Vec<_> = line.words().collect();
        let introduced = match words.first().map(|token| token.text.as_str()) {
            Some("let") => words.get(1),
            Some("new") => words.get(2),
            Some("lock") => words.last(),
            _ => None,
        };
        let introduces = introduced.map(|token| Name { text: token.text.clone(), span: token.span });
        let holds_conditions = words.last().is_some_and(|token| token.text == "of");
        Some(StmtKind::Invalid { introduces, body: if holds_conditions { Vec::new() } else { self.block(children) } })
    }

    /// The statements below `line`, of which there must be one.
    fn body(&mut self, line: &Line, children: &[Line]) -> Vec<Stmt> {
        if children.iter().all(|child| child.starts_with("erratum")) {
            let empty = SYNTAX.at(line.span, "nothing is done here");
            self.diagnostics
                .push(empty.hint("indent the steps below it, or write `implied \"why\"` if there is nothing to do"));
        }
        self.block(children)
    }
}

fn has_block(kind: &StmtKind) -> bool {
    use StmtKind::*;
    matches!(kind, Step { .. } | If { .. } | Else { .. } | For { .. } | Try(_) | Arm { .. } | Invalid { .. })
}

impl Cursor<'_, '_, '_> {
    fn statement(&mut self) -> Parsed<StmtKind> {
        self.grow()?;
        let keyword = self.word(0);
        if !KEYWORDS.contains(&keyword) {
            return self.expected_one_of("a statement", &KEYWORDS);
        }
        self.expect(keyword)?;
        Ok(match keyword {
            "let" => self.binding()?,
            "set" => {
                let (place, value) = (self.postfix()?, self.expect("=").and_then(|()| self.expression())?);
                StmtKind::Set { place, value, if_present: self.eat("if present") }
            }
            "add" => {
                let (value, place) = (self.expression()?, self.expect("to").and_then(|()| self.postfix())?);
                StmtKind::Add { place, value, if_present: self.eat("if present") }
            }
            "remove" => match (self.expression()?, self.after("from", Self::postfix)?) {
                (value, Some(place)) => StmtKind::Remove { place, value: Some(value) },
                (place, None) => StmtKind::Remove { place, value: None },
            },
            "copy" => {
                let (source, target) = (self.postfix()?, self.expect("to").and_then(|()| self.name())?);
                StmtKind::Copy { source, target, if_present: self.eat("if present") }
            }
            "if" => StmtKind::If { condition: self.expression()?, body: self.body()? },
            "else" => StmtKind::Else { condition: self.after("if", Self::expression)?, body: self.inline_or_body()? },
            "for" => StmtKind::For { each: self.expect("each").and_then(|()| self.each())?, body: self.body()? },
            "skip" => StmtKind::Skip,
            "new" => self.new_message()?,
            "send" => StmtKind::Send { message: self.name()?, forget: self.eat("and forget") },
            "reject" => self.rejection()?,
            "relay" => StmtKind::Relay(self.postfix()?),
            "do" => StmtKind::Do(self.postfix()?),
            "start" if self.eat("timer") => {
                let (timer, arguments) = self.timer()?;
                StmtKind::StartTimer {
                    timer,
                    arguments,
                    duration: self.expect("for").and_then(|()| self.expression())?,
                }
            }
            "start" => StmtKind::Start {
                call: self.postfix()?,
                function: self.after("at", Self::name)?,
                pool: self.after("as", Self::new_name)?,
            },
            "upon" => StmtKind::UponRejection(self.expect("rejection do").and_then(|()| self.postfix())?),
            "stop" if self.eat("timer") => {
                self.timer().map(|(timer, arguments)| StmtKind::StopTimer { timer, arguments })?
            }
            "stop" => StmtKind::Return(None),
            "lock" => {
                StmtKind::Lock { state: self.postfix()?, name: self.expect("as").and_then(|()| self.new_name())? }
            }
            "save" => StmtKind::Save(self.name()?),
            "try" => StmtKind::Try(self.inline_or_body()?),
            "return" => StmtKind::Return(Some(self.expression()?)),
            "on" => self.arm()?,
            "implied" => StmtKind::Implied(self.long_text()?),
            _ => {
                self.skip_rest();
                StmtKind::Todo
            }
        })
    }

    fn body(&mut self) -> Parsed<Vec<Stmt>> {
        self.end()?;
        Ok(self.parser.body(self.line, std::mem::take(&mut self.children)))
    }

    /// One statement on the rest of this line, or else the statements below.
    fn inline_or_body(&mut self) -> Parsed<Vec<Stmt>> {
        if self.at_end() {
            return self.body();
        }
        let start = self.here();
        Ok(vec![Stmt { kind: self.statement()?, span: self.since(start) }])
    }

    fn binding(&mut self) -> Parsed<StmtKind> {
        let (name, ty) = (self.new_name()?, self.after(":", Self::ty)?);
        let value = self.expect("=").and_then(|()| self.expression())?;
        let mut otherwise = self.after("else", Self::inline_or_body)?;
        if let [first, rest @ ..] = self.children
            && first.starts_with("else")
            && otherwise.is_none()
        {
            self.children = rest;
            let parsed = self.parser.leaf(first, |cursor| cursor.expect("else").and_then(|()| cursor.inline_or_body()));
            let invalid =
                || vec![Stmt { kind: StmtKind::Invalid { introduces: None, body: Vec::new() }, span: first.span }];
            otherwise = Some(parsed.unwrap_or_else(invalid));
        }
        Ok(StmtKind::Let { name, ty, value, otherwise })
    }

    fn new_message(&mut self) -> Parsed<StmtKind> {
        if self.word(0).starts_with(|c: char| c.is_ascii_uppercase()) {
            let (method, name) = (self.any_word()?, self.new_name()?);
            return Ok(StmtKind::NewRequest { method, name, dialog: self.after("in", Self::expression)? });
        }
        let provisional = self.eat("provisional");
        let status = if self.is(Kind::Number) {
            self.status(101..=699)
                .map(|status| Expr { kind: ExprKind::Number(status.code.into()), span: status.span })?
        } else {
            self.postfix()?
        };
        Ok(StmtKind::NewResponse { status, provisional, name: self.new_name()? })
    }

    fn rejection(&mut self) -> Parsed<StmtKind> {
        let (status, warning) = (self.status(300..=699)?, self.after("warning", Self::warning_number)?);
        let setting = |cursor: &mut Self| {
            let start = cursor.here();
            let mut place =
                Expr { kind: ExprKind::Name(Name { text: REJECTION.into(), span: status.span }), span: start };
            for segment in cursor.separated(".", Self::segment)? {
                place = Expr { span: start.to(segment.span), kind: ExprKind::Field(Box::new(place), segment) };
            }
            Ok((place, cursor.expect("=").and_then(|()| cursor.expression())?))
        };
        let mut with = Vec::new();
        while self.eat("with") {
            with.extend(self.separated(",", setting)?);
        }
        Ok(StmtKind::Reject { status, warning, with })
    }

    fn timer(&mut self) -> Parsed<(Name, Vec<Argument>)> {
        Ok((self.name()?, self.after("(", Self::arguments)?.unwrap_or_default()))
    }

    fn arm(&mut self) -> Parsed<StmtKind> {
        if self.eat("overdue") {
            let request = self.expect("response to").and_then(|()| self.name())?;
            let deadline = Some(self.expect("by").and_then(|()| self.name())?);
            return Ok(StmtKind::Arm {
                classes: vec![Class::Overdue],
                request,
                deadline,
                when: None,
                body: self.body()?,
            });
        }
        let classes = self.separated(",", Self::class)?;
        let request = self.expect("response to").and_then(|()| self.name())?;
        let when = self.after("when", Self::expression)?;
        Ok(StmtKind::Arm { classes, request, deadline: None, when, body: self.body()? })
    }

    fn class(&mut self) -> Parsed<Class> {
        if self.is(Kind::Number) {
            return Ok(Class::Status(self.status(101..=699)?.code));
        }
        let named = [Class::Provisional, Class::TimeOut, Class::Failure, Class::Final];
        match (2..=6).map(Class::Hundreds).chain(named).find(|class| self.eat(&class.to_string())) {
            Some(class) => Ok(class),
            None => self.expected_one_of(
                "a status or a class of response",
                &["2xx", "3xx", "4xx", "5xx", "6xx", "provisional", "time-out", "failure", "final"],
            ),
        }
    }
}
