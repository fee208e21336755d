//! Values and conditions, from the loosest operator to the tightest.

use std::time::Duration;

use super::cursor::{Cursor, Parsed};
use crate::diagnostic::rules::SYNTAX;
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::lines::Line;
use crate::syntax::token::Kind;

/// Bounds the depth of a line's tree, so that no later stage can run out of stack.
const MAX_SIZE: usize = 120;

const COMPARISONS: [(&str, Operator); 7] = [
    ("=", Operator::Equal),
    ("!=", Operator::NotEqual),
    ("<", Operator::Less),
    ("<=", Operator::LessOrEqual),
    (">", Operator::Greater),
    (">=", Operator::GreaterOrEqual),
    ("in", Operator::In),
];

fn binary(operator: Operator, left: Expr, right: Expr) -> Expr {
    Expr { span: left.span.to(right.span), kind: ExprKind::Binary(operator, Box::new(left), Box::new(right)) }
}

impl Cursor<'_, '_, '_> {
    pub(super) fn grow(&mut self) -> Parsed<()> {
        self.size += 1;
        if self.size > MAX_SIZE {
            return self
                .fail(SYNTAX.at(self.line.span, "this line is too complex").hint("name some of its parts with `let`"));
        }
        Ok(())
    }

    fn node(&self, start: Span, kind: ExprKind) -> Expr {
        Expr { kind, span: self.since(start) }
    }

    fn negated(&self, start: Span, kind: ExprKind) -> Expr {
        self.node(start, ExprKind::Not(Box::new(self.node(start, kind))))
    }

    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.chain(&[("unless", Operator::Unless)], |cursor| {
            cursor.chain(&[("or", Operator::Or)], |cursor| cursor.chain(&[("and", Operator::And)], Self::negation))
        })
    }

    fn chain(&mut self, operators: &[(&str, Operator)], operand: fn(&mut Self) -> Parsed<Expr>) -> Parsed<Expr> {
        let mut left = operand(self)?;
        while let Some((_, operator)) = operators.iter().find(|(word, _)| self.eat(word)) {
            left = binary(*operator, left, operand(self)?);
        }
        Ok(left)
    }

    fn negation(&mut self) -> Parsed<Expr> {
        let start = self.here();
        if !self.eat("not") {
            return self.comparison();
        }
        self.grow()?;
        let inner = self.negation()?;
        Ok(self.node(start, ExprKind::Not(Box::new(inner))))
    }

    fn comparison(&mut self) -> Parsed<Expr> {
        let left = self.fallback()?;
        let start = left.span;
        if self.eat("is present") {
            let name = self.after("as", Self::new_name)?;
            return Ok(self.node(start, ExprKind::Present(Box::new(left), name)));
        }
        if self.eat("is absent") || self.eat("is not present") {
            return Ok(self.negated(start, ExprKind::Present(Box::new(left), None)));
        }
        for (phrase, operator) in [("is not", Operator::Is), ("not in", Operator::In)] {
            if let Some(right) = self.after(phrase, Self::fallback)? {
                return Ok(self.negated(start, binary(operator, left, right).kind));
            }
        }
        match COMPARISONS.iter().chain(&[("is", Operator::Is)]).find(|(word, _)| self.eat(word)) {
            Some((_, operator)) => Ok(binary(*operator, left, self.fallback()?)),
            None => Ok(left),
        }
    }

    fn fallback(&mut self) -> Parsed<Expr> {
        self.chain(&[("otherwise", Operator::Otherwise)], |cursor| {
            cursor.chain(&[("+", Operator::Add), ("-", Operator::Subtract)], |cursor| {
                cursor.chain(&[("*", Operator::Multiply), ("/", Operator::Divide)], Self::postfix)
            })
        })
    }

    pub(super) fn postfix(&mut self) -> Parsed<Expr> {
        let start = self.here();
        let mut value = self.primary()?;
        loop {
            let kind = if let Some(segment) = self.after(".", Self::segment)? {
                ExprKind::Field(Box::new(value), segment)
            } else if let Some(arguments) = self.after("(", Self::arguments)? {
                self.grow()?;
                ExprKind::Call(Box::new(value), arguments)
            } else {
                return Ok(value);
            };
            value = self.node(start, kind);
        }
    }

    pub(super) fn segment(&mut self) -> Parsed<Name> {
        self.grow()?;
        if self.is(Kind::Text) { self.text() } else { self.any_word() }
    }

    pub(super) fn arguments(&mut self) -> Parsed<Vec<Argument>> {
        self.until(")", |cursor| {
            let name = if cursor.is(Kind::Word) && cursor.word(1) == "=" { Some(cursor.any_word()?) } else { None };
            cursor.eat("=");
            Ok(Argument { name, value: cursor.expression()? })
        })
    }

    pub(super) fn each(&mut self) -> Parsed<Each> {
        let name = self.new_name()?;
        let list = self.expect("in").and_then(|()| self.fallback())?;
        Ok(Each { name, list, filter: self.after("where", Self::expression)? })
    }

    fn primary(&mut self) -> Parsed<Expr> {
        self.grow()?;
        let start = self.here();
        let kind = if self.is(Kind::Number) {
            self.quantity()?
        } else if self.is(Kind::Text) {
            ExprKind::Text(self.text()?.text)
        } else if self.eat("(") {
            let inner = self.expression()?;
            self.expect(")")?;
            inner.kind
        } else if self.eat("[") {
            self.list()?
        } else if self.is(Kind::Word) {
            self.phrase(start)?
        } else {
            return self.expected("a value");
        };
        Ok(self.node(start, kind))
    }

    fn quantity(&mut self) -> Parsed<ExprKind> {
        let number = self.number()?;
        Ok(if self.eat("s") {
            ExprKind::Duration(Duration::from_secs(number.unsigned_abs()))
        } else if self.eat("ms") {
            ExprKind::Duration(Duration::from_millis(number.unsigned_abs()))
        } else {
            ExprKind::Number(number)
        })
    }

    fn list(&mut self) -> Parsed<ExprKind> {
        if self.eat("]") {
            return Ok(ExprKind::List(Vec::new()));
        }
        let first = self.expression()?;
        let mut loops = Vec::new();
        while let Some(each) = self.after("for each", Self::each)? {
            loops.push(each);
        }
        if loops.is_empty() && self.eat(",") {
            return Ok(ExprKind::List([vec![first], self.until("]", Self::expression)?].concat()));
        }
        self.expect("]")?;
        Ok(if loops.is_empty() { ExprKind::List(vec![first]) } else { ExprKind::Collect(Box::new(first), loops) })
    }

    /// A value that starts with a word.
    fn phrase(&mut self, start: Span) -> Parsed<ExprKind> {
        Ok(match self.word(0) {
            "true" | "false" => ExprKind::Boolean(self.any_word()?.text == "true"),
            "host" | "policy" => ExprKind::Name(self.any_word()?),
            _ if self.eat("absent") => ExprKind::Absent,
            _ if self.eat("warning") => ExprKind::Warning(self.warning_number()?),
            _ if self.eat("try") => ExprKind::Try(Box::new(self.postfix()?)),
            _ if self.eat("any of") => self.conditions(Operator::Or)?,
            _ if self.eat("all of") => self.conditions(Operator::And)?,
            _ if self.eat("all responses to") => ExprKind::Responses { request: self.name()?, first: false },
            _ if self.eat("first 2xx response to") => ExprKind::Responses { request: self.name()?, first: true },
            _ if self.eat("all outstanding") => ExprKind::Outstanding(self.name()?),
            _ if self.eat("all results of") => ExprKind::Results { pool: self.name()?, first: false },
            _ if self.eat("first result of") => ExprKind::Results { pool: self.name()?, first: true },
            _ if self.eat("any") => ExprKind::Any(Box::new(self.each()?)),
            _ if self.eat("no") => self.each().map(|each| self.negated(start, ExprKind::Any(Box::new(each))).kind)?,
            _ if self.word(1) != "(" && self.word(2) == "in" && self.eat("first") => {
                ExprKind::First(Box::new(self.each()?))
            }
            _ if self.eat("if") => {
                let condition = self.expression()?;
                let yes = self.expect("then").and_then(|()| self.expression())?;
                let no = self.expect("else").and_then(|()| self.expression())?;
                ExprKind::If(Box::new([condition, yes, no]))
            }
            _ => ExprKind::Name(self.name()?),
        })
    }

    /// The lines below, up to a `then`, joined by `operator`.
    fn conditions(&mut self, operator: Operator) -> Parsed<ExprKind> {
        self.end()?;
        let (lines, rest) = match self.children.iter().position(|line| line.starts_with("then")) {
            Some(then) => {
                self.parser.leaf(&self.children[then], |cursor| cursor.expect("then"));
                (&self.children[..then], &self.children[then + 1..])
            }
            None => (self.children, &[][..]),
        };
        self.children = rest;
        let mut joined = None;
        for line in self.parser.without_errata(lines) {
            self.grow()?;
            let condition = self.condition(line);
            joined = Some(match joined {
                Some(earlier) => binary(operator, earlier, condition),
                None => condition,
            });
        }
        joined.map_or_else(|| self.expected("conditions on the lines below"), |joined| Ok(joined.kind))
    }

    fn condition(&mut self, line: &Line) -> Expr {
        let Some(label) = &line.label else {
            let parsed = self.parser.leaf(line, |cursor| cursor.expression());
            return parsed.unwrap_or(Expr { kind: ExprKind::Invalid, span: line.span });
        };
        let inner = match self.parser.without_errata(&line.children)[..] {
            [only] => self.condition(only),
            _ => {
                let crowded = SYNTAX.at(line.span, "this label must hold one condition");
                self.parser
                    .diagnostics
                    .push(crowded.hint("join conditions with `and`, and end the list with a `then` line"));
                Expr { kind: ExprKind::Invalid, span: line.span }
            }
        };
        Expr {
            span: line.span.to(inner.span),
            kind: ExprKind::Step(Name { text: label.clone(), span: line.span }, Box::new(inner)),
        }
    }
}
