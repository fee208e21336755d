//! Writes a document so that the reader takes it.
//!
//! A copy can pass a bound that its original kept: a namespace is declared where it is used, an element moves into
//! `anyExt`, or a step adds an attribute. Only kept content brings a document near a bound, so one that has much of it
//! is read back, and written in another way if need be.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::MAX_DEPTH;
use super::codec::Content;
use super::parse::{Bounds, parse, parse_within};
use super::tree::{Element, XML_NAMESPACE};
use super::writer::{Plan, Writer};

/// So many kept attributes and elements cannot break a bound on attributes or namespaces.
const FEW_KEPT: usize = 8;
/// Namespace declarations of so many bytes are not worth another pass.
const FEW_DECLARED: usize = 2048;

/// Writes a document whose root is `name` in `namespace`.
pub fn write(root: &impl Content, namespace: &'static str, name: &'static str) -> Vec<u8> {
    fit(namespace, &|plan| Writer::document(plan, namespace, name, root)).into_bytes()
}

fn fit(namespace: &str, write: &dyn Fn(Plan) -> Writer) -> String {
    let Writer { xml, tally, .. } = write(Plan::default());
    let is_readable = |xml: &str| parse(xml, namespace).is_ok();
    let is_swollen = tally.declared > FEW_DECLARED.max(xml.len() / 2);
    if tally.kept <= FEW_KEPT && tally.deepest <= MAX_DEPTH || !is_swollen && is_readable(&xml) {
        return xml;
    }
    let shared = parse_within(&xml, "", Bounds::OWN).map(|root| foreign_namespaces(&root)).unwrap_or_default();
    let attempt =
        |most: usize, is_sparing| write(Plan { shared: shared[..most.min(shared.len())].to_vec(), is_sparing }).xml;
    let mut whole = [Bounds::RECEIVED.bindings - 1, 8, 0].into_iter().map(|most| attempt(most, false));
    whole.find(|xml| is_readable(xml)).unwrap_or_else(|| {
        tracing::warn!(namespace, "left out extensions that would have put a document beyond what a reader takes");
        attempt(8, true)
    })
}

/// A prefix for each namespace but the root's. Those that take the most room come first.
fn foreign_namespaces(root: &Element) -> Vec<(String, String)> {
    let (mut uses, mut meanings) = (BTreeMap::<&str, (usize, &str)>::new(), BTreeMap::<&str, Option<&str>>::new());
    let mut pending = vec![root];
    while let Some(element) = pending.pop() {
        pending.extend(&element.children);
        let names = element.attributes.iter().map(|attribute| &attribute.name).chain([&element.name]);
        let types = element
            .attributes
            .iter()
            .filter_map(|it| Some((it.value.split_once(':')?.0, it.value_namespace.as_deref()?)));
        for (prefix, namespace) in names.map(|name| (&*name.prefix, &*name.namespace)).chain(types) {
            uses.entry(namespace).or_insert((0, prefix)).0 += namespace.len();
            meanings.entry(prefix).or_insert(Some(namespace)).take_if(|meaning| *meaning != namespace);
        }
    }
    uses.retain(|namespace, _| !["", XML_NAMESPACE, &root.name.namespace].contains(namespace));
    let mut uses = Vec::from_iter(uses);
    uses.sort_by_key(|(_, (room, _))| Reverse(*room));
    let mut fresh = (1..).map(|number| format!("n{number}")).filter(|prefix| !meanings.contains_key(&**prefix));
    let named = uses.into_iter().map(|(namespace, (_, own))| {
        let is_clear = !own.is_empty() && meanings[own].is_some();
        (if is_clear { own.to_owned() } else { fresh.next().unwrap_or_default() }, namespace.to_owned())
    });
    named.collect()
}
