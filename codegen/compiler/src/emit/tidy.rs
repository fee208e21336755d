//! Prints items as a person would have written them.

use proc_macro2::TokenStream;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Stmt, parse_quote};

const COMMENT_WIDTH: usize = 100;

/// Formats items. Each `comment!(index);` becomes that comment.
pub(super) fn print(items: TokenStream, comments: &[String]) -> String {
    let mut file: syn::File =
        syn::parse2(items.clone()).unwrap_or_else(|error| panic!("the emitter wrote invalid Rust ({error}): {items}"));
    Tidy.visit_file_mut(&mut file);
    let mut text = String::new();
    let mut previous = "";
    let printed = prettyplease::unparse(&file);
    for line in printed.lines() {
        if wants_blank_line(previous, line) {
            text.push('\n');
        }
        let code = line.trim_start();
        let comment = code.strip_prefix("comment!(").and_then(|rest| rest.strip_suffix(");")?.parse::<usize>().ok());
        match comment.and_then(|index| comments.get(index)) {
            Some(comment) => write_comment(&mut text, &line[..line.len() - code.len()], comment),
            None => text.extend([line, "\n"]),
        }
        previous = line;
    }
    text
}

fn wants_blank_line(previous: &str, line: &str) -> bool {
    let (above, code) = (previous.trim_start(), line.trim_start());
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| code.starts_with(prefix));
    let is_import = |line: &str| line.starts_with("use ") || line.starts_with("pub use ");
    let ends_statement = above.ends_with([';', '}']) && !above.starts_with("///");
    match line.len() - code.len() {
        0 if is_import(code) => above == "}",
        0 => ends_statement && !previous.starts_with(' ') && !starts(&["}"]),
        _ if code.starts_with("cx.step(") => {
            ends_statement && !above.starts_with("cx.step(") && !above.starts_with("comment!")
        }
        4 => ends_statement && starts(&["///", "#[", "fn ", "pub ", "async fn "]),
        _ => false,
    }
}

fn write_comment(text: &mut String, indent: &str, comment: &str) {
    let mut line = format!("{indent}//");
    for word in comment.split_whitespace() {
        if line.len() + word.len() >= COMMENT_WIDTH && !line.ends_with("//") {
            text.extend([&line, "\n"]);
            line = format!("{indent}//");
        }
        line.extend([" ", word]);
    }
    text.extend([&line, "\n"]);
}

struct Tidy;

impl VisitMut for Tidy {
    fn visit_item_fn_mut(&mut self, function: &mut syn::ItemFn) {
        visit_mut::visit_item_fn_mut(self, function);
        drop_final_returns(&mut function.block);
    }

    fn visit_expr_async_mut(&mut self, future: &mut syn::ExprAsync) {
        visit_mut::visit_expr_async_mut(self, future);
        drop_final_returns(&mut future.block);
    }

    fn visit_expr_match_mut(&mut self, choice: &mut syn::ExprMatch) {
        visit_mut::visit_expr_match_mut(self, choice);
        bare_scrutinee(&mut choice.expr);
    }

    fn visit_expr_let_mut(&mut self, binding: &mut syn::ExprLet) {
        visit_mut::visit_expr_let_mut(self, binding);
        bare_scrutinee(&mut binding.expr);
        // `let Some(x) = result.ok()` becomes `let Ok(x) = result`.
        if let (syn::Pat::TupleStruct(pattern), Expr::MethodCall(call)) = (&mut *binding.pat, &*binding.expr)
            && pattern.path.is_ident("Some")
            && call.method == "ok"
        {
            (pattern.path, binding.expr) = (parse_quote!(Ok), call.receiver.clone());
        }
    }

    /// A block at the end of another needs no braces of its own.
    fn visit_block_mut(&mut self, block: &mut Block) {
        visit_mut::visit_block_mut(self, block);
        if let Some(Stmt::Expr(Expr::Block(syn::ExprBlock { block: inner, label: None, .. }), None)) =
            block.stmts.last_mut()
        {
            let inner = std::mem::take(&mut inner.stmts);
            block.stmts.splice(block.stmts.len() - 1.., inner);
        }
    }

    /// `if a { if b { … } }` becomes `if a && b { … }`.
    fn visit_expr_if_mut(&mut self, outer: &mut syn::ExprIf) {
        visit_mut::visit_expr_if_mut(self, outer);
        if let [Stmt::Expr(Expr::If(inner), _)] = &outer.then_branch.stmts[..]
            && outer.else_branch.is_none()
            && inner.else_branch.is_none()
        {
            let operand = |condition: &Expr| match condition {
                Expr::Binary(syn::ExprBinary { op: syn::BinOp::Or(_), .. }) => quote::quote!((#condition)),
                _ => quote::quote!(#condition),
            };
            let (first, second, body) = (operand(&outer.cond), operand(&inner.cond), &inner.then_branch);
            *outer = parse_quote!(if #first && #second #body);
        }
    }
}

/// An `if` or a `match` needs no brackets to be matched on.
fn bare_scrutinee(scrutinee: &mut Expr) {
    if let Expr::Paren(bracketed) = scrutinee
        && matches!(*bracketed.expr, Expr::If(_) | Expr::Match(_))
    {
        *scrutinee = (*bracketed.expr).clone();
    }
}

/// A `return` at the end of a function becomes its value.
fn drop_final_returns(block: &mut Block) {
    let Some(Stmt::Expr(last, semicolon)) = block.stmts.last_mut() else { return };
    if let Expr::Return(syn::ExprReturn { expr: Some(value), .. }) = last {
        (*last, *semicolon) = ((**value).clone(), None);
    }
    let mut branch = Some(last);
    while let Some(current) = branch.take() {
        match current {
            Expr::If(choice) => {
                drop_final_returns(&mut choice.then_branch);
                branch = choice.else_branch.as_mut().map(|(_, otherwise)| &mut **otherwise);
            }
            Expr::Block(otherwise) => drop_final_returns(&mut otherwise.block),
            _ => {}
        }
    }
}
