mod bounds;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde::{Deserialize, Serialize};

use super::codec::{self, Content, Reader, Value, Wrapper, Writer, within};
use super::{MAX_DEPTH, Unknown, Wrapped};
use crate::{BodyError, Time, Uri};

const NAMESPACE: &str = "urn:example:call";
const URI: Wrapper = Wrapper { name: "uri", readable_when: Some(("type", "Normal")) };

/// Written as the generator writes it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
struct Call {
    label: Option<String>,
    caller: Wrapped<Uri>,
    urgent: Option<bool>,
    note: Vec<String>,
    any_ext: Extensions,
    unknown: Unknown,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
struct Extensions {
    priority: Option<i64>,
    unknown: Unknown,
}

impl Content for Call {
    fn read(element: &mut Reader) -> Result<Self, BodyError> {
        element.look_into("anyExt");
        Ok(Self {
            label: element.attribute("label")?,
            caller: element.required(URI.inside("caller"))?,
            urgent: element.optional("urgent")?,
            note: element.repeated("note")?,
            any_ext: element.catch_all("anyExt")?,
            unknown: element.rest()?,
        })
    }

    fn write(&self, out: &mut Writer) {
        out.unknown_attributes(&self.unknown);
        out.optional_attribute("label", &self.label);
        out.element(URI.inside("caller"), &self.caller);
        out.elements("urgent", &self.urgent);
        out.elements("note", &self.note);
        out.unknown_elements(&self.unknown);
        out.container("anyExt", &self.any_ext);
    }
}

impl Content for Extensions {
    fn read(element: &mut Reader) -> Result<Self, BodyError> {
        Ok(Self { priority: element.optional(within("priority", 0..=15))?, unknown: element.rest()? })
    }

    fn write(&self, out: &mut Writer) {
        out.unknown_attributes(&self.unknown);
        out.elements("priority", &self.priority);
        out.unknown_elements(&self.unknown);
    }
}

const CALLER: &str = r#"<caller type="Normal"><uri>sip:ann@mc.example</uri></caller>"#;

fn document(content: &str) -> String {
    format!(r#"<call xmlns="{NAMESPACE}">{content}</call>"#)
}

fn read(xml: impl AsRef<[u8]>) -> Result<Call, BodyError> {
    codec::read(xml.as_ref(), NAMESPACE, "call")
}

fn write(call: &Call) -> String {
    let xml = String::from_utf8(codec::write(call, NAMESPACE, "call")).unwrap();
    xml.strip_prefix("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n").unwrap().to_owned()
}

/// Copies a document, and checks that neither a second copy nor storing it changes anything.
fn copy(xml: impl AsRef<[u8]>) -> String {
    let call = read(xml).unwrap();
    let copied = write(&call);
    assert_eq!(read(&copied).unwrap(), call);
    assert_eq!(serde_json::from_str::<Call>(&serde_json::to_string(&call).unwrap()).unwrap(), call);
    copied
}

#[test]
fn every_form_gives_the_clean_one() {
    let rest = "<urgent>true</urgent><note>é &amp; b</note><anyExt><priority>3</priority></anyExt>";
    let clean = document(&format!("{CALLER}{rest}"));
    let forms = [
        clean.clone(),
        format!("\u{FEFF}{clean}"),
        format!("\r\n <?xml version='1.0'?><!-- hello -->{clean}\r\n"),
        clean.replace(&format!(r#" xmlns="{NAMESPACE}""#), ""),
        clean.replace('<', "<c:").replace("<c:/", "</c:").replace("xmlns", "xmlns:c"),
        clean.replace("é &amp; b", "&#xE9; <![CDATA[&]]><!-- and --> b"),
        clean.replace('>', ">\n  "),
        clean.replace("true", "1"),
        clean.replace(r#" type="Normal""#, ""),
        clean.replace("<uri>", "").replace("</uri>", ""),
        clean.replace("uri>", "string>"),
        clean.replace("true", "<flag>true</flag>"),
        clean.replace("<anyExt>", "").replace("</anyExt>", ""),
        document(&format!("{rest}{CALLER}")),
        document(&format!("<anyExt>{CALLER}</anyExt>{rest}")),
    ];
    for form in forms {
        assert_eq!(copy(&form), clean, "{form}");
    }
}

#[test]
fn other_encodings_are_decoded() {
    let clean = document(&format!("{CALLER}<note>é</note>"));
    let latin = format!("<?xml version=\"1.0\" encoding = 'iso-8859-1'?>{clean}");
    assert_eq!(copy(latin.chars().map(|c| c as u8).collect::<Vec<_>>()), clean);
    assert_eq!(copy(format!(r#"<?xml version="1.0" encoding="UTF-16"?>{clean}"#)), clean);
    for text in [format!("\u{FEFF}{clean}"), clean.clone()] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(copy(text.encode_utf16().flat_map(order).collect::<Vec<_>>()), clean);
        }
    }
}

#[test]
fn unknown_content_goes_where_the_schema_allows_it() {
    let sent = format!(
        r#"<call xmlns="{NAMESPACE}" xmlns:v="urn:vendor" v:a="&lt;"><later n="1">a<b/>&amp;c</later>
           <anyExt><v:inner/><bare xmlns=""/></anyExt><v:outer><v:x>1</v:x></v:outer>{CALLER}</call>"#
    );
    let expected = format!(
        r#"<call xmlns="{NAMESPACE}" xmlns:v="urn:vendor" v:a="&lt;">{CALLER}<v:outer><v:x>1</v:x></v:outer><anyExt>{}"#,
        r#"<later n="1">a<b/>&amp;c</later><v:inner/><bare xmlns=""/></anyExt></call>"#
    );
    assert_eq!(copy(sent), expected);
}

#[test]
fn a_type_name_in_unknown_content_keeps_its_prefix() {
    let xsi = r#"xmlns:i="http://www.w3.org/2001/XMLSchema-instance""#;
    let copied = copy(format!(r#"<call xmlns:t="urn:types" {xsi}>{CALLER}<later i:type="t:a"/></call>"#));
    assert_eq!(
        copied,
        document(&format!(r#"{CALLER}<anyExt><later {xsi} xmlns:t="urn:types" i:type="t:a"/></anyExt>"#))
    );
}

#[test]
fn a_foreign_element_with_a_known_name_is_not_read() {
    let call = read(document(&format!(r#"{CALLER}<urgent xmlns="urn:vendor">true</urgent>"#))).unwrap();
    assert_eq!(call.urgent, None);
    assert_eq!(call.unknown.to_string(), r#"<unknown><urgent xmlns="urn:vendor">true</urgent></unknown>"#);
}

#[test]
fn an_unreadable_value_is_copied_whole() {
    for caller in [
        r#"<caller type="Encrypted"><e:Data xmlns:e="urn:cipher" Id="1"> <e:Value>QUJD</e:Value></e:Data></caller>"#,
        r#"<caller type="Encrypted"><uri>sip:ann@mc.example</uri></caller>"#,
        r#"<caller><Data xmlns="urn:cipher">QUJD</Data></caller>"#,
    ] {
        assert_eq!(read(document(caller)).unwrap().caller.value(), None);
        assert_eq!(copy(document(caller)), document(caller));
    }
}

#[test]
fn errors_name_the_cause_and_the_element() {
    let with = |more: &str| document(&format!("{CALLER}{more}"));
    let attributes: String = (0..65).map(|n| format!(" a{n}=''")).collect();
    let prefixes: String = (0..40).map(|n| format!(" xmlns:p{n}='urn:p'")).collect();
    for (xml, expected) in [
        (String::new(), "malformed XML: it has no element"),
        ("<call><note>".into(), "in <note>: the element is never closed"),
        (with("<note></nose>"), "in <note>: ill-formed document: expected `</note>`"),
        (with("") + "<call/>", "a second root element"),
        (with("") + "more", "text stands outside the root"),
        (format!("<!DOCTYPE call [<!ENTITY a 'b'>]>{}", with("")), "a DTD is not allowed"),
        (with("<v:a/>"), "in <a>: the prefix \"v\" is not declared"),
        (with("<note>&nbsp;</note>"), "in <note>: the entity &nbsp; is not declared"),
        (with("<a b='&nbsp;'/>"), "entity `nbsp`"),
        (with("<note>\u{1}</note>"), "in <note>: the character U+0001 is not allowed"),
        (with("<note>&#xFFFF;</note>"), "U+FFFF is not allowed"),
        (with("<a b='&#2;'/>"), "U+0002 is not allowed"),
        (with("<a=b/>"), "\"a=b\" is not a name"),
        (with("<a b='1' b='2'/>"), "duplicated attribute"),
        (with("<a xmlns:p='u:1' xmlns:q='u:1' p:b='1' q:b='2'/>"), "the attribute b twice"),
        (with("<a xmlns:xml='u:1'/>"), "the prefix \"xml\" cannot stand for \"u:1\""),
        (with(&"<a>".repeat(100_000)), "nest more than 64 deep"),
        (with(&format!("<a{attributes}/>")), "more than 64 attributes"),
        (with(&format!("<a{prefixes}><b{prefixes}/></a>")), "more than 64 namespace declarations"),
        (with(&format!("<a xmlns='{}'>{}</a>", "u".repeat(999), "<b/>".repeat(999))), "namespace name is too long"),
        ("<?xml version='1.0' encoding='morse'?><call/>".into(), "encoding \"morse\" is unknown"),
        ("<cull/>".into(), "the root element is <cull>, not <call>"),
        ("<call xmlns='urn:other'/>".into(), "in namespace urn:other, not urn:example:call"),
        (document(""), "<call> lacks <caller>"),
        (with(CALLER), "<call> has more than one <caller>"),
        (with(&format!("<anyExt>{CALLER}</anyExt>")), "<call> has more than one <caller>"),
        (with("<priority>1</priority><anyExt><priority>2</priority></anyExt>"), "more than one <priority>"),
        (document("<caller><uri>tel:1</uri><uri>tel:2</uri></caller>"), "<caller> has more than one value"),
        (document("<caller>tel:1<uri>tel:2</uri></caller>"), "<caller> has more than one value"),
        (document("<caller>ann</caller>"), "<caller> has a bad value: \"ann\" is not a URI"),
        (with("<urgent>yes</urgent>"), "<urgent> has a bad value: \"yes\" is not a boolean"),
        (with("<priority>high</priority>"), "<priority> has a bad value: \"high\" is not a whole number"),
        (with("<priority>16</priority>"), "<priority> has a bad value: 16 is more than 15"),
        (with("<note><a><b/></a></note>"), "<note> holds elements where a value belongs"),
        (with("stray"), "<call> holds the text \"stray\""),
        (with("<anyExt><a/>stray</anyExt>"), "<anyExt> holds the text \"stray\""),
    ] {
        let error = read(&xml).unwrap_err().to_string();
        assert!(error.contains(expected), "{error:?} lacks {expected:?}");
    }
    assert_eq!(read(b"<call>\xFF</call>").unwrap_err().to_string(), "the XML is not valid UTF-8");
    assert_eq!(read(b"<call>\n\xFF\n</call>").unwrap_err().to_string(), "the XML is not valid UTF-8 (line 2)");
}

#[test]
fn the_stated_depth_is_accepted() {
    let nested = format!("{}x{}", "<a>".repeat(MAX_DEPTH - 2), "</a>".repeat(MAX_DEPTH - 2));
    let xml = document(&format!("{CALLER}<anyExt>{nested}</anyExt>"));
    assert_eq!(copy(&xml), xml);
}

#[test]
fn text_stays_text() {
    let text = "</note>&\"\r\n\t\0]]>";
    let call = Call { label: Some(text.into()), note: vec![text.into()], ..read(document(CALLER)).unwrap() };
    let copied = read(write(&call)).unwrap();
    let expected = text.replace('\0', "\u{FFFD}");
    assert_eq!((copied.label, copied.note), (Some(expected.clone()), vec![expected]));
}

#[test]
fn times_are_written_in_utc() {
    for (sent, written) in [
        ("2028-02-29T23:30:00-01:00", "2028-03-01T00:30:00Z"),
        ("2030-01-02T03:04:05.0678Z", "2030-01-02T03:04:05.067Z"),
        ("2030-01-02T03:04:05", "2030-01-02T03:04:05Z"),
        ("2030-12-31T24:00:00Z", "2031-01-01T00:00:00Z"),
        ("1900-01-01T00:00:00Z", "1970-01-01T00:00:00Z"),
        ("12030-01-01T00:00:00Z", "9999-12-31T23:59:59.999Z"),
    ] {
        assert_eq!(Time::parse(sent).unwrap().text(), written);
    }
    assert_eq!(Time::from_unix_millis(u64::MAX).text(), "9999-12-31T23:59:59.999Z");
    assert_eq!(Time::parse("2030-02-30T00:00:00Z").unwrap_err(), "\"2030-02-30T00:00:00Z\" is not a date and time");
}

#[test]
fn the_root_is_named_without_its_prefix() {
    assert_eq!(super::root_name(b"<!-- a --><v:call xmlns:v='urn:v'><note/></v:call>").unwrap(), "call");
    assert!(super::root_name(b"<call>").unwrap_err().to_string().starts_with("malformed XML in <call>"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), cases: 2000, ..ProptestConfig::default() })]

    #[test]
    fn whatever_is_accepted_can_be_copied_again(pieces in prop::collection::vec(prop::sample::select(&[
        "<a>", "</a>", "<a/>", "<v:a>", "</v:a>", "<v:b v:c='&#10;' xmlns:v='urn:w'/>", "<b xmlns=''/>", "<anyExt>",
        "</anyExt>", "<anyExt/>", "<note>x</note>", "<priority>1</priority>", "&lt;", " ", "<![CDATA[<]]>",
    ][..]), 0..7)) {
        let xml = format!("<call xmlns='{NAMESPACE}' xmlns:v='urn:v'>{CALLER}{}</call>", pieces.concat());
        if let Ok(call) = read(&xml) {
            prop_assert_eq!(read(write(&call)), Ok(call));
        }
    }
}
