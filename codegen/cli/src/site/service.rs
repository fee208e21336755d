//! The pages of a service: its contents, and its tables of warnings, policies and host duties.

use maud::{Markup, html};
use shall_codegen::model::{About, Expr, Item};

use super::Site;
use super::clause::inferred;
use super::page::{address, links, table};
use super::prose::Phrase;
use super::view::View;
use crate::coverage::{ServiceCoverage, clauses_in_order};

type Table = fn(&View) -> Markup;

const TABLES: [(&str, &str, Table); 3] =
    [("warnings", "Warnings", warnings), ("policies", "Policies", policies), ("duties", "Host duties", duties)];

impl Site<'_> {
    pub(super) fn service_pages(&self, view: &View, coverage: &ServiceCoverage) -> Vec<(String, String)> {
        let tables = TABLES.map(|(name, title, table)| (address(&[name, view.name()]), title, table(view)));
        let pages: Vec<_> = [(view.address(), "Clauses", contents(view, coverage))].into_iter().chain(tables).collect();
        let page = |(own, title, body): &(String, &str, Markup)| {
            let content = html! {
                h1 { (view.service.title) }
                p { (Phrase::comment(&view.service.about.documentation)) }
                nav.tabs {
                    @for (other, title, _) in &pages { a href=(other) aria-current=[(other == own).then_some("page")] { (title) } }
                }
                (body)
            };
            (own.clone(), self.page(&format!("{title} · {}", view.service.title), content))
        };
        pages.iter().map(page).collect()
    }
}

fn contents(view: &View, coverage: &ServiceCoverage) -> Markup {
    let rows = clauses_in_order(view.service).into_iter().zip(&coverage.by_clause).map(|(clause, covered)| {
        [
            html! { a href=(view.clause_address(clause)) { (clause.number) } },
            html! { a.plain href=(view.clause_address(clause)) { (clause.title) } " " (inferred(clause)) },
            html! { @if covered.steps.total > 0 { (covered.steps.reached) " of " (covered.steps.total) } },
            html! { @if covered.errata > 0 { (covered.errata) } },
        ]
    });
    table(["Clause", "Title", "Steps run", "Errata"], rows)
}

fn warnings(view: &View) -> Markup {
    let mut warnings: Vec<_> = view.service.warnings.iter().enumerate().collect();
    warnings.sort_by_key(|(_, warning)| (warning.about.name.len(), &warning.about.name));
    let rows = warnings.into_iter().map(|(index, warning)| {
        let item = Item::Warning(index);
        [name(view, item), html! { (warning.text) }, used_in(view, item)]
    });
    table(["Number", "Text", "Used in"], rows)
}

fn policies(view: &View) -> Markup {
    let rows = view.service.policies.iter().enumerate().map(|(index, policy)| {
        let (item, ty) = (Item::Policy(index), html! { (view.service.describe(&policy.ty)) });
        [name(view, item), meaning(&policy.about), ty, default(view, policy.value.as_ref()), used_in(view, item)]
    });
    table(["Policy", "Meaning", "Type", "Default", "Used in"], rows)
}

fn duties(view: &View) -> Markup {
    let service = view.service;
    let of_subject = |subject: usize| {
        let duties = service.duties.iter().enumerate().filter(move |(_, duty)| duty.subject == subject);
        duties.map(|(index, duty)| {
            let (item, gives) = (Item::Duty(index), html! { (service.describe(&duty.signature.result)) });
            let parameters = duty.signature.parameters.iter();
            let parameters: Vec<_> = parameters.map(|(name, ty)| format!("{name}: {}", service.describe(ty))).collect();
            let named = html! { (name(view, item)) div.quiet { (parameters.join(", ")) } };
            [named, meaning(&duty.about), gives, default(view, duty.default.as_ref()), used_in(view, item)]
        })
    };
    html! {
        @for (index, subject) in service.subjects.iter().enumerate() {
            h2 { (subject.name) }
            p { (meaning(subject)) }
            (table(["Duty", "Meaning", "Gives", "Default", "Used in"], of_subject(index)))
        }
    }
}

fn name(view: &View, item: Item) -> Markup {
    html! { a href=(view.item_address(item)) { (view.service.about(item).name) } }
}

fn meaning(about: &About) -> Markup {
    html! { (Phrase::comment(&about.documentation)) }
}

fn default(view: &View, value: Option<&Expr>) -> Markup {
    html! { @if let Some(value) = value { code { (view.spec.text(value.span)) } } }
}

fn used_in(view: &View, item: Item) -> Markup {
    links(&view.places(view.uses().filter(|(_, used)| *used == item).map(|(at, _)| at)))
}
