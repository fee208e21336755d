//! What surrounds the changes: the cover page, and the lines that mark where each change starts.

use super::marked::{Mark, Paragraph, Style};

const SUBJECTS: [&str; 5] = ["change", "changes", "modification", "modifications", "modified"];
const POSITIONS: &str =
    "first second third fourth fifth sixth seventh eighth ninth tenth next last further start begin beginning end";
const FILLERS: &str = "of the all new text section subclause clause st nd rd th";

/// What the cover page gives as the title.
pub fn title(paragraphs: &[Paragraph]) -> Option<String> {
    let cover = paragraphs.iter().take_while(|paragraph| marker(paragraph).is_none());
    let mut texts = cover.map(|paragraph| paragraph.text(Mark::Inserted)).filter(|text| !text.trim().is_empty());
    let beside = texts.find_map(|text| text.trim().strip_prefix("Title:").map(String::from))?;
    let title = if beside.trim().is_empty() { texts.next()? } else { beside };
    Some(title.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// Drops all that is not the standard's text, and gives each marker its style.
pub fn strip(paragraphs: Vec<Paragraph>) -> Vec<Paragraph> {
    let mut is_inside = !paragraphs.iter().any(|paragraph| marker(paragraph) == Some(Marker::Start));
    let mut text = Vec::new();
    for paragraph in paragraphs {
        match marker(&paragraph) {
            Some(marker) => {
                // Some authors end each change and open only the first, so only the last end is the end.
                is_inside = true;
                let name = if marker == Marker::End { END } else { "start" };
                text.push(Paragraph {
                    pieces: vec![(Mark::Kept, name.into())],
                    style: Style::Marker,
                    ..Paragraph::default()
                });
            }
            None if is_inside && ![Style::Cover, Style::Contents].contains(&paragraph.style) => text.push(paragraph),
            None => {}
        }
    }
    if let Some(last) = text.iter().rposition(|paragraph| paragraph.style == Style::Marker)
        && text[last].text(Mark::Kept) == END
        && !text[last..].iter().any(Paragraph::is_edited)
    {
        text.truncate(last);
    }
    text
}

const END: &str = "end";

#[derive(PartialEq)]
enum Marker {
    Start,
    End,
}

/// Authors vary the stars, the case and the words, but use few words and always name the change.
fn marker(paragraph: &Paragraph) -> Option<Marker> {
    let text = paragraph.text(Mark::Inserted).to_lowercase();
    let words: Vec<_> = text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).take(9).collect();
    let is_among = |list: &str, word: &str| list.split(' ').any(|known| known == word);
    let is_known = |word: &&str| SUBJECTS.contains(word) || is_among(POSITIONS, word) || is_among(FILLERS, word);
    let is_placed = words.iter().any(|word| is_among(POSITIONS, word) || ["st", "nd", "rd", "th"].contains(word))
        || text.contains(['*', '=', '<', '#']);
    let is_marker = words.len() < 9 && is_placed && words.iter().all(is_known);
    (is_marker && words.iter().any(|word| SUBJECTS.contains(word)))
        .then(|| if words.contains(&END) { Marker::End } else { Marker::Start })
}
