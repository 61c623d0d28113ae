//! Random functions on chains of digits, most of whose branches can be rows of the JIT's tables.
#![cfg(feature = "jit")]

use super::{ENGINES, Setup};
use crate::support::*;
use distillery_limits::Thresholds;
use fastrand::Rng;

const PRELUDE: &str = "
data Chain = End | A _ | B _ | C _
data Signed = Nought | Plus _ | Minus _
with_a = \\s. match s { Nought -> Plus End | Plus p -> Plus (A p) | Minus p -> Minus (B p) }
with_b = \\s. match s { Nought -> Nought | Plus p -> Plus (B p) | Minus p -> Minus (C p) }
flip = \\s. match s { Nought -> Nought | Plus p -> Minus (C p) | Minus p -> Plus (A (A p)) }
copy = \\!x. match x { A p -> A (copy p) | B p -> B (copy p) | C p -> C (copy p) | _ -> x }
";

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

/// The last choices of each kind fit no table, or not that of the others.
fn branch(random: &mut Rng, is_signed: bool) -> String {
    let around = if is_signed { ["with_a", "with_b", "", "flip"] } else { ["A", "B", "", "C"] };
    let note = pick(random, &["note", "note", "End", "Nought", "7"]);
    let tails = if random.u8(..12) > 0 { "p q" } else { pick(random, &["q p", "p y", "p (copy q)", "p End"]) };
    format!("{} ({} {note} {tails})", pick(random, &around), pick(random, &["f", "g"]))
}

fn function(random: &mut Rng, name: &str, is_signed: bool) -> String {
    let end = format!("_ -> {} note", if is_signed { pick(random, &["Plus", "Minus"]) } else { "A" });
    let inner = |random: &mut Rng| {
        let branches = ["A", "B", "C"].map(|digit| format!("{digit} q -> {}", branch(random, is_signed)));
        format!("match y {{ {end} | {} }}", branches.join(" | "))
    };
    let branches = ["A", "B", "C"].map(|digit| format!("{digit} p -> {}", inner(random)));
    let binders = pick(random, &["note !x y", "note x !y", "note x y"]);
    format!("{name} = \\{binders}. match x {{ {end} | {} }}", branches.join(" | "))
}

fn chain(random: &mut Rng, ends: &[&str]) -> String {
    let digits: Vec<&str> =
        (0..random.usize(20..120)).map(|_| pick(random, &["A (", "B (", "A (", "B (", "C ("])).collect();
    format!("copy ({}{}{})", digits.concat(), pick(random, ends), ")".repeat(digits.len()))
}

fn program(seed: u64) -> String {
    let random = &mut Rng::with_seed(seed);
    let is_signed = random.bool();
    let functions = ["f", "g"].map(|name| function(random, name, is_signed)).join("; ");
    let (import, ends) = if random.bool() { ("import integers", &["End", "3"][..]) } else { ("", &["End"][..]) };
    let chains: String = (0..6).map(|index| format!("c{index} = {}\n", chain(random, ends))).collect();
    let calls: String = (0..36).map(|index| format!(" (f End c{} c{})", index / 6, index % 6)).collect();
    format!("{import}{PRELUDE}mutual {{ {functions} }}\n{chains}k{calls}")
}

/// Gives the number of blocks that had a table.
fn assert_tables_change_nothing(seed: u64) -> usize {
    let (text, mut random, mut tabled) = (program(seed), Rng::with_seed(seed), 0);
    for machine in ENGINES {
        let (program, hot) = (compile(&text, machine), Setup::waiting().with_threshold(10));
        let whole = evaluate(&mut interpreter(), &program, &limits(1 << 20));
        assert!(whole.result.is_ok(), "{text}");
        for setup in [hot, hot.stressed(), hot.overlapping()] {
            let (mut engine, context) = (setup.engine(), format!("seed {seed}, {machine}, {setup:?}"));
            let first = random.u64(..whole.counts.beta());
            assert_eq!(evaluate(&mut engine, &program, &limits(first)).counts.beta(), first, "{context}");
            resume(&mut engine, &limits(whole.counts.beta() - first)).assert_same(&whole, &context);
            tabled += engine.statistics().jit.tabled;
        }
    }
    tabled
}

#[test]
fn tables_change_no_result_and_no_count() {
    let with_tables = (0..16).filter(|&seed| assert_tables_change_nothing(seed) > 0).count();
    assert!(with_tables >= 12, "only {with_tables} programs had tables");
    assert_eq!(Thresholds::Least.during(|| assert_tables_change_nothing(1)), 0);
}
