//! The passes from one representation to the next, and a lowering to bytecode for each family of machines.
//!
//! This crate is internal to `distillery` and has no stable interface.

mod assemble;
mod blocks;
mod builder;
mod codes;
mod de_bruijn;
mod family;
mod fixed_points;
mod mutual;
mod positive;

pub use blocks::Blocks;
pub use codes::{FIELD_NAMES, to_code};
pub use de_bruijn::{expanded_size, to_de_bruijn, to_named};
pub use positive::to_positive;

use distillery_ir::bytecode::{Program, Verified};
use distillery_ir::machine::Machine;
use distillery_ir::term::Term;
use family::{by_name, fireball, pom, strong_cbv, strong_need};

/// About how many bytes the passes take for each node of a term, at their peak.
pub const BYTES_PER_NODE: u64 = 160;

pub fn to_blocks(term: &Term, machine: Machine) -> Blocks {
    let mut code = to_code(term);
    if machine.strategy().is_production() {
        fixed_points::recognise(&mut code, machine.strategy().is_by_value());
    }
    match machine {
        Machine::Mam | Machine::Kam | Machine::Spam => by_name::lower(&code, by_name::Variant::Plain),
        Machine::CompactingKam | Machine::CompactingSpam => by_name::lower(&code, by_name::Variant::Compacting),
        Machine::UnchainingSpam => by_name::lower(&code, by_name::Variant::Unchaining),
        Machine::PointingMad | Machine::SplitMad => by_name::lower(&code, by_name::Variant::ByNeed),
        Machine::HeadMam => by_name::lower(&code, by_name::Variant::Head),
        Machine::StrongMam => by_name::lower(&code, by_name::Variant::Strong),
        Machine::OpenGlam => fireball::lower(&code, fireball::Variant::OpenGlam),
        Machine::Glamour => fireball::lower(&code, fireball::Variant::Glamour),
        Machine::UnchainingGlamour => fireball::lower(&code, fireball::Variant::UnchainingGlamour),
        Machine::SlowGlamour => fireball::lower(&code, fireball::Variant::SlowGlamour),
        Machine::EasyGlamour => fireball::lower(&code, fireball::Variant::EasyGlamour),
        Machine::FastGlamour => fireball::lower(&code, fireball::Variant::FastGlamour),
        Machine::NaturalPom => pom::lower(&to_positive(&code), pom::Variant::Natural),
        Machine::SlicedPom => pom::lower(&to_positive(&code), pom::Variant::Sliced),
        Machine::StrongNeed => strong_need::lower(&code),
        Machine::StrongCbv => strong_cbv::lower(&to_positive(&code)),
    }
}

pub fn to_bytecode(term: &Term, machine: Machine) -> Verified {
    let blocks = to_blocks(term, machine);
    // Only constructors give abstractions names that the term does not have.
    let names = if term.names.has_constants() { &blocks.names } else { &term.names }.clone();
    let program = Program { machine, names, bytecode: assemble::assemble(blocks) };
    program.verify().expect("every lowering gives well-formed bytecode")
}
