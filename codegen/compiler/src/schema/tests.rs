use super::*;

fn file(namespace: &str, content: &str) -> SchemaFile {
    let text = format!(
        r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns="{namespace}" xmlns:far="urn:far"
           targetNamespace="{namespace}" elementFormDefault="qualified">{}</xs:schema>"#,
        content.replace('<', "<xs:").replace("<xs:/", "</xs:")
    );
    SchemaFile { path: "test.xsd".into(), text }
}

/// A layout whose root `top` has the type `topType`, with this content and these other declarations.
fn layout(content: &str, others: &str) -> Layout {
    let content =
        format!(r#"<element name="top" type="topType"/><complexType name="topType">{content}</complexType>{others}"#);
    Layout { schemas: vec![file("urn:own", &content)], root: "top".into(), ..Layout::default() }
}

fn extension(parent: &[&str], element: Option<&str>) -> Extension {
    let parent = parent.iter().map(|step| step.to_string()).collect();
    Extension { parent, element: element.map(str::to_owned), repeated: false }
}

/// One line a struct. `~` is where unknown elements go, `^` a catch-all and `...` a transparent field.
fn outline(layout: &Layout) -> Vec<String> {
    let document = load(layout).unwrap();
    let describe = |field: &Field| {
        let ty = match field.ty {
            FieldType::Struct(index) => document.structs[index].rust_name.clone(),
            FieldType::Enum(index) => document.enums[index].rust_name.clone(),
            simple => format!("{simple:?}"),
        };
        let marks = [
            (field.kind == FieldKind::Attribute, "@"),
            (field.occurs == Occurs::Optional, "?"),
            (field.occurs == Occurs::Many, "*"),
            (field.catch_all, "^"),
            (field.transparent, "..."),
        ];
        let marks: String = marks.iter().filter(|mark| mark.0).map(|mark| mark.1).collect();
        let range = field.range.map(|range| format!("{range:?}")).unwrap_or_default();
        let wrapper = field.wrapper.as_ref().map(|wrapper| format!("/{wrapper}")).unwrap_or_default();
        format!("{}{marks}:{ty}{range}{wrapper}", field.rust_name)
    };
    let lines = document.structs.iter().map(|it| {
        let mut fields: Vec<_> = it.fields.iter().map(describe).collect();
        fields.insert(it.unknown_at, "~".into());
        format!("{} {}", it.rust_name, fields.join(" "))
    });
    lines.collect()
}

fn failure(layout: &Layout) -> (Culprit, String) {
    let error = load(layout).unwrap_err().remove(0);
    (error.culprit, format!("{} / {}", error.message, error.hint.unwrap_or_default()))
}

#[test]
fn content_models_are_flattened() {
    let layout = layout(
        r###"<complexContent><extension base="base"><sequence>
             <choice><element name="a" type="xs:boolean"/><sequence><element name="b" type="xs:anyURI"/>
               <element name="a" type="xs:boolean"/></sequence></choice>
             <group ref="pair" maxOccurs="2"/><any namespace="##other"/><element ref="note" minOccurs="0"/>
             <element name="never" minOccurs="0" maxOccurs="0"/>
           </sequence><attributeGroup ref="common"/></extension></complexContent>"###,
        r#"<complexType name="base"><sequence><element name="first" type="xs:dateTime"/></sequence></complexType>
           <group name="pair"><sequence><element name="level" type="level"/></sequence></group>
           <simpleType name="level"><restriction base="xs:unsignedByte"><maxExclusive value="16"/></restriction></simpleType>
           <attributeGroup name="common"><attribute name="id" type="xs:ID" use="required"/></attributeGroup>
           <element name="note"><complexType><simpleContent><extension base="xs:string"><attribute ref="xml:lang"/>
           </extension></simpleContent></complexType></element><complexType name="unused"/>"#,
    );
    let top = "Top id@:Text first:Time a?:Boolean b?:Uri level*:Number(0, 15) ~ note?:Note";
    assert_eq!(outline(&layout), [top, "Note lang@?:Text value:Text ~"]);
}

#[test]
fn a_type_of_an_unlisted_namespace_is_open() {
    let mut layout = layout(r#"<sequence><element name="keys" type="far:tKeysType"/></sequence>"#, "");
    assert_eq!(outline(&layout), ["Top keys:OpenContent ~", "OpenContent ~"]);
    let keys =
        r#"<complexType name="tKeysType"><sequence><element name="key" type="xs:string"/></sequence></complexType>"#;
    layout.schemas.push(file("urn:far", keys));
    assert_eq!(outline(&layout), ["Top keys:Keys ~", "Keys key:Text ~"]);
    assert_eq!(load(&layout).unwrap().structs[1].fields[0].namespace, "urn:far");
}

#[test]
fn names_never_collide() {
    let layout = layout(
        r#"<sequence><element name="type" type="optionType"/><element name="unknown" type="xs:string"/>
           <element name="result"><complexType/></element></sequence><attribute name="type" type="kind"/>"#,
        r#"<complexType name="optionType"/><simpleType name="kind"><restriction base="xs:string">
           <enumeration value="other"/><enumeration value="a-b"/><enumeration value="a b"/><enumeration value="1"/>
           </restriction></simpleType>"#,
    );
    assert_eq!(outline(&layout)[0], "Top type_@?:Kind type2:OptionType unknown2:Text result:TopResult ~");
    let variants: Vec<_> = load(&layout).unwrap().enums.remove(0).values.into_iter().map(|value| value.1).collect();
    assert_eq!(variants, ["OtherValue", "AB", "ABValue", "N1"]);
}

fn extensible() -> Layout {
    layout(
        r#"<sequence><element name="params" type="params"/><element name="anyExt" type="anyExtType" minOccurs="0"/></sequence>"#,
        r###"<complexType name="params"><sequence><element name="caller" type="content"/><any namespace="##other"/>
           <element name="anyExt" type="anyExtType" minOccurs="0"/></sequence></complexType>
           <complexType name="anyExtType"><sequence><any maxOccurs="unbounded"/></sequence></complexType>
           <complexType name="content"><choice><element name="uri" type="xs:anyURI"/><element name="flag" type="xs:boolean"/>
           </choice></complexType><element name="alias" type="content"/><element name="size" type="xs:long"/>"###,
    )
}

fn wrapping(element: &str, wrapper: &str) -> Wrapping {
    Wrapping { element: element.into(), wrapper: wrapper.into() }
}

#[test]
fn an_extension_changes_only_its_own_parent() {
    let extensions = vec![extension(&["params", "anyExt"], None)];
    let layout =
        Layout { extensions, wrapped: vec![wrapping("caller", "uri"), wrapping("alias", "uri")], ..extensible() };
    let expected = [
        "Top params:Params any_ext?^:AnyExt ~",
        "Params caller:Uri/uri ~ any_ext^...:ParamsAnyExt",
        "ParamsAnyExt alias?:Uri/uri size?:Number ~",
        "AnyExt ~",
    ];
    assert_eq!(outline(&layout), expected);
}

#[test]
fn a_faulty_declaration_is_explained() {
    let root = Layout { root: "tip".into(), ..extensible() };
    assert_eq!(
        failure(&root),
        (Culprit::Root, "the first schema has no global element `tip` / did you mean `top`?".into())
    );
    for (extension, expected) in [
        (extension(&["parms"], None), "`top` has no element `parms` / did you mean `params`?"),
        (extension(&["anyExt"], Some("alais")), "global element `alais` / did you mean `alias`?"),
        (extension(&[], Some("alias")), "`top` has no wildcard"),
        (extension(&["params"], Some("alias")), "does not admit the namespace of `alias`"),
        (extension(&["params", "caller", "uri"], None), "`uri` holds a value"),
    ] {
        let (culprit, text) = failure(&Layout { extensions: vec![extension], ..extensible() });
        assert!(culprit == Culprit::Extension(0) && text.contains(expected), "{text}");
    }
    for (wrapping, expected) in [
        (wrapping("caler", "uri"), "no element `caler` / did you mean `caller`?"),
        (wrapping("caller", "url"), "`caller` has no child `url` / did you mean `uri`?"),
        (wrapping("flag", "uri"), "`flag` holds its value directly"),
    ] {
        let (culprit, text) = failure(&Layout { wrapped: vec![wrapping], ..extensible() });
        assert!(culprit == Culprit::Wrapping(0) && text.contains(expected), "{text}");
    }
}

#[test]
fn a_type_may_hold_itself_in_a_list() {
    let layout = layout(r#"<sequence><element name="inner" type="topType" maxOccurs="unbounded"/></sequence>"#, "");
    assert_eq!(outline(&layout), ["Top inner*:Top ~"]);
}

#[test]
fn a_faulty_schema_is_explained_at_its_place() {
    let element = |ty: &str| format!(r#"<sequence><element name="inner" type="{ty}" minOccurs="0"/></sequence>"#);
    let looped = r#"<group name="loop"><sequence><group ref="loop"/><group ref="loop"/></sequence></group>"#;
    for (layout, expected, place) in [
        (layout(&element("topTipe"), ""), "defines the type `topTipe` / did you mean `topType`?", "topTipe"),
        (layout(&element("xs:strng"), ""), "no type `strng` / did you mean `string`?", "xs:strng"),
        (layout(&element("no:thing"), ""), "the prefix of `no:thing` is not declared", "no:thing"),
        (layout(&element("topType"), ""), "the type of `inner` holds itself", "inner"),
        (layout(r#"<group ref="loop"/>"#, looped), "`loop` is defined in terms of itself", "loop"),
        (
            layout(r#"<complexContent><extension base="topType"/></complexContent>"#, ""),
            "in terms of itself",
            "topType",
        ),
        (layout(r#"<attribute name="a" type="topType"/>"#, ""), "`topType` is a complex type", "topType"),
        (layout(r#"<attribute name="a b"/>"#, ""), "`a b` is not an XML name", "a b"),
        (layout("", r#"<element name="top"/>"#), "the element `top` is defined twice", "top"),
        (layout("<sequence>", ""), "expected `</xs:sequence>`", "</xs:complexType>"),
        (layout("<sequins/>", ""), "XML Schema does not allow this here", "<xs:sequins"),
        (layout(&"<sequence>".repeat(9999), ""), "nest more than 64 deep", "<xs:sequence>"),
    ] {
        let (culprit, text) = failure(&layout);
        assert!(text.contains(expected), "{text}");
        let Culprit::Schema(0, Some(offset)) = culprit else { panic!("{text} has no place") };
        assert!(layout.schemas[0].text[offset..].starts_with(place), "{text} is at {offset}");
    }
}

#[test]
fn groups_that_double_are_refused() {
    let group = |n: usize| {
        format!(r#"<group name="g{n}"><sequence><group ref="g{0}"/><group ref="g{0}"/></sequence></group>"#, n + 1)
    };
    let groups = (0..50).map(group).collect::<String>() + r#"<group name="g50"><sequence/></group>"#;
    assert!(failure(&layout(r#"<group ref="g0"/>"#, &groups)).1.contains("more than 100000 references"));
}

#[test]
fn entities_are_expanded_and_spaces_in_names_collapsed() {
    let mut layout =
        layout(r#"<sequence><element name="&#10; wait " type=" &length;" maxOccurs=" 2 "/>&more;</sequence>"#, "");
    let entities = r#"<!DOCTYPE schema [<!ENTITY xs "xs:"> <!ENTITY length "&xs;duration">
        <!ENTITY more "<xs:element name='a.b' type='xs:boolean'/>">]>"#;
    layout.schemas[0].text.insert_str(0, entities);
    assert_eq!(outline(&layout), ["Top wait*:Duration a_b:Boolean ~"]);

    layout.schemas[0].text = layout.schemas[0].text.replace(r#"xs "xs:""#, r#"xs "&length;""#);
    assert!(failure(&layout).1.contains("entity reference loop"), "{}", failure(&layout).1);
}

#[test]
fn an_included_file_takes_the_namespace_of_its_includer() {
    let mut layout = layout(r#"<sequence><element name="note" type="noteType"/></sequence>"#, "");
    layout.schemas[0].text =
        layout.schemas[0].text.replacen('>', r#"><xs:include schemaLocation="../common.xsd"/>"#, 1);
    assert!(failure(&layout).1.ends_with("is `../common.xsd` on the `schema` line?"));

    let content = r#"<complexType name="noteType"><sequence><element name="age" type="years"/></sequence></complexType>
        <simpleType name="years"><restriction base="xs:integer"/></simpleType>"#;
    let text = file("", content).text.replace(r#"xmlns="""#, "").replace(r#"targetNamespace="""#, "");
    layout.schemas.push(SchemaFile { path: "shared/common.xsd".into(), text });
    assert_eq!(outline(&layout), ["Top note:Note ~", "Note age:Number ~"]);
    assert_eq!(load(&layout).unwrap().structs[1].fields[0].namespace, "urn:own");
}

#[test]
fn an_extension_may_stand_in_any_wildcard_of_a_type() {
    let wildcards = r###"<sequence><any namespace="##local"/><any namespace="urn:far"/></sequence>"###;
    let mut layout = Layout { extensions: vec![extension(&[], Some("flag"))], ..layout(wildcards, "") };
    layout.schemas.push(file("urn:far", r#"<element name="flag" type="xs:boolean"/>"#));
    assert_eq!(outline(&layout), ["Top flag?:Boolean ~"]);
}
