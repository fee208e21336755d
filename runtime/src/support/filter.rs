//! The expressions in a subscription's filter (RFC 4661 5).
//!
//! Steps ask what a filter names and build only that, so a notification costs no more for a large document. Names
//! are compared without their prefixes, which the standards' own expressions do not use consistently.

/// One step of a path, such as `pidf:tuple[@id="a"]`.
struct Step<'a> {
    name: Name<'a>,
    /// Each name that a predicate compares with a text, and that text.
    comparisons: Vec<(Name<'a>, &'a str)>,
}

#[derive(Clone, Copy, PartialEq)]
struct Name<'a> {
    is_attribute: bool,
    local: &'a str,
}

impl<'a> Name<'a> {
    fn of(text: &'a str) -> Self {
        let text = text.trim();
        Self { is_attribute: text.starts_with('@'), local: text.rsplit([':', '@']).next().unwrap_or_default() }
    }

    fn covers(self, other: Self) -> bool {
        self.is_attribute == other.is_attribute && (self.local == "*" || self.local == other.local)
    }
}

/// Gives nothing for a malformed expression.
fn steps(expression: &str) -> Option<Vec<Step<'_>>> {
    let (mut steps, mut rest) = (Vec::new(), expression.trim());
    while !rest.is_empty() {
        rest = rest.trim_start_matches('/');
        let (name, after) = rest.split_at(rest.find(['/', '[']).unwrap_or(rest.len()));
        let mut step = Step { name: Name::of(name), comparisons: Vec::new() };
        rest = after;
        while let Some(predicate) = rest.strip_prefix('[') {
            rest = read_predicate(predicate, &mut step.comparisons)?.trim_start();
        }
        steps.push(step);
    }
    Some(steps)
}

/// Gives what follows the closing bracket.
fn read_predicate<'a>(mut rest: &'a str, comparisons: &mut Vec<(Name<'a>, &'a str)>) -> Option<&'a str> {
    loop {
        let (before, after) = rest.split_at(rest.find([']', '"', '\''])?);
        let (mark, after) = after.split_at(1);
        if mark == "]" {
            return Some(after);
        }
        let (text, after) = after.split_once(mark)?;
        if let Some(left) = before.trim_end().strip_suffix('=').filter(|left| !left.ends_with(['!', '<', '>'])) {
            comparisons.extend(left.split_whitespace().next_back().map(|name| (Name::of(name), text)));
        }
        rest = after;
    }
}

fn names(path: &str) -> Vec<Name<'_>> {
    path.split('/').filter(|name| !name.is_empty()).map(Name::of).collect()
}

/// Whether one of the expressions selects what `path` names, something within it, or an element around it.
pub fn filter_selects(expressions: &[String], path: &str) -> bool {
    let path = names(path);
    expressions.iter().any(|expression| {
        let steps = steps(expression).unwrap_or_default();
        let starts = if expression.trim_start().starts_with("//") { path.len() } else { 1 };
        let fits = |start: usize| steps.iter().zip(&path[start..]).all(|(step, name)| step.name.covers(*name));
        !steps.is_empty() && (0..starts).any(fits)
    })
}

/// The texts that the expressions compare an element's attribute or child with. `path` ends in those two names.
pub fn filter_values(expressions: &[String], path: &str) -> Vec<String> {
    let [.., element, compared] = names(path)[..] else { return Vec::new() };
    let steps = expressions.iter().filter_map(|expression| steps(expression)).flatten();
    let comparisons = steps.filter(|step| step.name.covers(element)).flat_map(|step| step.comparisons);
    comparisons.filter(|(name, _)| *name == compared).map(|(_, text)| text.to_owned()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_come_from_the_predicates_of_that_element() {
        for (expression, values) in [
            (r#"//p:presence/p:tuple[@id="urn:uuid:1"]"#, &["urn:uuid:1"][..]),
            (r#" //p:presence/p::tuple [ @id = 'sip:a/b]@c.example' ] "#, &["sip:a/b]@c.example"]),
            (r#"/presence/tuple[@id="a" or @p:id='b"']/status"#, &["a", "b\""]),
            (r#"//*[@kind="x"][@id="a"]"#, &["a"]),
            (r#"//tuple[id="a" and @id!="b"]"#, &[]),
            (r#"//device[@id="a"]"#, &[]),
            (r#"//tuple[@id="a]"#, &[]),
            (r#"//tuple[@id="a""#, &[]),
        ] {
            assert_eq!(filter_values(&[expression.into()], "presence/tuple/@id"), values, "{expression}");
        }
    }

    #[test]
    fn a_path_is_selected_with_what_is_around_it_and_within_it() {
        for (expression, path, is_selected) in [
            ("//p:presence/p:extra/@p:busy", "presence/extra/@busy", true),
            ("//p:presence/p:extra/@p:busy", "presence/extra", true),
            ("//p:presence/p:extra/@p:busy", "presence/extra/@idle", false),
            ("//p:presence/p:extra/@p:busy", "presence/extra/busy", false),
            ("/presence/extra", "presence/extra/@busy", true),
            ("//extra", "presence/extra/@busy", true),
            ("/extra", "presence/extra/@busy", false),
            (r#"/presence/*/status/@who [@state="in"]"#, "presence/tuple/status", true),
            ("", "presence", false),
            ("/presence[", "presence", false),
        ] {
            assert_eq!(filter_selects(&[expression.into()], path), is_selected, "{expression} {path}");
        }
    }
}
