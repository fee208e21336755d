//! A program as a service that an endpoint can host.

use std::sync::Arc;

use shall_codegen::model::RoutineKind;
use shall_runtime::support::{self, Arguments, Context, Definition, Descriptor, Handler, Relay};
use shall_runtime::{Message, Service, Uri};

use crate::json::decode;
use crate::probe::Probe;
use crate::program::{Policies, Program, Setup};
use crate::run::Frame;
use crate::value::Value;

impl Program {
    /// A duty that `host` does not answer has the spec's default.
    pub fn service(
        &'static self,
        identities: Vec<(&'static str, Uri)>,
        policies: Policies,
        host: Arc<dyn Relay>,
        probe: Arc<Probe>,
    ) -> Service {
        support::service(
            Setup { program: self, policies, host, probe, facts: None, memory: Default::default() },
            identities,
        )
    }
}

impl Definition for Setup {
    fn descriptor(&self) -> &'static Descriptor {
        &self.program.descriptor
    }

    fn on_request<'a>(cx: &'a Context<Self>, request: &'a Message) -> Handler<'a> {
        Box::pin(async move {
            let (model, given) = (cx.program.model, Value::from(request.clone()));
            let of_kind = |kind: RoutineKind| {
                cx.program.triggers.iter().copied().filter(move |index| {
                    let routine = &model.routines[*index];
                    routine.kind == kind
                        && routine.functions.iter().any(|it| model.functions[*it].name == cx.function())
                })
            };
            if !cx.in_dialog() {
                for guard in of_kind(RoutineKind::Guard) {
                    Frame::on(cx, guard, vec![given.clone()]).run().await?;
                }
            }
            for trigger in of_kind(RoutineKind::Request { in_dialog: cx.in_dialog() }) {
                if model.routines[trigger].about.name == request.method() {
                    let mut frame = Frame::on(cx, trigger, vec![given.clone()]);
                    if frame.applies().await? {
                        return frame.run().await.map(drop);
                    }
                }
            }
            Err(cx.no_trigger())
        })
    }

    fn on_event<'a>(cx: &'a Context<Self>, name: &'a str, arguments: Arguments) -> Handler<'a, support::Value> {
        Box::pin(async move {
            let Program { model, descriptor, events, .. } = cx.program;
            let position = descriptor.events.iter().position(|event| event.name == name);
            let routine = events[position.ok_or_else(|| cx.no_trigger())?];
            let parameters = model.routines[routine].signature.parameters.iter();
            let values = parameters.map(|(name, ty)| arguments.read(name, |json| decode(model, json, ty)));
            let values = values.collect::<Result<_, _>>()?;
            support::event_result(Frame::on(cx, routine, values).run().await?)
        })
    }
}
