//! The machines with local environments. They never copy or rename: a code is a node of the initial term.

mod closures;
mod decode;
mod environment;
mod kam_and_spam;
mod split_mad;
mod strong;

pub use environment::EnvironmentKind;

use super::Stepper;
use bumpalo::Bump;
use distillery_ir::code::Code;
use distillery_ir::machine::Machine;

pub fn start<'a>(
    arena: &'a Bump,
    machine: Machine,
    code: &'a Code,
    environments: EnvironmentKind,
) -> Box<dyn Stepper + 'a> {
    let is_split = !matches!(machine, Machine::Kam | Machine::CompactingKam);
    let (store, closure) = closures::Store::load(arena, code, environments, is_split);
    match machine {
        Machine::SplitMad => Box::new(split_mad::SplitMad::new(store, closure)),
        Machine::StrongNeed | Machine::StrongCbv => {
            Box::new(strong::Strong::new(store, closure, machine == Machine::StrongCbv))
        }
        _ => Box::new(kam_and_spam::Kam::new(store, closure, machine)),
    }
}
