//! Reads a file of twins. An error costs one paragraph, or one twin if it is in the `clause` line.

use super::file::{Difference, Entry, TwinFile, own_clause};
use super::orders::Order;
use crate::change::parse::{Paragraph, Piece, heading, paragraphs};
use crate::change::{Action, Mark, Part};
use crate::diagnostic::{Diagnostic, Rule};
use crate::source::{FileId, Span};
use crate::syntax::lines::label_of;
use crate::syntax::token::tokenize;
use crate::{change, syntax};

pub static RULE: Rule = Rule::error(
    "twin",
    "A twin says `like SERVICE CLAUSE` and then how it differs from that clause, which must be written out. Each \
     difference has a heading such as `in on request, step 3)`, then lines as in a change file, or `omit` and `relabel` \
     lines. They apply in order, to the followed text with the service's names put in. When that text changes where a \
     twin differs from it, decide what the twin's standard says, and edit the difference. `shall show` prints the result.",
);

type Parsed<T> = Result<T, Diagnostic>;

fn is_remark(line: &str) -> bool {
    line.trim_start().is_empty() || line.trim_start().starts_with('#')
}

/// Whether the first clause of this `.shall` file follows another.
pub fn is_twin_file(text: &str) -> bool {
    let mut lines = text.lines().filter(|line| !is_remark(line));
    let Some(first) = lines.next().filter(|first| first.starts_with("clause")) else { return false };
    let has_like = |line: &str, skipped: usize| {
        let tokens = || tokenize(line, Span::default(), &mut Vec::new());
        line.contains("like") && tokens().iter().skip(skipped).any(|token| token.text == "like")
    };
    let mut below = lines.take_while(|line| line.starts_with([' ', '\t']) || line.starts_with("like "));
    has_like(first, 2) || below.any(|line| has_like(line, 0))
}

pub(super) fn parse(text: &str, id: FileId, diagnostics: &mut Vec<Diagnostic>) -> TwinFile {
    let lines: Vec<_> = Piece { text, start: 0 }.lines().collect();
    let is_clause = |line: &Piece| line.text.strip_prefix("clause").is_some_and(|rest| !rest.starts_with('-'));
    let mut starts: Vec<_> = (0..lines.len()).filter(|index| is_clause(&lines[*index])).collect();
    starts.push(lines.len());
    let piece = |run: &[Piece]| match run {
        [first, .., last] | [first @ last] => {
            Piece { text: &text[first.start..last.start + last.text.len()], start: first.start }
        }
        [] => Piece { text: "", start: 0 },
    };
    let without_remarks = |run: &[Piece]| run.iter().rposition(|line| !is_remark(line.text)).map_or(0, |last| last + 1);
    let (mut file, mut errors, mut read) = (TwinFile::default(), Vec::new(), 0);
    for pair in starts.windows(2) {
        let own = &lines[pair[0]..pair[1]];
        let own = &own[..without_remarks(own)];
        let indented = own[1..].iter().take_while(|line| is_remark(line.text) || line.text.starts_with([' ', '\t']));
        let (header, body) = own.split_at(without_remarks(&own[..1 + indented.count()]));
        let mut notes = comments(&lines[read..pair[0]]);
        let documentation = notes.split_off(notes.iter().rposition(String::is_empty).map_or(0, |blank| blank + 1));
        read = pair[0] + own.len();

        let header = piece(header);
        let parsed = syntax::parse_twin(header.text, Span { file: id, start: header.start, end: 0 }, &mut errors);
        let mut differences = Vec::new();
        for paragraph in paragraphs(piece(body), &mut errors) {
            match difference(paragraph, id) {
                Ok(difference) => differences.push(difference),
                Err(error) => errors.push(error),
            }
        }
        let header_text = format!("{}\n", header.text);
        file.entries.extend(parsed.map(|header| Entry { notes, documentation, header, header_text, differences }));
    }
    file.closing_comments = comments(&lines[read..]);
    syntax::misreading::check(text, id, &[], &mut errors);
    for mut error in errors {
        error.related.iter_mut().map(|(span, _)| span).chain([&mut error.span]).for_each(|span| span.file = id);
        if *error.rule == change::RULE {
            error.rule = &RULE;
        }
        diagnostics.push(error);
    }
    file
}

fn comments(lines: &[Piece]) -> Vec<String> {
    let lines = lines.iter().map(|line| line.text.trim().to_owned()).skip_while(String::is_empty);
    let mut comments: Vec<_> = lines.collect();
    comments.dedup_by(|next, above| next.is_empty() && above.is_empty());
    comments
}

fn difference(mut paragraph: Paragraph, file: FileId) -> Parsed<Difference> {
    let mut line = paragraph.heading;
    let keyword = line.word();
    if keyword.text != "in" {
        let hint = match keyword.text {
            "like" | "same" | "omit" | "relabel" => "indent this line",
            _ => "a twin holds only differences: to add a declaration, put it after `+ ` under `in clause`",
        };
        return Err(keyword.error("expected `in`, or the next `clause`").hint(hint));
    }
    let mut rest = line;
    let is_whole = rest.word().text == "clause";
    let address = heading::places(if is_whole { rest } else { line }, own_clause(), !is_whole)?;
    let in_file = |piece: Piece| Span { file, ..piece.span() };
    let heading = in_file(paragraph.heading);

    let is_order = |(mark, line): &(Mark, Piece)| {
        *mark == Mark::Both && matches!(line.text.split_whitespace().next(), Some("omit" | "relabel"))
    };
    let has_orders = paragraph.lines.iter().any(is_order);
    paragraph.lines.retain(|(_, line)| !has_orders || !line.text.trim().is_empty());
    let spans = paragraph.lines.iter().map(|(_, line)| in_file(line.trimmed())).collect();
    if !has_orders {
        let edit = paragraph.edit_of(Action::In(address.clone()))?;
        return Ok(Difference { comments: edit.comments, address, lines: edit.lines, orders: vec![], heading, spans });
    }
    if let Some((_, stray)) = paragraph.lines.iter().find(|line| !is_order(line)) {
        return Err(stray
            .error("this line stands among `omit` and `relabel` lines")
            .hint("give it a heading of its own"));
    }
    if address.anchor.is_some() {
        let anchored = paragraph.heading.error("`after` and `before` place new lines, and there are none");
        return Err(anchored.hint("name only what holds the steps"));
    }
    let orders = paragraph.lines.iter().map(|(_, line)| order(*line)).collect::<Parsed<_>>()?;
    Ok(Difference { comments: paragraph.comments, address, lines: Vec::new(), orders, heading, spans })
}

fn order(mut line: Piece) -> Parsed<Order> {
    if line.eat("omit") {
        let address = heading::places(line, own_clause(), true)?;
        return match address.anchor {
            None => Ok(Order::Omit(address.parts)),
            Some(_) => Err(line.trimmed().error("expected what to omit").hint("write `omit step 3)`")),
        };
    }
    line.word();
    let mut from = Part::step(label(&mut line)?);
    if line.text.trim_start().starts_with('#') {
        from.ordinal = Some(line.word().ordinal()?);
    }
    let to = line.eat("to").then(|| label(&mut line)).transpose()?;
    line.expect("as")?;
    let first = label(&mut line)?;
    let last = to.is_some().then(|| line.expect("to").and_then(|()| label(&mut line))).transpose()?;
    line.end().map(|()| Order::Relabel { from, first, range: to.zip(last) })
}

fn label(line: &mut Piece) -> Parsed<String> {
    let word = line.word();
    let hint = "write `relabel 8a) as 9)` or `relabel 3) to 9) as 4) to 10)`";
    label_of(word.text).map(String::from).ok_or_else(|| word.error("expected a label").hint(hint))
}
