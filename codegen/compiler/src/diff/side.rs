//! One of the two specs, read every way that the comparison needs.

use std::collections::BTreeMap;

use super::{Difference, Kind};
use crate::change::address::{parts_to, written};
use crate::change::outline::{Node, clause_number};
use crate::source::{FileId, Sources, Span};
use crate::spec::Spec;
use crate::syntax::ast::{DeclarationKind, Stmt, StmtKind};

pub struct Side {
    pub spec: Spec,
    pub clauses: Vec<Clause>,
}

pub struct Clause {
    pub id: FileId,
    pub service: String,
    pub number: String,
    pub root: Node,
    /// Every statement, by where it starts.
    pub statements: BTreeMap<usize, Stmt>,
}

/// A line of a clause.
#[derive(Clone)]
pub struct Place<'a> {
    pub side: &'a Side,
    pub clause: &'a Clause,
    pub path: Vec<usize>,
}

impl Side {
    pub fn new(sources: &Sources) -> Self {
        let spec = Spec::compile(sources);
        let clause = |syntax: &crate::syntax::ast::File| {
            let file = &spec.files[syntax.id.0];
            let mut statements = BTreeMap::new();
            for declaration in &syntax.declarations {
                if let DeclarationKind::Routine(routine) = &declaration.kind {
                    gather(&routine.body, &mut statements);
                }
            }
            Clause {
                id: syntax.id,
                service: file.path.split_once('/').map_or("", |(folder, _)| folder).into(),
                number: clause_number(&file.text).unwrap_or(&file.path).into(),
                root: Node::read_clause(&file.text),
                statements,
            }
        };
        Self { clauses: spec.syntax.iter().map(clause).collect(), spec }
    }

    /// Every line that starts in the first column.
    pub fn declarations(&self) -> impl Iterator<Item = Place<'_>> {
        self.clauses.iter().flat_map(move |clause| {
            (0..clause.root.children.len()).map(move |index| Place { side: self, clause, path: vec![index] })
        })
    }
}

fn gather(block: &[Stmt], statements: &mut BTreeMap<usize, Stmt>) {
    use StmtKind::*;
    for statement in block {
        if let Step { body, .. }
        | If { body, .. }
        | Else { body, .. }
        | For { body, .. }
        | Try(body)
        | Arm { body, .. }
        | Invalid { body, .. }
        | Let { otherwise: Some(body), .. } = &statement.kind
        {
            gather(body, statements);
        }
        statements.insert(statement.span.start, statement.clone());
    }
}

impl<'a> Place<'a> {
    pub fn node(&self) -> &'a Node {
        self.clause.root.at(&self.path)
    }

    pub fn below(&self, path: &[usize]) -> Self {
        Self { path: [&self.path, path].concat(), ..*self }
    }

    /// The declaration that it lies in.
    pub fn top(&self) -> Self {
        Self { path: self.path[..1].to_vec(), ..*self }
    }

    pub fn children(&self) -> impl Iterator<Item = Self> {
        (0..self.node().children.len()).map(|index| self.below(&[index]))
    }

    /// This line and all below it, in order.
    pub fn descendants(&self) -> Vec<Self> {
        [self.clone()].into_iter().chain(self.children().flat_map(|child| child.descendants())).collect()
    }

    /// The statements that start on this line.
    pub fn statements(&self) -> impl Iterator<Item = &'a Stmt> + use<'a> {
        let node = self.node();
        self.clause.statements.range(node.offset..node.offset + node.text.len()).map(|(_, statement)| statement)
    }

    pub fn address(&self) -> String {
        written(&parts_to(&self.clause.root, &self.path, false).0)
    }

    /// A difference here, with nothing said of it yet.
    pub fn difference(&self, kind: Kind) -> Difference {
        let (spec, start) = (&self.side.spec, self.node().offset);
        let (file, line) = spec.place(Span { file: self.clause.id, start, end: start + 1 });
        Difference {
            service: self.clause.service.clone(),
            clause: self.clause.number.clone(),
            place: self.address(),
            kind,
            file: file.path.clone(),
            line,
            like: spec.twin(self.clause.id).map(|twin| twin.followed()),
            ..Difference::default()
        }
    }
}

/// The words of a node and of all below it, a line each.
pub fn plain(node: &Node) -> String {
    let below: String = node.children.iter().map(plain).collect();
    let mut lines = below.lines();
    let first = if node.is_label { lines.next().unwrap_or_default() } else { "" };
    let head = format!("{:3} {first}", node.words);
    [head.trim_end().to_owned()]
        .into_iter()
        .chain(lines.map(|line| format!("    {line}")))
        .map(|line| line + "\n")
        .collect()
}
