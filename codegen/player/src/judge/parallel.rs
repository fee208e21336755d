//! Plays on all cores.

/// Room for the deepest calls that the interpreter allows, in a build that is not optimised. Only what is used counts.
const STACK_SIZE: usize = 256 << 20;

/// The results, in the order of the items. Play scenarios only through this, for the sake of its large stacks.
pub fn in_parallel<'a, T: Sync, R: Send>(items: &'a [T], work: impl Fn(&'a T) -> R + Sync) -> Vec<R> {
    shall_codegen::parallel::map_with_stacks(STACK_SIZE, items, work)
}
