//! A step that undoes another, or does nothing by itself.

use super::lost_edit::RULE;
use crate::diagnostic::Diagnostic;
use crate::model::*;

pub(super) fn check(service: &Service, callees_first: &[usize], diagnostics: &mut Vec<Diagnostic>) {
    let mut is_pure = vec![false; service.routines.len()];
    for &index in callees_first {
        let routine = &service.routines[index];
        let mut acts = routine.kind != RoutineKind::Define || routine.is_damaged;
        visit_exprs(&routine.body, &mut |expr| acts |= has_effect(expr, &is_pure));
        is_pure[index] = !acts;
        if routine.is_damaged {
            continue;
        }
        diagnostics.extend(replaced(&routine.body));
        visit_stmts(&routine.body, &mut |stmt| {
            diagnostics.extend(idle(stmt, &is_pure));
            diagnostics.extend(stmt.blocks().into_iter().flat_map(|block| replaced(block)));
        });
    }
}

fn has_effect(expr: &Expr, is_pure: &[bool]) -> bool {
    match &expr.kind {
        ExprKind::Call(Callee::Routine(callee), _) => !is_pure[*callee],
        ExprKind::Call(Callee::Builtin(builtin), _) => expr.ty == Type::Nothing || *builtin == Builtin::EmbeddedRequest,
        ExprKind::Call(Callee::Duty(_), _) | ExprKind::Await { .. } => true,
        ExprKind::Path(_, way) => way.iter().any(|access| access.wrapped_in.is_some()),
        _ => false,
    }
}

fn idle(stmt: &Stmt, is_pure: &[bool]) -> Option<Diagnostic> {
    match &stmt.kind {
        StmtKind::Do(call) if !call.any(&|part| has_effect(part, is_pure)) => {
            let dropped = RULE.at(stmt.span, "this only gives a result, which `do` drops");
            Some(dropped.hint("test the result with `if`, or name it with `let`"))
        }
        StmtKind::Set { place, value } | StmtKind::Copy { source: value, target: place } if is_same(place, value) => {
            Some(RULE.at(stmt.span, "this sets a value to itself").hint("one side should name something else"))
        }
        _ => None,
    }
}

fn is_same(one: &Expr, other: &Expr) -> bool {
    match (&one.kind, &other.kind) {
        (ExprKind::Variable(one), ExprKind::Variable(other)) => one == other,
        (ExprKind::Part(one, a), ExprKind::Part(other, b)) => a == b && is_same(one, other),
        (ExprKind::Path(one, a), ExprKind::Path(other, b)) => {
            a.iter().map(|it| &it.name).eq(b.iter().map(|it| &it.name)) && is_same(one, other)
        }
        _ => false,
    }
}

/// Whether giving `whole` a value discards the value of `place`.
fn covers(whole: &Expr, place: &Expr) -> bool {
    match (&whole.kind, &place.kind) {
        (ExprKind::Part(one, Part::Header(name, _)), ExprKind::Part(other, Part::Parameter { header, .. })) => {
            name == header && is_same(one, other)
        }
        // Parameters of one name can gather values.
        (ExprKind::Part(_, Part::Parameter { .. }), _) => false,
        (_, ExprKind::Path(root, _)) if is_same(whole, root) => true,
        _ => is_same(whole, place),
    }
}

/// The changes of a block that a later one replaces, with only other changes between them.
fn replaced(block: &[Stmt]) -> Vec<Diagnostic> {
    let (mut pending, mut found) = (Vec::<(&Stmt, &Expr)>::new(), Vec::new());
    for stmt in block {
        let (place, value, replaces) = match &stmt.kind {
            StmtKind::Step(_) | StmtKind::Note(_) => continue,
            StmtKind::Set { place, value } => (place, value, true),
            StmtKind::Add { place, value } => (place, value, false),
            // A copy of an element that is absent leaves the target's own.
            StmtKind::Copy { source, target } => {
                (target, source, matches!(target.kind, ExprKind::Part(_, Part::Header(..))))
            }
            _ => {
                pending.clear();
                continue;
            }
        };
        pending.retain(|(_, earlier)| earlier.root().is_some_and(|root| !value.mentions(root)));
        for (lost, _) in pending.extract_if(.., |(_, earlier)| replaces && covers(place, earlier)) {
            let finding =
                RULE.at(lost.span, "a later line replaces what this one sets").related(stmt.span, "this line");
            found.push(finding.hint("swap the two, use `add`, or remove one").doubtful());
        }
        pending.push((stmt, place));
    }
    found
}
