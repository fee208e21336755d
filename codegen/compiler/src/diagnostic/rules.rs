//! The rules that parsing and type checking enforce. Each file of `lints/` holds its own.

use super::Rule;

pub static SYNTAX: Rule = Rule::error(
    "syntax",
    "A line does not follow the grammar, or is indented so that it belongs nowhere. The rest of the file is still checked.",
);
pub static LAYOUT: Rule = Rule::error(
    "layout",
    "Each file lies in a service's folder and starts with one `clause` line. One file of that folder declares the \
     `service`. A folder with no service is checked as part of the services that `use` it.",
);
pub static UNKNOWN_NAME: Rule = Rule::error(
    "unknown-name",
    "A name is not declared, or is not known on every path to this line. What is named inside an `if`, a `for each` or \
     a response arm ends with it. To carry a value out, name it beforehand as an optional and `set` it inside.",
);
pub static UNKNOWN_ELEMENT: Rule = Rule::error(
    "unknown-element",
    "A path names a header, body, element, attribute or field that does not exist. Elements come from the body's schema.",
);
pub static DUPLICATE_NAME: Rule =
    Rule::error("duplicate-name", "Two things of one kind share a name, so a reference could mean either.");
pub static TYPE: Rule = Rule::error("type", "A value is not of the kind that its place needs.");
pub static MAYBE_ABSENT: Rule = Rule::error(
    "maybe-absent",
    "A step uses something that a peer may leave out, and does not say what happens then. Write `let x = … else reject \
     400`, `if … is present as x`, `… otherwise default`, `… is value`, or end a `set`, `add` or `copy` with `if present`.",
);
pub static READ_ONLY: Rule = Rule::error(
    "read-only",
    "A step changes something that it may only read: a received message, a parameter, a policy or a computed value.",
);
pub static MISPLACED: Rule =
    Rule::error("misplaced", "A statement stands where it has no meaning, such as `skip` outside a loop.");
pub static SCHEMA: Rule =
    Rule::error("schema", "A body's schema cannot be read, or does not hold what the declaration names.");
pub static UNDECLARED_WARNING: Rule = Rule::error(
    "undeclared-warning",
    "A step uses a warning number that has no text. Standards often cite a number that their table lacks. Declare it \
     with `warning NUMBER \"text\"`.",
);
pub static NOT_IN_ENUMERATION: Rule = Rule::error(
    "not-in-enumeration",
    "A value is not among those that the schema or the spec's `enum` lists, so no valid message could carry it.",
);
pub static TODO: Rule = Rule::error(
    "todo",
    "`shall import` leaves a `todo` wherever a change request edits the text. Replace it with what the new wording means.",
);
pub static HEADER_PART: Rule = Rule::warning(
    "header-part",
    "A step names a parameter that the header is not known to have, which would always read as absent, or compares the \
     whole of Privacy with one of its values. Put the name of an extension's parameter in quotes.",
);
pub static LOOK_ALIKE: Rule = Rule::warning(
    "look-alike",
    "A text holds a character that cannot be seen, or that only looks like an ASCII one, as text pasted from Word often \
     does. It would never match what a peer sends. Retype it, or write it as an escape such as `\\u{A0}` if it is meant.",
);
pub static INDENTATION: Rule = Rule::warning(
    "indentation",
    "Tabs and spaces are mixed so that what a line belongs to depends on how wide an editor shows a tab. The compiler \
     takes a tab as four columns. Indent the line as its neighbours are.",
);
