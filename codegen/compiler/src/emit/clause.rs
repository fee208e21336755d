//! One module a clause, one function a routine.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;

use super::module::{Module, Visibility, doc};
use super::naming::{Naming, allow_many, is_passed_whole};
use super::value::{Form, Value};
use crate::model::*;
use crate::names::{self, ident};

pub(super) fn clauses(naming: &Naming) -> Module {
    let service = naming.service;
    let mut routines = vec![Vec::new(); service.clauses.len()];
    for (index, routine) in
        service.routines.iter().enumerate().filter(|(index, _)| naming.is_emitted(Item::Routine(*index)))
    {
        routines[routine.about.clause].push(index);
    }
    let with_routines = service.clauses.iter().zip(routines).filter(|(_, routines)| !routines.is_empty());
    let children = with_routines.map(|(clause, routines)| module(naming, clause, &routines)).collect();
    let items = quote!(
        pub(super) type Context = support::Context<Service>;
    );
    let allowed = &["field_reassign_with_default", "if_same_then_else", "nonminimal_bool"];
    Module {
        children,
        allowed,
        ..Module::new("clauses", Visibility::Internal, "The procedures, one module a clause.", items)
    }
}

fn module(naming: &Naming, clause: &Clause, routines: &[usize]) -> Module {
    let mut comments = Vec::new();
    let functions: TokenStream =
        routines.iter().map(|routine| Writer::new(naming, *routine, &mut comments).functions()).collect();
    let number = &clause.number;
    let constant = mentions(&functions, "CLAUSE").then(|| quote!(const CLAUSE: &str = #number;));
    let inferred = match clause.inferred {
        true if clause.is_ours => "The spec's own machinery, and no clause of the standard.",
        true => "Inferred from what its callers need, not transcribed from the standard.",
        false => "",
    };
    let documentation = format!("Clause {number}: {}\n\n{inferred}\n\n{}", clause.title, clause.documentation);
    Module {
        comments,
        ..Module::new(names::clause_module(number), Visibility::Internal, documentation, quote!(#constant #functions))
    }
}

fn mentions(tokens: &TokenStream, name: &str) -> bool {
    count(tokens, name) > 0
}

fn count(tokens: &TokenStream, word: &str) -> usize {
    let in_token = |token| match token {
        TokenTree::Group(group) => count(&group.stream(), word),
        TokenTree::Ident(found) => usize::from(found == word),
        _ => 0,
    };
    tokens.clone().into_iter().map(in_token).sum()
}

/// A procedure that waits in this many places gives a boxed future. A caller's future holds its callees', so they
/// would otherwise grow until a debug build overflows its stack.
const BOXED_FROM_AWAITS: usize = 5;

/// Writes the code of one routine.
pub(super) struct Writer<'a> {
    pub naming: &'a Naming<'a>,
    pub service: &'a Service,
    pub routine: &'a Routine,
    pub index: usize,
    /// How each variable is held, once it has been named.
    pub forms: Vec<Form>,
    pub comments: &'a mut Vec<String>,
    names: Vec<String>,
}

impl<'a> Writer<'a> {
    fn new(naming: &'a Naming<'a>, index: usize, comments: &'a mut Vec<String>) -> Self {
        let routine = &naming.service.routines[index];
        let written = |variable: &Variable| match names::snake(&variable.name) {
            name if name == "cx" => "cx_".into(),
            name => name,
        };
        let names = routine.variables.iter().map(written).collect();
        let mut forms = vec![Form::Place; routine.variables.len()];
        for (form, (_, ty)) in forms.iter_mut().zip(&routine.signature.parameters) {
            *form = match ty {
                _ if is_passed_whole(ty) => Form::Place,
                _ if ty.is_outgoing() => Form::Exclusive,
                Type::Text | Type::Token | Type::DurationText | Type::List(_) => Form::Slice,
                _ => Form::Shared,
            };
        }
        let mut writer = Self { naming, service: naming.service, routine, index, forms, comments, names };
        // The checker's own variables are called "the …", which no spec can write.
        for (position, variable) in routine.variables.iter().enumerate() {
            if let Some(name) = variable.name.strip_prefix("the ") {
                writer.names[position] = writer.temporary(name).to_string();
            }
        }
        writer
    }

    /// A name that none of the spec's variables has.
    pub fn temporary(&self, name: &str) -> Ident {
        let mut name = names::snake(name);
        while self.is_variable(&name) {
            name.push('_');
        }
        ident(&name)
    }

    pub fn is_variable(&self, name: &str) -> bool {
        self.names
            .iter()
            .zip(&self.routine.variables)
            .any(|(taken, variable)| taken == name && !variable.name.contains(' '))
    }

    pub fn variable(&self, variable: usize) -> Ident {
        let prefix = if self.routine.variables[variable].is_read { "" } else { "_" };
        ident(&format!("{prefix}{}", self.names[variable]))
    }

    /// The variable as a pattern that binds an owned value.
    pub fn pattern(&self, variable: usize) -> TokenStream {
        let (name, mutable) =
            (self.variable(variable), self.routine.variables[variable].is_changed.then(|| quote!(mut)));
        quote!(#mutable #name)
    }

    pub fn pool(&self, pool: usize) -> Ident {
        let pool = &self.routine.pools[pool];
        self.temporary(&format!("{}-{}", pool.name, if pool.result.is_some() { "results" } else { "sent" }))
    }

    fn functions(mut self) -> TokenStream {
        let routine = self.routine;
        let condition = routine.when.as_ref().map(|when| {
            let body = self.returned(when);
            let function = self
                .function(self.naming.condition(self.index), &Type::Boolean, body, &|variable| when.mentions(variable));
            quote!(#[doc = " Whether this clause takes the request."] #function)
        });

        let pools = routine.pools.iter().enumerate().map(|(index, pool)| {
            let empty = match pool.result {
                Some(_) => quote!(Pool::default()),
                None if routine.follows_requests() => quote!(Sent::followed()),
                None => quote!(Sent::default()),
            };
            let name = self.pool(index);
            quote!(let mut #name = #empty;)
        });
        let pools: TokenStream = pools.collect();
        let steps = self.block(&routine.body);
        let end = (!diverges(&routine.body))
            .then(|| if routine.signature.result == Type::Nothing { quote!(Ok(())) } else { quote!(Ok(None)) });
        let is_used = |variable| {
            let mut is_used = false;
            visit_stmts(&routine.body, &mut |stmt| is_used |= stmt.exprs().iter().any(|expr| expr.mentions(variable)));
            is_used
        };
        let function = self.function(
            self.naming.routine(self.index),
            &routine.signature.result,
            quote!(#pools #steps #end),
            &is_used,
        );
        let (documentation, allow) =
            (doc(&self.documentation()), self.reassigns().then(|| quote!(#[allow(unused_assignments)])));
        quote!(#condition #documentation #allow #function)
    }

    pub fn returned(&mut self, value: &Expr) -> TokenStream {
        match value.kind {
            // The host's error still has to become a fault.
            ExprKind::Call(Callee::Duty(_), _) => {
                let value = self.owned(value);
                quote!(Ok(#value))
            }
            _ => self.last_use(value).outcome(),
        }
    }

    /// A value that the routine ends with, which can therefore be moved.
    pub fn last_use(&mut self, value: &Expr) -> Value {
        match &value.kind {
            ExprKind::Variable(variable) if self.forms[*variable] == Form::Place => {
                Value { form: Form::Owned, ..self.value(value) }
            }
            ExprKind::Some(inner) => {
                let inner = self.last_use(inner);
                Value::owned(quote!(Some(#inner)))
            }
            _ => self.owned(value),
        }
    }

    /// A spec must give each name a first value, even where every path then sets another.
    fn reassigns(&self) -> bool {
        let mut reassigns = false;
        visit_stmts(&self.routine.body, &mut |stmt| {
            reassigns |= match &stmt.kind {
                StmtKind::Set { place: Expr { kind: ExprKind::Variable(variable), .. }, value } => {
                    !value.mentions(*variable)
                }
                StmtKind::Clear(place) => matches!(place.kind, ExprKind::Variable(_)),
                _ => false,
            };
        });
        reassigns
    }

    fn function(&self, name: Ident, result: &Type, body: TokenStream, is_used: &dyn Fn(usize) -> bool) -> TokenStream {
        let declared = &self.routine.signature.parameters;
        let is_boxed = self.routine.is_callable() && count(&body, "await") >= BOXED_FROM_AWAITS;
        let lifetime = (is_boxed && declared.iter().any(|(_, ty)| !is_passed_whole(ty))).then(|| quote!('a));
        let parameters = declared.iter().enumerate().map(|(variable, (_, ty))| {
            let (name, ty) = (
                if is_used(variable) { self.variable(variable) } else { ident(&format!("_{}", self.names[variable])) },
                self.naming.parameter_type_for(ty, &lifetime),
            );
            quote!(#name: #ty)
        });
        let context = if mentions(&body, "cx") { quote!(cx) } else { quote!(_cx) };
        let (allow, parameters) = (allow_many(declared.len()), quote!(#context: &#lifetime Context, #(#parameters),*));
        let result = (*result != Type::Nothing).then(|| self.naming.ty(result));
        if !is_boxed {
            let result = result.map(|result| quote!(<#result>));
            return quote!(#allow pub(crate) async fn #name(#parameters) -> Outcome #result { #body });
        }
        let (generics, result) = (lifetime.as_ref().map(|it| quote!(<#it>)), result.map(|result| quote!(, #result)));
        let lifetime = lifetime.unwrap_or(quote!('_));
        quote! {
            #allow pub(crate) fn #name #generics(#parameters) -> Handler<#lifetime #result> { Box::pin(async move { #body }) }
        }
    }

    fn documentation(&self) -> String {
        let Routine { about, kind, functions, .. } = self.routine;
        let functions: Vec<_> =
            functions.iter().map(|function| self.service.functions[*function].name.as_str()).collect();
        let (name, at) = (&about.name, format!("at the {} function", functions.join(" or ")));
        let trigger = match kind {
            RoutineKind::Procedure | RoutineKind::Define => String::new(),
            RoutineKind::Request { in_dialog: false } => format!("Handles a new {name} {at}."),
            RoutineKind::Request { in_dialog: true } => format!("Handles {name} in a dialog {at}."),
            RoutineKind::Guard => format!("Runs ahead of the handlers for each new request {at}."),
            RoutineKind::Event => format!("Handles the host's event `{name}` {at}."),
            RoutineKind::Timer => format!("Handles the expiry of `{name}` {at}."),
            RoutineKind::Start => format!("Runs once at start {at}."),
        };
        format!("{trigger}\n\n{}", about.documentation)
    }
}
