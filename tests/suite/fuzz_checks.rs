//! What each fuzz target does with its input. This file is also the library of the crate in `fuzz/`.

use distillery_frontend::{Reader, Source, blc};
use distillery_ir::file;
use distillery_ir::machine::Machine;
use distillery_ir::named::Named;
use distillery_ir::print::Style;
use distillery_limits::{Limit, Limits, Watch};
use distillery_lowering::{to_bytecode, to_de_bruijn};
use distillery_runtime::{Engine, Stopped, Tier, Tuning};
use std::sync::Arc;
use std::time::Duration;

/// Larger terms would only slow the search.
const LARGEST: u64 = 20_000;

fn limits(fuel: u64) -> Limits {
    Limits { fuel: Some(fuel), memory: 8 << 20, timeout: Some(Duration::from_millis(100)), ..Limits::default() }
}

fn engine(tier: Tier, is_stressed: bool) -> Engine {
    Engine::new(tier, Tuning { is_stressed, threshold: Some(2), waits_for_compiler: true, ..Tuning::default() })
}

fn read(source: &Source) -> Option<Named> {
    let mut reader = Reader::without_files();
    let root = reader.read_program(source).map_err(|error| assert!(!error.to_string().is_empty())).ok()?;
    Some(reader.into_term(root))
}

fn assert_reads_back(term: &Named) {
    if term.expanded_size() <= LARGEST {
        let text = term.to_text(Style::Source);
        assert!(read(&Source::new("printed", &text)).is_some_and(|again| again.is_alpha_equal(term)), "{text}");
    }
}

/// Any bytes are an error, or a term that prints, reads back and compiles.
pub fn term(bytes: &[u8]) {
    let Some(term) = read(&Source::decode("input", bytes)).filter(|term| term.expanded_size() <= LARGEST) else {
        return;
    };
    assert_reads_back(&term);
    to_bytecode(&to_de_bruijn(&term, false), Machine::StrongNeed);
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

/// With its checksum made right, a file is refused or runs safely. The old checksum chooses the engine.
pub fn dbc(bytes: &[u8]) {
    let Some((body, [choice, ..])) = bytes.split_last_chunk::<4>() else { return };
    let Ok(file) = file::decode(&[body, &crc32fast::hash(body).to_le_bytes()].concat()) else { return };
    let program = file.program.unwrap_or_else(|| to_bytecode(&file.term, file.machine));
    let tier = if choice % 4 == 0 { Tier::Auto } else { Tier::Interpreter };
    if let Ok(result) = engine(tier, choice & 4 != 0).evaluate(Arc::new(program), &Watch::start(&limits(200))) {
        assert!(result.saturating_size() > 0 && !result.to_shared().to_text(Style::Source).is_empty());
    }
}

/// The text of an open term: each byte is a node, in prefix order.
fn text_of(bytes: &[u8]) -> String {
    const PIECES: [&str; 6] =
        [r"(\f. (\x. f (x x)) (\x. f (x x)))", r"(\f. (\x. f (\v. x x v)) (\x. f (\v. x x v)))", "2", "3", "a", "b"];
    let (mut text, mut bytes) = (String::new(), bytes.iter().take(200).map(|&byte| usize::from(byte)));
    // A term to write under so many binders, or else a closing bracket.
    let mut pending = vec![Some(0usize)];
    while let Some(next) = pending.pop() {
        let Some(depth) = next else {
            text.push(')');
            continue;
        };
        let byte = bytes.next().unwrap_or(5);
        match byte % 8 {
            0 | 1 => {
                text += &format!(r" (\x{depth}.");
                pending.extend([None, Some(depth + 1)]);
            }
            2..=4 => {
                text += " (";
                pending.extend([None, Some(depth), Some(depth)]);
            }
            5 | 6 if depth > 0 => text += &format!(" x{}", depth - 1 - byte / 8 % depth),
            _ => text += &format!(" {}", PIECES[byte / 8 % PIECES.len()]),
        }
    }
    text
}

/// The interpreter and the JIT agree on result and counts. Three bytes choose the machine, the engine and the fuel.
pub fn backends(bytes: &[u8]) {
    let Some((&[machine, choice, fuel], rest)) = bytes.split_first_chunk::<3>() else { return };
    let production = [Machine::StrongNeed, Machine::StrongCbv];
    let machine = Machine::ALL.get(usize::from(machine % 32)).copied().unwrap_or(production[usize::from(machine % 2)]);
    let text = text_of(rest);
    let term = read(&Source::new("input", &text)).expect("the text is a term");
    let program = Arc::new(to_bytecode(&to_de_bruijn(&term, machine.strategy().is_by_value()), machine));
    let run = |mut engine: Engine| {
        let result = engine.evaluate(program.clone(), &Watch::start(&limits(2 * u64::from(fuel))));
        (result, engine.statistics().counts)
    };
    let (expected, expected_counts) = run(engine(Tier::Interpreter, false));
    let (result, counts) = run(engine(if choice % 2 == 0 { Tier::Auto } else { Tier::Jit }, choice & 2 != 0));
    match (expected, result) {
        (Ok(expected), Ok(result)) => assert!(result.is_alpha_equal(&expected), "{machine}: {text}"),
        (Err(Stopped::Limit(Limit::Fuel)), Err(Stopped::Limit(Limit::Fuel))) => {}
        (Err(Stopped::Limit(limit)), _) | (_, Err(Stopped::Limit(limit))) if limit != Limit::Fuel => return,
        (expected, result) => panic!("{machine}: {text}: {:?} against {:?}", expected.err(), result.err()),
    }
    assert_eq!(counts, expected_counts, "{machine}: {text}");
}
