//! Applies one edit to the text of one file.

use super::address::{Address, Anchor, written};
use super::merge::{Sides, is_same, merged_lead};
use super::outline::Node;

/// Why an edit does not apply.
pub struct Misfit {
    pub problem: String,
    /// What the file has there, and at which byte.
    pub found: Option<(String, usize)>,
}

/// A way to apply the edit: at this index among the children of the node at this path.
struct Placement {
    path: Vec<usize>,
    at: usize,
    merged: Node,
}

/// The text of the file at `path`, with `old` turned into `new`.
pub fn patch(path: &str, text: &str, address: &Address, old: &str, new: &str) -> Result<String, Misfit> {
    let mut root = Node::read(path, text);
    patch_outline(&mut root, address, &Node::read(path, old), &Node::read(path, new))?;
    let mut patched = root.file_text();
    if !text.ends_with('\n') {
        patched.pop();
    }
    if Node::read(path, &patched).means(&root) {
        Ok(patched)
    } else {
        Err(Misfit { problem: "the new lines would run into their neighbours; format the file".into(), found: None })
    }
}

/// The same on outlines. After a misfit `root` is as it was.
pub fn patch_outline(root: &mut Node, address: &Address, old: &Node, new: &Node) -> Result<(), Misfit> {
    let sides = Sides { old: &old.children, new: &new.children };
    let scopes = scopes(root, address)?;
    let mut placements: Vec<_> = scopes.iter().flat_map(|scope| placements(root, scope, address, sides)).collect();
    if placements.len() > 1 {
        let fitting: Vec<_> = placements.iter().map(|placement| placement.at).collect();
        let anchors: Vec<_> = scopes.iter().flat_map(|scope| anchors(root, scope, address, sides)).collect();
        placements.retain(|placement| anchors.contains(&(placement.path.clone(), placement.at)));
        if placements.len() != 1 {
            let problem = format!("the edit fits in {} places; name one, or add a line of context", fitting.len());
            return Err(Misfit { problem, found: shown(root.at(&scopes[0])) });
        }
    }
    let Some(placement) = placements.pop() else { return Err(misfit(root, &scopes[0], address, sides)) };
    *root.at_mut(&placement.path) = placement.merged;
    let closing = |side: &Node| side.tail[..side.closing_lines().len()].to_vec();
    let blank_end = root.tail.split_off(root.closing_lines().len());
    root.tail = [merged_lead(&root.tail, &closing(old), &closing(new), ""), blank_end].concat();
    Ok(())
}

/// The paths that the address may mean. There is at least one.
pub fn scopes(root: &Node, address: &Address) -> Result<Vec<Vec<usize>>, Misfit> {
    let mut scopes = vec![Vec::new()];
    for (index, part) in address.parts.iter().enumerate() {
        let within = |scope: &Vec<usize>| {
            part.find(root.at(scope)).into_iter().map(|below| [scope.clone(), below].concat()).collect::<Vec<_>>()
        };
        let inner: Vec<_> = scopes.iter().flat_map(within).collect();
        if inner.is_empty() {
            let problem = format!("there is no `{}`", written(&address.parts[..=index]));
            return Err(Misfit { problem, found: shown(root.at(&scopes[0])) });
        }
        scopes = inner;
    }
    Ok(scopes)
}

/// Where the old lines would start if they stood right at the anchor.
fn anchors(root: &Node, scope: &[usize], address: &Address, sides: Sides) -> Vec<(Vec<usize>, usize)> {
    let Some(anchor) = &address.anchor else { return Vec::new() };
    let place = |mut below: Vec<usize>| {
        let index = below.pop()?;
        let at = if matches!(anchor, Anchor::After(_)) { index + 1 } else { index.checked_sub(sides.old.len())? };
        Some(([scope, &below].concat(), at))
    };
    anchor.part().find(root.at(scope)).into_iter().filter_map(place).collect()
}

fn placements(root: &Node, scope: &[usize], address: &Address, sides: Sides) -> Vec<Placement> {
    let attempt =
        |(path, at): (Vec<usize>, usize)| Some(Placement { merged: sides.merge(root.at(&path), at)?, path, at });
    let attempt_line = |mut path: Vec<usize>| path.pop().and_then(|at| attempt((path, at)));
    if sides.old.is_empty() {
        let last = address.anchor.is_none().then(|| (scope.to_vec(), root.at(scope).children.len()));
        return anchors(root, scope, address, sides).into_iter().chain(last).filter_map(attempt).collect();
    }
    let lines = root.at(scope).own_lines().into_iter().map(|below| [scope, &below].concat());
    // Lines that the edit wraps in a condition are still there afterwards, inside its new text.
    let is_wrapped = |path: &Vec<usize>| {
        (scope.len() + 1..path.len()).any(|depth| sides.new.iter().any(|new| root.at(&path[..depth]).means(new)))
    };
    let inside: Vec<_> = lines.filter(|path| !is_wrapped(path)).filter_map(attempt_line).collect();
    // The text may also start with the very line that the address names.
    if inside.is_empty() { attempt_line(scope.to_vec()).into_iter().collect() } else { inside }
}

fn misfit(root: &Node, scope: &[usize], address: &Address, sides: Sides) -> Misfit {
    let node = root.at(scope);
    let lines = node.own_lines();
    let line = |test: &dyn Fn(&Node) -> bool| lines.iter().map(|path| node.at(path)).find(|line| test(line));
    let Some(first) = sides.old.first() else {
        return match address.anchor.as_ref().map(Anchor::part).filter(|part| part.find(node).is_empty()) {
            Some(part) => Misfit { problem: format!("there is no `{part}`"), found: shown(node) },
            None => {
                let taken = sides.new.first().and_then(|new| line(&|line| is_same(line, new)));
                Misfit { problem: "the place for the new text is taken".into(), found: taken.and_then(shown) }
            }
        };
    };
    let problem = "the text is not what the change expects".into();
    if first.tokens.is_empty() && !first.is_label {
        return Misfit { problem, found: likest_lines(&node.children, sides.old) };
    }
    let namesake = line(&|line| line.name() == first.name()).filter(|_| !node.is_label);
    Misfit { problem, found: shown(namesake.unwrap_or(node)) }
}

fn shown(node: &Node) -> Option<(String, usize)> {
    (!node.words.is_empty()).then(|| (node.excerpt().trim_start().to_owned(), node.offset))
}

/// The run of a schema's lines that is most like the expected ones.
fn likest_lines(lines: &[Node], expected: &[Node]) -> Option<(String, usize)> {
    let likeness = |run: &&[Node]| -> u64 {
        run.iter().zip(expected).map(|(a, b)| (strsim::sorensen_dice(&a.words, &b.words) * 1000.0) as u64).sum()
    };
    let run = lines.windows(expected.len()).rev().max_by_key(likeness)?;
    Some((Node { children: run.to_vec(), ..Node::default() }.file_text(), run[0].offset))
}
