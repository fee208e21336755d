//! No crate of the workspace has a circle of imports between its top-level modules, and those whose floors
//! docs/architecture.md lists import only from below.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit_mut::{self, VisitMut};

/// For each top-level module, the others that it names.
type Imports = BTreeMap<String, BTreeSet<String>>;

/// A path, and the name under which a `use` brings it in.
struct Mention {
    /// The module that it stands in.
    module: Vec<String>,
    path: Vec<String>,
    alias: Option<String>,
}

/// Collects the paths of a crate, through all its files.
struct Reader<'a> {
    read: &'a dyn Fn(&str) -> Option<String>,
    module: Vec<String>,
    top_level: BTreeSet<String>,
    mentions: Vec<Mention>,
}

impl Reader<'_> {
    fn file(&mut self, names: &[String]) {
        let text = names.iter().find_map(|name| (self.read)(name)).unwrap_or_else(|| panic!("no file {names:?}"));
        self.visit_file_mut(&mut syn::parse_file(&text).unwrap_or_else(|error| panic!("{names:?}: {error}")));
    }

    fn mention(&mut self, path: Vec<String>, alias: Option<&syn::Ident>) {
        self.mentions.push(Mention { module: self.module.clone(), path, alias: alias.map(ToString::to_string) });
    }

    fn use_tree(&mut self, stem: &[String], tree: &syn::UseTree) {
        let with = |name: &syn::Ident| [stem, &[name.to_string()]].concat();
        match tree {
            syn::UseTree::Path(it) => self.use_tree(&with(&it.ident), &it.tree),
            syn::UseTree::Name(it) => self.mention(with(&it.ident), Some(&it.ident)),
            syn::UseTree::Rename(it) => self.mention(with(&it.ident), Some(&it.rename)),
            syn::UseTree::Glob(_) => self.mention(stem.to_vec(), None),
            syn::UseTree::Group(it) => it.items.iter().for_each(|item| self.use_tree(stem, item)),
        }
    }

    /// A macro's arguments are not parsed, so a path is a run of words with colons between them.
    fn tokens(&mut self, tokens: TokenStream) {
        let (mut path, mut colons) = (Vec::new(), 0);
        for token in tokens {
            match token {
                TokenTree::Punct(mark) if mark.as_char() == ':' => colons += 1,
                other => {
                    if std::mem::take(&mut colons) != 2 {
                        self.mention(std::mem::take(&mut path), None);
                    }
                    match other {
                        TokenTree::Ident(word) => path.push(word.to_string()),
                        TokenTree::Group(group) => self.tokens(group.stream()),
                        _ => {}
                    }
                }
            }
        }
        self.mention(path, None);
    }
}

impl VisitMut for Reader<'_> {
    fn visit_item_mod_mut(&mut self, item: &mut syn::ItemMod) {
        let is_test = |it: &syn::Attribute| it.meta.require_list().is_ok_and(|list| list.tokens.to_string() == "test");
        if item.attrs.iter().any(is_test) {
            return;
        }
        self.module.push(item.ident.to_string());
        self.top_level.insert(self.module[0].clone());
        let stem = self.module.join("/").replace("r#", "");
        match item.content {
            Some(_) => visit_mut::visit_item_mod_mut(self, item),
            None => self.file(&[format!("{stem}.rs"), format!("{stem}/mod.rs")]),
        }
        self.module.pop();
    }

    fn visit_item_use_mut(&mut self, item: &mut syn::ItemUse) {
        self.use_tree(&[], &item.tree);
    }

    fn visit_path_mut(&mut self, path: &mut syn::Path) {
        self.mention(path.segments.iter().map(|segment| segment.ident.to_string()).collect(), None);
        visit_mut::visit_path_mut(self, path);
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        self.visit_path_mut(&mut call.path);
        // What these hold is the generated crate's.
        if !["quote", "parse_quote"].iter().any(|name| call.path.is_ident(name)) {
            self.tokens(call.tokens.clone());
        }
    }
}

impl Mention {
    /// The name in the crate's root that the path goes through.
    fn first_name(&self) -> Option<&String> {
        let climbs = self.path.iter().take_while(|word| *word == "super").count();
        match self.path.first()?.as_str() {
            "crate" => self.path.get(1),
            "self" if self.module.is_empty() => self.path.get(1),
            _ => self.path.get(climbs).filter(|_| climbs == self.module.len()),
        }
    }
}

fn imports(root: &str, read: &dyn Fn(&str) -> Option<String>) -> Imports {
    let mut reader = Reader { read, module: Vec::new(), top_level: BTreeSet::new(), mentions: Vec::new() };
    reader.file(&[root.into()]);
    let (in_root, below): (Vec<_>, Vec<_>) = reader.mentions.iter().partition(|it| it.module.is_empty());
    // `crate::Uri` is an import from the module that the root takes `Uri` from.
    let homes: BTreeMap<_, _> = in_root.iter().filter_map(|it| it.alias.as_ref().zip(it.first_name())).collect();
    let mut imports: Imports = reader.top_level.iter().map(|name| (name.clone(), BTreeSet::new())).collect();
    for mention in below {
        let target = mention.first_name().map(|name| homes.get(name).copied().unwrap_or(name));
        let target = target.filter(|name| reader.top_level.contains(*name) && **name != mention.module[0]);
        imports.get_mut(&mention.module[0]).unwrap().extend(target.cloned());
    }
    imports
}

/// The imports that lie on a circle, or lead from one to another.
fn circles(mut imports: Imports) -> Vec<String> {
    let is_imported = |imports: &Imports, name: &String| imports.values().any(|targets| targets.contains(name));
    while let Some(end) = imports.keys().find(|it| imports[*it].is_empty() || !is_imported(&imports, it)).cloned() {
        imports.remove(&end);
        imports.values_mut().for_each(|targets| _ = targets.remove(&end));
    }
    imports.iter().flat_map(|(from, targets)| targets.iter().map(move |to| format!("{from} -> {to}"))).collect()
}

fn upward(imports: &Imports, floors: &[String]) -> Vec<String> {
    let from_above = |(at, floor): (usize, &String)| {
        let above = floors[at..].iter().filter(|other| imports[floor].contains(*other));
        above.map(|other| format!("{floor} -> {other}")).collect::<Vec<_>>()
    };
    floors.iter().enumerate().flat_map(from_above).collect()
}

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn imports_of(root: &Path) -> Imports {
    imports(root.file_name().unwrap().to_str().unwrap(), &|name| fs::read_to_string(root.with_file_name(name)).ok())
}

/// The root file of each library and program.
fn crates() -> Vec<PathBuf> {
    let manifest = fs::read_to_string(repository().join("Cargo.toml")).unwrap();
    let members = manifest.split_once("\nmembers = [").unwrap().1.split_once(']').unwrap().0;
    let folders = members.split('"').skip(1).step_by(2).flat_map(|member| match member.strip_suffix("/*") {
        Some(parent) => fs::read_dir(repository().join(parent)).unwrap().map(|it| it.unwrap().path()).collect(),
        None => vec![repository().join(member)],
    });
    folders.flat_map(|it| ["src/lib.rs", "src/main.rs"].map(|root| it.join(root))).filter(|it| it.is_file()).collect()
}

#[test]
fn no_crate_has_a_circle_of_imports() {
    assert!(crates().iter().any(|root| root.ends_with("runtime/src/lib.rs")));
    let found = crates().into_iter().map(|root| (circles(imports_of(&root)), root));
    let found: Vec<_> = found.filter(|(circles, _)| !circles.is_empty()).collect();
    assert!(found.is_empty(), "these imports go round in a circle: {found:#?}");
}

#[test]
fn the_documented_floors_import_only_from_below() {
    let page = fs::read_to_string(repository().join("docs/architecture.md")).unwrap();
    for (owner, folder) in [("runtime", "runtime"), ("compiler", "codegen/compiler")] {
        let sentence = page.split_once(&format!("The {owner}'s floors")).unwrap().1.split_once('.').unwrap().0;
        let floors: Vec<_> = sentence.split('`').skip(1).step_by(2).map(String::from).collect();
        let imports = imports_of(&repository().join(folder).join("src/lib.rs"));
        assert_eq!(floors.iter().collect::<BTreeSet<_>>(), imports.keys().collect(), "list each floor of the {owner}");
        assert_eq!(upward(&imports, &floors), [""; 0], "these imports of the {owner} run upward");
    }
}

#[test]
fn every_way_of_importing_is_seen() {
    let of = |low: &'static str| {
        imports("lib.rs", &move |name| match name {
            "lib.rs" => Some("mod high; mod low; mod aside { use crate::low; } pub use high::Top as Roof;".into()),
            "high.rs" => Some("use crate::low::Base;".into()),
            "low/mod.rs" => Some(low.into()),
            "low/inner.rs" => Some("use super::super::high::*;".into()),
            _ => None,
        })
    };
    for low in [
        "use crate::high::Top;",
        "use crate::{high::{self}, low};",
        "use super::Roof;",
        "mod inner;",
        "fn f() -> Vec<crate::Roof> {}",
        "fn f() { assert!(g(1, crate::high::TOP)); }",
    ] {
        assert_eq!(circles(of(low)), ["high -> low", "low -> high"], "{low}");
        assert_eq!(upward(&of(low), &["low".into(), "high".into()]), ["low -> high"], "{low}");
    }
    for low in ["#[cfg(test)] mod tests { use crate::high; }", "mod a { use super::high; }", "quote! { crate::high }"] {
        assert_eq!(circles(of(low)), [""; 0], "{low}");
    }
}
