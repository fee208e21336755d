//! What all pages share. Markup is made by `html!` alone, which escapes every text put into it.

use maud::{DOCTYPE, Markup, html};

use super::Site;

pub const HOME: &str = "index.html";
pub const SCENARIOS: &str = "scenarios.html";
pub const SEARCH: &str = "search.html";

/// The file of a page. All lie in one folder, and no two lists of names give the same file.
pub fn address(names: &[&str]) -> String {
    let safe = |byte: u8| match byte {
        b'/' => "_".into(),
        _ if byte.is_ascii_alphanumeric() || b".-".contains(&byte) => char::from(byte).to_string(),
        _ => format!("~{byte:02x}"),
    };
    names.join("/").bytes().map(safe).collect::<String>() + ".html"
}

impl Site<'_> {
    pub(super) fn page(&self, title: &str, content: Markup) -> String {
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (title) }
                    link rel="stylesheet" href="style.css";
                }
                body {
                    header {
                        nav {
                            a.home href=(HOME) { "Overview" }
                            @for view in &self.views { a href=(view.address()) { (view.service.title) } }
                            a href=(SCENARIOS) { "Scenarios" }
                            a href={ (HOME) "#changes" } { "Changes" }
                        }
                        form action=(SEARCH) role="search" {
                            input type="search" name="q" placeholder="Search" aria-label="Search";
                        }
                    }
                    main { (content) }
                }
            }
        };
        page.into_string() + "\n"
    }
}

/// A titled list, or nothing if it is empty.
pub fn section(title: &str, items: &[Markup]) -> Markup {
    html! {
        @if !items.is_empty() {
            h2 { (title) }
            ul { @for item in items { li { (item) } } }
        }
    }
}

/// On a narrow screen each row becomes a card, and each cell shows its column's heading.
pub fn table<const N: usize>(headings: [&str; N], rows: impl Iterator<Item = [Markup; N]>) -> Markup {
    html! {
        table {
            thead { tr { @for heading in headings { th { (heading) } } } }
            tbody {
                @for row in rows {
                    tr { @for (cell, heading) in row.iter().zip(headings) { td data-heading=(heading) { (cell) } } }
                }
            }
        }
    }
}

/// Links on one line. Many are folded away.
pub fn links(links: &[Markup]) -> Markup {
    let all = html! { span.links { @for link in links { (link) " " } } };
    html! { @if links.len() > 4 { details { summary { (links.len()) " places" } (all) } } @else if !links.is_empty() { (all) } }
}
