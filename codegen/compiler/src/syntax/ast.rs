//! What a file says, before any name is resolved.

use std::time::Duration;

use super::lines::Tree;
use crate::source::{FileId, Span};

#[derive(Debug, Clone)]
pub struct File {
    pub id: FileId,
    pub tree: Tree,
    pub clause: Option<Clause>,
    pub declarations: Vec<Declaration>,
    /// Every erratum in the file, with the span of its line.
    pub errata: Vec<Name>,
}

impl File {
    /// Where a finding about the whole file is shown.
    pub fn first_line(&self) -> Span {
        self.tree.lines.first().map_or(Span { file: self.id, start: 0, end: 0 }, |line| line.span)
    }
}

/// A word or a text, and where it stands.
#[derive(Debug, Clone, Default)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub struct Clause {
    pub number: Name,
    pub title: String,
    pub inferred: bool,
    pub documentation: String,
}

/// The head of a clause that follows another.
#[derive(Debug, Clone, Default)]
pub struct Twin {
    pub number: Name,
    /// Absent if it is that of the followed clause.
    pub title: Option<String>,
    pub inferred: bool,
    pub service: Name,
    pub followed: Name,
    /// The opening words of the errata that are true of the twin's text too.
    pub errata: Vec<Name>,
    /// From `like` to the followed number.
    pub span: Span,
}

#[derive(Debug, Clone)]
pub struct Declaration {
    pub kind: DeclarationKind,
    /// For a trigger, the event, timer or method; for a warning, its number.
    pub name: Name,
    pub documentation: String,
    /// The first line.
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum DeclarationKind {
    Service(Service),
    Function,
    Constant(Expr),
    Warning(String),
    Header(Name),
    Policy(Member),
    Enum(Vec<Name>),
    Record(Vec<Member>),
    State { transient: bool, signature: Member },
    Host(Vec<Member>),
    Body(Body),
    Routine(Routine),
}

#[derive(Debug, Clone, Default)]
pub struct Service {
    pub title: String,
    pub identifier: Option<String>,
    pub package: Option<Name>,
    pub uses: Vec<Name>,
    /// What its twins say in place of each wording of the clauses that they follow.
    pub renames: Vec<(String, String)>,
}

/// `name(parameters): type = default`, of which each use takes some parts.
#[derive(Debug, Clone, Default)]
pub struct Member {
    pub name: Name,
    pub parameters: Vec<(Name, Type)>,
    pub ty: Option<Type>,
    pub default: Option<Expr>,
    pub documentation: String,
    /// For a record's field, the labels that open at it: each after those that lead to it, and with its place.
    pub labels: Vec<(Vec<String>, Span)>,
}

#[derive(Debug, Clone)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum TypeKind {
    Named(Vec<Name>),
    Optional(Box<Type>),
    List(Box<Type>),
}

#[derive(Debug, Clone, Default)]
pub struct Body {
    pub is_document: bool,
    pub is_shared: bool,
    pub is_dispensable: bool,
    pub dispensable: Vec<Name>,
    pub media_types: Vec<Name>,
    pub schemas: Vec<Name>,
    pub root: Vec<Name>,
    /// Each path, which may end in `*`, and whether it is repeated.
    pub extensions: Vec<(Vec<Name>, bool)>,
    /// Each element with its wrapper.
    pub wrapped: Vec<(Name, Name)>,
    pub readable: Option<Readable>,
}

#[derive(Debug, Clone)]
pub struct Readable {
    pub attribute: String,
    pub value: String,
    pub status: Status,
    pub warning: Option<Name>,
}

#[derive(Debug, Clone, Copy)]
pub struct Status {
    pub code: u16,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub struct Routine {
    pub kind: RoutineKind,
    pub signature: Member,
    /// The functions that a trigger runs at.
    pub functions: Vec<Name>,
    pub when: Option<Expr>,
    /// Whether it takes only what no other trigger does.
    pub is_fallback: bool,
    /// Whether a timer outlives the process.
    pub is_durable: bool,
    pub body: Vec<Stmt>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RoutineKind {
    Procedure,
    Define,
    Request { in_dialog: bool },
    Guard,
    Event,
    Timer,
    Start,
}

#[derive(Debug, Clone)]
pub struct Stmt {
    pub kind: StmtKind,
    /// The first line, or the label.
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum StmtKind {
    Step {
        label: String,
        body: Vec<Stmt>,
    },
    Let {
        name: Name,
        ty: Option<Type>,
        value: Expr,
        otherwise: Option<Vec<Stmt>>,
    },
    Set {
        place: Expr,
        value: Expr,
        if_present: bool,
    },
    Add {
        place: Expr,
        value: Expr,
        if_present: bool,
    },
    Remove {
        place: Expr,
        value: Option<Expr>,
    },
    Copy {
        source: Expr,
        target: Name,
        if_present: bool,
    },
    If {
        condition: Expr,
        body: Vec<Stmt>,
    },
    Else {
        condition: Option<Expr>,
        body: Vec<Stmt>,
    },
    For {
        each: Each,
        body: Vec<Stmt>,
    },
    Skip,
    NewRequest {
        method: Name,
        name: Name,
        dialog: Option<Expr>,
    },
    NewResponse {
        status: Expr,
        provisional: bool,
        name: Name,
    },
    Send {
        message: Name,
        forget: bool,
    },
    /// Each place is rooted in a name `rejection`, which stands for the response.
    Reject {
        status: Status,
        warning: Option<Name>,
        with: Vec<(Expr, Expr)>,
    },
    Relay(Expr),
    Do(Expr),
    Start {
        call: Expr,
        function: Option<Name>,
        pool: Option<Name>,
    },
    UponRejection(Expr),
    StartTimer {
        timer: Name,
        arguments: Vec<Argument>,
        duration: Expr,
    },
    StopTimer {
        timer: Name,
        arguments: Vec<Argument>,
    },
    Lock {
        state: Expr,
        name: Name,
    },
    Save(Name),
    Try(Vec<Stmt>),
    Return(Option<Expr>),
    Arm {
        classes: Vec<Class>,
        request: Name,
        /// With the class `overdue`, and only there.
        deadline: Option<Name>,
        when: Option<Expr>,
        body: Vec<Stmt>,
    },
    Implied(String),
    Erratum(String),
    Todo,
    /// A line that could not be read, with the name that it seems to introduce and the lines below it.
    Invalid {
        introduces: Option<Name>,
        body: Vec<Stmt>,
    },
}

/// The name by which a `reject … with` reaches its response. No spec can write it.
pub const REJECTION: &str = "the rejection";

/// Which responses an arm takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Status(u16),
    /// `2xx` is `Hundreds(2)`.
    Hundreds(u16),
    Provisional,
    TimeOut,
    Failure,
    Final,
    /// No response, but the passing of a deadline.
    Overdue,
}

impl std::fmt::Display for Class {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Status(status) => write!(f, "{status}"),
            Self::Hundreds(digit) => write!(f, "{digit}xx"),
            Self::Provisional => f.write_str("provisional"),
            Self::TimeOut => f.write_str("time-out"),
            Self::Failure => f.write_str("failure"),
            Self::Final => f.write_str("final"),
            Self::Overdue => f.write_str("overdue"),
        }
    }
}

/// `name in list where filter`.
#[derive(Debug, Clone)]
pub struct Each {
    pub name: Name,
    pub list: Expr,
    pub filter: Option<Expr>,
}

#[derive(Debug, Clone)]
pub struct Argument {
    pub name: Option<Name>,
    pub value: Expr,
}

#[derive(Debug, Clone)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum ExprKind {
    Boolean(bool),
    Number(i64),
    Text(String),
    Duration(Duration),
    Absent,
    Warning(Name),
    List(Vec<Expr>),
    Name(Name),
    Field(Box<Expr>, Name),
    Call(Box<Expr>, Vec<Argument>),
    Not(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    Present(Box<Expr>, Option<Name>),
    If(Box<[Expr; 3]>),
    Any(Box<Each>),
    First(Box<Each>),
    Collect(Box<Expr>, Vec<Each>),
    /// One labelled line of an `any of` or `all of`.
    Step(Name, Box<Expr>),
    Responses {
        request: Name,
        first: bool,
    },
    Outstanding(Name),
    Results {
        pool: Name,
        first: bool,
    },
    Try(Box<Expr>),
    /// Already reported.
    Invalid,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    And,
    Or,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Is,
    In,
    Otherwise,
    Unless,
}
