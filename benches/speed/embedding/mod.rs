//! The section on the library as a type checker uses it. Questions are timed inside this process.

mod peer;
#[path = "../../../examples/type_checker"]
#[expect(dead_code, reason = "only the example itself reports where an error is")]
mod type_checker {
    pub mod checker;
    mod print;
    mod syntax;
}

use crate::table::{print_header, print_row, print_summary, two_places};
use crate::timing::{is_quick, rounds};
use crate::{Result, write_scratch};
use distillery::{Context, Environment, Equality, Expression, Limits};
use std::process::{Command, Stdio};
use std::time::Instant;
use type_checker::checker::Checker;

const PROOFS: &str = include_str!("../../../examples/type_checker/proofs.tt");
/// The peer recurses as deep as its terms are.
const STACK_BYTES: usize = 1 << 30;
const REPEATS: usize = 20_000;

/// Each has its two sides, which may mention the naturals `m` and `n`, their type, and whether they are convertible.
type Question = (&'static str, &'static str, &'static str, bool);

const SMALL: [Question; 8] = [
    ("Eq Nat (add m n) (add n m)", "Eq Nat (add m n) (add n m)", "Type", true),
    ("Eq Nat (add 0 n) n", "Eq Nat n n", "Type", true),
    ("Eq Nat (add (succ m) n) n", "Eq Nat (succ (add m n)) n", "Type", true),
    ("(k : Nat) -> Eq Nat k n -> Nat", "(j : Nat) -> Eq Nat j n -> Nat", "Type", true),
    ("Eq Nat m n", "(P : Nat -> Type) -> P m -> P n", "Type", true),
    ("add 2 (add 1 n)", "succ (succ (succ n))", "Nat", true),
    ("mul 2 n", "add n (add n 0)", "Nat", true),
    ("Eq Nat (add n 0) n", "Eq Nat n n", "Type", false),
];
const HEAVY: Question = ("ackermann 3 9", "4093", "Nat", true);
/// Takes just long enough to reach the engine.
const MIDDLING: Question = ("mul 30 30", "mul 9 100", "Nat", true);

pub fn run() -> Result<()> {
    let measure =
        || small_questions().and_then(|()| heavy_proof()).and_then(|()| growth()).map_err(|error| error.to_string());
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(measure)?;
    Ok(thread.join().map_err(|_| "the section has panicked")??)
}

/// A checker that has had the example's definitions, and this many more.
fn checker_with(definitions: usize) -> Result<Checker> {
    let light = PROOFS.split("theorem heavy").next().unwrap_or_default();
    let more = (0..definitions).map(|index| format!("def d{} : Nat = succ d{}\n", index + 1, index / 2));
    let mut checker = Checker::new(Limits::new()).map_err(|problem| problem.message)?;
    checker
        .check_file(&format!("{light}def d0 : Nat = 0\n{}", more.collect::<String>()))
        .map_err(|problem| problem.message)?;
    Ok(checker)
}

fn sides_of((left, right, declared, _): Question, checker: &mut Checker) -> Result<[Expression; 2]> {
    let [left, right] = [left, right].map(|side| -> Result<Expression> {
        checker
            .check_file(&format!("def side : Nat -> Nat -> {declared} = fun m n => {side}"))
            .map_err(|it| it.message)?;
        Ok(checker.globals["side"].0.definition().ok_or("a side has no definition")?)
    });
    Ok([left?, right?])
}

fn ask(environment: &mut Environment, sides: &[Expression; 2], limits: &Limits) -> Result<bool> {
    let (left, right) =
        (environment.evaluate(&sides[0], &Context::new())?, environment.evaluate(&sides[1], &Context::new())?);
    Ok(environment.compare(&left, &right, Equality::Beta, limits)?.is_none())
}

/// The seconds that one answer takes, which has to be the expected one.
fn time(repeats: usize, expected: bool, mut answer: impl FnMut() -> Result<bool>) -> Result<f64> {
    let start = Instant::now();
    for _ in 0..repeats {
        if answer()? != expected {
            return Err("a question has the wrong answer".into());
        }
    }
    Ok(start.elapsed().as_secs_f64() / repeats as f64)
}

/// The least of each measurement, over rounds in which they all take turns.
fn best_of_rounds<const N: usize>(mut round: impl FnMut() -> Result<[f64; N]>) -> Result<[f64; N]> {
    let all = (0..rounds()).map(|_| round()).collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|place| all.iter().map(|round| round[place]).fold(f64::INFINITY, f64::min)))
}

fn small_questions() -> Result<()> {
    print_header(&["question", "ns", "peer ns", "time / peer's", "ns under 20,000 definitions", "20,000 / 2,000"]);
    let (mut checkers, limits) = ([checker_with(2000)?, checker_with(20_000)?], Limits::new());
    let (mut translator, mut against_peer, mut against_fewer) = (peer::Translator::default(), Vec::new(), Vec::new());
    for question @ (left, right, _, holds) in SMALL {
        let sides = [sides_of(question, &mut checkers[0])?, sides_of(question, &mut checkers[1])?];
        let terms = sides[0].each_ref().map(|side| translator.term(side));
        let [few, theirs, many] = best_of_rounds(|| {
            let mut ours =
                |place: usize| time(REPEATS, holds, || ask(&mut checkers[place].environment, &sides[place], &limits));
            Ok([ours(0)?, time(REPEATS, holds, || Ok(peer::are_convertible(std::hint::black_box(terms))))?, ours(1)?])
        })?
        .map(|seconds| 1e9 * seconds);
        let title = format!("`{left}` {} `{right}`", if holds { "is" } else { "is not" });
        print_row(&[&title, &format!("{few:.0} | {theirs:.0} | {:.2} | {many:.0} | {:.2}", few / theirs, many / few)]);
        against_peer.push(few / theirs);
        against_fewer.push(many / few);
    }
    print_summary(&[&[], &[], &against_peer, &[], &against_fewer]);
    Ok(())
}

/// Each round has a new environment, so compiling to bytecode and to native code is included.
fn heavy_proof() -> Result<()> {
    let [ours, theirs] = best_of_rounds(|| {
        let mut checker = checker_with(0)?;
        let (sides, mut translator) = (sides_of(HEAVY, &mut checker)?, peer::Translator::default());
        let terms = sides.each_ref().map(|side| translator.term(side));
        let ours = time(1, true, || ask(&mut checker.environment, &sides, &Limits::new()))?;
        Ok([ours, time(1, true, || Ok(peer::are_convertible(terms)))?])
    })?;
    println!();
    print_header(&["the heavy proof", "ms", "peer ms", "time / peer's"]);
    print_row(&[
        &format!("`{}` is {}", HEAVY.0, HEAVY.1),
        &format!("{:.0} | {:.0} | {:.3}", 1e3 * ours, 1e3 * theirs, ours / theirs),
    ]);
    Ok(())
}

fn growth() -> Result<()> {
    println!();
    print_header(&["what grows tenfold", "first", "then", "ratio"]);
    let [few, many] = megabytes_over_questions(if is_quick() { 10_000 } else { 100_000 })?;
    print_row(&[&"100,000 questions: MB of the process", &format!("{few:.0} | {many:.0}"), &two_places(many / few)]);
    for machine in ["strong-need", "kam"] {
        let [short, long] = best_of_rounds(|| Ok([time_session(2000, machine)?, time_session(20_000, machine)?]))?;
        let title = format!("a REPL session of 6,000 entries on {machine}: ms");
        print_row(&[&title, &format!("{short:.0} | {long:.0}"), &two_places(long / short)]);
    }
    Ok(())
}

/// After this many questions, and after ten times as many. One in fifty is built anew, and reaches the engine.
fn megabytes_over_questions(count: usize) -> Result<[f64; 2]> {
    let (mut checker, limits, mut megabytes) = (checker_with(0)?, Limits::new(), Vec::new());
    let small = SMALL.iter().map(|&question| sides_of(question, &mut checker)).collect::<Result<Vec<_>>>()?;
    for index in 1..=10 * count {
        let sides =
            if index % 50 == 0 { sides_of(MIDDLING, &mut checker)? } else { small[index % small.len()].clone() };
        ask(&mut checker.environment, &sides, &limits)?;
        if index % count == 0 {
            megabytes.push(memory_stats::memory_stats().ok_or("the system does not tell")?.physical_mem as f64 / 1e6);
        }
    }
    Ok([megabytes[0], megabytes[9]])
}

/// The milliseconds of a session that defines this many names, and runs and compares each.
fn time_session(definitions: usize, machine: &str) -> Result<f64> {
    let entries = (1..=definitions)
        .map(|index| format!("d{index} = \\x. d{} x\nd{index} a\n:eq d{index} b == b\n", (index - 1) % 8));
    let script = write_scratch("session.txt", &format!("d0 = \\x. x\n{}", entries.collect::<String>()))?;
    let mut command = Command::new(env!("CARGO_BIN_EXE_distill"));
    command.args(["repl", "--machine", machine]).stdin(std::fs::File::open(script)?).stdout(Stdio::null());
    time(1, true, || Ok(command.output().map(|output| output.status.success() && output.stderr.is_empty())?))
        .map(|it| 1e3 * it)
}
