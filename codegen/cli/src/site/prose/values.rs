//! Expressions as noun phrases.

use shall_codegen::model::{Builtin, Item, MessageKind, Type};
use shall_codegen::syntax::ast::{Argument, Each, Expr, ExprKind, Name, Operator, REJECTION};

use super::Writer;
use super::phrase::{Phrase, Style, phrase};

impl<'a> Writer<'a> {
    pub(super) fn value(&mut self, expr: &'a Expr) -> Phrase {
        if self.is_test(expr) {
            return phrase!["whether ", self.condition(expr, true)];
        }
        match &expr.kind {
            ExprKind::Text(text) if text.is_empty() => "the empty text".into(),
            ExprKind::Text(text) => format!("“{text}”").into(),
            ExprKind::Absent => "nothing".into(),
            ExprKind::Warning(number) => self.warning(number),
            ExprKind::List(items) if items.is_empty() => "an empty list".into(),
            ExprKind::List(items) => {
                phrase!["a list of ", Phrase::list(items.iter().map(|item| self.operand(item)), "and")]
            }
            ExprKind::Name(name) => self.named(name, &[]),
            ExprKind::Field(base, name) => self.field(base, name, &[]),
            ExprKind::Call(callee, arguments) => match &callee.kind {
                ExprKind::Name(name) => self.named(name, arguments),
                ExprKind::Field(base, name) if is_word(base, "host") => self.field(base, name, arguments),
                _ => phrase!["a new ", self.quote(callee), self.arguments(" with ", arguments)],
            },
            ExprKind::Binary(operator, left, right) => self.calculation(*operator, left, right),
            ExprKind::If(parts) => {
                let [condition, yes, no] = &**parts;
                phrase![self.operand(yes), " if ", self.condition(condition, true), ", and otherwise ", self.value(no)]
            }
            ExprKind::First(each) => phrase!["the first ", self.each(each)],
            ExprKind::Collect(value, loops) if matches!(&loops[..], [only] if is_word(value, &only.name.text)) => {
                phrase!["the list of every ", self.each(&loops[0])]
            }
            ExprKind::Collect(value, loops) => {
                let loops = Phrase::list(loops.iter().map(|each| phrase!["each ", self.each(each)]), "and");
                phrase!["the list of ", self.operand(value), " for ", loops]
            }
            ExprKind::Responses { request, first } => {
                let which = if *first { "the first 2xx response to " } else { "all the final responses to " };
                phrase![which, Phrase::variable(&request.text)]
            }
            ExprKind::Outstanding(request) => {
                phrase!["the requests sent as ", Phrase::variable(&request.text), " that have had no final response"]
            }
            ExprKind::Results { pool, first } => {
                phrase![
                    if *first { "the first result of " } else { "all the results of " },
                    Phrase::variable(&pool.text)
                ]
            }
            ExprKind::Try(inner) => phrase![self.value(inner), " (or nothing, after a fault)"],
            _ => self.view.spec.text(expr.span).into(),
        }
    }

    /// A value inside another phrase, in brackets if its end would be in doubt.
    pub(super) fn operand(&mut self, expr: &'a Expr) -> Phrase {
        use ExprKind::{Binary, Collect, First, If};
        let is_open = matches!(expr.kind, Binary(..) | If(_) | First(_) | Collect(..)) || self.is_test(expr);
        if is_open { phrase!["(", self.value(expr), ")"] } else { self.value(expr) }
    }

    fn calculation(&mut self, operator: Operator, left: &'a Expr, right: &'a Expr) -> Phrase {
        let is_chain = matches!(left.kind, ExprKind::Binary(inner, ..) if inner == operator);
        let is_joined = |expr: &Expr| {
            matches!(expr.kind, ExprKind::Text(_) | ExprKind::List(_) | ExprKind::Collect(..))
                || matches!(self.view.type_of(expr.span), Some(Type::List(_) | Type::Text | Type::Token | Type::Uri))
        };
        let word = match operator {
            Operator::Unless => {
                return phrase!["nothing if ", self.condition(right, true), ", and otherwise ", self.value(left)];
            }
            Operator::Otherwise => " or, failing that, ",
            Operator::Add if is_joined(left) || is_joined(right) => " followed by ",
            Operator::Add => " plus ",
            Operator::Subtract => " minus ",
            Operator::Divide => " divided by ",
            _ => " times ",
        };
        phrase![if is_chain { self.value(left) } else { self.operand(left) }, word, self.operand(right)]
    }

    fn named(&mut self, name: &Name, arguments: &'a [Argument]) -> Phrase {
        let link = self.link(name);
        match (self.view.item(name.span), self.builtin_named(name)) {
            (Some(Item::Enum(_)), _) => format!("“{}”", name.text).into(),
            (Some(Item::State(_)), _) => phrase!["the stored ", link, self.arguments(" for ", arguments)],
            (Some(Item::Record(_) | Item::Body(_)), _) => phrase!["a new ", link, self.arguments(" with ", arguments)],
            (Some(Item::Routine(_)), _) => phrase!["the result of ", link, self.arguments(" for ", arguments)],
            (Some(_), _) => link,
            (None, Some(builtin)) => self.builtin(builtin, arguments),
            _ if self.view.type_of(name.span).is_some_and(|ty| matches!(ty, Type::SchemaEnum { .. }))
                && !self.view.is_variable(name.span) =>
            {
                format!("“{}”", name.text).into()
            }
            _ => variable(name),
        }
    }

    fn field(&mut self, base: &'a Expr, name: &Name, arguments: &'a [Argument]) -> Phrase {
        if is_word(base, "host") {
            return phrase!["the host’s ", self.link(name), self.arguments(" for ", arguments)];
        } else if is_word(base, "policy") {
            return phrase!["the policy ", self.link(name)];
        }
        // A path of elements is quoted whole, and only what holds it is put into words.
        let (mut holder, mut path) = (base, name.text.clone());
        while let ExprKind::Field(outer, name) = &holder.kind
            && matches!(self.holder_type(outer), Type::Element { .. })
        {
            (holder, path) = (outer, format!("{}.{path}", name.text));
        }
        let (part, joint) = match (self.holder_type(holder), name.text.as_str()) {
            (Type::Message(_), "status") => ("the status code".into(), " of "),
            (Type::Message(_), "Request-URI" | "dialog") => (format!("the {path}").into(), " of "),
            (Type::Message(_), _) => match self.view.item(name.span) {
                Some(Item::Body(_)) => (phrase!["the ", self.link(name), " body"], " of "),
                _ => (format!("the {path} header field").into(), " of "),
            },
            (Type::Element { .. }, _) => (Phrase::code(path), " in "),
            (Type::Record(_), _) => (phrase!["the ", Phrase::code(path)], " of "),
            _ => (phrase!["the ", Phrase::code(path), " parameter"], " of "),
        };
        if is_word(holder, REJECTION) { part } else { phrase![part, joint, self.operand(holder)] }
    }

    fn holder_type(&self, holder: &Expr) -> &Type {
        if is_word(holder, REJECTION) {
            return &Type::Message(MessageKind::OutgoingResponse);
        }
        self.view.type_of(holder.span).map_or(&Type::Unknown, Type::innermost)
    }

    pub(super) fn builtin(&mut self, builtin: Builtin, arguments: &'a [Argument]) -> Phrase {
        let mut values = arguments.iter().map(|argument| self.operand(&argument.value)).collect::<Vec<_>>().into_iter();
        let mut parts = wording(builtin).split('_');
        let first = Phrase::from(parts.next().unwrap_or_default());
        parts.fold(first, |so_far, words| phrase![so_far, values.next(), words])
    }

    pub(super) fn arguments(&mut self, lead: &str, arguments: &'a [Argument]) -> Phrase {
        let described = arguments.iter().map(|Argument { name, value }| {
            phrase![name.as_ref().map(|name| phrase![Phrase::code(&name.text), " as "]), self.operand(value)]
        });
        phrase![if arguments.is_empty() { "" } else { lead }, Phrase::list(described, "and")]
    }

    pub(super) fn each(&mut self, Each { name, list, filter }: &'a Each) -> Phrase {
        let list = self.operand(list);
        let filter = filter.as_ref().map(|filter| phrase![" for which ", self.condition(filter, true)]);
        phrase![Phrase::variable(&name.text), " in ", list, filter]
    }

    pub(super) fn warning(&self, number: &Name) -> Phrase {
        let text = match self.view.item(number.span) {
            Some(Item::Warning(index)) => format!(" “{}”", self.view.service.warnings[index].text),
            _ => String::new(),
        };
        phrase!["warning ", self.link(number), text]
    }

    /// A declared name, leading to its declaration.
    pub(super) fn link(&self, name: &Name) -> Phrase {
        let Some(item) = self.view.item(name.span) else { return Phrase::code(&name.text) };
        let hint = self.view.service.about(item).documentation.clone();
        Phrase::styled(&name.text, Style::Link { address: self.view.item_address(item), hint })
    }

    pub(super) fn quote(&self, expr: &Expr) -> Phrase {
        Phrase::code(self.view.spec.text(expr.span))
    }
}

pub fn variable(name: &Name) -> Phrase {
    match name.text.as_str() {
        "request" | "response" => format!("the {}", name.text).into(),
        other => Phrase::variable(other),
    }
}

pub fn is_word(expr: &Expr, word: &str) -> bool {
    matches!(&expr.kind, ExprKind::Name(name) if name.text == word)
}

/// Each `_` stands for an argument.
fn wording(builtin: Builtin) -> &'static str {
    use Builtin::*;
    match builtin {
        OwnIdentity => "this function’s own identity",
        OwnFunction => "this function’s name",
        OwnContact => "this function’s contact address",
        SessionContact => "this function’s contact address for the session _",
        IsHosted => "_ is hosted here",
        ImsCore => "the IMS core",
        Now => "the current time",
        Count => "the number of items in _",
        Distinct => "the distinct items of _",
        First => "the first item of _",
        Take => "_ cut to _ items",
        Without => "_ without the items of _",
        Min => "the lesser of _ and _",
        Max => "the greater of _ and _",
        Seconds => "_ seconds",
        InSeconds => "_ in seconds",
        AsUri => "_ read as a URI",
        AsNumber => "_ read as a number",
        AsText => "_ as text",
        StoredSize => "the size of _ in bytes",
        AsDuration | DurationOf => "_ read as a duration",
        AsTime => "_ read as a time",
        UriScheme => "the scheme of _",
        UriUser => "the user part of _",
        UriHost => "the host of _",
        UriPort => "the port of _",
        UriParameter => "the value in _ of the parameter _",
        HeaderLines => "the lines of _",
        UniqueToken => "a new unique token",
        RandomUpTo => "a random time of up to _",
        EmbeddedRequest => "the request embedded in _",
        EmbeddedResponse => "the response embedded in _",
        SentReliably => "a provisional response was sent reliably",
        PrackReceived => "the PRACK has been received",
        AwaitPrack => "wait for the PRACK",
        Pause => "wait for _",
        UseLastKnown => "from here on, read what the store last held if it fails",
        KeepDialog => "store _ durably",
        CloseDialog => "forget _",
        CancelInvite => "cancel the unanswered INVITE request in _",
        AwaitAck => "wait for the ACK in _",
        IsAnswered => "the final response has been sent",
        RequestOf => "the request that _ answers",
        SessionIn => "the session that _ names",
        Split => "the parts of _ between each _",
        FilterSelects => "the filter expressions _ select _",
        FilterValues => "the values that the filter expressions _ ask of _",
        Sealed => "_ with a seal",
        Unsealed => "_ without its seal, if that is ours",
        HasUnknown => "_ holds something that its schema does not describe",
        ElementFor => "for _, the element of _ whose name has the prefix _",
        CancelInvitations => "cancel the unanswered INVITE requests sent for _",
    }
}
