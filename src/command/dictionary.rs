//! Finds the normal forms of a file's definitions, so that a result can be printed with their names.

use crate::evaluate::{Evaluator, Settings};
use crate::input::Input;
use crate::measures::Measures;
use crate::options::Backend;
use distillery_frontend::Reader;
use distillery_ir::Variable;
use distillery_ir::graph::Dictionary;
use distillery_ir::machine::Machine;
use distillery_limits::{Limits, Watch};

/// What one definition may take. Many that are imported are recursive and have no normal form, so they get less.
const FUEL_FOR_OWN: u64 = 100_000;
const FUEL_FOR_IMPORTED: u64 = 2_000;
const MEMORY_FOR_ONE: usize = 16 << 20;
/// What all may take, in β-steps and compiled nodes. No clock is looked at, so that the output is always the same.
const EFFORT: u64 = 3_000_000;

pub fn of(reader: &mut Reader, limits: &Limits) -> Dictionary {
    let definitions = reader.definitions().filter(|&(name, ..)| name != "main");
    let mut definitions: Vec<(String, Variable, bool)> =
        definitions.map(|(name, variable, is_imported)| (name.to_owned(), variable, is_imported)).collect();
    // `answer = not false` has the normal form of `true` and of `K`, but is the least telling name for it.
    definitions
        .sort_by_key(|(name, variable, is_imported)| (!reader.is_abstraction(*variable), *is_imported, name != "true"));
    let (mut dictionary, mut effort) = (Dictionary::default(), 0);
    let mut evaluator = Evaluator::new(Settings { backend: Backend::Interp, ..Settings::default() });
    for (name, variable, is_imported) in definitions {
        let normal_form = (effort < EFFORT).then(|| {
            let fuel = Some(if is_imported { FUEL_FOR_IMPORTED } else { FUEL_FOR_OWN });
            let limits = Limits { fuel, memory: MEMORY_FOR_ONE.min(limits.memory), timeout: None, ..limits.clone() };
            let (term, mut measures) =
                (reader.definition_term(variable), Measures { skips_phases: true, ..Measures::default() });
            effort += term.nodes.len() as u64;
            let result = evaluator.evaluate(
                &Input::of_term("", term),
                Machine::StrongNeed,
                &Watch::start(&limits),
                &mut measures,
            );
            effort += measures.counts.beta();
            result.ok()
        });
        dictionary.add(&name, normal_form.flatten());
    }
    dictionary
}
