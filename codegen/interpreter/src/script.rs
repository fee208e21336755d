//! Procedures that run outside any endpoint, to answer another service's host duties.

use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use serde_json::Value as Json;
use shall_runtime::support::{Arguments, Relay};
use shall_runtime::{EventError, HostError, HostResult};

use crate::json::decode;
use crate::probe::Probe;
use crate::program::{Facts, Program, Setup};
use crate::run::Frame;

/// It can compute, keep state and ask a host of its own. It has no network and no clock.
pub struct Script(Setup);

impl Script {
    pub fn new(program: &'static Program, facts: Facts, host: Arc<dyn Relay>, probe: Arc<Probe>) -> Self {
        let Facts { policies, answers } = facts;
        Self(Setup { program, policies, host, probe, facts: Some(answers), memory: Default::default() })
    }

    /// Runs the procedure or the definition of this name, if there is one. It takes the arguments that it names.
    pub fn call(&self, name: &str, arguments: &Arguments) -> Option<HostResult<Json>> {
        let model = self.0.program.model;
        let routine = model.routines.iter().position(|routine| routine.is_callable() && routine.about.name == name)?;
        let running = std::pin::pin!(async {
            let parameters = model.routines[routine].signature.parameters.iter();
            let values = parameters.map(|(name, ty)| arguments.read(name, |json| decode(model, json, ty)));
            Frame::apart(&self.0, routine, values.collect::<Result<_, _>>()?).run().await
        });
        Some(match running.poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(Ok(value)) => serde_json::to_value(value).map_err(HostError::from),
            Poll::Ready(Err(fault)) => Err(HostError::new(format!("`{name}`: {}", EventError::from(fault)))),
            Poll::Pending => Err(HostError::new(format!("`{name}` waits"))),
        })
    }

    /// Forgets all state.
    pub fn reset(&self) {
        self.0.memory.lock().clear();
    }
}
