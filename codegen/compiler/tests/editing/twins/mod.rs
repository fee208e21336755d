//! Twins, on a gate that follows the door.

mod changes;
mod errors;
mod mirror;
mod random;
mod writing;

use shall_codegen::source::Sources;
use shall_codegen::{Spec, twin};

use crate::{GENERAL, KNOCK, SCHEMA, door, edited};

const CALL: &str = "gate/7.shall";
const HEADER: &str = "clause 7 \"A call\"\n    like door 2.1\n";

/// Steps 3 and 4 of the door are 4 and 5 here, and a stranger gets another answer.
const DIFFERENCES: &str = "
in on request
    relabel 3) to 4) as 4) to 5)

in on request, after step 2)
+ 3)  if rank = guest
+         reject 480

# The gate gives no reason.
in on request, step 2)
- else reject 403 warning 101
+ else reject 404 warning 101
";

/// The door, with two errata, and a gate whose clause 7 has this file.
fn gate(call: &str) -> Sources {
    let errata = "relay response\n          erratum \"never answers the porter\"\n          erratum \"cites 9.9\"";
    let mut sources = edited(&door(), KNOCK, "relay response", errata);
    let general = sources.files[GENERAL].replace("door", "gate").replace("porter", "guard");
    let service = "\"Gate\"\n    rename \"door\" as \"gate\", \"porter\" as \"guard\"";
    sources.files.insert("gate/1.shall".into(), general.replace("\"Door\"", service));
    sources.files.insert("gate/visit.xsd".into(), sources.files[SCHEMA].clone());
    sources.files.insert(CALL.into(), call.into());
    sources
}

fn differing() -> Sources {
    gate(&format!("{HEADER}{DIFFERENCES}"))
}

/// The written-out text of a clause in a spec that has no findings.
#[track_caller]
fn shown(sources: &Sources, path: &str) -> String {
    assert_eq!(Spec::compile(sources).report(false), "");
    twin::written_out(sources).files[path].clone()
}
