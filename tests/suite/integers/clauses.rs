//! A fast clause is taken wherever its function is called. That true ones change no result is tested in `open_data`.

use crate::long_runs::ENGINES;
use crate::support::*;
use distillery_environment::Settings;

/// Without its clause, each of these takes a step for each unit of its argument.
const DEFINITIONS: &str = r"import integers
data Nat = Z: 0 | S n: n + 1
add !m n = match m { Z -> n | S p -> S (add p n) }
fast add (m: Nat) (n: Nat) = m + n
count !m n = match m { Z -> n | S p -> S (count p n) }
curried m = count m
fast curried (m: Nat) (n: Nat) = m + n
bare = \u. count
fast bare u (m: Nat) (n: Nat) = m + n
renamed = count
fast renamed (m: Nat) (n: Nat) = m + n
mutual {
  even !n = match n { Z -> True | S p -> odd p };
  odd !n = match n { Z -> False | S p -> even p }
}
fast odd (n: Nat) = n % 2 == 1
huge = power 10 30
";
const FUEL: u64 = 1000;

#[test]
fn a_clause_is_taken_however_its_function_is_called() {
    let (mut engines, sum) = (engines(), format!("2{}", "0".repeat(30)));
    let calls = ["add", "curried", "(bare a)", "renamed"].map(|function| {
        format!(r"k ({function} huge huge) ((\f. f huge huge) {function}) ((\f. f huge) ({function} huge))")
    });
    let cases = calls.map(|call| (call, format!("k {sum} {sum} {sum}")));
    for (call, expected) in cases.into_iter().chain([("k (even huge) (odd huge)".into(), "k True False".into())]) {
        for machine in ENGINES {
            let text = format!("{DEFINITIONS}{call}");
            assert_eq!(run_everywhere(&mut engines, &text, machine, FUEL).printed(), expected, "{machine}: {call}");
            assert_eq!(step(&text, machine, FUEL).printed(), expected, "{machine}: {call}");
            let pair = Pair::new(&text, &format!("import integers\n{expected}"), machine);
            assert_eq!(pair.compare_with(Settings::default(), false, FUEL).0.unwrap(), None, "{machine}: {call}");
        }
    }
}

#[test]
fn a_clause_takes_no_part_in_printing_or_comparing() {
    let mut engines = engines();
    for (term, plain) in [
        ("curried", r"\m. count m"),
        ("curried 2", r"\n. S (S n)"),
        ("bare a", "count"),
        ("renamed", "count"),
        ("renamed x 2", "count x 2"),
        ("renamed 1 (-5)", "S (-5)"),
        ("match renamed 1 { Z -> a }", r"match (\n. S n) { Z -> a }"),
    ] {
        let [text, plain] = [term, plain].map(|term| format!("{DEFINITIONS}{term}"));
        for machine in ENGINES {
            let expected = run(&mut engines[0], &plain, machine, FUEL);
            run_everywhere(&mut engines, &text, machine, FUEL).assert_same_result(&expected, term);
            step(&text, machine, FUEL).assert_same_result(&expected, term);
            let pair = Pair::new(&text, &plain, machine);
            assert_eq!(pair.compare(&engines[0], false, FUEL).0.unwrap(), None, "{machine}: {term}");
            assert_eq!(pair.compare_with(Settings::default(), false, FUEL).0.unwrap(), None, "{machine}: {term}");
        }
    }
}
