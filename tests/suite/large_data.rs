//! Data and inert terms that are deep, that explode, or that are dropped as fast as they are made.

use crate::long_runs::ENGINES;
use crate::support::*;
use distillery_ir::graph::Graph;
use distillery_ir::machine::Machine;
use distillery_ir::print::Style;
use distillery_limits::Limits;
use distillery_runtime::{Engine, Tier, Tuning};

const CONTEXT: &str = r"data Nat = Z | S _
data List = Nil | Cons _ _
add = \!m n. match m { Z -> n | S p -> S (add p n) }
";

/// Functions that put one more level around a term, each with a term to start from and the size that a level adds.
const LEVELS: [(&str, &str, u64); 7] = [
    ("S", "Z", 2),
    ("Cons a", "Nil", 4),
    (r"\t. Cons t Nil", "Nil", 4),
    (r"\t. add t a", "x", 4),
    (r"\t. match t { Z -> a | S p -> p }", "x", 4),
    (r"\t. match x { S p -> t }", "a", 3),
    (r"\t. let f = \!y. t in f", "a", 2),
];

/// Any recursion over a deep term would overflow this stack.
fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 10).spawn(test).unwrap().join().unwrap();
}

fn normal_form(term: &str, machine: Machine) -> Graph {
    let mut engine = Engine::new(Tier::Auto, Tuning::default());
    let outcome = run(&mut engine, &format!("{CONTEXT}{term}"), machine, u64::MAX);
    outcome.result.unwrap_or_else(|limit| panic!("{limit} on {machine}"))
}

fn are_convertible(left: &str, right: &str, machine: Machine) -> bool {
    let pair = Pair::new(&format!("{CONTEXT}{left}"), &format!("{CONTEXT}{right}"), machine);
    let (verdict, _) = pair.compare_with(Default::default(), false, u64::MAX);
    verdict.unwrap_or_else(|stopped| panic!("{stopped} on {machine}: {left}")).is_none()
}

#[test]
fn deep_terms_run_compare_and_print() {
    on_a_small_stack(|| {
        for (level, start, size) in LEVELS {
            let term = format!("5 10 ({level}) {start}");
            let results = ENGINES.map(|machine| {
                assert!(are_convertible(&term, &format!("100 (1000 ({level})) {start}"), machine), "{term}");
                assert!(!are_convertible(&term, &format!("5 10 ({level}) other"), machine), "{term}");
                normal_form(&term, machine)
            });
            assert_eq!(results[0].saturating_size(), 100_000 * size + 1, "{term}");
            assert!(results[0].is_alpha_equal(&results[1]), "{term}");
            assert!(results[0].unfold().to_text(Style::Source).len() > 300_000, "{term}");
        }
    });
}

#[test]
fn deep_results_read_back() {
    on_a_small_stack(|| {
        for (level, start, _) in LEVELS {
            let term = format!("4 10 ({level}) {start}");
            for machine in ENGINES {
                let result = step_within(&format!("{CONTEXT}{term}"), machine, &limits(u64::MAX)).result.unwrap();
                let again = normal_form(&result.to_shared().to_text(Style::Source), machine);
                assert!(again.is_alpha_equal(&result), "{machine}: {term}");
            }
        }
    });
}

#[test]
fn a_million_calls_wait_for_one_another() {
    on_a_small_stack(|| {
        for machine in ENGINES {
            assert_eq!(normal_form("add (6 10 S Z) x", machine).saturating_size(), 2_000_001);
            assert!(are_convertible("add (6 10 S Z) x", "6 10 S x", machine));
            // By need, each call forces the next one as its guard, and each match the next one as its subject.
            assert!(are_convertible(r"6 10 (\t. add t Z) Z", r"6 10 (\t. match t { Z -> Z }) Z", machine));
        }
    });
}

#[test]
fn exploding_terms_stay_shared() {
    for (level, size) in [
        (r"\t. Cons t t", (4 << 60) - 3),
        (r"\t. add t t", (4 << 60) - 3),
        (r"\t. match x { Z -> t | S p -> t }", (4 << 60) - 3),
        (r"\t. match t { Z -> t | S p -> t }", 2 * 3u128.pow(60) - 1),
        (r"\t. let f = \!y. y t t in f", (6 << 60) - 5),
    ] {
        let term = format!("60 ({level}) x");
        let text = format!("{CONTEXT}{term}");
        for machine in ENGINES {
            for outcome in [run_everywhere(&mut engines(), &text, machine, 2000), step(&text, machine, 2000)] {
                let result = outcome.result.unwrap();
                let printed = result.to_shared().to_text(Style::Source);
                assert_eq!(result.size().to_string(), size.to_string(), "{machine}: {term}");
                assert!(printed.len() < 5000 && are_convertible(&term, &printed, machine), "{machine}: {printed}");
            }
            assert!(!are_convertible(&term, &format!("60 ({level}) other"), machine), "{machine}: {term}");
        }
    }
}

#[test]
fn a_loop_over_a_lazy_list_takes_constant_space() {
    const LOOPS: &str = r"million = \item. 6 10 (Cons item) Nil
last = \so_far !list. match list { Nil -> so_far | Cons head tail -> last head tail }
map = \f !list. match list { Nil -> Nil | Cons head tail -> Cons (f head) (map f tail) }
positive = \!list. match list {
  Nil -> Nil | Cons n tail -> match n { Z -> positive tail | _ -> Cons n (positive tail) }
}
mutual {
  even = \!list. match list { Nil -> a | Cons _ tail -> odd tail };
  odd = \!list. match list { Nil -> b | Cons _ tail -> even tail }
}
";
    // This is less than two words for each cell of the list.
    let small = Limits { memory: 6 << 20, ..limits(u64::MAX) };
    for (term, expected) in [
        ("last b (million a)", "a"),
        ("last b (map S (million a))", "S a"),
        ("positive (million Z)", "Nil"),
        ("even (million Z)", "a"),
        ("let list = million a in match x { S p -> last p list }", "match x { S p -> a }"),
    ] {
        let program = compile(&format!("{CONTEXT}{LOOPS}{term}"), Machine::StrongNeed);
        for tier in [Tier::Interpreter, Tier::Auto].into_iter().chain(HAS_JIT.then_some(Tier::Jit)) {
            let outcome = evaluate(&mut Engine::new(tier, Tuning::default()), &program, &small);
            let printed = outcome.result.map(|result| result.unfold().to_text(Style::Source));
            assert_eq!(printed.as_deref(), Ok(expected), "{tier:?}: {term}");
        }
    }
}
