//! A scenario's run as a sequence diagram in SVG.

use maud::{Markup, html};

use crate::coverage::scenarios::{Event, Message, Scenario, StepName};

const COLUMN: usize = 140;
const ROW: usize = 38;

/// The names are repeated this often, so that a long run can be read anywhere.
const ROWS_BETWEEN_NAMES: usize = 20;

/// About the width of a character of a note.
const CHARACTER: usize = 7;

/// Of an event's entry in the list of messages.
pub fn anchor(event: usize) -> String {
    format!("message-{}", event + 1)
}

pub fn draw(scenario: &Scenario, step_address: impl Fn(&StepName) -> Option<String>) -> Markup {
    let mut parties: Vec<&str> = Vec::new();
    for event in &scenario.events {
        let Event::Message(Message { from, to, .. }) = event else { continue };
        for party in [from, to] {
            if !parties.contains(&party.as_str()) {
                parties.push(party);
            }
        }
    }
    let centre = |party: &str| parties.iter().take_while(|known| **known != party).count() * COLUMN + COLUMN / 2;
    let level = |event: usize| (event + event / ROWS_BETWEEN_NAMES + 1) * ROW + ROW / 2 + 4;
    let (width, height) = (parties.len().max(3) * COLUMN, level(scenario.events.len()));
    html! {
        svg viewBox={ "0 0 " (width) " " (height) } width=(width) style={ "min-width:" (width * 3 / 4) "px" } {
            marker id="head" viewBox="0 0 10 10" refX="10" refY="5" markerWidth="7" markerHeight="7" orient="auto" {
                path d="M0 0L10 5L0 10z" {}
            }
            @for party in &parties { path.life d={ "M" (centre(party)) " 20V" (height) } {} }
            @for (index, event) in scenario.events.iter().enumerate() {
                @let y = level(index);
                @for party in parties.iter().filter(|_| index % ROWS_BETWEEN_NAMES == 0) {
                    g.party {
                        rect x=(centre(party) - 60) y=(y - ROW - 20) width="120" height="26" rx="5" {}
                        text x=(centre(party)) y=(y - ROW - 2) { (party) }
                    }
                }
                @match event {
                    Event::Note(note) => g.note {
                        title { (note) }
                        rect x="4" y=(y - 14) width=(width - 8) height="24" rx="4" {}
                        text x="14" y=(y + 2) { (shortened(note, width / CHARACTER - 4)) }
                    },
                    Event::Message(message) => {
                        (arrow(message, index, [centre(&message.from), centre(&message.to), y], &step_address))
                    }
                }
            }
        }
    }
}

fn arrow(
    message: &Message,
    index: usize,
    [from, to, y]: [usize; 3],
    step_address: impl Fn(&StepName) -> Option<String>,
) -> Markup {
    let (kind, label) = match message.title.bytes().next() {
        Some(b'1' | b'2') => ("response", message.title.as_str()),
        Some(b'3'..=b'6') => ("response failure", message.title.as_str()),
        _ => ("request", message.title.split(' ').next().unwrap_or_default()),
    };
    let (x, side) = if to < from { (from - 8, "end") } else { (from + 8, "start") };
    let (x, course) =
        if from == to { (x + 14, format!("M{from} {}h16v10h-16", y - 5)) } else { (x, format!("M{from} {y}H{to}")) };
    html! {
        g class=(kind) text-anchor=(side) {
            path d=(course) marker-end="url(#head)" {}
            a href={ "#" (anchor(index)) } {
                title { (message.title) @for detail in &message.details { "\n" (detail) } }
                text x=(x) y=(y - 5) { (label) }
            }
            @if let Some(step) = &message.sent_by {
                a href=[step_address(step)] { text.step x=(x) y=(y + 13) { (step.clause) " " (step.id) } }
            }
        }
    }
}

fn shortened(text: &str, limit: usize) -> String {
    if text.chars().count() > limit { text.chars().take(limit).chain(['…']).collect() } else { text.into() }
}
