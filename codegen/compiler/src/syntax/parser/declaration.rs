//! The lines that start in the first column.

use super::Parser;
use super::cursor::{Cursor, Parsed};
use crate::diagnostic::rules::{LAYOUT, SYNTAX, TODO};
use crate::syntax::ast::*;
use crate::syntax::lines::Line;
use crate::syntax::token::Kind;

const KEYWORDS: [&str; 17] = [
    "service",
    "function",
    "constant",
    "warning",
    "header",
    "policy",
    "enum",
    "record",
    "state",
    "transient",
    "host",
    "body",
    "document",
    "define",
    "procedure",
    "on",
    "before",
];

impl Parser<'_> {
    pub(super) fn file(&mut self, lines: &[Line]) -> (Option<Clause>, Vec<Declaration>) {
        let mut clause = None;
        let mut declarations = Vec::new();
        for (index, line) in self.without_errata(lines).into_iter().enumerate() {
            if line.starts_with("todo") {
                self.diagnostics.push(TODO.at(line.span, "this clause still has an edit to transcribe"));
            } else if !line.starts_with("clause") {
                declarations.extend(self.labelled_declaration(line));
            } else if index == 0 {
                clause = self.leaf(line, |cursor| cursor.clause());
            } else {
                let late = LAYOUT.at(line.span, "a file holds one clause, and names it first");
                self.diagnostics.push(late.hint("give each clause a file of its own"));
            }
        }
        (clause, declarations)
    }

    fn labelled_declaration(&mut self, line: &Line) -> Option<Declaration> {
        let Some(label) = &line.label else { return self.declaration(line) };
        let inside = self.without_errata(&line.children);
        let [definition] = inside[..] else { return self.misplaced_label(line) };
        if !definition.starts_with("define") {
            return self.misplaced_label(line);
        }
        let mut declaration = self.declaration(definition)?;
        declaration.documentation = line.documentation();
        if let DeclarationKind::Routine(routine) = &mut declaration.kind {
            let kind = StmtKind::Step { label: label.clone(), body: std::mem::take(&mut routine.body) };
            routine.body = vec![Stmt { kind, span: line.span }];
        }
        Some(declaration)
    }

    fn misplaced_label(&mut self, line: &Line) -> Option<Declaration> {
        self.diagnostics.push(
            SYNTAX.at(line.span, "this step belongs to nothing").hint("indent it under a trigger or a procedure"),
        );
        None
    }

    fn declaration(&mut self, line: &Line) -> Option<Declaration> {
        let (head, children) = self.line(line, |cursor| cursor.declaration());
        let (name, mut kind) = head?;
        match &mut kind {
            DeclarationKind::Service(service) => self.members(children, |cursor| cursor.service_line(service)).clear(),
            DeclarationKind::Record(fields) => *fields = self.fields(children, &[]),
            DeclarationKind::Host(duties) => *duties = self.members(children, |cursor| cursor.duty()),
            DeclarationKind::Body(body) => self.members(children, |cursor| cursor.body_line(body)).clear(),
            DeclarationKind::Routine(routine) if routine.kind != RoutineKind::Define => {
                self.routine_body(routine, children)
            }
            _ => self.only_errata(line, children),
        }
        Some(Declaration { kind, name, documentation: line.documentation(), span: line.span })
    }

    fn members<T>(&mut self, lines: &[Line], mut read: impl FnMut(&mut Cursor) -> Parsed<T>) -> Vec<T> {
        self.without_errata(lines).into_iter().filter_map(|line| self.leaf(line, &mut read)).collect()
    }

    /// The fields of a record, which may stand under the labels of a list in the standard.
    fn fields(&mut self, lines: &[Line], outer: &[String]) -> Vec<Member> {
        let mut fields = Vec::new();
        for line in self.without_errata(lines) {
            let Some(label) = &line.label else {
                fields.extend(self.leaf(line, |cursor| cursor.field()));
                continue;
            };
            let labels = [outer, std::slice::from_ref(label)].concat();
            let mut inner = self.fields(&line.children, &labels);
            match inner.first_mut() {
                Some(first) => {
                    first.labels.insert(0, (labels, line.span));
                    first.documentation.insert_str(0, &line.documentation());
                }
                None => self.diagnostics.push(SYNTAX.at(line.span, "this label has no field")),
            }
            fields.extend(inner);
        }
        fields
    }

    fn routine_body(&mut self, routine: &mut Routine, mut lines: &[Line]) {
        if let [first, rest @ ..] = lines
            && first.starts_with("when")
            && matches!(routine.kind, RoutineKind::Request { .. })
        {
            let when = self.leaf(first, |cursor| {
                cursor.expect("when")?;
                if cursor.eat("nothing else fits") { Ok(None) } else { cursor.expression().map(Some) }
            });
            routine.when = when.unwrap_or(Some(Expr { kind: ExprKind::Invalid, span: first.span }));
            routine.is_fallback = routine.when.is_none();
            lines = rest;
        }
        routine.body = self.block(lines);
    }
}

impl Cursor<'_, '_, '_> {
    pub(super) fn clause_number(&mut self) -> Parsed<Name> {
        let start = self.here();
        let parts = self.separated(".", |cursor| {
            cursor.token(if cursor.is(Kind::Word) { Kind::Word } else { Kind::Number }, "a clause number")
        })?;
        let text = parts.into_iter().map(|part| part.text).collect::<Vec<_>>().join(".");
        Ok(Name { text, span: self.since(start) })
    }

    fn clause(&mut self) -> Parsed<Clause> {
        self.expect("clause")?;
        Ok(Clause {
            number: self.clause_number()?,
            title: self.long_text()?,
            inferred: self.eat("inferred"),
            documentation: self.line.documentation(),
        })
    }

    fn declaration(&mut self) -> Parsed<(Name, DeclarationKind)> {
        use DeclarationKind as Kind;
        let keyword = self.word(0);
        if !KEYWORDS.contains(&keyword) {
            return self.expected_one_of("a declaration or a trigger", &KEYWORDS);
        }
        self.expect(keyword)?;
        Ok(match keyword {
            "service" => (self.new_name()?, Kind::Service(Service { title: self.text()?.text, ..Service::default() })),
            "function" => (self.new_name()?, Kind::Function),
            "constant" => (self.new_name()?, self.expect("=").and_then(|()| self.expression()).map(Kind::Constant)?),
            "warning" => (self.warning_number()?, Kind::Warning(self.long_text()?)),
            "header" => (self.any_word()?, self.expect(":").and_then(|()| self.any_word()).map(Kind::Header)?),
            "policy" => self.field().map(|policy| (policy.name.clone(), Kind::Policy(policy)))?,
            "enum" => (self.new_name()?, self.expect(":").and_then(|()| self.enum_values()).map(Kind::Enum)?),
            "record" => (self.new_name()?, Kind::Record(Vec::new())),
            "host" => (self.new_name()?, Kind::Host(Vec::new())),
            "state" | "transient" => self.state(keyword == "transient")?,
            "body" => (
                self.new_name()?,
                Kind::Body(Body { media_types: self.separated(",", Self::text)?, ..Body::default() }),
            ),
            "document" => (self.new_name()?, Kind::Body(Body { is_document: true, ..Body::default() })),
            _ => self.routine(keyword).map(|routine| (routine.signature.name.clone(), Kind::Routine(routine)))?,
        })
    }

    /// The values on this line and on those below it.
    fn enum_values(&mut self) -> Parsed<Vec<Name>> {
        let read = |cursor: &mut Cursor| {
            let mut values = Vec::new();
            while !cursor.at_end() {
                values.push(cursor.new_name()?);
                if !cursor.at_end() {
                    cursor.expect(",")?;
                }
            }
            Ok(values)
        };
        let mut values = read(self)?;
        values.extend(self.parser.members(std::mem::take(&mut self.children), read).concat());
        if values.is_empty() { self.expected("the enum's values") } else { Ok(values) }
    }

    fn state(&mut self, transient: bool) -> Parsed<(Name, DeclarationKind)> {
        if transient {
            self.expect("state")?;
        }
        let name = self.new_name()?;
        let signature = self.typed_signature(name.clone())?;
        Ok((name, DeclarationKind::State { transient, signature }))
    }

    fn routine(&mut self, keyword: &str) -> Parsed<Routine> {
        let mut body = Vec::new();
        let bare = |name| Member { name, ..Member::default() };
        let (kind, signature) = match keyword {
            "procedure" => (RoutineKind::Procedure, self.new_name().and_then(|name| self.signature(name))?),
            "define" => {
                let signature = self.new_name().and_then(|name| self.typed_signature(name))?;
                self.expect("=")?;
                let value = self.expression()?;
                body.push(Stmt { span: value.span, kind: StmtKind::Return(Some(value)) });
                (RoutineKind::Define, signature)
            }
            "before" if self.word(0) == "request" => (RoutineKind::Guard, bare(self.any_word()?)),
            "before" => return self.expected("`request`"),
            _ if self.eat("event") => (RoutineKind::Event, self.new_name().and_then(|name| self.signature(name))?),
            _ if self.eat("expiry of") => {
                let (name, parameters) = (self.name()?, self.parameters()?);
                (RoutineKind::Timer, Member { name, parameters, ..Member::default() })
            }
            _ if self.word(0) == "start" => (RoutineKind::Start, bare(self.any_word()?)),
            _ if self.word(1) == "request" => {
                let method = self.any_word()?;
                self.expect("request")?;
                (RoutineKind::Request { in_dialog: self.eat("in dialog") }, bare(method))
            }
            _ => return self.expected("`METHOD request`, `event`, `expiry of` or `start`"),
        };
        let mut functions = Vec::new();
        if !matches!(kind, RoutineKind::Procedure | RoutineKind::Define) {
            self.expect("at")?;
            functions = self.separated("or", Self::name)?;
        }
        let is_durable = kind == RoutineKind::Timer && self.after(",", |cursor| cursor.expect("durable"))?.is_some();
        Ok(Routine { kind, signature, functions, when: None, is_fallback: false, is_durable, body })
    }

    fn parameters(&mut self) -> Parsed<Vec<(Name, Type)>> {
        let parameter = |cursor: &mut Self| Ok((cursor.new_name()?, cursor.expect(":").and_then(|()| cursor.ty())?));
        Ok(self.after("(", |cursor| cursor.until(")", parameter))?.unwrap_or_default())
    }

    fn signature(&mut self, name: Name) -> Parsed<Member> {
        let (parameters, ty) = (self.parameters()?, self.after(":", Self::ty)?);
        Ok(Member { name, parameters, ty, documentation: self.line.documentation(), ..Member::default() })
    }

    fn typed_signature(&mut self, name: Name) -> Parsed<Member> {
        let signature = self.signature(name)?;
        if signature.ty.is_none() { self.expected("`:` and a type") } else { Ok(signature) }
    }

    fn field(&mut self) -> Parsed<Member> {
        let name = self.new_name()?;
        self.expect(":")?;
        let (ty, default) = (Some(self.ty()?), self.after("=", Self::expression)?);
        Ok(Member { name, ty, default, documentation: self.line.documentation(), ..Member::default() })
    }

    fn duty(&mut self) -> Parsed<Member> {
        let signature = self.new_name().and_then(|name| self.signature(name))?;
        Ok(Member { default: self.after("=", Self::expression)?, ..signature })
    }

    pub(super) fn ty(&mut self) -> Parsed<Type> {
        self.grow()?;
        let start = self.here();
        let kind = if self.eat("optional") {
            TypeKind::Optional(Box::new(self.ty()?))
        } else if self.eat("list of") {
            TypeKind::List(Box::new(self.ty()?))
        } else {
            TypeKind::Named(self.separated(".", |cursor| cursor.token(Kind::Word, "a type"))?)
        };
        Ok(Type { kind, span: self.since(start) })
    }

    fn service_line(&mut self, service: &mut Service) -> Parsed<()> {
        if self.eat("identifier") {
            service.identifier = Some(self.text()?.text);
        } else if self.eat("package") {
            service.package = Some(self.text()?);
        } else if self.eat("use") {
            service.uses.extend(self.separated(",", Self::name)?);
        } else if self.eat("rename") {
            self.separated(",", |cursor| cursor.rename(&mut service.renames))?;
        } else {
            return self.expected_one_of("a line of a service", &["identifier", "package", "use", "rename"]);
        }
        Ok(())
    }

    fn rename(&mut self, renames: &mut Vec<(String, String)>) -> Parsed<()> {
        let (old, new) = (self.text()?, self.expect("as").and_then(|()| self.text())?);
        // Anything else could change where a line's words, texts and comments end.
        let is_plain = |text: &str| {
            text.contains(char::is_alphanumeric)
                && text.chars().all(|c| c.is_ascii_alphanumeric() || "-_. ".contains(c))
        };
        if let Some(wrong) = [&old, &new].into_iter().find(|wording| !is_plain(&wording.text)) {
            let unfit = SYNTAX.at(wrong.span, "this cannot stand in a `rename`");
            return self.fail(unfit.hint("use letters and digits, with hyphens, dots or spaces between them"));
        }
        if renames.iter().any(|(earlier, _)| *earlier == old.text) {
            return self.fail(SYNTAX.at(old.span, "this is renamed twice").hint("remove one of the two"));
        }
        renames.push((old.text, new.text));
        Ok(())
    }

    fn body_line(&mut self, body: &mut Body) -> Parsed<()> {
        if self.eat("schema") {
            body.schemas.extend(self.separated(",", Self::text)?);
        } else if self.eat("root") {
            body.root = self.separated(".", Self::segment)?;
        } else if self.eat("extension") {
            let segment = |cursor: &mut Self| {
                if cursor.word(0) == "*" { cursor.token(Kind::Mark, "an element") } else { cursor.segment() }
            };
            body.extensions.push((self.separated(".", segment)?, self.eat("repeated")));
        } else if self.eat("wrapped in") {
            let wrapper = self.segment()?;
            self.expect(":")?;
            body.wrapped
                .extend(self.separated(",", Self::segment)?.into_iter().map(|element| (element, wrapper.clone())));
        } else if self.eat("readable when") {
            let attribute = self.any_word()?.text;
            let value = self.expect("=").and_then(|()| self.text())?.text;
            let status = self.expect("else reject").and_then(|()| self.status(300..=699))?;
            body.readable =
                Some(Readable { attribute, value, status, warning: self.after("warning", Self::warning_number)? });
        } else if self.eat("dispensable") {
            match self.at_end() {
                true => body.is_dispensable = true,
                false => body.dispensable.extend(self.separated(",", Self::segment)?),
            }
        } else if body.is_document && self.eat("shared") {
            body.is_shared = true;
        } else {
            return self
                .expected_one_of("a line of a body", &["schema", "root", "extension", "wrapped in", "readable when"]);
        }
        Ok(())
    }
}
