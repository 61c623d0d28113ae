//! The passes from one representation to the next, and a lowering to bytecode for each family of machines.
//!
//! This crate is internal to `distillery` and has no stable interface.

mod assemble;
mod blocks;
mod builder;
mod codes;
mod combinators;
mod de_bruijn;
mod family;
mod fixed_points;
mod numeral;
mod positive;
mod recursion;
mod repeats;
mod unit;

pub use codes::{FIELD_NAMES, to_code};
pub use combinators::{Recursion, expanded_size, merge_groups};
pub use de_bruijn::{to_compact_de_bruijn, to_de_bruijn, to_named, with_recursion};
pub use numeral::NumeralWriter;
pub use positive::to_positive;
pub use repeats::Repeats;
pub use unit::{Unit, to_unit};

use blocks::Blocks;
use cranelift_entity::{EntityRef, SecondaryMap};
use distillery_ir::bytecode::{Program, Verified};
use distillery_ir::code::{Code, Pure};
use distillery_ir::machine::Machine;
use distillery_ir::named::Named;
use distillery_ir::term::Term;
use distillery_limits::claim_items;
use family::{by_name, fireball, pom, strong_cbv, strong_need};

/// About how many bytes the passes take for each node of a term, at their peak.
pub const BYTES_PER_NODE: u64 = 160;

/// The room that a stack starts with, so that a small term spends no time growing it.
const USUAL_DEPTH: usize = 24;

/// A map that has its whole length from the start.
fn table<Key: EntityRef, Item: Clone + Default>(length: usize) -> SecondaryMap<Key, Item> {
    claim_items::<Item>(length);
    let mut table = SecondaryMap::new();
    table.resize(length);
    table
}

/// The code that the machine's stepper starts from.
pub fn code_for(term: &Term, machine: Machine) -> Code {
    let mut code = to_code(term);
    if !code.forms.groups.is_empty() {
        recursion::prepare(&mut code, machine.strategy().is_by_value());
        recursion::restore_levels(&mut code);
    }
    code
}

fn to_blocks(mut code: Code, machine: Machine, repeats: Repeats) -> Blocks {
    if machine.strategy().is_production() {
        fixed_points::recognise(&mut code, machine.strategy().is_by_value());
        recursion::prepare(&mut code, machine.strategy().is_by_value());
        if repeats.are_shared_in(&code) {
            repeats::define_once(&mut code);
        }
    }
    let pure = || Pure::new(&code).expect("the papers' machines are given only pure terms");
    match machine {
        Machine::Mam | Machine::Kam | Machine::Spam => by_name::lower(pure(), by_name::Variant::Plain),
        Machine::CompactingKam | Machine::CompactingSpam => by_name::lower(pure(), by_name::Variant::Compacting),
        Machine::UnchainingSpam => by_name::lower(pure(), by_name::Variant::Unchaining),
        Machine::PointingMad | Machine::SplitMad => by_name::lower(pure(), by_name::Variant::ByNeed),
        Machine::HeadMam => by_name::lower(pure(), by_name::Variant::Head),
        Machine::StrongMam => by_name::lower(pure(), by_name::Variant::Strong),
        Machine::OpenGlam => fireball::lower(pure(), fireball::Variant::OpenGlam),
        Machine::Glamour => fireball::lower(pure(), fireball::Variant::Glamour),
        Machine::UnchainingGlamour => fireball::lower(pure(), fireball::Variant::UnchainingGlamour),
        Machine::SlowGlamour => fireball::lower(pure(), fireball::Variant::SlowGlamour),
        Machine::EasyGlamour => fireball::lower(pure(), fireball::Variant::EasyGlamour),
        Machine::FastGlamour => fireball::lower(pure(), fireball::Variant::FastGlamour),
        Machine::NaturalPom => pom::lower(&to_positive(&pure()), pom::Variant::Natural),
        Machine::SlicedPom => pom::lower(&to_positive(&pure()), pom::Variant::Sliced),
        Machine::StrongNeed => strong_need::lower(&code),
        Machine::StrongCbv => strong_cbv::lower(&to_positive(&code), builder::mentions_in(&code)),
    }
}

pub fn to_bytecode(term: &Term, machine: Machine) -> Verified {
    verified(to_blocks(to_code(term), machine, Repeats::InHugeTerms), machine)
}

/// The same from a term as it was read. Each stage is dropped as soon as the next has been made.
pub fn compile(named: &Named, machine: Machine, repeats: Repeats) -> Verified {
    let write = if machine.strategy().is_production() { to_compact_de_bruijn } else { to_de_bruijn };
    let code = to_code(&write(named, Recursion::on(machine)));
    verified(to_blocks(code, machine, repeats), machine)
}

fn verified(blocks: Blocks, machine: Machine) -> Verified {
    let program = Program { machine, names: blocks.names.clone(), bytecode: assemble::assemble(blocks) };
    program.verify().expect("every lowering gives well-formed bytecode")
}
