//! What each fuzz target does with its input. This module is also the library of the crate in `fuzz/`.

mod environment;
mod graphs;
mod integers;
mod terms;

pub use environment::environment;

use distillery_environment::{Bindings, Environment, Settings};
use distillery_frontend::{Notation, Reader, Source, blc};
use distillery_ir::bytecode::Verified;
use distillery_ir::file;
use distillery_ir::graph::{Dictionary, Graph};
use distillery_ir::machine::{Machine, Strategy};
use distillery_ir::named::Named;
use distillery_ir::print::{self, Style};
use distillery_ir::term::Term;
use distillery_limits::{Limit, Limits, Watch};
use distillery_lowering::{Recursion, code_for, to_bytecode, to_de_bruijn, to_named, to_positive};
use distillery_runtime::{Engine, Stopped, Tier, Tuning};
use distillery_theory::stepper::{Arena, EnvironmentKind, Run, Start};
use std::sync::Arc;
use std::time::Duration;
use terms::{Language, text_of};

/// Larger terms would only slow the search.
const LARGEST: u64 = 20_000;
/// The fuzzer always has the JIT, and the tests may be built without it.
#[cfg(not(test))]
const FASTEST_TIER: Tier = Tier::Jit;
#[cfg(test)]
const FASTEST_TIER: Tier = if crate::support::HAS_JIT { Tier::Jit } else { Tier::Auto };
const PRODUCTION: [Machine; 2] = [Machine::StrongNeed, Machine::StrongCbv];

fn limits(fuel: u64) -> Limits {
    Limits { fuel: Some(fuel), memory: 8 << 20, timeout: Some(Duration::from_millis(100)), ..Limits::default() }
}

fn engine(tier: Tier, is_stressed: bool) -> Engine {
    Engine::new(tier, Tuning { is_stressed, threshold: Some(2), waits_for_compiler: true, ..Tuning::default() })
}

fn read(source: &Source) -> Option<Named> {
    Reader::without_files().parse(source).map_err(|error| assert!(!error.to_string().is_empty())).ok()
}

/// Only tests compare de Bruijn terms.
pub trait AlphaEqual {
    fn is_alpha_equal(&self, other: &Self) -> bool;
}

impl AlphaEqual for Term {
    fn is_alpha_equal(&self, other: &Term) -> bool {
        to_named(self, true).is_alpha_equal(&to_named(other, true))
    }
}

/// Definitions are printed as a `let`, so a guarded one comes back as a local one, without its label.
fn is_same(again: &Named, term: &Named) -> bool {
    let is_label = |name| matches!(term.names.special(name), Some(distillery_ir::Special::Label { .. }));
    if !term.names.all().any(is_label) {
        return again.is_alpha_equal(term);
    }
    let [again, term] =
        [again, term].map(|named| distillery_lowering::to_de_bruijn(named, Recursion::Groups).without_labels());
    again.is_alpha_equal(&term)
}

fn assert_reads_back(term: &Named) {
    if distillery_lowering::expanded_size(term) <= LARGEST {
        let text = term.to_file_text(Style::Source);
        assert!(read(&Source::new("printed", &text)).is_some_and(|again| is_same(&again, term)), "{text}");
    }
}

/// In each notation, any bytes are an error, or a term that prints, reads back and compiles.
pub fn term(bytes: &[u8]) {
    let mut source = Source::decode("input", bytes);
    for notation in [Notation::Named, Notation::Compact, Notation::DeBruijn { first: 0 }] {
        source.notation = notation;
        let Some(term) = read(&source).filter(|term| distillery_lowering::expanded_size(term) <= LARGEST) else {
            continue;
        };
        assert_reads_back(&term);
        let [by_need, _] = PRODUCTION.map(|machine| to_bytecode(&to_de_bruijn(&term, Recursion::on(machine)), machine));
        if let Some(result) = normal_form(by_need).filter(|result| result.is_pure()) {
            assert_other_outputs_read_back(&result);
        }
    }
}

fn normal_form(program: Verified) -> Option<Graph> {
    let result = engine(Tier::Interpreter, false).evaluate(Arc::new(program), &Watch::start(&limits(100)));
    assert!(matches!(result, Ok(_) | Err(Stopped::Limit(_))), "{result:?}");
    result.ok().filter(|result| result.saturating_size() <= LARGEST)
}

/// Those with literals and with indices.
fn assert_other_outputs_read_back(result: &Graph) {
    let expected = to_de_bruijn(&result.unfold(), Recursion::Groups);
    let readable = result.readable(&Dictionary::default(), LARGEST as usize).unfold();
    let readable = readable.to_text_with_literals(Style::Source, None).0;
    for (text, notation) in [(readable, Notation::Named), (expected.to_string(), Notation::DeBruijn { first: 0 })] {
        let mut source = Source::new("printed", &print::as_item(text));
        source.notation = notation;
        let again = read(&source).map(|again| to_de_bruijn(&again, Recursion::Groups));
        assert!(again.is_some_and(|again| again.is_alpha_equal(&expected)), "{}", source.text);
    }
}

/// Any bytes are an error or a term, both as packed bits and as text.
pub fn blc(bytes: &[u8]) {
    for outcome in [blc::parse_packed("input", bytes), blc::parse_text(&Source::decode("input", bytes))] {
        match outcome {
            Ok((term, _)) => assert_reads_back(&term),
            Err(error) => assert!(!error.to_string().is_empty()),
        }
    }
}

/// With its checksum made right, a file is refused, or else runs safely and never differs from itself. The old
/// checksum chooses the engine.
pub fn dbc(bytes: &[u8]) {
    let Some((body, [choice, ..])) = bytes.split_last_chunk::<4>() else { return };
    let Ok(file) = file::decode(&[body, &crc32fast::hash(body).to_le_bytes()].concat()) else { return };
    let program = file.program.unwrap_or_else(|| to_bytecode(&file.term, file.machine));
    let tier = if choice % 4 == 0 { Tier::Auto } else { Tier::Interpreter };
    if let Ok(result) = engine(tier, choice & 4 != 0).evaluate(Arc::new(program), &Watch::start(&limits(200))) {
        assert!(result.saturating_size() > 0 && !result.to_shared().to_text(Style::Source).is_empty());
    }
    // A comparison never runs a file's own bytecode. It starts from the terms of both sides.
    if file.machine.strategy().is_production() {
        let (tuning, first_turn) = (engine(tier, choice & 4 != 0).tuning, Some(u64::from(choice >> 4)));
        let is_by_value = file.machine.strategy().is_by_value();
        let mut environment = Environment::new(Settings { tier, tuning, is_by_value, is_single_use: true, first_turn });
        let (named, mut bindings) = (distillery_lowering::to_named(&file.term, true), Bindings::default());
        let sides = [(); 2].map(|()| bindings.load_program(&mut environment, &named).unwrap());
        let verdict = environment.compare(sides, choice & 8 != 0, &Watch::start(&limits(200)));
        assert!(matches!(verdict, Ok(None) | Err(Stopped::Limit(_))), "{verdict:?}");
    }
}

fn step(term: &Term, machine: Machine, limits: &Limits) -> Result<Graph, Limit> {
    let code = code_for(term, machine);
    let start =
        if machine.strategy() == Strategy::Positive { Start::Positive(to_positive(&code)) } else { Start::Code(code) };
    let (arena, watch) = (Arena::default(), Watch::start(limits));
    let mut run = Run::new(&arena, machine, &start, EnvironmentKind::default(), &watch);
    run.finish().map(|()| run.stepper.decode())
}

/// The interpreter and the JIT agree on result and counts, and the stepper on the result. Three bytes choose the
/// machine, the engine and the fuel. The highest bits of the second choose the language.
pub fn backends(bytes: &[u8]) {
    let Some((&[machine, choice, fuel], rest)) = bytes.split_first_chunk::<3>() else { return };
    let (language, mut limits) = (Language::chosen_by(choice), limits(2 * u64::from(fuel)));
    if cfg!(test) {
        // A replay has to compare the results, however busy the computer is.
        limits.timeout = None;
    }
    let any_machine = Machine::ALL.get(usize::from(machine % 32)).copied().filter(|_| language == Language::Pure);
    let machine = any_machine.unwrap_or(PRODUCTION[usize::from(machine % 2)]);
    let text = language.items() + &text_of(rest, language);
    let named = read(&Source::new("input", &text)).unwrap_or_else(|| panic!("this is no term: {text}"));
    let term = to_de_bruijn(&named, Recursion::on(machine));
    let program = Arc::new(to_bytecode(&term, machine));
    let run = |mut engine: Engine| {
        let result = engine.evaluate(program.clone(), &Watch::start(&limits));
        (result, engine.statistics().counts)
    };
    let (expected, expected_counts) = run(engine(Tier::Interpreter, false));
    match (&expected, step(&term, machine, &limits)) {
        (Ok(expected), Ok(stepped)) => assert!(stepped.is_alpha_equal(expected), "the stepper of {machine}: {text}"),
        // The steppers of the production engines count in their own way, so either may run out of fuel alone.
        (Ok(_), Err(Limit::Fuel)) | (Err(Stopped::Limit(Limit::Fuel)), Ok(_)) => {
            assert!(machine.strategy().is_production(), "the stepper of {machine}: {text}");
        }
        _ => {}
    }
    let (result, counts) = run(engine(if choice % 2 == 0 { Tier::Auto } else { FASTEST_TIER }, choice & 2 != 0));
    match (expected, result) {
        (Ok(expected), Ok(result)) => assert!(result.is_alpha_equal(&expected), "{machine}: {text}"),
        (Err(Stopped::Limit(Limit::Fuel)), Err(Stopped::Limit(Limit::Fuel))) => {}
        (Err(Stopped::Limit(Limit::IntegerSize)), Err(Stopped::Limit(Limit::IntegerSize))) => {}
        (Err(Stopped::Limit(limit)), _) | (_, Err(Stopped::Limit(limit)))
            if !matches!(limit, Limit::Fuel | Limit::IntegerSize) =>
        {
            return;
        }
        (expected, result) => panic!("{machine}: {text}: {:?} against {:?}", expected.err(), result.err()),
    }
    assert_eq!(counts, expected_counts, "{machine}: {text}");
}
