//! How the traffic of the crates with a change differs from that of the crates without it.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::LazyLock;

use shall_codegen::change::Change;
use shall_codegen::names::clause_order;
use shall_codegen::source::{Sources, read_text};
use shall_tests::traffic::{self, Sent, Traffic};

use crate::project::{Project, repository};

pub static SOURCES: LazyLock<Sources> = LazyLock::new(|| Sources::read(&repository().join("spec")).unwrap());

/// The checked-in crates have every change.
static WITH: LazyLock<Traffic> = LazyLock::new(|| traffic::record().unwrap());

pub struct Comparison {
    pub change: Change,
    without: Traffic,
}

/// A message that only one build sends, or that the two send differently.
pub struct Difference<'a> {
    pub scenario: &'a str,
    pub with: Option<&'a Sent>,
    pub without: Option<&'a Sent>,
}

impl Comparison {
    pub fn of(name: &str) -> Self {
        let change = Change::parse(&read_text(&SOURCES.root.join(format!("changes/{name}.change"))).unwrap()).unwrap();
        let project = Project::with(&change.revert(&SOURCES).unwrap());
        project.build(&["mcx", "record"]);
        let recorded = project.command("record").output().unwrap();
        assert!(recorded.status.success(), "without {name}: {}", String::from_utf8_lossy(&recorded.stderr));
        Self { change, without: serde_json::from_slice(&recorded.stdout).unwrap() }
    }

    /// A scenario's messages with the change and without it.
    pub fn scenario(&self, name: &str) -> [&[Sent]; 2] {
        [&WITH[name], &self.without[name]]
    }

    /// What the scenario itself sends only follows from what it gets, and is left out.
    pub fn differences(&self) -> Vec<Difference<'_>> {
        let mut differences = Vec::new();
        for scenario in WITH.keys() {
            let [with, without] =
                self.scenario(scenario).map(|all| all.iter().filter(|sent| !sent.is_scripted).collect::<Vec<_>>());
            let [with_keys, without_keys] =
                [&with, &without].map(|all| all.iter().map(|sent| (&sent.title, &sent.origin)).collect::<Vec<_>>());
            let operations = similar::capture_diff_slices(similar::Algorithm::Myers, &with_keys, &without_keys);
            for line in operations.iter().flat_map(|operation| operation.iter_changes(&with_keys, &without_keys)) {
                let (with, without) = (line.old_index().map(|at| with[at]), line.new_index().map(|at| without[at]));
                differences.push(Difference { scenario, with, without });
            }
        }
        differences.retain(|found| found.with.is_none() || found.without.is_none() || !found.fields().is_empty());
        differences
    }

    /// Holds the differences to `tests/changes/NAME.snap`, which has a line for each sending step and effect.
    pub fn assert_snapshot(&self) {
        let mut lines = BTreeMap::new();
        for difference in self.differences() {
            let Sent { origin, kind, .. } = difference.message();
            let origin = origin.as_deref().unwrap_or("the runtime");
            let mut words = origin.split(' ').map(String::from);
            let order = (words.next(), words.next().map(|clause| clause_order(&clause)));
            // The status of a relayed response is the scenario's choice.
            let kind = kind.split_once(' ').map_or(kind.clone(), |(_, method)| format!("response to {method}"));
            for effect in difference.effects() {
                lines.entry((order.clone(), format!("{origin}, {kind}: {effect}\n"))).or_insert(difference.to_string());
            }
        }
        // The test's output is shown only when it fails.
        lines.iter().for_each(|((_, line), example)| println!("{line}    as in {example}"));
        let mut settings = insta::Settings::new();
        settings.set_snapshot_path(shall_tests::folder().join("changes"));
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        let summary: String = lines.into_keys().map(|(_, line)| line).collect();
        settings.bind(|| insta::assert_snapshot!(self.change.name.as_str(), summary));
    }
}

impl Difference<'_> {
    pub fn message(&self) -> &Sent {
        self.with.or(self.without).unwrap()
    }

    /// The headers and values that differ. A body's text counts only where none of its values tells why.
    pub fn fields(&self) -> Vec<&str> {
        let Some((with, without)) = self.with.zip(self.without) else { return Vec::new() };
        let names: BTreeSet<_> = with.fields.keys().chain(without.fields.keys()).collect();
        let differing: Vec<_> =
            names.into_iter().filter(|name| with.fields.get(*name) != without.fields.get(*name)).collect();
        let is_explained = |name: &str| differing.iter().any(|other| other.starts_with(&format!("{name}.")));
        differing.iter().map(|name| name.as_str()).filter(|name| !is_explained(name)).collect()
    }

    fn effects(&self) -> Vec<String> {
        let (with, without) = match (self.with, self.without) {
            (Some(with), Some(without)) => (with, without),
            (Some(_), None) => return vec!["sent more often".into()],
            (None, _) => return vec!["sent less often".into()],
        };
        let effect = |name: &str| match (with.fields.get(name), without.fields.contains_key(name)) {
            (Some(values), _) if *values == [with.sender.as_str()] => format!("{name} becomes the sender's own"),
            (Some(_), true) => format!("{name} changes"),
            (Some(_), false) => format!("{name} is added"),
            (None, _) => format!("{name} is left out"),
        };
        self.fields().into_iter().map(effect).collect()
    }
}

impl fmt::Display for Difference<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Sent { title, origin, .. } = self.message();
        write!(f, "scenario {}, {title}  [{}]", self.scenario, origin.as_deref().unwrap_or("the runtime"))?;
        let Some((with, without)) = self.with.zip(self.without) else {
            return write!(f, ": only {} the change", if self.with.is_some() { "with" } else { "without" });
        };
        let values =
            |sent: &Sent, name: &str| sent.fields.get(name).map_or("absent".into(), |values| values.join(", "));
        let mut fields = self.fields().into_iter();
        fields.try_for_each(|name| {
            write!(f, "; {name} is {} with the change, {} without", values(with, name), values(without, name))
        })
    }
}
