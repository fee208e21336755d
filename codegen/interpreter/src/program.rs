//! A checked service, made ready to run.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;
use serde_json::{Map, Value as Json};
use shall_codegen::model::{Attribution, Item, RoutineKind, Service, Type};
use shall_runtime::support::{Descriptor, EventInfo, EventKind, FunctionInfo, Relay};

use crate::json::{Decoder, Written};
use crate::probe::Probe;
use crate::value::Value;
use crate::xml::Format;

/// What all runs of a service share.
pub struct Program {
    pub model: &'static Service,
    pub(crate) attribution: Attribution,
    /// For each body.
    pub(crate) formats: Vec<&'static Format>,
    pub(crate) descriptor: Descriptor,
    /// The routine of each of the descriptor's events.
    pub(crate) events: Vec<usize>,
    /// The guards and the triggers for requests.
    pub(crate) triggers: Vec<usize>,
}

/// A value for each policy of a service.
#[derive(Clone)]
pub struct Policies(pub(crate) Arc<[Value]>);

/// The answers to a script's duties that have no parameters.
#[derive(Clone)]
pub struct Facts {
    pub(crate) policies: Policies,
    /// For each duty.
    pub(crate) answers: Arc<[Value]>,
}

/// A program with all that one instance of it has of its own.
pub(crate) struct Setup {
    pub program: &'static Program,
    pub policies: Policies,
    pub host: Arc<dyn Relay>,
    pub probe: Arc<Probe>,
    /// Those of a script, for each duty.
    pub facts: Option<Arc<[Value]>>,
    /// The state of a script, which has no endpoint to keep it.
    pub memory: Mutex<BTreeMap<String, Value>>,
}

impl Program {
    /// The model must be free of errors.
    pub fn new(model: &'static Service) -> &'static Self {
        let formats: Vec<_> = (0..model.bodies.len()).map(|body| Format::new(model, body)).collect();
        let (mut infos, mut events, mut triggers) = (Vec::new(), Vec::new(), Vec::new());
        for (index, routine) in model.routines_with_fallbacks_last().filter(|(at, _)| model.is_live(Item::Routine(*at)))
        {
            let (kind, name) = match routine.kind {
                RoutineKind::Event => (EventKind::Host, routine.about.name.as_str()),
                RoutineKind::Timer => (EventKind::Timer, routine.about.name.as_str()),
                RoutineKind::Start => (EventKind::Start, &*format!("start {index}").leak()),
                RoutineKind::Guard | RoutineKind::Request { .. } => {
                    triggers.push(index);
                    continue;
                }
                RoutineKind::Procedure | RoutineKind::Define => continue,
            };
            let function = routine.functions.first().map_or("", |function| &model.functions[*function].name);
            infos.push(EventInfo { name, function, kind });
            events.push(index);
        }
        let functions = (0..model.functions.len()).filter(|index| model.is_live(Item::Function(*index))).map(|index| {
            let [methods, dialog_methods] = [false, true].map(|in_dialog| leaked(model.methods(index, in_dialog)));
            FunctionInfo { name: &model.functions[index].name, methods, dialog_methods }
        });
        let descriptor = Descriptor {
            name: &model.about.name,
            identifier: model.identifier.as_deref(),
            functions: leaked(functions),
            bodies: leaked(model.message_bodies().map(|body| formats[body].body_type())),
            events: infos.leak(),
        };
        Box::leak(Box::new(Self { model, attribution: Attribution::of(model), formats, descriptor, events, triggers }))
    }

    /// The names of the functions that can be hosted.
    pub fn functions(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.descriptor.functions.iter().map(|function| function.name)
    }

    /// The given values, over the spec's defaults.
    pub fn policies(&self, given: &Map<String, Json>, written: &mut Written) -> Result<Policies, String> {
        let declared = &self.model.policies;
        let mut values: Vec<_> =
            declared.iter().map(|policy| Value::declared(self.model, policy.value.as_ref(), &policy.ty)).collect();
        let live = declared.iter().zip(&mut values).enumerate().filter(|(at, _)| self.model.is_live(Item::Policy(*at)));
        Decoder::of_written(self.model, &self.formats, written)
            .fill(live.map(|(_, (policy, value))| (&policy.about, &policy.ty, value)), given)?;
        Ok(Policies(values.into()))
    }

    /// The given values as the answers to the duties of their names, over the defaults of those.
    pub fn facts(&self, given: &Map<String, Json>, written: &mut Written) -> Result<Facts, String> {
        let duties = &self.model.duties;
        let mut answers: Vec<_> = duties
            .iter()
            .map(|duty| Value::declared(self.model, duty.default.as_ref(), &duty.signature.result))
            .collect();
        let plain = duties.iter().zip(&mut answers).filter(|(duty, _)| duty.signature.parameters.is_empty());
        let plain = plain.map(|(duty, answer)| (&duty.about, &duty.signature.result, answer));
        Decoder::of_written(self.model, &self.formats, written).fill(plain, given)?;
        Ok(Facts { policies: self.policies(&Map::new(), &mut Written::default())?, answers: answers.into() })
    }

    /// A hand-written value of this type, in the form in which the host takes and gives it.
    pub fn normal_form(&self, given: &Json, ty: &Type) -> Result<Json, String> {
        let mut written = Written::default();
        let value = Decoder::of_written(self.model, &self.formats, &mut written).value(given, ty)?;
        match written.unknown_keys.first() {
            Some(key) => Err(format!("{} has no `{key}`", self.model.describe(ty))),
            None => serde_json::to_value(value).map_err(|error| error.to_string()),
        }
    }

    /// Whether two values in that form are equal as steps compare them.
    pub fn are_equal(&self, one: &Json, other: &Json, ty: &Type) -> bool {
        let [one, other] = [one, other].map(|json| crate::json::decode(self.model, json, ty));
        one.is_ok() && one == other
    }
}

fn leaked<T>(items: impl IntoIterator<Item = T>) -> &'static [T] {
    Vec::from_iter(items).leak()
}
