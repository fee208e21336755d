//! `omit` and `relabel`: the differences that need not quote the followed text.

use std::fmt::{self, Display};

use super::file::own_clause;
use crate::change::address::written;
use crate::change::outline::Node;
use crate::change::patch::scopes;
use crate::change::{Address, Part};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Order {
    Omit(Vec<Part>),
    /// `relabel FROM as FIRST`. A range has the last old label and the last new one too.
    Relabel {
        from: Part,
        first: String,
        range: Option<(String, String)>,
    },
}

/// What the orders of one paragraph do below their scope. All of them name steps by the labels that they find.
#[derive(Default)]
pub struct Plan {
    omitted: Vec<Vec<usize>>,
    relabelled: Vec<(Vec<usize>, String)>,
}

impl Plan {
    /// The error has the index of the order that does not fit.
    pub fn new(scope: &Node, orders: &[Order]) -> Result<Self, (usize, String)> {
        let mut plan = Self::default();
        for (index, order) in orders.iter().enumerate() {
            if let Order::Omit(parts) = order {
                plan.omit(scope, parts).map_err(|problem| (index, problem))?;
            }
        }
        for (index, order) in orders.iter().enumerate() {
            if let Order::Relabel { from, first, range } = order {
                plan.relabel(scope, from, first, range.as_ref()).map_err(|problem| (index, problem))?;
            }
        }
        plan.clash(scope).map_or(Ok(plan), |problem| Err((orders.len() - 1, problem)))
    }

    fn steps(&self, scope: &Node) -> Vec<Vec<usize>> {
        let mut steps = scope.own_lines();
        steps.retain(|path| scope.at(path).is_label && !self.omitted.iter().any(|omitted| path.starts_with(omitted)));
        steps
    }

    /// Labels may repeat, but a new one that equals its neighbour's means that the followed clause has gained a step.
    fn clash(&self, scope: &Node) -> Option<String> {
        let new = |path: &Vec<usize>| self.relabelled.iter().find(|(other, _)| other == path).map(|(_, label)| label);
        self.steps(scope).windows(2).find_map(|pair| match (new(&pair[0]), new(&pair[1]), pair) {
            (Some(label), None, [_, other]) | (None, Some(label), [other, _]) if scope.at(other).words == *label => {
                Some(format!("two steps in a row would be {label}; relabel or omit the other one too"))
            }
            _ => None,
        })
    }

    fn omit(&mut self, scope: &Node, parts: &[Part]) -> Result<(), String> {
        let address = Address { target: own_clause(), parts: parts.to_vec(), anchor: None };
        let path = only(scopes(scope, &address).map_err(|misfit| misfit.problem)?, &written(parts))?;
        if scope.at(&path).first_word() == "clause" || self.omitted.contains(&path) {
            return Err(format!("`{}` cannot be omitted here", written(parts)));
        }
        self.omitted.push(path);
        Ok(())
    }

    fn relabel(
        &mut self,
        scope: &Node,
        from: &Part,
        first: &str,
        range: Option<&(String, String)>,
    ) -> Result<(), String> {
        let mut steps = self.steps(scope);
        let start =
            only(from.find(scope).into_iter().filter(|path| steps.contains(path)).collect(), &from.to_string())?;
        steps.retain(|path| *path >= start);
        let labels = match range {
            None => vec![first.to_owned()],
            Some((to, last)) => {
                let end = steps.iter().position(|path| scope.at(path).words == *to);
                let count = 1 + end.ok_or_else(|| format!("there is no `step {to}` after `{from}`"))?;
                labels(first, last, count).ok_or_else(|| {
                    let found: Vec<_> = steps[..count].iter().map(|path| scope.at(path).words.as_str()).collect();
                    format!("{first} to {last} are not {count} labels, one for each of {}", found.join(" "))
                })?
            }
        };
        for (path, label) in steps.into_iter().zip(labels) {
            if self.relabelled.iter().any(|(other, _)| *other == path) {
                return Err(format!("`step {}` is relabelled twice", scope.at(&path).words));
            }
            self.relabelled.push((path, label));
        }
        Ok(())
    }

    pub fn carry_out(mut self, scope: &mut Node) {
        self.relabelled.iter().for_each(|(path, label)| scope.at_mut(path).relabel(label));
        self.omitted.sort();
        for (index, parent) in self.omitted.iter().rev().filter_map(|path| path.split_last()) {
            scope.at_mut(parent).children.remove(*index);
        }
    }
}

fn only(mut paths: Vec<Vec<usize>>, name: &str) -> Result<Vec<usize>, String> {
    match paths.len() {
        0 => Err(format!("there is no `{name}`")),
        1 => Ok(paths.remove(0)),
        count => Err(format!("`{name}` fits in {count} places")),
    }
}

/// The `count` labels from `first` to `last`, in whichever way of counting has that many: `i)` may be a letter or a one.
pub fn labels(first: &str, last: &str, count: usize) -> Option<Vec<String>> {
    let ones = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"];
    let romans = (1..40).map(|number| "x".repeat(number / 10) + ones[number % 10]);
    let lower = [('a'..='z').map(String::from).collect::<Vec<_>>(), romans.collect()];
    let upper = lower.clone().map(|row| row.iter().map(|label| label.to_uppercase()).collect());
    let numbers = (0..200).map(|number| number.to_string()).collect();
    [numbers].into_iter().chain(lower).chain(upper).find_map(|row: Vec<String>| {
        let start = row.iter().position(|label| first.strip_suffix(')') == Some(label))?;
        let run: Vec<_> = row.get(start..start + count)?.iter().map(|label| format!("{label})")).collect();
        (run.last()? == last).then_some(run)
    })
}

impl Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Omit(parts) => write!(f, "omit {}", written(parts)),
            Self::Relabel { from, first, range } => {
                write!(f, "relabel {}", Part { is_step: false, ..from.clone() })?;
                match range {
                    None => write!(f, " as {first}"),
                    Some((to, last)) => write!(f, " to {to} as {first} to {last}"),
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::labels;

    #[test]
    fn the_count_tells_letters_from_numerals() {
        let run = |first, last, count| labels(first, last, count).map(|labels| labels.join(" "));
        assert_eq!(run("9)", "11)", 3).unwrap(), "9) 10) 11)");
        assert_eq!(run("i)", "k)", 3).unwrap(), "i) j) k)");
        assert_eq!(run("i)", "v)", 5).unwrap(), "i) ii) iii) iv) v)");
        assert_eq!(run("IX)", "XI)", 3).unwrap(), "IX) X) XI)");
        assert_eq!(run("3)", "5)", 4), None);
    }
}
