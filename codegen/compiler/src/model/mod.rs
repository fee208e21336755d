//! A checked service: every name resolved and every value typed. Each back end is a reader of this.

mod attribution;
mod builtin;
mod dispatch;
mod fields;
mod header;
mod steps;
mod types;

use std::collections::BTreeSet;

pub use attribution::Attribution;
pub use builtin::Builtin;
pub use header::{HEADERS, HeaderKind, is_managed};
pub use steps::*;
pub use types::*;

use crate::schema::Document;
use crate::source::{FileId, Span};
pub use crate::syntax::ast::{Class, Operator, RoutineKind};

/// Indices in this model refer to the lists here.
#[derive(Debug, Default)]
pub struct Service {
    pub about: About,
    pub title: String,
    /// The value of P-Asserted-Service that names it.
    pub identifier: Option<String>,
    pub package: String,
    pub clauses: Vec<Clause>,
    pub functions: Vec<About>,
    pub constants: Vec<Setting>,
    pub policies: Vec<Setting>,
    pub warnings: Vec<Warning>,
    pub headers: Vec<(About, HeaderKind)>,
    pub enums: Vec<Enum>,
    pub records: Vec<Record>,
    pub states: Vec<State>,
    pub subjects: Vec<About>,
    pub duties: Vec<Duty>,
    pub bodies: Vec<Body>,
    pub routines: Vec<Routine>,
    pub steps: Vec<Step>,
    /// The labels of records' fields. They are in the standard's lists, but nothing runs them.
    pub field_labels: Vec<Step>,
    /// What some trigger can reach.
    pub reachable: BTreeSet<Item>,
    /// Each use of a name, with its declaration.
    pub references: Vec<(Span, Span)>,
    /// The type of each name, path and call in the steps.
    pub typed: Vec<(Span, Type)>,
}

/// What every declaration has.
#[derive(Debug, Clone, Default)]
pub struct About {
    pub name: String,
    pub documentation: String,
    /// Where the name is declared.
    pub span: Span,
    pub clause: usize,
}

/// A declaration, by kind and index.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Item {
    Function(usize),
    Constant(usize),
    Policy(usize),
    Warning(usize),
    Header(usize),
    Enum(usize),
    Record(usize),
    State(usize),
    Duty(usize),
    Body(usize),
    Routine(usize),
}

#[derive(Debug, Clone)]
pub struct Clause {
    pub number: String,
    pub title: String,
    pub documentation: String,
    /// Whether it is anything but transcribed.
    pub inferred: bool,
    /// Whether it is machinery of the spec's own, which has a name in place of a number.
    pub is_ours: bool,
    /// Whether it comes from a folder that the service uses.
    pub is_shared: bool,
    pub file: FileId,
    pub span: Span,
}

/// A constant, a policy or a record's field.
#[derive(Debug, Clone)]
pub struct Setting {
    pub about: About,
    pub ty: Type,
    /// Absent where the type's own default serves.
    pub value: Option<Expr>,
}

#[derive(Debug, Clone)]
pub struct Warning {
    /// The name is the number.
    pub about: About,
    pub text: String,
}

#[derive(Debug, Clone)]
pub struct Enum {
    pub about: About,
    pub values: Vec<String>,
}

#[derive(Debug, Clone)]
pub struct Record {
    pub about: About,
    pub fields: Vec<Setting>,
}

#[derive(Debug, Clone, Default)]
pub struct Signature {
    pub parameters: Vec<(String, Type)>,
    pub result: Type,
}

#[derive(Debug, Clone)]
pub struct State {
    pub about: About,
    pub transient: bool,
    pub signature: Signature,
}

#[derive(Debug, Clone)]
pub struct Duty {
    pub about: About,
    pub subject: usize,
    pub signature: Signature,
    pub default: Option<Expr>,
}

#[derive(Debug, Clone, Default)]
pub struct Body {
    pub about: About,
    /// Empty for a document.
    pub media_types: Vec<String>,
    pub content: Content,
    /// The elements below the root that paths leave out.
    pub implied: Vec<String>,
    /// The status and the warning for a value that cannot be read.
    pub unreadable: Option<(u16, Option<usize>)>,
    /// Whether a request goes on without this body if it cannot be read.
    pub is_dispensable: bool,
    /// Whether the host keeps this document, and steps only read it.
    pub is_shared: bool,
}

#[derive(Debug, Clone, Default)]
pub enum Content {
    Text,
    Xml(Document),
    /// The schema has an error, already reported.
    #[default]
    Unknown,
}

/// A trigger, a procedure or a definition.
#[derive(Debug, Clone)]
pub struct Routine {
    /// A request trigger's name is its method.
    pub about: About,
    /// The first line.
    pub span: Span,
    pub kind: RoutineKind,
    pub signature: Signature,
    pub functions: Vec<usize>,
    pub when: Option<Expr>,
    /// Whether it takes only the requests that no other trigger does.
    pub is_fallback: bool,
    /// Whether a timer outlives the process.
    pub is_durable: bool,
    pub body: Block,
    /// The parameters come first.
    pub variables: Vec<Variable>,
    pub pools: Vec<Pool>,
    /// Whether some line of it could not be checked, so that findings about its flow would be noise.
    pub is_damaged: bool,
}

/// A labelled step or condition, or a response arm.
#[derive(Debug, Clone)]
pub struct Step {
    /// What the trace reports: the labels that lead to it, unique within the clause.
    pub id: String,
    /// Absent for an arm.
    pub label: Option<String>,
    pub span: Span,
    pub clause: usize,
    /// Absent for the label of a record's field.
    pub routine: Option<usize>,
    /// Whether it does nothing but say what is `implied`.
    pub is_implied: bool,
}

impl Service {
    pub fn about(&self, item: Item) -> &About {
        match item {
            Item::Function(index) => &self.functions[index],
            Item::Constant(index) => &self.constants[index].about,
            Item::Policy(index) => &self.policies[index].about,
            Item::Warning(index) => &self.warnings[index].about,
            Item::Header(index) => &self.headers[index].0,
            Item::Enum(index) => &self.enums[index].about,
            Item::Record(index) => &self.records[index].about,
            Item::State(index) => &self.states[index].about,
            Item::Duty(index) => &self.duties[index].about,
            Item::Body(index) => &self.bodies[index].about,
            Item::Routine(index) => &self.routines[index].about,
        }
    }

    /// Every declaration.
    pub fn items(&self) -> impl Iterator<Item = Item> + use<> {
        type Kind = fn(usize) -> Item;
        let kinds: [(usize, Kind); 11] = [
            (self.functions.len(), Item::Function),
            (self.constants.len(), Item::Constant),
            (self.policies.len(), Item::Policy),
            (self.warnings.len(), Item::Warning),
            (self.headers.len(), Item::Header),
            (self.enums.len(), Item::Enum),
            (self.records.len(), Item::Record),
            (self.states.len(), Item::State),
            (self.duties.len(), Item::Duty),
            (self.bodies.len(), Item::Body),
            (self.routines.len(), Item::Routine),
        ];
        kinds.into_iter().flat_map(|(count, item)| (0..count).map(item))
    }

    /// The clause that a step is in.
    pub fn clause_of(&self, step: &Step) -> &Clause {
        &self.clauses[step.clause]
    }
}

impl Item {
    /// What an editor calls a declaration of this kind.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Function(_) => "function",
            Self::Constant(_) => "constant",
            Self::Policy(_) => "policy",
            Self::Warning(_) => "warning",
            Self::Header(_) => "header",
            Self::Enum(_) => "enum",
            Self::Record(_) => "record",
            Self::State(_) => "state",
            Self::Duty(_) => "host duty",
            Self::Body(_) => "body",
            Self::Routine(_) => "procedure",
        }
    }
}

impl Routine {
    /// Whether steps can call it.
    pub fn is_callable(&self) -> bool {
        matches!(self.kind, RoutineKind::Procedure | RoutineKind::Define)
    }

    /// Whether its steps ask about the requests that they have sent, so that those must be kept.
    pub fn follows_requests(&self) -> bool {
        let mut follows = false;
        visit_exprs(&self.body, &mut |expr| {
            follows |=
                matches!(expr.kind, ExprKind::Outstanding(_) | ExprKind::Call(Callee::Builtin(Builtin::RequestOf), _));
        });
        follows
    }

    /// How a trace or a change file names it within its clause.
    pub fn heading(&self) -> String {
        match self.kind {
            RoutineKind::Procedure | RoutineKind::Define => self.about.name.clone(),
            RoutineKind::Guard => "before request".into(),
            RoutineKind::Request { in_dialog: true } => format!("on {} in dialog", self.about.name),
            _ => format!("on {}", self.about.name),
        }
    }
}
