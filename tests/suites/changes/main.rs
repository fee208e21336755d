//! What each recorded change does on the wire, found by playing all scenarios with it and without it.

mod comparison;
mod rebuilt;

use comparison::{Comparison, values};

const IDENTITY: &str = "P-Asserted-Identity";

#[test]
fn asserted_identity_changes_that_header_and_nothing_else() {
    assert_only_identity_differs("asserted-identity", "alerts/alert-to-partner");
}

#[test]
fn mcdata_asserted_identity_changes_that_header_and_nothing_else() {
    assert_only_identity_differs("mcdata-asserted-identity", "alerts/alert-to-partner@mcdata");
}

/// `scenario` passes an alert to a partner.
fn assert_only_identity_differs(change: &'static str, scenario: &str) {
    let comparison = Comparison::of(change);
    let rule =
        "only the asserted identity may differ (a scenario that relies on `accept-any-asserted-identity` sets it)";
    comparison.assert_all(rule, |_, departure| departure.fields() == [IDENTITY]);

    let [with, without] = comparison.scenario(scenario);
    assert_eq!(values(with, "opf -> ", IDENTITY), ["<$opf>", "<$opf>"]);
    let copied = values(without, "opf -> ", IDENTITY);
    assert!(copied[0].contains("<tel:+15550100>") && copied[1] == "<$far-cf>", "{copied:?}");
    comparison.assert_snapshot();
}

#[test]
fn alert_functional_alias_drops_an_alias_that_is_not_active() {
    const ALIAS: &str = "info.functional-alias-URI";
    let comparison = Comparison::of("alert-functional-alias");
    comparison.assert_all("only the alias may be left out", |_, departure| {
        departure.fields() == [ALIAS] && departure.after.is_some_and(|sent| !sent.fields.contains_key(ALIAS))
    });
    let [with, without] = comparison.scenario("alerts/functional-alias");
    assert_eq!(values(with, "opf -> far-cf", ALIAS), ["sip:chief@mc.example", "absent"]);
    assert_eq!(values(without, "opf -> far-cf", ALIAS), ["sip:chief@mc.example", "sip:mayor@mc.example"]);
    comparison.assert_snapshot();
}

#[test]
fn late_alert_tells_a_new_member_of_an_outstanding_alert() {
    let comparison = Comparison::of("late-alert");
    // Waiting for an affiliation's acceptance changes the order of what is sent at one moment, but not the amount.
    // The change also brings the event `back-in-coverage`, by which a member enters a call late.
    comparison.assert_same_counts_of(|name, sent| !sent.title.contains(" MESSAGE") && !name.ends_with("/late-entry"));
    let [with, without] = comparison.scenario("alerts/late-alert");
    for (member, times) in [("tpf -> erin-ims: MESSAGE", 2), ("cf -> far-tpf: MESSAGE", 1)] {
        assert_eq!(values(with, member, "info.alert-ind"), ["true"].repeat(times));
        assert_eq!(values(with, member, "info.mcvideo-calling-user-id"), ["$alice"].repeat(times));
        assert_eq!(values(without, member, "info.alert-ind"), [""; 0]);
    }
    assert_eq!(values(without, "tpf -> bob-ims: MESSAGE", "info.alert-ind"), ["true"]);
}
