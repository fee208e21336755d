//! What a spec can call without declaring it.

use std::time::Duration;

use shall_codegen::model::Builtin::{self, *};
use shall_runtime::support::{self, Outcome};
use shall_runtime::{DialogId, Uri};

use super::Frame;
use crate::value::{Value, ill_typed};

/// The arguments of one call, which the checker has typed.
struct Given(Vec<Value>);

impl Given {
    fn at(&self, position: usize) -> &Value {
        self.0.get(position).unwrap_or(&Value::Absent)
    }

    fn number(&self, position: usize) -> Outcome<i64> {
        if let Value::Number(number) = self.at(position) { Ok(*number) } else { ill_typed("a number") }
    }

    fn duration(&self) -> Outcome<Duration> {
        if let Value::Duration(duration) = self.at(0) { Ok(*duration) } else { ill_typed("a duration") }
    }

    fn dialog(&self) -> Outcome<&DialogId> {
        if let Value::Dialog(dialog) = self.at(0) { Ok(dialog) } else { ill_typed("a dialog") }
    }

    fn texts(&self) -> Vec<String> {
        self.at(0).items().iter().map(|item| item.text().into()).collect()
    }

    /// Absent for an optional URI that is absent.
    fn of_uri<T: Into<Value>>(&self, read: impl FnOnce(&Uri) -> T) -> Value {
        if let Value::Uri(uri) = self.at(0) { read(uri).into() } else { Value::Absent }
    }
}

impl Frame<'_> {
    pub(super) async fn builtin(&mut self, builtin: Builtin, arguments: Vec<Value>) -> Outcome<Value> {
        let (given, cx) = (Given(arguments), || self.context());
        let first = given.at(0);
        Ok(match builtin {
            Count => support::count(first.items()).into(),
            Distinct => support::distinct(first.items()).into(),
            First => first.items().first().cloned().into(),
            Take => support::take(first.items(), given.number(1)?).into(),
            Without => support::without(first.items(), given.at(1).items()).into(),
            Min | Max => given.at(usize::from(first.order(given.at(1))?.is_lt() == (builtin == Max))).clone(),
            Seconds => support::seconds(given.number(0)?).into(),
            InSeconds => support::in_seconds(given.duration()?).into(),
            AsUri => first.text().parse::<Uri>().ok().into(),
            AsNumber => first.text().parse::<i64>().ok().into(),
            AsDuration => support::as_duration(&first.text()).into(),
            AsTime => support::as_time(&first.text()).into(),
            AsText => (*first.text()).into(),
            DurationOf if first.is_absent() => Value::Absent,
            DurationOf => support::duration_of(&first.text())?.into(),
            UriScheme => given.of_uri(support::uri_scheme),
            UriUser => given.of_uri(support::uri_user),
            UriHost => given.of_uri(support::uri_host),
            UriPort => given.of_uri(support::uri_port),
            UriParameter => given.of_uri(|uri| support::uri_parameter(uri, &given.at(1).text())),
            StoredSize => support::stored_size(first).into(),
            HeaderLines => return ill_typed("a header, which the checker makes of this"),
            OwnIdentity => cx()?.own_identity().into(),
            OwnFunction => cx()?.function().into(),
            OwnContact => cx()?.own_contact().into(),
            SessionContact => cx()?.session_contact(&first.text()).into(),
            IsHosted => cx().map(|cx| given.of_uri(|identity| cx.is_hosted(identity)))?,
            ImsCore => cx()?.ims_core().into(),
            Now => cx()?.now().into(),
            UniqueToken => cx()?.unique_token().into(),
            RandomUpTo => cx()?.random_up_to(given.duration()?).into(),
            EmbeddedRequest => cx()?.embedded_request(first.message()?)?.into(),
            EmbeddedResponse => cx()?.embedded_response(first.message()?).into(),
            SentReliably => cx()?.sent_reliably().into(),
            PrackReceived => cx()?.prack_received().into(),
            AwaitPrack => {
                Box::pin(cx()?.await_prack()).await;
                Value::Absent
            }
            Pause => {
                Box::pin(cx()?.pause(given.duration()?)).await;
                Value::Absent
            }
            KeepDialog => Box::pin(cx()?.keep_dialog(given.dialog()?)).await.map(|()| Value::Absent)?,
            CloseDialog => Box::pin(cx()?.close_dialog(given.dialog()?)).await.map(|()| Value::Absent)?,
            Split => support::split(&first.text(), &given.at(1).text()).into(),
            FilterSelects => support::filter_selects(&given.texts(), &given.at(1).text()).into(),
            FilterValues => support::filter_values(&given.texts(), &given.at(1).text()).into(),
            Sealed => cx()?.sealed(&first.text()).into(),
            Unsealed => cx()?.unsealed(&first.text()).into(),
            HasUnknown => matches!(first, Value::Compound(part) if !part.unknown.is_empty()).into(),
            ElementFor => {
                let mut elements = given.0[1..].chunks_exact(2);
                elements.find(|pair| pair[0] == *first).map(|pair| pair[1].clone()).unwrap_or_default()
            }
            RequestOf => support::request_of(first.message()?).into(),
            SessionIn => cx().map(|cx| given.of_uri(|contact| cx.session_in(contact)))?,
            IsAnswered => cx()?.is_answered().into(),
            AwaitAck => {
                Box::pin(cx()?.await_ack(given.dialog()?)).await;
                Value::Absent
            }
            CancelInvite => {
                cx()?.cancel_invite(given.dialog()?);
                Value::Absent
            }
            UseLastKnown => {
                cx()?.use_last_known();
                Value::Absent
            }
            CancelInvitations => {
                cx()?.cancel_invitations(given.dialog()?);
                Value::Absent
            }
        })
    }
}
