//! Constructors, matches and guarded functions on the steppers of the production engines.

use crate::support::*;
use distillery_ir::graph::Graph;
use distillery_ir::machine::Machine;
use distillery_ir::print::Style;
use distillery_limits::{Limit, Watch};
use distillery_lowering::to_code;
use distillery_theory::stepper::{Arena, EnvironmentKind, Run, Start};
use distillery_theory::transitions::Table;

const ENGINES: [Machine; 2] = [Machine::StrongNeed, Machine::StrongCbv];

const DEFINITIONS: &str = r"data Nat = Z | S _
data Pair = P _ _
add = \!m n. match m { Z -> n | S p -> S (add p n) }
second = \a !b. P a b
mutual { even = \!n. match n { Z -> yes | S p -> odd p }; odd = \!n. match n { Z -> no | S p -> even p } }
";

/// Terms, each with its normal form.
const CASES: &[(&str, &str)] = &[
    (r"\n. add (S (S n)) n", r"\n. S (S (add n n))"),
    ("even (S (S (S x)))", "odd x"),
    ("f S P (P a) (S a b)", r"f (\x. S x) (\x x1. P x x1) (\x. P a x) (S a b)"),
    (r"(\p. f (p b) p (p c) p) (P a)", r"f (P a b) (\x. P a x) (P a c) (\x. P a x)"),
    (r"match P a b { P x y -> \z. z y x } f", "f b a"),
    ("match S a { Z -> b | _ -> c }", "c"),
    (r"match x { S p -> (\y. y) p | Z -> add Z b | _ -> x } c", "match x { Z -> b | S p -> p | _ -> x } c"),
    ("match S { _ -> a }", r"match (\x. S x) { _ -> a }"),
    ("match S a b { _ -> a }", "match S a b { _ -> a }"),
    ("match Z { S p -> p }", "match Z { S p -> p }"),
    (r"match (\x. x) {}", r"match (\x. x) {}"),
    ("f add (second a) (second a x Z) (second a Z b)", "f add (second a) (second a x Z) (P a Z b)"),
    (r"f (add S a) (add (Z a) b) (add (\x. x))", r"f (add (\x. S x) a) (add (Z a) b) (add (\x. x))"),
    (r"\y. let f = \!x. f (add Z y) Z in f y", r"\y. (let f = \!x. f y Z in f) y"),
    (
        r"\y. let mutual { f = \!x. g x y; g = \a !b. f Z } in f Z",
        r"\y. (let mutual { f = \!x. g x y; g = \a !b. f Z } in g) Z y",
    ),
];

const INTEGERS: &str = "import integers; data N = Zero: 0 | Next n: n + 1\n";

const INTEGER_CASES: &[(&str, &str)] = &[
    ("f (1 + 2 * x) (2 * 3) (Next 4) (Next x) (1 < 2)", "f (1 + 2 * x) 6 5 (Next x) True"),
    (r"(\call. f (call a) call) (fast.call (\x. x) (\u. b))", "f a b"),
];

fn normal_form(text: &str, machine: Machine, fuel: u64) -> Result<String, Limit> {
    Ok(step(&format!("{DEFINITIONS}{text}"), machine, fuel).result?.unfold().to_text(Style::Source))
}

#[test]
fn both_steppers_find_the_normal_forms() {
    for machine in ENGINES {
        for (text, expected) in CASES {
            assert_eq!(normal_form(text, machine, 100).as_deref(), Ok(*expected), "{machine}");
        }
    }
}

#[test]
fn every_state_decodes_to_a_term_with_the_same_normal_form() {
    for machine in ENGINES {
        let (table, mut fired) = (Table::of_machine(machine), Vec::new());
        let cases =
            CASES.iter().map(|case| (DEFINITIONS, case)).chain(INTEGER_CASES.iter().map(|case| (INTEGERS, case)));
        for (items, (text, expected)) in cases {
            let start = Start::Code(to_code(&term(&format!("{items}{text}"), false)));
            let (arena, limits) = (Arena::default(), limits(100));
            let watch = Watch::start(&limits);
            let mut run = Run::new(&arena, machine, &start, EnvironmentKind::default(), &watch);
            let mut compared = 0;
            while let Some(rule) = run.step().unwrap() {
                fired.push(rule);
                assert!(run.stepper.check().is_ok() && !run.stepper.components().is_empty());
                let state = run.stepper.decode().unfold().to_text(Style::Source);
                // A definition that has not been passed yet would read back as a local one.
                if !state.contains("even =") {
                    let (found, expected) = (again(items, &state, machine), again(items, expected, machine));
                    assert!(found.is_alpha_equal(&expected), "{machine}, {text}: {state}");
                    compared += 1;
                }
            }
            assert!(compared > 0, "{machine}, {text}");
        }
        assert!(fired.iter().all(|rule| table.rows.iter().any(|row| row.0 == *rule)));
        assert!(table.rows.iter().all(|row| fired.contains(&row.0)));
    }
}

/// Normalises a printed term. It is an argument, so that its own definitions stay local.
fn again(items: &str, text: &str, machine: Machine) -> Graph {
    step(&format!("{items}(\\x. x) ({text})"), machine, 100).result.unwrap()
}

#[test]
fn fields_wait_by_need_and_branches_always_do() {
    let field = format!("match S ({OMEGA}) {{ _ -> a }}");
    assert_eq!(ENGINES.map(|machine| normal_form(&field, machine, 100)), [Ok("a".to_owned()), Err(Limit::Fuel)]);
    for text in [format!("match Z {{ Z -> a | _ -> {OMEGA} }}"), format!(r"(\y. a) match x {{ Z -> {OMEGA} }}")] {
        assert!(ENGINES.iter().all(|&machine| normal_form(&text, machine, 100).as_deref() == Ok("a")), "{text}");
    }
}

#[test]
fn choosing_and_unfolding_take_fuel() {
    for machine in ENGINES {
        // The call takes one to unfold, two for its binders and one for its branch.
        for (text, fuel) in [("match Z { Z -> a }", 1), ("add Z a", 4)] {
            assert_eq!(normal_form(text, machine, fuel).as_deref(), Ok("a"));
            assert_eq!(normal_form(text, machine, fuel - 1), Err(Limit::Fuel));
        }
    }
}

#[test]
fn inert_forms_are_normalised_once() {
    for double in ["match m { Z -> m | S p -> m }", "P m m", r"let f = \!x. x m m in f"] {
        for machine in ENGINES {
            let result = step(&format!("{DEFINITIONS}80 (\\m. {double}) a"), machine, 200).result.unwrap();
            assert!(result.saturating_size() == u64::MAX && result.word_count() < 2000, "{double}");
            assert!(again(DEFINITIONS, &result.to_shared().to_text(Style::Source), machine).is_alpha_equal(&result));
        }
    }
}
