//! The paragraphs of a text file.

use super::marked::{MAX_PARAGRAPHS, Mark, Paragraph, Style, Text, within_limit};

/// Reads text in which nothing is marked.
pub fn read_unmarked(text: &str) -> Result<Text, String> {
    let paragraph = |line: &str| Paragraph { pieces: vec![(Mark::Kept, line.into())], ..Paragraph::default() };
    let paragraphs: Vec<_> = text.lines().take(MAX_PARAGRAPHS + 1).map(paragraph).collect();
    within_limit(&paragraphs).map(|()| styled(paragraphs))
}

/// Gives the lines of a text the styles that their form shows.
fn styled(mut paragraphs: Vec<Paragraph>) -> Text {
    let mut follows_bare_signs = false;
    for paragraph in &mut paragraphs {
        let text = paragraph.text(if paragraph.end == Mark::Deleted { Mark::Deleted } else { Mark::Inserted });
        let words = text.trim_start();
        let depth = text[..text.len() - words.len()].chars().map(|c| if c == '\t' { 4 } else { 1 }).sum();
        (paragraph.old.depth, paragraph.new.depth) = (depth, depth);
        let has_page = |(title, page): (&str, &str)| title.contains('\t') && page.trim().parse::<u16>().is_ok();
        paragraph.style = match words.split_once(' ') {
            // A converter puts the signs of a heading that opens a page on a line of their own.
            _ if follows_bare_signs => Style::Heading,
            Some((signs, _)) if signs.bytes().all(|byte| byte == b'#') => Style::Heading,
            _ if words.contains(" | ") && !super::labels::opens_step(words) => Style::Cell,
            _ if words.rsplit_once('\t').is_some_and(has_page) => Style::Contents,
            _ => Style::Plain,
        };
        follows_bare_signs = words.starts_with('#') && words.trim_matches(['#', ' ']).is_empty();
    }
    Text { paragraphs, ..Text::default() }
}

/// Reads text in which `{+…+}` is inserted and `[-…-]` deleted. A mark may span lines.
pub fn read(text: &str) -> Result<Text, String> {
    const MARKS: [(&str, &str, Mark); 2] = [("{+", "+}", Mark::Inserted), ("[-", "-]", Mark::Deleted)];
    let mut paragraphs = Vec::new();
    let (mut current, mut open, mut rest) = (Paragraph::default(), None, text);
    while let Some(first) = rest.chars().next() {
        let opening = MARKS.iter().find(|(opening, ..)| rest.starts_with(opening));
        let mark = open.map_or(Mark::Kept, |((_, _, mark), _)| mark);
        let length = match (open, opening) {
            (None, Some(marks)) => {
                open = Some((*marks, paragraphs.len() + 1));
                2
            }
            (Some(((_, closing, _), _)), _) if rest.starts_with(closing) => {
                open = None;
                2
            }
            (Some(_), Some(_)) => break,
            _ if first == '\n' => {
                paragraphs.push(Paragraph { end: mark, ..std::mem::take(&mut current) });
                within_limit(&paragraphs)?;
                1
            }
            _ => {
                current.push(mark, &rest[..first.len_utf8()]);
                first.len_utf8()
            }
        };
        rest = &rest[length..];
    }
    if let Some(((opening, closing, _), line)) = open {
        return Err(format!("the `{opening}` on line {line} is not closed by `{closing}`"));
    }
    paragraphs.push(current);
    Ok(styled(paragraphs))
}
