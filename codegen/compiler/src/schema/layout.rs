//! Applies a declaration's `extension` and `wrapped in` lines to the schema's types.

use super::builder::{Builder, Draft, reachable, struct_index};
use super::{Culprit, Extension, Field, FieldKind, FieldType, LayoutError, Occurs, Wrapping, suggest};

fn elements(draft: &Draft) -> impl Iterator<Item = &Field> {
    draft.fields.iter().filter(|field| field.kind == FieldKind::Element)
}

fn child<'a>(draft: &'a Draft, name: &str) -> Option<&'a Field> {
    elements(draft).find(|field| field.name == name)
}

impl Builder<'_> {
    pub fn extend(&mut self, index: usize, extension: &Extension, root: &str) -> Result<(), LayoutError> {
        let error = |message, hint| LayoutError { culprit: Culprit::Extension(index), message, hint };
        let (mut target, mut holder, mut parent) = (0, None, root);
        for step in &extension.parent {
            let draft = &self.drafts[target];
            let is_step = |field: &Field| field.kind == FieldKind::Element && field.name == *step;
            let Some(position) = draft.fields.iter().position(is_step) else {
                let hint = suggest(step, elements(draft).map(|field| &*field.name));
                return Err(error(format!("`{parent}` has no element `{step}`"), hint));
            };
            let Some(shared) = struct_index(&draft.fields[position]) else {
                return Err(error(format!("`{step}` holds a value, so no element can stand in it"), None));
            };
            let own = self.own_copy(shared);
            self.drafts[target].fields[position].ty = FieldType::Struct(own);
            (target, holder, parent) = (own, Some((target, position)), step);
        }
        let Some(wildcard) = self.drafts[target].wildcard.clone() else {
            let hint = Some(format!("add `xs:any` to the type of `{parent}`, or declare the element there"));
            return Err(error(format!("`{parent}` has no wildcard for an extension to stand in"), hint));
        };

        let globals = self.sources.globals.iter().map(|&(file, it)| (file, it, it.name.as_deref().unwrap_or_default()));
        let admitted = globals.clone().filter(|(file, ..)| wildcard.includes(file.namespace()));
        let is_free = |draft: usize, name: &str| child(&self.drafts[draft], name).is_none();
        let chosen: Vec<_> = match (&extension.element, holder) {
            (Some(name), _) if !is_free(target, name) => {
                return Err(error(format!("`{parent}` already has an element `{name}`"), None));
            }
            (Some(name), _) => match admitted.clone().find(|global| global.2 == name) {
                Some(global) => vec![global],
                None if globals.clone().any(|global| global.2 == name) => {
                    return Err(error(
                        format!("the wildcard of `{parent}` does not admit the namespace of `{name}`"),
                        None,
                    ));
                }
                None => {
                    let hint = suggest(name, admitted.map(|global| global.2));
                    return Err(error(format!("no listed schema has a global element `{name}`"), hint));
                }
            },
            (None, None) => {
                let hint = Some("name the elements one by one".into());
                return Err(error("`*` cannot stand directly in the root element".into(), hint));
            }
            // A name that the level above has as well would make a path ambiguous.
            (None, Some((above, _))) => {
                let is_on_path = |name: &str| name == root || extension.parent.iter().any(|step| step == name);
                admitted
                    .filter(|(.., name)| !is_on_path(name) && is_free(target, name) && is_free(above, name))
                    .collect()
            }
        };

        let occurs = if extension.repeated { Occurs::Many } else { Occurs::Optional };
        let mut added = Vec::new();
        for (file, element, _) in chosen {
            added.extend(self.global(file, element)?.fields.into_iter().map(|field| Field { occurs, ..field }));
        }
        let draft = &mut self.drafts[target];
        draft.wildcard.iter_mut().for_each(|wildcard| wildcard.position += added.len());
        draft.fields.splice(wildcard.position..wildcard.position, added);
        if let (None, Some((above, position))) = (&extension.element, holder) {
            let field = &mut self.drafts[above].fields[position];
            (field.transparent, field.occurs) = (true, Occurs::Once);
        }
        self.read_pending();
        self.mark_catch_all(target);
        Ok(())
    }

    /// Other elements may have the same type, and must not gain the extension.
    fn own_copy(&mut self, index: usize) -> usize {
        if self.drafts[index].is_copy {
            return index;
        }
        self.drafts.push(Draft { is_copy: true, ..self.drafts[index].clone() });
        self.drafts.len() - 1
    }

    pub fn wrap(&mut self, wrappings: &[Wrapping]) {
        let reached = reachable(&self.drafts);
        for (index, Wrapping { element, wrapper }) in wrappings.iter().enumerate() {
            let mut is_used = false;
            for &draft in &reached {
                for position in 0..self.drafts[draft].fields.len() {
                    let outer = &self.drafts[draft].fields[position];
                    let is_named = outer.name == *element && !outer.transparent && !outer.catch_all;
                    let inner =
                        struct_index(outer).filter(|_| is_named).and_then(|ty| child(&self.drafts[ty], wrapper));
                    if let Some(&Field { ty, range, .. }) = inner.filter(|inner| struct_index(inner).is_none()) {
                        let outer = &mut self.drafts[draft].fields[position];
                        (outer.ty, outer.range, outer.wrapper) = (ty, range, Some(wrapper.clone()));
                        is_used = true;
                    }
                }
            }
            if !is_used {
                let (message, hint) = self.why_not_wrapped(&reached, element, wrapper);
                self.report(LayoutError { culprit: Culprit::Wrapping(index), message, hint });
            }
        }
    }

    fn why_not_wrapped(&self, reached: &[usize], element: &str, wrapper: &str) -> (String, Option<String>) {
        let all = || reached.iter().flat_map(|&draft| elements(&self.drafts[draft]));
        let Some(outer) = all().find(|field| field.name == element) else {
            return (
                format!("this body has no element `{element}`"),
                suggest(element, all().map(|field| &*field.name)),
            );
        };
        match (&outer.wrapper, struct_index(outer).map(|ty| &self.drafts[ty])) {
            (Some(other), _) => (format!("`{element}` is already wrapped in `{other}`"), None),
            (_, None) => (format!("`{element}` holds its value directly"), Some("take it off this line".into())),
            (_, Some(draft)) if child(draft, wrapper).is_some() => {
                (format!("`{wrapper}` in `{element}` does not hold a simple value"), None)
            }
            (_, Some(draft)) => {
                let hint = suggest(wrapper, elements(draft).map(|field| &*field.name));
                (format!("`{element}` has no child `{wrapper}`"), hint)
            }
        }
    }

    /// A struct may hold itself in a list. Any other way would give it no finite size.
    pub fn refuse_endless_types(&mut self) {
        let inline = |draft: usize| {
            let fields = self.drafts[draft].fields.iter().filter(|field| field.occurs != Occurs::Many);
            fields.filter_map(|field| Some((field, struct_index(field)?)))
        };
        let endless = reachable(&self.drafts).into_iter().find_map(|start| {
            let mut seen = vec![false; self.drafts.len()];
            let mut stack: Vec<_> = inline(start).collect();
            while let Some((field, draft)) = stack.pop() {
                if draft == start {
                    return Some(field);
                }
                if !std::mem::replace(&mut seen[draft], true) {
                    stack.extend(inline(draft));
                }
            }
            None
        });
        if let Some(Field { name, namespace, .. }) = endless {
            let files = &self.sources.files;
            let file = files.iter().find(|file| file.namespace() == namespace).unwrap_or(&files[0]);
            let hint = Some("a type can hold itself only in a list: give the element `maxOccurs=\"unbounded\"`".into());
            self.report(file.error(name, format!("the type of `{name}` holds itself"), hint));
        }
    }
}
