//! Declarations as definitions and headings.

use shall_codegen::syntax::ast::{self, Declaration, DeclarationKind as Kind, Member, Name, RoutineKind, StmtKind};

use super::phrase::{Phrase, phrase};
use super::{Role, Writer};

impl<'a> Writer<'a> {
    pub(super) fn declaration(&mut self, declaration: &'a Declaration) {
        let name = Phrase::code(&declaration.name.text);
        let text = match &declaration.kind {
            Kind::Routine(routine) => return self.routine(declaration, routine),
            Kind::Service(service) => {
                let identifier = service.identifier.as_ref().map(|it| phrase![", identified by ", Phrase::code(it)]);
                phrase![format!("the service {}", service.title), identifier]
            }
            Kind::Function => phrase!["the ", name, " function"],
            Kind::Constant(value) => phrase!["the constant ", name, " is ", self.value(value)],
            Kind::Warning(text) => format!("warning {} is “{text}”", declaration.name.text).into(),
            Kind::Header(kind) => phrase!["the header field ", name, format!(" holds {}", kind.text)],
            Kind::Policy(member) => phrase!["the policy ", self.member(member)],
            Kind::Enum(values) => {
                phrase![
                    name,
                    " is one of ",
                    Phrase::list(values.iter().map(|it| format!("“{}”", it.text).into()), "or")
                ]
            }
            Kind::Record(_) => phrase!["the record ", name],
            Kind::State { transient, signature } => {
                phrase![if *transient { "the transient state " } else { "the stored state " }, self.member(signature)]
            }
            Kind::Host(_) => phrase!["the host’s duties for ", name],
            Kind::Body(body) if body.is_document => phrase!["the document ", name],
            Kind::Body(body) => {
                let types = Phrase::list(body.media_types.iter().map(|it| Phrase::code(&it.text)), "or");
                phrase!["the ", name, " body has the media type ", types]
            }
        };
        self.declared(Role::Declaration, 0, &declaration.name, text, &declaration.documentation);
        if let Kind::Record(members) | Kind::Host(members) = &declaration.kind {
            for member in members {
                let labels: String =
                    member.labels.iter().flat_map(|(it, _)| it.last()).map(|it| it.clone() + " ").collect();
                let text = phrase![labels, self.member(member)];
                self.declared(Role::Declaration, 1, &member.name, text, &member.documentation);
            }
        }
    }

    fn declared(&mut self, role: Role, depth: usize, name: &Name, text: Phrase, documentation: &str) {
        let first = self.paragraphs.len();
        self.sentence(role, depth, text, "");
        self.paragraphs[first].anchor = self.view.declared(name.span).map(|item| self.view.anchor(item));
        self.comment(depth, documentation);
    }

    fn member(&mut self, member: &'a Member) -> Phrase {
        let ty = member.ty.as_ref().map(|ty| format!(": {}", self.view.spec.text(ty.span)).into());
        let default = member.default.as_ref().map(|value| phrase![", by default ", self.value(value)]);
        phrase![Phrase::code(&member.name.text), self.parameters(member), ty, default]
    }

    fn parameters(&self, member: &Member) -> Option<Phrase> {
        let described = member.parameters.iter().map(|(name, ty)| {
            let ty = self.view.spec.text(ty.span);
            phrase![Phrase::variable(&name.text), (ty != name.text).then(|| format!(" ({ty})").into())]
        });
        (!member.parameters.is_empty()).then(|| phrase![" for ", Phrase::list(described, "and")])
    }

    fn routine(&mut self, declaration: &'a Declaration, routine: &'a ast::Routine) {
        let (method, name) = (&declaration.name.text, Phrase::code(&declaration.name.text));
        let heading = match routine.kind {
            RoutineKind::Procedure => phrase!["procedure ", name],
            RoutineKind::Define => phrase!["definition of ", name],
            RoutineKind::Request { in_dialog: false } => format!("on a SIP {method} request").into(),
            RoutineKind::Request { in_dialog: true } => format!("on a SIP {method} request within a dialog").into(),
            RoutineKind::Guard => "before any new request".into(),
            RoutineKind::Event => phrase!["on the event ", name],
            RoutineKind::Timer if routine.is_durable => phrase!["on expiry of the durable timer ", name],
            RoutineKind::Timer => phrase!["on expiry of timer ", name],
            RoutineKind::Start => "on starting".into(),
        };
        let functions = Phrase::list(routine.functions.iter().map(|function| self.link(function)), "or");
        let functions = (!routine.functions.is_empty()).then(|| phrase![" at the ", functions, " function"]);
        let heading = phrase![heading, self.parameters(&routine.signature), functions];
        self.declared(Role::Heading, 0, &declaration.name, heading, &declaration.documentation);
        if let Some(when) = &routine.when {
            let text = phrase!["this applies if ", self.condition(when, true)];
            self.sentence(Role::Sentence, 0, text, if self.lists.is_empty() { "." } else { ":" });
        }
        if routine.is_fallback {
            self.sentence(Role::Sentence, 0, "this applies if no other clause does".into(), ".");
        }
        match routine.kind {
            RoutineKind::Define => self.definition(&routine.body),
            _ => self.block(&routine.body, 1, false),
        }
    }

    fn definition(&mut self, body: &'a [ast::Stmt]) {
        for stmt in body {
            match &stmt.kind {
                StmtKind::Step { body, .. } => {
                    self.start_step(stmt.span);
                    self.definition(body);
                }
                StmtKind::Return(Some(value)) => {
                    let text = match self.is_test(value) {
                        true => phrase!["it holds if ", self.condition(value, true)],
                        false => phrase!["it is ", self.value(value)],
                    };
                    self.sentence(Role::Sentence, 1, text, ".");
                }
                _ => {}
            }
        }
    }
}
