//! Enough logic to tell when conditions cannot hold together.

use std::collections::BTreeMap;

use crate::model::*;

/// That `subject` has this value, or for `None` that it is present.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Atom {
    /// The same text for expressions that are sure to have the same value.
    pub subject: String,
    value: Option<String>,
}

impl Atom {
    /// What `is-answered` asks.
    pub fn answered() -> Self {
        Self { subject: "answered".into(), value: Some("true".into()) }
    }
}

pub(super) type Facts = BTreeMap<Atom, bool>;

#[derive(Debug)]
pub(super) enum Formula {
    Constant(bool),
    Atom(Atom),
    Not(Box<Formula>),
    And(Box<[Formula; 2]>),
    /// Could be either, whatever else is known.
    Open,
}

/// Reads conditions as formulas, looking into `define`s.
pub(super) struct Reader<'a> {
    pub service: &'a Service,
    /// What stands for each variable whose value never changes.
    pub variables: Vec<Option<String>>,
    /// Whether the host and the store answer the same each time.
    pub is_instant: bool,
}

impl Formula {
    fn not(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub fn atoms(&self) -> Vec<&Atom> {
        match self {
            Self::Atom(atom) => vec![atom],
            Self::Not(inner) => inner.atoms(),
            Self::And(both) => both.iter().flat_map(Self::atoms).collect(),
            Self::Constant(_) | Self::Open => Vec::new(),
        }
    }

    /// Each way in which the formula can be `truth`, given `facts`.
    pub fn assume(&self, truth: bool, facts: &Facts) -> Vec<Facts> {
        let then =
            |ways: Vec<Facts>, next: &Self| ways.iter().flat_map(|facts| next.assume(truth, facts)).collect::<Vec<_>>();
        let mut ways = match self {
            Self::Constant(value) if *value != truth => Vec::new(),
            Self::Constant(_) | Self::Open => vec![facts.clone()],
            Self::Not(inner) => inner.assume(!truth, facts),
            Self::And(both) if truth => then(both[0].assume(true, facts), &both[1]),
            Self::And(both) => both.iter().flat_map(|part| part.assume(false, facts)).collect(),
            Self::Atom(atom)
                if facts.iter().any(|known| clashes((atom, &truth), known) || clashes(known, (atom, &truth))) =>
            {
                Vec::new()
            }
            Self::Atom(atom) => vec![facts.clone().into_iter().chain([(atom.clone(), truth)]).collect()],
        };
        ways.sort();
        ways.dedup();
        // Knowing less is always safe, and keeps a huge condition from taking exponential time.
        if ways.len() > MAX_WAYS { vec![facts.clone()] } else { ways }
    }
}

pub(super) const MAX_WAYS: usize = 128;

fn clashes((holding, holds): (&Atom, &bool), (other, other_holds): (&Atom, &bool)) -> bool {
    let is_same = holding.subject == other.subject;
    let is_within =
        holding.subject.strip_prefix(&other.subject).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
    *holds
        && match (&other.value, other_holds) {
            (None, false) => is_within,
            (None, true) => false,
            (Some(_), false) => is_same && holding.value == other.value,
            (Some(_), true) => is_same && holding.value.is_some() && holding.value != other.value,
        }
}

impl Reader<'_> {
    pub fn formula(&self, condition: &Expr) -> Formula {
        let both = |left, right| Formula::And(Box::new([left, right]));
        match &condition.kind {
            ExprKind::Boolean(value) => Formula::Constant(*value),
            ExprKind::Step(_, inner) => self.formula(inner),
            ExprKind::Not(inner) => self.formula(inner).not(),
            ExprKind::Binary(Operator::And, left, right) => both(self.formula(left), self.formula(right)),
            ExprKind::Binary(Operator::Or, left, right) => {
                both(self.formula(left).not(), self.formula(right).not()).not()
            }
            ExprKind::Binary(Operator::Equal | Operator::Is, left, right) => self.equality(left, right),
            ExprKind::Binary(Operator::NotEqual, left, right) => self.equality(left, right).not(),
            ExprKind::Present(value, _) => self.presence(value),
            _ => match self.definition(condition) {
                Some((inside, value)) => inside.formula(value),
                None => atom(self.subject(condition), Some("true".into())),
            },
        }
    }

    pub fn presence(&self, value: &Expr) -> Formula {
        atom(self.subject(value), None)
    }

    fn equality(&self, left: &Expr, right: &Expr) -> Formula {
        match (&left.ty, &right.kind, self.literal(right)) {
            (Type::Boolean, ExprKind::Boolean(true), _) => self.formula(left),
            (Type::Boolean, ExprKind::Boolean(false), _) => self.formula(left).not(),
            (ty, _, Some(value)) => {
                atom(self.subject(left), Some(if *ty.present() == Type::Token { value.to_lowercase() } else { value }))
            }
            _ => atom(self.joined("=", [left, right]), Some("true".into())),
        }
    }

    fn literal(&self, value: &Expr) -> Option<String> {
        match &value.kind {
            ExprKind::Boolean(value) => Some(value.to_string()),
            ExprKind::Number(value) => Some(value.to_string()),
            ExprKind::Text(value) | ExprKind::Variant(value) => Some(format!("{value:?}")),
            ExprKind::Constant(index) => self.literal(self.service.constants[*index].value.as_ref()?),
            _ => None,
        }
    }

    /// The value of a called `define`, with a reader that knows its arguments.
    fn definition(&self, call: &Expr) -> Option<(Self, &Expr)> {
        let ExprKind::Call(Callee::Routine(index), arguments) = &call.kind else { return None };
        let routine = &self.service.routines[*index];
        let (RoutineKind::Define, StmtKind::Return(Some(value))) = (routine.kind, &routine.body.last()?.kind) else {
            return None;
        };
        Some((Self { variables: arguments.iter().map(|argument| self.subject(argument)).collect(), ..*self }, value))
    }

    fn subject(&self, value: &Expr) -> Option<String> {
        if let Some((inside, value)) = self.definition(value) {
            return inside.subject(value);
        }
        match &value.kind {
            ExprKind::Variable(variable) => self.variables.get(*variable)?.clone(),
            ExprKind::Part(message, part) => Some(format!("{}.{part:?}", self.subject(message)?)),
            ExprKind::Path(root, way) => {
                Some(way.iter().fold(self.subject(root)?, |path, access| path + "." + &access.name))
            }
            ExprKind::Policy(index) => Some(format!("policy {index}")),
            ExprKind::Call(Callee::Builtin(Builtin::IsAnswered), _) => Some(Atom::answered().subject),
            ExprKind::Binary(operator, left, right) => self.joined(&format!("{operator:?}"), [&**left, right]),
            ExprKind::List(items) => self.joined("list", items),
            ExprKind::Call(callee, arguments)
                if self.is_instant || matches!(callee, Callee::Builtin(builtin) if builtin.is_generic()) =>
            {
                self.joined(&format!("{callee:?}"), arguments)
            }
            _ => self.literal(value),
        }
    }

    fn joined<'e>(&self, name: &str, parts: impl IntoIterator<Item = &'e Expr>) -> Option<String> {
        let parts: Option<Vec<_>> = parts.into_iter().map(|part| self.subject(part)).collect();
        Some(format!("{name}({})", parts?.join(", ")))
    }
}

fn atom(subject: Option<String>, value: Option<String>) -> Formula {
    subject.map_or(Formula::Open, |subject| Formula::Atom(Atom { subject, value }))
}
