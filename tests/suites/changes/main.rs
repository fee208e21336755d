//! Builds the crates and `mcx` without each recorded change, and compares what all scenarios then put on the wire.

mod project;
#[cfg(unix)]
mod tutorial;
mod wire;

use shall_codegen::change::{Action, Edit};
use shall_codegen::twin;
use shall_tests::SPEC;
use shall_tests::traffic::Sent;
use wire::{Comparison, Difference, SOURCES};

const IDENTITY: &str = "P-Asserted-Identity";

#[track_caller]
fn assert_all(differences: &[Difference], rule: &str, holds: impl Fn(&Difference) -> bool) {
    let broken: Vec<_> = differences.iter().filter(|difference| !holds(difference)).map(ToString::to_string).collect();
    assert!(broken.is_empty(), "{rule}, but:\n{}", broken.join("\n"));
}

/// The values of one field in the messages whose titles start so.
fn values<'a>(messages: &'a [Sent], title: &str, field: &str) -> Vec<&'a str> {
    let value = |sent: &'a Sent| sent.fields.get(field).map_or("absent", |values| values[0].as_str());
    messages.iter().filter(|sent| sent.title.starts_with(title)).map(value).collect()
}

/// The step that an edit changes, as a trace names it.
fn edited_step(edit: &Edit) -> Option<String> {
    let Action::In(address) = &edit.action else { return None };
    let (path, offset) = address.locate(&twin::written_out(&SOURCES)).filter(|_| !edit.is_wording_only())?;
    SPEC.services.iter().find_map(|service| {
        let step =
            service.steps.iter().find(|step| SPEC.files[step.span.file.0].path == path && step.span.start == offset)?;
        Some(format!("{} {} {}", service.about.name, service.clause_of(step).number, step.id))
    })
}

#[test]
fn asserted_identity_changes_that_header_and_nothing_else() {
    assert_only_identity_differs("asserted-identity", "alerts/alert-to-partner", "mcvideo 11.2.2.1 on 2xx 1) a)");
}

#[test]
fn mcdata_asserted_identity_changes_that_header_and_nothing_else() {
    assert_only_identity_differs("mcdata-asserted-identity", "mcdata/alert-to-partner", "mcdata 16.2.2.1 on 2xx 1) a)");
}

/// `scenario` passes an alert to a partner, and `step` is one of those that the change edits.
fn assert_only_identity_differs(change: &str, scenario: &str, step: &str) {
    let comparison = Comparison::of(change);
    let differences = comparison.differences();
    let rule =
        "only the asserted identity may differ (a scenario that relies on `accept-any-asserted-identity` sets it)";
    assert_all(&differences, rule, |difference| difference.fields() == [IDENTITY]);

    let [with, without] = comparison.scenario(scenario);
    assert_eq!(values(with, "opf -> ", IDENTITY), ["<$opf>", "<$opf>"]);
    let copied = values(without, "opf -> ", IDENTITY);
    assert!(copied[0].contains("<tel:+15550100>") && copied[1] == "<$far-cf>", "{copied:?}");

    let steps: Vec<_> = comparison.change.edits.iter().filter_map(edited_step).collect();
    assert!(steps.contains(&step.into()), "{steps:?}");
    let is_seen = |step: &&String| {
        let follows = |sent: Option<&Sent>| sent.is_some_and(|sent| sent.trail.contains(*step));
        differences.iter().any(|difference| follows(difference.with) && follows(difference.without))
    };
    let unseen: Vec<_> = steps.iter().filter(|step| !is_seen(step)).collect();
    assert!(unseen.is_empty(), "no scenario has a message whose asserted identity these steps change: {unseen:#?}");
    comparison.assert_snapshot();
}

#[test]
fn alert_functional_alias_drops_an_alias_that_is_not_active() {
    const ALIAS: &str = "info.functional-alias-URI";
    let comparison = Comparison::of("alert-functional-alias");
    let differences = comparison.differences();
    // The step is the first to read the alias, and so the one to refuse an alias that is encrypted.
    let is_refusal = |sent: &Sent| sent.fields.get("Warning").is_some_and(|warnings| warnings[0].contains("\"140 "));
    let refusing: Vec<_> =
        differences.iter().filter(|found| found.with.is_some_and(is_refusal)).map(|found| found.scenario).collect();
    assert_all(&differences, "only the alias may be left out", |difference| {
        difference.fields() == [ALIAS] && !difference.message().fields.contains_key(ALIAS)
            || difference.fields().is_empty() && refusing.contains(&difference.scenario)
    });
    let [with, without] = comparison.scenario("alerts/functional-alias");
    assert_eq!(values(with, "opf -> far-cf", ALIAS), ["sip:chief@mc.example", "absent"]);
    assert_eq!(values(without, "opf -> far-cf", ALIAS), ["sip:chief@mc.example", "sip:mayor@mc.example"]);
    comparison.assert_snapshot();
}

#[test]
fn late_alert_tells_a_new_member_of_an_outstanding_alert() {
    let comparison = Comparison::of("late-alert");
    assert_all(&comparison.differences(), "only MESSAGE requests and their responses may be added", |difference| {
        difference.without.is_none() && difference.message().kind.ends_with("MESSAGE")
    });
    let [with, without] = comparison.scenario("alerts/late-alert");
    for (member, times) in [("tpf -> erin-ims: MESSAGE", 2), ("cf -> far-tpf: MESSAGE", 1)] {
        assert_eq!(values(with, member, "info.alert-ind"), ["true"].repeat(times));
        assert_eq!(values(with, member, "info.mcvideo-calling-user-id"), ["$alice"].repeat(times));
        assert_eq!(values(without, member, "info.alert-ind"), [""; 0]);
    }
    assert_eq!(values(without, "tpf -> bob-ims: MESSAGE", "info.alert-ind"), ["true"]);
    comparison.assert_snapshot();
}
