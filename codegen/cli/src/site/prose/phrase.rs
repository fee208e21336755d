//! Words with their styles and links. They stay plain text until a page writes them.

use std::ops::Range;

use maud::{Markup, Render, html};

#[derive(Debug, Clone, Default)]
pub struct Phrase(pub Vec<Run>);

#[derive(Debug, Clone)]
pub struct Run {
    pub text: String,
    pub style: Style,
}

#[derive(Debug, Clone)]
pub enum Style {
    Plain,
    Variable,
    Code,
    Link { address: String, hint: String },
}

/// Joins texts and phrases.
macro_rules! phrase {
    ($($part:expr),* $(,)?) => {
        Phrase([$(Phrase::from($part).0),*].concat())
    };
}
pub(super) use phrase;

impl Phrase {
    pub fn styled(text: impl Into<String>, style: Style) -> Self {
        Self(vec![Run { text: text.into(), style }])
    }

    pub fn code(text: impl Into<String>) -> Self {
        Self::styled(text, Style::Code)
    }

    pub fn variable(text: impl Into<String>) -> Self {
        Self::styled(text, Style::Variable)
    }

    /// A comment or an erratum, in which backticks mark code.
    pub fn comment(text: &str) -> Self {
        let style = |index: usize| if index % 2 == 1 { Style::Code } else { Style::Plain };
        Self(text.split('`').enumerate().map(|(index, part)| Run { text: part.into(), style: style(index) }).collect())
    }

    /// `a, b and c`.
    pub fn list(parts: impl IntoIterator<Item = Self>, conjunction: &str) -> Self {
        let parts: Vec<_> = parts.into_iter().collect();
        let last = parts.len().saturating_sub(1);
        let joined = parts.into_iter().enumerate().map(|(index, part)| match index {
            0 => part,
            _ if index == last => phrase![format!(" {conjunction} "), part],
            _ => phrase![", ", part],
        });
        Self(joined.flat_map(|part| part.0).collect())
    }

    pub fn capitalised(mut self) -> Self {
        if let Some(Run { text, style: Style::Plain }) = self.0.first_mut()
            && let Some(first) = text.get_mut(..1)
        {
            first.make_ascii_uppercase();
        }
        self
    }

    /// These bytes of its text. Links become code, because a page of another version of the spec may not exist.
    pub fn excerpt(&self, bytes: Range<usize>) -> Self {
        let mut start = 0;
        let part = |Run { text, style }: &Run| {
            let [from, to] = [bytes.start, bytes.end].map(|offset| offset.saturating_sub(start).min(text.len()));
            start += text.len();
            let style = if matches!(style, Style::Link { .. }) { Style::Code } else { style.clone() };
            (from < to).then(|| Run { text: text[from..to].into(), style })
        };
        Self(self.0.iter().filter_map(part).collect())
    }

    pub fn text(&self) -> String {
        self.0.iter().map(|run| run.text.as_str()).collect()
    }
}

impl From<&str> for Phrase {
    fn from(text: &str) -> Self {
        Self::styled(text, Style::Plain)
    }
}

impl From<String> for Phrase {
    fn from(text: String) -> Self {
        Self::styled(text, Style::Plain)
    }
}

impl From<Option<Phrase>> for Phrase {
    fn from(phrase: Option<Phrase>) -> Self {
        phrase.unwrap_or_default()
    }
}

impl Render for Phrase {
    fn render(&self) -> Markup {
        html! {
            @for Run { text, style } in &self.0 {
                @match style {
                    Style::Plain => (text),
                    Style::Variable => var { (text) },
                    Style::Code => code { (text) },
                    Style::Link { address, hint } => a href=(address) title=[(!hint.is_empty()).then_some(hint)] { (text) },
                }
            }
        }
    }
}
