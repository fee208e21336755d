//! Seeded property tests: any document that a schema allows is read, written and read again without loss.

use std::fmt::Debug;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde::Serialize;
use serde::de::DeserializeOwned;
use shall_codegen::schema::{Document, Field, FieldType, Occurs};
use shall_player::wire::bodies::Body;
use shall_tests::PROJECT;
use toml::{Table, Value};

fn scalar(document: &'static Document, field: &Field, outer: &[usize]) -> BoxedStrategy<Value> {
    match field.ty {
        FieldType::Boolean => any::<bool>().prop_map(Value::from).boxed(),
        FieldType::Number => (1..100_i64).prop_map(Value::from).boxed(),
        FieldType::Uri => {
            "(sip:[a-z]{1,8}@mc\\.example(;x=a&b)?|tel:g[0-9]{3}|urn:uuid:[0-9a-f]{8})".prop_map(Value::from).boxed()
        }
        FieldType::Time => "20[0-9]{2}-0[1-9]-1[0-9]T1[0-9]:[0-5][0-9]:[0-5][0-9]Z".prop_map(Value::from).boxed(),
        FieldType::Duration => "PT[1-9]M([1-5][0-9]S)?".prop_map(Value::from).boxed(),
        FieldType::Enum(index) => {
            let values: Vec<_> = document.enums[index].values.iter().map(|(value, _)| value.as_str()).collect();
            proptest::sample::select(values).prop_map(Value::from).boxed()
        }
        FieldType::Struct(index) => element(document, index, outer),
        FieldType::Text => "[a-z<>&\"'é火]([a-z<>&\"'é火 \\]-]{0,10}[a-z&;])?".prop_map(Value::from).boxed(),
    }
}

/// A table of an element's fields, as a scenario would write it. `outer` has the types that it stands in.
fn element(document: &'static Document, index: usize, outer: &[usize]) -> BoxedStrategy<Value> {
    let is_nested_in_itself = outer.contains(&index);
    let outer = [outer, &[index]].concat();
    // At the root, a path to `anyExt` means the one further down.
    let reachable = document.structs[index].fields.iter().filter(|field| index != 0 || field.name != "anyExt");
    let fields = reachable.filter(|field| field.occurs == Occurs::Once || !is_nested_in_itself).map(|field| {
        let count = match field.occurs {
            Occurs::Once => 1..=1,
            Occurs::Optional => 0..=1,
            Occurs::Many => 0..=2,
        };
        proptest::collection::vec(scalar(document, field, &outer), count)
            .prop_map(|values| (field.name.clone(), Value::from(values)))
    });
    fields.collect::<Vec<_>>().prop_map(|fields| Table::from_iter(fields).into()).boxed()
}

fn round_trips<B: shall_runtime::Body + PartialEq + Debug + Serialize + DeserializeOwned>(service: &str, name: &str) {
    let program = PROJECT.program(Some(service)).unwrap();
    let body = Body::named(program.model, name).unwrap();
    let ty = program.model.body_type(program.model.bodies.iter().position(|it| it.about.name == name).unwrap());
    let document = body.document().unwrap();
    let config = Config { cases: 48, rng_seed: RngSeed::Fixed(24_281), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&element(document, 0, &[]), |table| {
        let mut xml = body.write(&table).unwrap();
        xml.insert_str(
            xml.rfind("</").unwrap(),
            "<x:later xmlns:x=\"urn:example:later\" x:kind=\"a&amp;b\">1 &lt; 2</x:later>",
        );
        let read = B::from_bytes(xml.as_bytes()).map_err(|error| TestCaseError::fail(format!("{error} in {xml}")))?;
        let written = String::from_utf8(read.to_bytes()).unwrap();
        prop_assert_eq!(&B::from_bytes(written.as_bytes()).unwrap(), &read);
        prop_assert_eq!(&serde_json::from_str::<B>(&serde_json::to_string(&read).unwrap()).unwrap(), &read);

        // The interpreter reads the same value, from the XML and from what generated code has stored.
        let stored = serde_json::to_value(&read).unwrap();
        for given in [&xml.as_str().into(), &stored] {
            prop_assert_eq!(&program.normal_form(given, &ty).unwrap(), &stored);
        }

        // An independent reader finds the same values in what came in and in what goes out.
        let [before, after] = [&xml, &written].map(|xml| {
            let mut values = body.values(xml).unwrap();
            values.retain(|(_, value)| !value.is_empty());
            values.sort();
            values
        });
        prop_assert_eq!(before, after);
        Ok(())
    });
    outcome.unwrap();
}

macro_rules! bodies {
    ($($test:ident: $service:ident $name:literal $ty:ident,)*) => {
        $(#[test] fn $test() { round_trips::<$service::bodies::$ty>(stringify!($service), $name) })*
    };
}

bodies! {
    video_info: mcvideo "info" Info,
    video_location: mcvideo "location" Location,
    video_presence: mcvideo "pidf" Pidf,
    settings: mcvideo "poc-settings" PocSettings,
    regroup: mcvideo "regroup" Regroup,
    resource_lists: mcvideo "resource-lists" ResourceLists,
    user_profile: mcvideo "user-profile" UserProfile,
    group_document: mcvideo "group-document" GroupDocument,
    data_info: mcdata "info" Info,
    data_location: mcdata "location" Location,
    data_presence: mcdata "pidf" Pidf,
    data_profile: mcdata "user-profile" UserProfile,
    ptt_info: mcptt "info" Info,
    ptt_location: mcptt "location" Location,
    ptt_profile: mcptt "user-profile" UserProfile,
    ptt_configuration: mcptt "service-configuration" ServiceConfiguration,
}
