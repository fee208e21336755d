//! Follows every path through the steps, to see that a request gets exactly one final response.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::facts::{Atom, Facts, Formula, MAX_WAYS, Reader};
use super::unhandled_response::codes;
use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;
use crate::source::Span;

pub static UNANSWERED: Rule = Rule::error(
    "unanswered-request",
    "On some path the steps end without a final response, so the sender would wait for its time-out. The message shows \
     the path. Conditions on the request and on values named with `let` are followed exactly; the host and stored state \
     may answer differently each time they are asked, so name such an answer once.",
);
pub static ANSWERED_TWICE: Rule = Rule::error(
    "answered-twice",
    "On some path a request is answered or rejected after it has had its final response. A standard often leaves out \
     \"skip the rest of the steps\": add `stop`, join the alternatives with `else`, or ask `is-answered`.",
);
pub static NO_REQUEST: Rule = Rule::error(
    "no-request",
    "Steps answer or reject where no request waits for them: in an event, a timer, or a procedure that runs apart from \
     its caller. A `before request` may reject, but leaves any other answer to the triggers.",
);

/// What calling a routine can do to the request in hand.
#[derive(Clone, Default)]
struct Summary {
    /// Some place where it answers or rejects.
    answers_at: Option<Span>,
    /// For each way that it can return, whether it has answered by then.
    returns: BTreeSet<bool>,
}

#[derive(Clone, Default)]
struct Path {
    answered_at: Option<Span>,
    facts: Facts,
    /// For each pool, its open requests: 1, or [`MANY`].
    open: BTreeMap<usize, u8>,
    choices: Vec<(Span, &'static str)>,
}

const MANY: u8 = 2;

impl Path {
    fn key(&self) -> (bool, Facts, BTreeMap<usize, u8>) {
        (self.answered_at.is_some(), self.facts.clone(), self.open.clone())
    }

    fn choosing(mut self, span: Span, choice: &'static str) -> Self {
        self.choices.push((span, choice));
        self
    }

    /// Adds the last choices that led here.
    fn explain(&self, error: Diagnostic) -> Diagnostic {
        self.choices.iter().rev().take(4).rev().fold(error, |error, (span, choice)| error.related(*span, *choice))
    }
}

pub(super) fn check(service: &Service, callees_first: &[usize], diagnostics: &mut Vec<Diagnostic>) {
    let mut summaries = vec![Summary::default(); service.routines.len()];
    for &index in callees_first {
        let routine = &service.routines[index];
        // With no way to return, a damaged procedure also silences the paths of its callers.
        if routine.is_damaged {
            continue;
        }
        let mut walk = Walk::new(service, routine, &summaries);
        let entry = match &routine.when {
            Some(when) => walk.assuming(&[Path::default()], &walk.reader.formula(when), true),
            None => vec![Path::default()],
        };
        let ends = walk.block(&routine.body, entry);
        let Walk { mut exits, answers_at, findings, .. } = walk;
        exits.extend(ends);
        diagnostics.extend(findings.into_values().chain(verdict(routine, &exits, answers_at)));
        summaries[index] =
            Summary { answers_at, returns: exits.iter().map(|path| path.answered_at.is_some()).collect() };
    }
}

fn verdict(routine: &Routine, exits: &[Path], answers_at: Option<Span>) -> Option<Diagnostic> {
    match routine.kind {
        RoutineKind::Procedure | RoutineKind::Define => None,
        RoutineKind::Request { .. } => {
            let silent =
                exits.iter().filter(|path| path.answered_at.is_none()).min_by_key(|path| path.choices.len())?;
            let error = UNANSWERED
                .at(routine.span, format!("this {} can be left without a final response", routine.about.name));
            Some(silent.explain(error).hint("on that path, `send` a response, `relay` one, or `reject`"))
        }
        RoutineKind::Guard => {
            Some(NO_REQUEST.at(exits.iter().find_map(|path| path.answered_at)?, "`before request` can only reject"))
        }
        RoutineKind::Event | RoutineKind::Timer | RoutineKind::Start => Some(
            NO_REQUEST
                .at(answers_at?, "there is no request to answer here")
                .related(routine.span, "the steps run for this"),
        ),
    }
}

struct Walk<'a> {
    reader: Reader<'a>,
    summaries: &'a [Summary],
    /// How many conditions ask about each subject. Facts about the others would only multiply the paths.
    asked: HashMap<String, usize>,
    exits: Vec<Path>,
    skips: Vec<Path>,
    /// The `response` variables that now hold a provisional response.
    provisional: Vec<usize>,
    answers_at: Option<Span>,
    findings: BTreeMap<Span, Diagnostic>,
}

fn variable_subject(variable: usize) -> String {
    format!("<{variable}>")
}

impl<'a> Walk<'a> {
    fn new(service: &'a Service, routine: &Routine, summaries: &'a [Summary]) -> Self {
        let stable = routine
            .variables
            .iter()
            .enumerate()
            .map(|(index, variable)| (!variable.is_changed).then(|| variable_subject(index)));
        let reader = Reader { service, variables: stable.collect(), is_instant: false };
        let mut formulas: Vec<_> = routine.when.iter().map(|when| reader.formula(when)).collect();
        visit_stmts(&routine.body, &mut |stmt| match &stmt.kind {
            StmtKind::If { branches, .. } => {
                formulas.extend(branches.iter().map(|(condition, _)| reader.formula(condition)))
            }
            StmtKind::Let { value, otherwise: Some(_), .. } => formulas.push(reader.presence(value)),
            _ => {}
        });
        let mut asked = HashMap::new();
        for atom in formulas.iter().flat_map(Formula::atoms) {
            *asked.entry(atom.subject.clone()).or_default() += 1;
        }
        Self {
            reader,
            summaries,
            asked,
            exits: Vec::new(),
            skips: Vec::new(),
            provisional: Vec::new(),
            answers_at: None,
            findings: BTreeMap::new(),
        }
    }

    fn assuming(&self, paths: &[Path], formula: &Formula, truth: bool) -> Vec<Path> {
        let mut narrowed = Vec::new();
        for path in paths {
            let mut known = path.facts.clone();
            known.insert(Atom::answered(), path.answered_at.is_some());
            for mut facts in formula.assume(truth, &known) {
                facts.remove(&Atom::answered());
                facts.retain(|atom, _| self.asked.get(&atom.subject).is_some_and(|count| *count > 1));
                narrowed.push(Path { facts, ..path.clone() });
            }
        }
        merged(narrowed)
    }

    fn split(&self, paths: &[Path], formula: &Formula, span: Span, choices: [&'static str; 2]) -> [Vec<Path>; 2] {
        [(true, choices[0]), (false, choices[1])].map(|(truth, choice)| {
            self.assuming(paths, formula, truth).into_iter().map(|path| path.choosing(span, choice)).collect()
        })
    }

    fn block(&mut self, block: &[Stmt], paths: Vec<Path>) -> Vec<Path> {
        block.iter().fold(paths, |paths, stmt| self.statement(stmt, paths))
    }

    fn statement(&mut self, stmt: &Stmt, mut paths: Vec<Path>) -> Vec<Path> {
        if !matches!(stmt.kind, StmtKind::If { .. }) {
            paths = stmt.awaited().into_iter().fold(paths, |paths, expr| self.evaluate(expr, paths));
        }
        match &stmt.kind {
            StmtKind::Let { variable, value, otherwise } => {
                if let Some(otherwise) = otherwise {
                    let presence = self.reader.presence(value);
                    let [_, absent] = self.split(&paths, &presence, value.span, ["", "when this is absent"]);
                    self.block(otherwise, absent);
                    paths = self.assuming(&paths, &presence, true);
                }
                forget(&mut paths, *variable);
            }
            StmtKind::If { branches, otherwise } => {
                let mut after = Vec::new();
                for (condition, body) in branches {
                    paths = self.evaluate(condition, paths);
                    let [yes, no] = self.split(
                        &paths,
                        &self.reader.formula(condition),
                        condition.span,
                        ["when this holds", "when this does not hold"],
                    );
                    after.extend(self.block(body, yes));
                    paths = no;
                }
                after.extend(self.block(otherwise.as_deref().unwrap_or_default(), paths));
                paths = merged(after);
            }
            StmtKind::For { each, body } => paths = self.repetition(each, body, paths),
            StmtKind::Arms { pool, response, arms } => paths = self.arms(*pool, *response, arms, paths),
            StmtKind::Try(body) => paths = merged([self.block(body, paths.clone()), paths].concat()),
            StmtKind::Skip => self.skips.append(&mut paths),
            StmtKind::Return(_) => {
                self.exits.extend(paths.drain(..).map(|path| path.choosing(stmt.span, "and the steps end here")))
            }
            StmtKind::SendRequest { pool: Some(pool), .. } => {
                for path in &mut paths {
                    path.open.entry(*pool).and_modify(|open| *open = MANY).or_insert(1);
                }
            }
            StmtKind::Respond(response) if response.ty == Type::Message(MessageKind::OutgoingProvisional) => {}
            StmtKind::Relay(response) if response.root().is_some_and(|root| self.provisional.contains(&root)) => {}
            StmtKind::Respond(_) | StmtKind::Relay(_) => paths = self.answer(stmt.span, paths, &[true].into()),
            StmtKind::Reject(_) => paths = self.answer(stmt.span, paths, &BTreeSet::new()),
            StmtKind::Start { call, .. } | StmtKind::UponRejection(call) => {
                if let ExprKind::Call(Callee::Routine(callee), _) = call.kind
                    && let Some(answer) = self.summaries[callee].answers_at
                {
                    self.findings.insert(
                        call.span,
                        NO_REQUEST
                            .at(call.span, "this runs apart from the request, yet may answer it")
                            .related(answer, "here"),
                    );
                }
            }
            _ => {}
        }
        paths
    }

    fn evaluate(&mut self, expr: &Expr, mut paths: Vec<Path>) -> Vec<Path> {
        let summaries = self.summaries;
        expr.visit(&mut |expr| match expr.kind {
            ExprKind::Await { pool, .. } => paths.iter_mut().for_each(|path| path.open.retain(|open, _| *open != pool)),
            ExprKind::Call(Callee::Routine(callee), _) => match &summaries[callee] {
                Summary { answers_at: Some(_), returns } => {
                    paths = self.answer(expr.span, std::mem::take(&mut paths), returns)
                }
                Summary { returns, .. } => paths.retain(|_| !returns.is_empty()),
            },
            _ => {}
        });
        paths
    }

    /// Something at `span` may answer, and goes on as `returns` says.
    fn answer(&mut self, span: Span, paths: Vec<Path>, returns: &BTreeSet<bool>) -> Vec<Path> {
        self.answers_at.get_or_insert(span);
        let mut after = Vec::new();
        for path in paths {
            if let Some(first) = path.answered_at {
                let error = ANSWERED_TWICE.at(span, "the request may already have its final response");
                self.findings.entry(span).or_insert(match first == span {
                    true => error.hint("this may run more than once, so `stop` after it or ask `is-answered` first"),
                    false => error
                        .related(first, "from here")
                        .hint("`stop` after the first, or make the two alternatives with `else`"),
                });
            }
            after.extend(
                returns.iter().map(|answered| Path {
                    answered_at: path.answered_at.or(answered.then_some(span)),
                    ..path.clone()
                }),
            );
        }
        merged(after)
    }

    fn repetition(&mut self, each: &Each, body: &[Stmt], paths: Vec<Path>) -> Vec<Path> {
        let outer_skips = std::mem::take(&mut self.skips);
        let reached = self.fixed_point(paths, |walk, mut path| {
            forget(std::slice::from_mut(&mut path), each.variable);
            let ends = walk.block(body, vec![path]);
            [ends, std::mem::take(&mut walk.skips)].concat()
        });
        self.skips = outer_skips;
        reached
    }

    fn arms(&mut self, pool: usize, response: usize, arms: &[Arm], paths: Vec<Path>) -> Vec<Path> {
        let mut reached = self.fixed_point(paths, |walk, mut path| {
            let Some(&open) = path.open.get(&pool) else { return Vec::new() };
            forget(std::slice::from_mut(&mut path), response);
            let mut after = Vec::new();
            for arm in arms {
                let path = path.clone().choosing(arm.span, "in this arm");
                let mut finished = path.clone();
                finished.open.remove(&pool);
                let one_left =
                    Path { open: path.open.clone().into_iter().chain([(pool, 1)]).collect(), ..path.clone() };
                if arm.classes.iter().any(|class| *codes(*class).start() < 200) {
                    walk.provisional.push(response);
                    after.extend(walk.block(&arm.body, vec![path.clone()]));
                    walk.provisional.pop();
                }
                if arm.classes.iter().any(|class| *codes(*class).end() >= 200) {
                    after.extend(
                        walk.block(&arm.body, if open == MANY { vec![one_left, path] } else { vec![finished] }),
                    );
                }
            }
            after
        });
        reached.retain(|path| !path.open.contains_key(&pool));
        reached
    }

    /// Every path that repeating `advance` leads to, with those given.
    fn fixed_point(&mut self, paths: Vec<Path>, mut advance: impl FnMut(&mut Self, Path) -> Vec<Path>) -> Vec<Path> {
        let mut pending = std::collections::VecDeque::from(paths);
        let mut reached = BTreeMap::new();
        while let Some(path) = pending.pop_front() {
            if let std::collections::btree_map::Entry::Vacant(entry) = reached.entry(path.key()) {
                entry.insert(path.clone());
                pending.extend(advance(self, path));
            }
        }
        merged(reached.into_values().collect())
    }
}

/// A variable that is named anew, as in a loop, keeps none of its facts.
fn forget(paths: &mut [Path], variable: usize) {
    let subject = variable_subject(variable);
    paths.iter_mut().for_each(|path| path.facts.retain(|atom, _| !atom.subject.contains(&subject)));
}

/// One path for each state, the one that is shortest to explain.
fn merged(mut paths: Vec<Path>) -> Vec<Path> {
    if paths.len() > 2 * MAX_WAYS {
        paths.iter_mut().for_each(|path| path.facts.clear());
    }
    paths.sort_by_cached_key(|path| (path.key(), path.choices.len()));
    paths.dedup_by_key(|path| path.key());
    paths
}
