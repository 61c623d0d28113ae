//! Space, size, fuel and time, on integers of every length.

use crate::long_runs::ENGINES;
use crate::support::*;
use distillery_ir::machine::Machine::{self, StrongNeed};
use distillery_limits::{Limit, Limits};
use distillery_runtime::{Engine, Tier, Tuning};

fn with_import(text: &str) -> String {
    format!("import integers\n{text}")
}

fn tiers() -> impl Iterator<Item = Engine> {
    let tiers = [Tier::Interpreter, Tier::Auto].into_iter().chain(HAS_JIT.then_some(Tier::Jit));
    tiers.map(|tier| Engine::new(tier, Tuning::default()))
}

/// The outcome on each tier.
fn run_within(limits: &Limits, text: &str, machine: Machine) -> Vec<Outcome> {
    let program = compile(&with_import(text), machine);
    tiers().map(|mut engine| evaluate(&mut engine, &program, limits)).collect()
}

/// The command's run on each engine and each kind of back end.
fn run_command(text: &str, options: &[&str]) -> Vec<Finished> {
    let (text, mut runs) = (with_import(text), Vec::new());
    for machine in ENGINES {
        for backend in ["auto", "stepper"] {
            runs.push(distill(&[&["run", "-e", &text, "-m", machine.name(), "--backend", backend], options].concat()));
        }
    }
    runs
}

#[test]
fn by_need_a_loop_with_an_accumulator_takes_constant_space() {
    const ROUNDS: u64 = 1_000_000;
    let generate = |state: u64, _| state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
    let scramble = |state: u64, round: u64| state ^ (state >> 7) ^ round;
    for (next, expected) in [
        ("state + n", 1 + ROUNDS * (ROUNDS + 1) / 2),
        ("(state * 6364136223846793005 + 1) % 18446744073709551616", (0..ROUNDS).fold(1, generate)),
        ("bit_and (state * 6364136223846793005 + 1) (power 2 64 - 1)", (0..ROUNDS).fold(1, generate)),
        ("bit_xor (bit_xor state (shift_right state 7)) n", (1..=ROUNDS).rfold(1, scramble)),
    ] {
        let text = format!("go !n state = if n == 0 then state else go (n - 1) ({next})\ngo {ROUNDS} 1");
        // That is less than two words for each round.
        for outcome in run_within(&Limits { memory: 6 << 20, ..limits(u64::MAX) }, &text, StrongNeed) {
            assert_eq!(outcome.printed(), expected.to_string(), "{next}");
        }
    }
}

#[test]
fn large_integers_count_towards_the_memory_limit_while_they_are_alive() {
    // Each is 128 KiB, and a guard evaluates it.
    let program = |kept: &str| {
        format!(
            "data List = Nil | Cons _ _
sum !list = match list {{ Nil -> 0 | Cons x rest -> bit_length x + sum rest }}
mutual {{
  go !n list = if n == 0 then sum list else keep (shift_left 1 1048575) n list;
  keep !x n list = go (n - 1) (Cons {kept} list)
}}
go 400 Nil"
        )
    };
    let limits = Limits { memory: 16 << 20, ..limits(u64::MAX) };
    for machine in ENGINES {
        for outcome in run_within(&limits, &program("x"), machine) {
            assert_eq!(outcome.result.err(), Some(Limit::Memory), "{machine}");
        }
        for outcome in run_within(&limits, &program("1"), machine) {
            assert_eq!(outcome.printed(), "400", "{machine}");
        }
    }
}

#[test]
fn an_integer_that_would_be_too_large_is_not_started_on() {
    for term in [
        "power 10 (power 10 15)",
        "power 3 (power 2 200)",
        "shift_left 1 (power 2 27)",
        "shift_left (-1) (power 2 70)",
        r"(\x. x * x) (shift_left 1 (power 2 26))",
    ] {
        run_command(term, &[]).iter().for_each(|run| run.fails(3, "2^27 bits"));
    }
    for run in run_command("bit_length (power 3 80000000)", &["--max-memory", "16M"]) {
        run.fails(3, "memory");
    }
    let harmless =
        "k (bit_length (shift_left 1 (power 2 27 - 1))) (power (-1) (power 3 99)) (shift_left 0 (power 3 99))";
    run_command(harmless, &[]).into_iter().for_each(|run| assert_eq!(run.quiet(), "k 134217728 (-1) 0"));
}

#[test]
fn by_need_an_operation_that_is_not_needed_meets_no_limit() {
    let text = with_import(
        r"second !x y z = z; go !n = second n (shift_left n (power 2 40)) (if n == 0 then a else go (n - 1)); go 50",
    );
    assert_eq!(run_everywhere(&mut engines(), &text, StrongNeed, 2000).printed(), "a");
}

#[test]
fn fuel_grows_with_the_operands() {
    let mut engines = engines();
    for operation in
        ["x + x", "x * x", "x * x / (x + 1)", "gcd x (x / 3)", "square_root x", "if x < x + 1 then 0 else 1"]
    {
        let text = |bits| with_import(&format!(r"(\x. bit_and 1 ({operation})) (shift_left 12345 {bits} - 1)"));
        for machine in ENGINES {
            let sizes = [100, 20_000, 200_000].map(text);
            let compiled = sizes.each_ref().map(|text| run_everywhere(&mut engines[..3], text, machine, u64::MAX));
            for outcomes in [compiled, sizes.each_ref().map(|text| step(text, machine, u64::MAX))] {
                let [short, long, longer] = outcomes.map(|outcome| outcome.counts.beta());
                assert!(short < 20 && long > 100 && longer > 8 * long, "{short}, {long}, {longer}: {operation}");
            }
        }
    }
}

#[test]
fn printing_takes_fuel() {
    let fuel = ["--fuel", "100000"];
    for run in run_command("bit_length (shift_left 1 1000000)", &fuel) {
        assert_eq!(run.quiet(), "1000001");
    }
    run_command("shift_left 1 1000000", &fuel).iter().for_each(|run| run.fails(3, "fuel"));
}

/// Nothing could interrupt these, and the first would take hours.
#[test]
fn a_timeout_refuses_what_could_not_finish() {
    let operands = "x = shift_left 1 100000000 / 7; y = shift_left 1 99999000 / 11";
    for (term, seconds) in [("bit_length (gcd x y)", "100"), ("x", "2")] {
        let runs = run_command(&format!("{operands}\n{term}"), &["--timeout", seconds]);
        runs.iter().for_each(|run| run.fails(3, "time"));
    }
}
