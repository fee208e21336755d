//! The project's own change files.

use std::collections::BTreeMap;
use std::fs;

use shall_codegen::change::{Change, FOLDER};
use shall_codegen::source::{Sources, read_text};
use shall_codegen::{Spec, emit, twin};

use crate::PROJECT;

/// A change may word the differences of a twin in another way than its editor did.
#[track_caller]
fn assert_same(found: &Sources, wanted: &Sources) {
    crate::assert_same(&twin::written_out(found), &twin::written_out(wanted));
}

fn recorded() -> Vec<Change> {
    let paths = fs::read_dir(PROJECT.root.join(FOLDER)).unwrap().map(|entry| entry.unwrap().path());
    let changes = paths.filter(|path| path.extension().is_some_and(|extension| extension == "change")).map(|path| {
        let change = Change::parse(&read_text(&path).unwrap()).unwrap();
        assert_eq!(path.file_stem().unwrap(), change.name.as_str());
        change
    });
    changes.collect()
}

#[track_caller]
fn done(outcome: Result<Sources, shall_codegen::change::Refusal>, change: &Change) -> Sources {
    outcome.unwrap_or_else(|refusal| panic!("bring {FOLDER}/{}.change up to date: {refusal:#?}", change.name))
}

#[test]
fn each_reverts_to_a_spec_without_errors_and_applies_to_the_byte() {
    assert!(recorded().len() >= 3);
    for change in recorded() {
        let reverted = done(change.revert(&PROJECT), &change);
        let spec = Spec::compile(&reverted);
        assert!(!spec.has_errors(), "without {}:\n{}", change.name, spec.report(false));
        assert_same(&done(change.apply(&reverted), &change), &PROJECT);
    }
}

#[test]
fn reverting_a_change_to_mcvideo_leaves_the_crates_of_its_twins_byte_for_byte() {
    let twins = |sources: &Sources| {
        let services = Spec::compile(sources).services;
        let twins = services.iter().filter(|service| service.about.name != "mcvideo");
        twins.map(|service| (service.about.name.clone(), emit::crate_files(service))).collect::<BTreeMap<_, _>>()
    };
    let change = recorded().into_iter().find(|change| change.name == "asserted-identity").unwrap();
    let (before, after) = (twins(&PROJECT), twins(&done(change.revert(&PROJECT), &change)));
    assert_eq!(Vec::from_iter(before.keys()), ["mcdata", "mcptt"]);
    for (service, files) in before {
        assert!(files == after[&service], "{service} differs");
    }
}

#[test]
fn all_revert_together_and_apply_again_in_any_order() {
    let changes = recorded();
    let revert = |sources: Sources, change: &Change| done(change.revert(&sources), change);
    let base = changes.iter().fold(PROJECT.clone(), revert);
    let spec = Spec::compile(&base);
    assert!(!spec.has_errors(), "{}", spec.report(false));
    // Each comes before and after each other.
    for order in [changes.clone(), changes.iter().rev().cloned().collect()] {
        assert_same(&order.iter().fold(PROJECT.clone(), revert), &base);
        assert_same(&order.iter().fold(base.clone(), |sources, change| done(change.apply(&sources), change)), &PROJECT);
    }
}
