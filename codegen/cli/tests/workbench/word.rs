//! Builds Word files.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

/// As a German and a Chinese Word name them.
const STYLES: &str = r#"<w:styles xmlns:w="urn:w">
    <w:style w:styleId="berschrift1"><w:name w:val="heading 1"/></w:style>
    <w:style w:styleId="30"><w:name w:val="heading 3"/></w:style>
    <w:style w:styleId="a7"><w:name w:val="CR Cover Page"/></w:style>
    <w:style w:styleId="Own"><w:name w:val="Our Title"/><w:basedOn w:val="30"/></w:style>
    <w:style w:styleId="Listed"><w:name w:val="Step"/><w:pPr><w:numPr><w:numId w:val="1"/></w:numPr></w:pPr></w:style>
</w:styles>"#;

/// List 1 has steps, list 2 starts them anew, and list 3 has headings from 2 on.
const LISTS: &str = r#"<w:numbering xmlns:w="urn:w">
    <w:abstractNum w:abstractNumId="7">
        <w:lvl w:ilvl="0"><w:start w:val="1"/><w:numFmt w:val="decimal"/><w:lvlText w:val="%1."/></w:lvl>
        <w:lvl w:ilvl="1"><w:start w:val="1"/><w:numFmt w:val="lowerLetter"/><w:lvlText w:val="(%2)"/></w:lvl>
        <w:lvl w:ilvl="2"><w:start w:val="1"/><w:numFmt w:val="lowerRoman"/><w:lvlText w:val="%3)"/></w:lvl>
        <w:lvl w:ilvl="3"><w:start w:val="1"/><w:numFmt w:val="bullet"/><w:lvlText w:val="o"/></w:lvl>
    </w:abstractNum>
    <w:abstractNum w:abstractNumId="8">
        <w:lvl w:ilvl="0"><w:start w:val="2"/><w:numFmt w:val="decimal"/><w:lvlText w:val="%1"/></w:lvl>
        <w:lvl w:ilvl="1"><w:start w:val="1"/><w:numFmt w:val="decimal"/><w:lvlText w:val="%1.%2"/></w:lvl>
    </w:abstractNum>
    <w:num w:numId="1"><w:abstractNumId w:val="7"/></w:num>
    <w:num w:numId="2">
        <w:abstractNumId w:val="7"/><w:lvlOverride w:ilvl="0"><w:startOverride w:val="1"/></w:lvlOverride>
    </w:num>
    <w:num w:numId="3"><w:abstractNumId w:val="8"/></w:num>
</w:numbering>"#;

pub fn archive(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive.start_file(*name, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn document(body: &[String]) -> Vec<u8> {
    let xml = format!(r#"<w:document xmlns:w="urn:w"><w:body>{}</w:body></w:document>"#, body.concat());
    archive(&[
        ("word/document.xml", xml.as_bytes()),
        ("word/styles.xml", STYLES.as_bytes()),
        ("word/numbering.xml", LISTS.as_bytes()),
    ])
}

pub fn run(text: &str) -> String {
    format!("<w:r><w:t>{}</w:t></w:r>", text.replace('\t', "</w:t><w:tab/><w:t>"))
}

/// `how` is `ins`, `del`, `moveFrom` or `moveTo`.
pub fn tracked(how: &str, text: &str) -> String {
    let run = if how == "del" { run(text).replace("w:t>", "w:delText>") } else { run(text) };
    format!(r#"<w:{how} w:author="A">{run}</w:{how}>"#)
}

pub fn paragraph(properties: &str, runs: &[String]) -> String {
    format!("<w:p><w:pPr><w:tabs><w:tab/></w:tabs>{properties}</w:pPr>{}</w:p>", runs.concat())
}

pub fn plain(text: &str) -> String {
    paragraph("", &[run(text)])
}

pub fn style(id: &str) -> String {
    format!(r#"<w:pStyle w:val="{id}"/>"#)
}

/// The property of a paragraph whose own mark is tracked.
pub fn mark(how: &str) -> String {
    format!("<w:rPr><w:{how}/></w:rPr>")
}

pub fn table(row_properties: &str, cells: &[String]) -> String {
    let cells: String = cells.iter().map(|cell| format!("<w:tc>{cell}</w:tc>")).collect();
    format!("<w:tbl><w:tr><w:trPr>{row_properties}</w:trPr>{cells}</w:tr></w:tbl>")
}

/// The property of an item of an automatic list.
pub fn item(list: u32, level: u32) -> String {
    format!(r#"<w:numPr><w:ilvl w:val="{level}"/><w:numId w:val="{list}"/></w:numPr>"#)
}
