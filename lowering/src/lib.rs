//! The passes from one representation to the next, and a lowering to bytecode for each family of machines.
//!
//! This crate is internal to `distillery` and has no stable interface.

mod assemble;
mod builder;
mod codes;
mod de_bruijn;
mod family;
mod fixed_points;
mod positive;

pub use codes::to_code;
pub use de_bruijn::{to_de_bruijn, to_named};
pub use positive::to_positive;

use distillery_ir::bytecode::{Program, Verified};
use distillery_ir::machine::{Machine, Strategy};
use distillery_ir::term::Term;

/// About how many bytes the passes take for each node of a term, at their peak.
pub const BYTES_PER_NODE: u64 = 160;

pub fn to_bytecode(term: &Term, machine: Machine) -> Verified {
    let mut code = to_code(term);
    let strategy = machine.strategy();
    if strategy.is_production() {
        fixed_points::recognise(&mut code, strategy.is_by_value());
    }
    let blocks = match strategy {
        Strategy::WeakHead | Strategy::WeakNeed | Strategy::Head | Strategy::LeftmostOutermost => {
            family::by_name::lower(&code, machine)
        }
        Strategy::Fireball => family::fireball::lower(&code, machine),
        Strategy::Positive => family::pom::lower(&to_positive(&code), machine),
        Strategy::StrongNeed => family::strong_need::lower(&code),
        Strategy::StrongValue => family::strong_cbv::lower(&to_positive(&code)),
    };
    drop(code);
    let program = Program { machine, names: term.names.clone(), bytecode: assemble::assemble(blocks) };
    program.verify().expect("every lowering gives well-formed bytecode")
}
