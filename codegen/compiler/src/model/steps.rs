//! Checked statements and expressions.

use std::time::Duration;

use super::{Access, Builtin, Class, HeaderKind, Operator, Type};
use crate::schema::Occurs;
use crate::source::Span;

/// Labels group nothing here: a step is a marker ahead of its statements.
pub type Block = Vec<Stmt>;

#[derive(Debug, Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    pub span: Span,
    pub role: Role,
    pub is_read: bool,
    pub is_changed: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Declared by a signature, or given by a trigger or an arm.
    Given,
    Local,
    /// An item of a list or the content of an optional. Changing it changes the variable that holds it, if one can change.
    View(Option<usize>),
}

/// The requests sent, or the procedures started, under one name.
#[derive(Debug, Clone)]
pub struct Pool {
    pub name: String,
    pub span: Span,
    /// What the procedures give. Absent for requests.
    pub result: Option<Type>,
}

#[derive(Debug, Clone)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum StmtKind {
    Step(usize),
    /// An erratum, or what is implied.
    Note(String),
    Let {
        variable: usize,
        value: Expr,
        otherwise: Option<Block>,
    },
    Set {
        place: Expr,
        value: Expr,
    },
    Add {
        place: Expr,
        value: Expr,
    },
    Clear(Expr),
    Remove {
        place: Expr,
        value: Expr,
    },
    /// `source` and `target` are the same place in two messages, or the messages themselves for all bodies.
    Copy {
        source: Expr,
        target: Expr,
    },
    If {
        branches: Vec<(Expr, Block)>,
        otherwise: Option<Block>,
    },
    For {
        each: Each,
        body: Block,
    },
    Skip,
    SendRequest {
        message: Expr,
        pool: Option<usize>,
    },
    Respond(Expr),
    Reject(Expr),
    Relay(Expr),
    Do(Expr),
    Start {
        call: Expr,
        function: Option<usize>,
        pool: Option<usize>,
    },
    UponRejection(Expr),
    /// Without a duration it stops the timer.
    Timer {
        timer: usize,
        arguments: Vec<Expr>,
        duration: Option<Expr>,
    },
    Lock {
        state: Expr,
        variable: usize,
    },
    Save(usize),
    Try(Block),
    Return(Option<Expr>),
    Arms {
        pool: usize,
        response: usize,
        arms: Vec<Arm>,
    },
}

#[derive(Debug, Clone)]
pub struct Arm {
    pub classes: Vec<Class>,
    /// The variable whose time an `overdue` arm waits for. The body begins by clearing it.
    pub deadline: Option<Expr>,
    pub when: Option<Expr>,
    pub body: Block,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub struct Each {
    pub variable: usize,
    pub list: Expr,
    pub filter: Option<Expr>,
}

#[derive(Debug, Clone)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum ExprKind {
    Boolean(bool),
    Number(i64),
    Text(String),
    Duration(Duration),
    Absent,
    /// A value of the expression's enum, by its text.
    Variant(String),
    List(Vec<Expr>),
    Construct(Vec<(Access, Expr)>),
    NewRequest {
        method: String,
        dialog: Option<Box<Expr>>,
    },
    NewResponse(Box<Expr>),
    Variable(usize),
    Constant(usize),
    Policy(usize),
    Warning(usize),
    /// A part of the message in the first field.
    Part(Box<Expr>, Part),
    Path(Box<Expr>, Vec<Access>),
    Call(Callee, Vec<Expr>),
    Not(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    /// With the variable that takes the content.
    Present(Box<Expr>, Option<usize>),
    /// A value where an optional is wanted.
    Some(Box<Expr>),
    If(Box<[Expr; 3]>),
    Any(Box<Each>),
    First(Box<Each>),
    Collect(Box<Expr>, Vec<Each>),
    Step(usize, Box<Expr>),
    /// Waits for a pool: for its first success or for all of it.
    Await {
        pool: usize,
        first: bool,
    },
    /// The requests of a pool that have had no final response.
    Outstanding(usize),
    Try(Box<Expr>),
    Invalid,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Part {
    RequestUri,
    Status,
    Dialog,
    Header(String, HeaderKind),
    Parameter { header: String, name: String },
    Body(usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Callee {
    Routine(usize),
    Duty(usize),
    /// With fewer arguments than keys, it gives a list.
    State(usize),
    Builtin(Builtin),
}

impl Each {
    fn parts(&self) -> impl Iterator<Item = &Expr> {
        [&self.list].into_iter().chain(&self.filter)
    }
}

impl Expr {
    pub fn children(&self) -> Vec<&Expr> {
        use ExprKind::*;
        match &self.kind {
            Boolean(_) | Number(_) | Text(_) | Duration(_) | Absent | Variant(_) | Invalid => vec![],
            Variable(_) | Constant(_) | Policy(_) | Warning(_) | Await { .. } | Outstanding(_) => vec![],
            List(items) | Call(_, items) => items.iter().collect(),
            Construct(fields) => fields.iter().map(|(_, value)| value).collect(),
            NewRequest { dialog, .. } => dialog.as_deref().into_iter().collect(),
            NewResponse(inner) | Part(inner, _) | Path(inner, _) | Not(inner) | Present(inner, _) => vec![inner],
            Some(inner) | Step(_, inner) | Try(inner) => vec![inner],
            Binary(_, left, right) => vec![left, right],
            If(parts) => parts.iter().collect(),
            Any(each) | First(each) => each.parts().collect(),
            Collect(value, loops) => loops.iter().flat_map(Each::parts).chain([&**value]).collect(),
        }
    }

    /// Visits this expression and all inside it, the inner ones first.
    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Expr)) {
        self.children().into_iter().for_each(|child| child.visit(visitor));
        visitor(self);
    }

    /// Whether `test` holds for this expression or one inside it.
    pub fn any(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        test(self) || self.children().into_iter().any(|child| child.any(test))
    }

    pub fn mentions(&self, variable: usize) -> bool {
        self.any(&|expr| matches!(expr.kind, ExprKind::Variable(mentioned) if mentioned == variable))
    }

    /// Whether this is a path through something that may be absent.
    pub fn may_lack_holder(&self) -> bool {
        let ExprKind::Path(root, way) = &self.kind else { return false };
        matches!(root.ty, Type::Optional(_)) || way.iter().rev().skip(1).any(|access| access.occurs == Occurs::Optional)
    }

    /// The variable that a path starts from.
    pub fn root(&self) -> Option<usize> {
        match &self.kind {
            ExprKind::Variable(variable) => Some(*variable),
            ExprKind::Part(inner, _) | ExprKind::Path(inner, _) => inner.root(),
            _ => None,
        }
    }
}

impl Stmt {
    /// The statement's own expressions, without those of its blocks.
    pub fn exprs(&self) -> Vec<&Expr> {
        use StmtKind::*;
        match &self.kind {
            Step(_) | Note(_) | Skip | Save(_) | Try(_) => vec![],
            Let { value: only, .. }
            | SendRequest { message: only, .. }
            | Start { call: only, .. }
            | Lock { state: only, .. } => vec![only],
            Clear(only) | Respond(only) | Reject(only) | Relay(only) | Do(only) | UponRejection(only) => vec![only],
            Set { place, value } | Add { place, value } | Remove { place, value } => vec![value, place],
            Copy { source, target } => vec![source, target],
            If { branches, .. } => branches.iter().map(|(condition, _)| condition).collect(),
            For { each, .. } => each.parts().collect(),
            Timer { arguments, duration, .. } => arguments.iter().chain(duration).collect(),
            Return(value) => value.iter().collect(),
            Arms { arms, .. } => arms.iter().flat_map(|arm| arm.deadline.iter().chain(&arm.when)).collect(),
        }
    }

    /// What the statement itself evaluates: of a call that runs apart, only the arguments.
    pub fn awaited(&self) -> Vec<&Expr> {
        match &self.kind {
            StmtKind::Start { call, .. } | StmtKind::UponRejection(call) => call.children(),
            _ => self.exprs(),
        }
    }

    pub fn blocks(&self) -> Vec<&Block> {
        match &self.kind {
            StmtKind::Let { otherwise, .. } => otherwise.iter().collect(),
            StmtKind::If { branches, otherwise } => branches.iter().map(|(_, block)| block).chain(otherwise).collect(),
            StmtKind::For { body, .. } | StmtKind::Try(body) => vec![body],
            StmtKind::Arms { arms, .. } => arms.iter().map(|arm| &arm.body).collect(),
            _ => vec![],
        }
    }

    /// Whether nothing after it in its block can run.
    pub fn diverges(&self) -> bool {
        match &self.kind {
            StmtKind::Return(_) | StmtKind::Reject(_) | StmtKind::Skip => true,
            StmtKind::If { otherwise: Some(_), .. } => self.blocks().into_iter().all(|block| diverges(block)),
            _ => false,
        }
    }
}

/// Whether a block never runs past its end.
pub fn diverges(block: &[Stmt]) -> bool {
    block.iter().any(Stmt::diverges)
}

/// Visits every statement of a block and of the blocks inside it, in the order written.
pub fn visit_stmts<'a>(block: &'a [Stmt], visitor: &mut impl FnMut(&'a Stmt)) {
    for stmt in block {
        visitor(stmt);
        stmt.blocks().into_iter().for_each(|inner| visit_stmts(inner, visitor));
    }
}

/// Visits every expression of a block and of the blocks inside it.
pub fn visit_exprs<'a>(block: &'a [Stmt], visitor: &mut impl FnMut(&'a Expr)) {
    visit_stmts(block, &mut |stmt| stmt.exprs().into_iter().for_each(|expr| expr.visit(visitor)));
}
