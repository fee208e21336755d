//! What a running service holds, and which trigger or arm takes a message.

use std::collections::BTreeSet;

use super::{Arm, Class, Item, Routine, RoutineKind, Service};

impl Service {
    /// Whether a running service has this declaration: a trigger reaches it, or a program meets it.
    pub fn is_live(&self, item: Item) -> bool {
        let is_public = matches!(item, Item::Function(_) | Item::Policy(_) | Item::Duty(_) | Item::Body(_));
        self.reachable.contains(&item) || is_public && !self.clauses[self.about(item).clause].is_shared
    }

    /// The methods that a function's triggers take, in its dialogs or outside them.
    pub fn methods(&self, function: usize, in_dialog: bool) -> BTreeSet<&str> {
        let triggers = self.routines.iter().filter(|routine| {
            routine.kind == RoutineKind::Request { in_dialog } && routine.functions.contains(&function)
        });
        triggers.map(|trigger| trigger.about.name.as_str()).collect()
    }

    /// The order in which triggers are tried, with each one's index.
    pub fn routines_with_fallbacks_last(&self) -> impl Iterator<Item = (usize, &Routine)> {
        let those = |is_fallback| self.routines.iter().enumerate().filter(move |(_, it)| it.is_fallback == is_fallback);
        those(false).chain(those(true))
    }

    /// The bodies that are read in each message that arrives.
    pub fn message_bodies(&self) -> impl Iterator<Item = usize> {
        (0..self.bodies.len())
            .filter(|body| self.is_live(Item::Body(*body)) && !self.bodies[*body].media_types.is_empty())
    }
}

impl Arm {
    /// Whether it must turn a time-out away. A time-out has a status, which must not draw it into an arm for that.
    pub fn excludes_time_out(&self) -> bool {
        let has = |test: fn(&Class) -> bool| self.classes.iter().any(test);
        has(|class| matches!(class, Class::Status(408 | 504) | Class::Hundreds(4 | 5)))
            && !has(|class| matches!(class, Class::TimeOut | Class::Failure | Class::Final))
    }
}
