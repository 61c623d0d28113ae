//! Nested and integer patterns: what they stand for, what they warn of, and that they agree with a naive matcher.

use crate::support::*;
use distillery_frontend::{Diagnostic, Reader, Source};
use distillery_ir::machine::Machine;
use distillery_ir::named::Named;
use distillery_ir::print::Style;
use fastrand::Rng;

const ITEMS: &str = "import integers; data Tree = A | B _ | C _ _; data Nat = Z: 0 | S n: n + 1
data Positive = H: 1 | O p: 2 * p | I p: 2 * p + 1\n";
const ENGINES: [Machine; 2] = [Machine::StrongNeed, Machine::StrongCbv];

fn read(text: &str) -> Result<(Named, Vec<Diagnostic>), Diagnostic> {
    let mut reader = Reader::default();
    let root = reader.read_terms(&Source::new("test", &format!("{ITEMS}{text}")))?.term;
    let warnings = std::mem::take(&mut reader.warnings);
    Ok((reader.into_term(root), warnings))
}

fn warnings(text: &str) -> Vec<String> {
    read(text).unwrap().1.iter().map(Diagnostic::to_string).collect()
}

fn result(text: &str, machine: Machine) -> Named {
    step(&format!("{ITEMS}{text}"), machine, 100_000).result.unwrap().unfold()
}

#[test]
fn nested_patterns_are_short_for_flat_ones() {
    for (nested, flat) in [
        ("match n { B (B p) -> p | _ -> a }", "match n { B m -> match m { B p -> p | _ -> a } | _ -> a }"),
        ("match n { B (A) -> a | B x -> f x | A -> c }", "match n { A -> c | B x -> match x { A -> a | _ -> f x } }"),
        ("match n { C (A) (A) -> a }", "match n { C x y -> match x { A -> match y { A -> a } } }"),
        (
            "match n { C x (A) -> x | C (A) y -> y }",
            "match n { C x y -> match y { A -> x | _ -> match x { A -> y } } }",
        ),
        (
            "match n { C (A) (B z) -> z | C x y -> f y x }",
            "match n { C x y -> match x { A -> match y { B z -> z | _ -> f y x } | _ -> f y x } }",
        ),
        ("match n { _ -> a | B (A) -> b }", "match n { _ -> a }"),
        ("match f n { 0 -> a | -1 -> b | _ -> c }", "if f n == 0 then a else if f n == -1 then b else c"),
        ("match n { 0 -> a }", "match n == 0 { True -> a }"),
        ("match n { 0 -> a | S p -> p }", "if n == 0 then a else match n { S p -> p }"),
        ("match n { B 1 -> a | _ -> g n }", "match n { B x -> if x == 1 then a else g n | _ -> g n }"),
        ("match n { 0 -> n | 1 -> n | _ -> f n }[n←m]", "if m == 0 then m else if m == 1 then m else f m"),
        (
            r"\x. match n { B (B y) -> match y { B (B z) -> x y z | _ -> y } }",
            r"\x. match n { B m -> match m { B y -> match y { B k -> match k { B z -> x y z | _ -> y } | _ -> y } } }",
        ),
    ] {
        for machine in ENGINES {
            let found = result(nested, machine);
            assert!(found.is_alpha_equal(&result(flat, machine)), "{nested}\n{}", found.to_text(Style::Source));
        }
    }
}

#[test]
fn a_nested_match_implies_a_guard() {
    for (text, expected) in [
        ("half n = match n { B (B p) -> B (half p) | _ -> f A }\nhalf (B (B x))", "B (half x)"),
        ("fact n = match n { 0 -> 1 | _ -> n * fact (n - 1) }\nf (fact 5) (fact x)", "f 120 (fact x)"),
    ] {
        assert_eq!(result(text, Machine::StrongNeed).to_text(Style::Source), expected);
    }
}

#[test]
fn a_shared_branch_is_written_once_and_waits_for_its_turn() {
    let text = format!("match C A A {{ C (A) (A) -> a | _ -> shared ({OMEGA}) }}");
    assert_eq!(read(&text).unwrap().0.to_text(Style::Source).matches("shared").count(), 1);
    assert_eq!(result(&text, Machine::StrongCbv).to_text(Style::Source), "a");
}

#[test]
fn by_need_a_field_is_evaluated_only_if_it_is_tested() {
    let text = format!("match C (B a) ({OMEGA}) {{ C (A) (A) -> b | C (B x) _ -> x | _ -> c }}");
    assert_eq!(result(&text, Machine::StrongNeed).to_text(Style::Source), "a");
}

#[test]
fn the_functions_of_a_match_are_no_definitions_of_its_file() {
    let mut reader = Reader::default();
    reader.read(&Source::new("test", &format!("{ITEMS}match f x {{ B (A) -> a | _ -> g b }}"))).unwrap();
    assert_eq!(reader.item_count(), 0);
}

#[test]
fn a_missing_case_comes_with_an_example() {
    for (patterns, example) in [
        ("A -> a | B (A) -> a | B (B _) -> a | C _ _ -> a", "B (C _ _)"),
        ("B (_) -> a | C _ _ -> a", "A"),
        ("0 -> a | 1 -> a", "2"),
        ("0 -> a | S (S _) -> a", "S (Z)"),
        ("1 -> a | O _ -> a | I 1 -> a", "I 2"),
        ("A -> a | B _ -> a | C (-1) (A) -> a | C _ (B _) -> a | C _ (C _ _) -> a", "C 0 (A)"),
    ] {
        let expected = format!("test:3:1: this match has no branch for `{example}`");
        assert_eq!(warnings(&format!("match x {{ {patterns} }}")), [expected]);
    }
}

#[test]
fn complete_matches_earn_no_warning() {
    for patterns in [
        "0 -> a | S p -> a",
        "S (S p) -> a | 1 -> a | 0 -> a",
        "1 -> a | O _ -> a | I _ -> a",
        "-1 -> a | Z -> a | S _ -> a",
        "Z -> a | S (Z) -> a | S (S _) -> a | _ -> a",
        "A -> a | B _ -> a | C (Z) _ -> a | C _ (True) -> a | C (S _) (False) -> a",
    ] {
        assert_eq!(warnings(&format!("match x {{ {patterns} }}")), [""; 0], "{patterns}");
    }
}

#[test]
fn a_branch_that_no_value_reaches_earns_a_warning() {
    for patterns in ["S _ -> a | Z -> a", "S (S _) -> a | 1 -> a | 0 -> a", "_ -> a"] {
        for last in ["S (Z)", "7", "0"] {
            let found = warnings(&format!("match x {{ {patterns} |\n{last} -> b }}"));
            assert_eq!(found, ["test:4:1: no value reaches this branch"], "{patterns} | {last}");
        }
    }
}

#[test]
fn a_placeholder_is_not_taken_for_a_name_of_the_prelude() {
    let count = |body: &str| warnings(&format!("f n = match n {{ B (A) -> {body} | _ -> n }}\nf")).len();
    assert_eq!(["zero", "succ n", "true"].map(count), [0, 1, 1]);
}

#[test]
fn errors_have_their_places() {
    for (patterns, expected) in [
        ("B (C x) -> a", "3:14: `C` has 2 fields, but this pattern has 1"),
        ("B (x) -> a", "3:14: `x` is not a constructor"),
        ("B (A -> a", "3:16: expected the name of a field, or a closing parenthesis"),
        ("B () -> a", "3:14: expected a constructor or `_`"),
        ("B -1 -> a", "3:13: expected the name of a field, or `->`"),
        ("-x -> a", "3:12: expected an integer"),
        ("3 x -> a", "3:11: `3` has no fields"),
        ("B (S _) -> a | B (H) -> b", "3:29: `S` and `H` could take the same integer"),
    ] {
        let error = read(&format!("match x {{ {patterns} }}")).unwrap_err().to_string();
        assert!(error.contains(expected), "{patterns}\n{error}");
    }
}

#[test]
fn deep_patterns_and_long_tables_are_read() {
    const SIZE: usize = 100_000;
    let to_the_right = format!("{}A{}", "C x (".repeat(SIZE), ")".repeat(SIZE));
    let to_the_left = format!("{}A{}", "C (".repeat(SIZE), ") (A)".repeat(SIZE));
    let table = (0..SIZE).map(|number| number.to_string()).collect::<Vec<_>>().join(" -> a | ");
    for patterns in [to_the_right, to_the_left, table] {
        let (term, warnings) = read(&format!("match y {{ {patterns} -> f x | _ -> g b }}")).unwrap();
        assert!(warnings.is_empty() && term.nodes.len() < 20 * SIZE);
    }
    let [warning] = &warnings(&format!("match y {{ {}A{} -> a }}", "B (".repeat(SIZE), ")".repeat(SIZE)))[..] else {
        panic!("there is one warning")
    };
    assert!(warning.len() < 200);
}

#[test]
fn a_match_that_explodes_is_an_error() {
    // The first branches test all of the left half. Each outcome leaves another set of the others for the right half.
    const HALF: usize = 30;
    let branch = |tests: [(usize, &str); 2]| {
        let field = |place| tests.iter().find(|test| test.0 == place).map_or(" _", |test| test.1);
        format!("| Wide{} -> a", (0..=2 * HALF).map(field).collect::<String>())
    };
    let first = (0..HALF).map(|place| branch([(place, " (A)"), (HALF + place, " (A)")]));
    let others = (0..HALF).map(|place| branch([(place, " (A)"), (2 * HALF, " (A)")]));
    let branches: String = first.chain(others).collect();
    let text = format!("data Wide = Wide{}\nmatch x {{ {branches} }}", " _".repeat(2 * HALF + 1));
    assert!(read(&text).unwrap_err().to_string().contains("4:1: turning this match into flat ones takes more than"));
}

/// A pattern, or without `Any` a value. `B` holds a natural, and `C` two trees.
#[derive(Clone)]
enum Shape {
    Any,
    Integer(u32),
    Constructor(&'static str, Vec<Shape>),
}

fn random_tree(random: &mut Rng, depth: u32, is_pattern: bool) -> Shape {
    match random.u8(..if is_pattern { 7 } else { 5 }) {
        0 => Shape::Constructor("A", Vec::new()),
        1 => Shape::Constructor("B", vec![random_natural(random, is_pattern)]),
        2..5 if depth == 0 => Shape::Constructor("A", Vec::new()),
        2..5 => Shape::Constructor("C", (0..2).map(|_| random_tree(random, depth - 1, is_pattern)).collect()),
        _ => Shape::Any,
    }
}

fn random_natural(random: &mut Rng, is_pattern: bool) -> Shape {
    match random.u8(..if is_pattern { 5 } else { 1 }) {
        0 => Shape::Integer(random.u32(..3)),
        1 => Shape::Constructor("Z", Vec::new()),
        2 | 3 => Shape::Constructor("S", vec![random_natural(random, true)]),
        _ => Shape::Any,
    }
}

impl Shape {
    /// Each `Any` is a further variable.
    fn text(&self, variables: &mut Vec<String>) -> String {
        match self {
            Shape::Any => {
                variables.push(format!("v{}", variables.len()));
                variables[variables.len() - 1].clone()
            }
            Shape::Integer(value) => value.to_string(),
            Shape::Constructor(name, fields) => {
                format!(
                    "({name}{})",
                    fields.iter().map(|field| format!(" {}", field.text(variables))).collect::<String>()
                )
            }
        }
    }

    /// The naive matcher. It gives the text of each variable's value.
    fn fit(&self, value: &Shape) -> Option<Vec<String>> {
        match (self, value) {
            (Shape::Any, _) => Some(vec![value.text(&mut Vec::new())]),
            (Shape::Integer(own), Shape::Integer(other)) => (own == other).then(Vec::new),
            (Shape::Constructor("Z", _), Shape::Integer(0)) => Some(Vec::new()),
            (Shape::Constructor("S", field), Shape::Integer(number @ 1..)) => field[0].fit(&Shape::Integer(number - 1)),
            (Shape::Constructor(own, patterns), Shape::Constructor(other, fields)) if own == other => {
                let parts = patterns.iter().zip(fields).map(|(pattern, field)| pattern.fit(field));
                Some(parts.collect::<Option<Vec<_>>>()?.concat())
            }
            _ => None,
        }
    }
}

fn branch_text((place, pattern): (usize, &Shape)) -> String {
    let mut variables = Vec::new();
    let text = if matches!(pattern, Shape::Any) { "_".to_owned() } else { pattern.text(&mut variables) };
    format!("| {text} -> b{place} {}", variables.join(" "))
}

#[test]
fn random_matches_agree_with_a_naive_matcher() {
    let mut engine = interpreter();
    for seed in 0..400 {
        let mut random = Rng::with_seed(seed);
        let pair = |random: &mut Rng, is_pattern| {
            Shape::Constructor("C", (0..2).map(|_| random_tree(random, 2, is_pattern)).collect())
        };
        let patterns: Vec<Shape> = (0..random.usize(1..9)).map(|_| pair(&mut random, true)).collect();
        let values: Vec<Shape> = (0..40).map(|_| pair(&mut random, false)).collect();
        let taken = |value: &Shape| {
            let mut fits = patterns.iter().enumerate().filter_map(|(place, it)| Some((place, it.fit(value)?)));
            fits.next().map_or(" other".to_owned(), |(place, parts)| format!(" (b{place} {})", parts.join(" ")))
        };
        let expected = read(&format!("all{}", values.iter().map(taken).collect::<String>())).unwrap().0;
        let branches: String = patterns.iter().enumerate().map(branch_text).collect();
        let calls: String = values.iter().map(|value| format!(" (f {})", value.text(&mut Vec::new()))).collect();
        let text = format!("{ITEMS}f t = match t {{ {branches} | _ -> other }}\nall{calls}");
        for machine in ENGINES {
            for outcome in [step(&text, machine, 100_000), run(&mut engine, &text, machine, 100_000)] {
                assert!(outcome.result.unwrap().unfold().is_alpha_equal(&expected), "{seed}: {text}");
            }
        }
    }
}

/// All trees of this depth, with naturals up to one that no random pattern is likely to tell from larger ones.
fn all_trees(depth: u32) -> Vec<Shape> {
    let naturals = (0..12).map(|number| Shape::Constructor("B", vec![Shape::Integer(number)]));
    let smaller = depth.checked_sub(1).map_or_else(Vec::new, all_trees);
    let pair = |left: &Shape, right: &Shape| Shape::Constructor("C", vec![left.clone(), right.clone()]);
    let pairs = smaller.iter().flat_map(|left| smaller.iter().map(move |right| pair(left, right)));
    let opaque = Shape::Constructor("C", vec![Shape::Any, Shape::Any]);
    naturals.chain([Shape::Constructor("A", Vec::new()), opaque]).chain(pairs).collect()
}

#[test]
fn warnings_agree_with_a_naive_matcher() {
    let values = all_trees(1);
    for seed in 0..2000 {
        let mut random = Rng::with_seed(seed);
        let patterns: Vec<Shape> = (0..random.usize(1..9)).map(|_| random_tree(&mut random, 1, true)).collect();
        let taken: Vec<Option<usize>> =
            values.iter().map(|value| patterns.iter().position(|pattern| pattern.fit(value).is_some())).collect();
        let branches: Vec<String> = patterns.iter().enumerate().map(branch_text).collect();
        let text = format!("match t {{\n{}\n}}", branches.join("\n").replace("| _", "| (_)"));
        let lines: Vec<usize> = read(&text).unwrap().1.iter().map(|warning| warning.place().unwrap().0).collect();
        assert_eq!(lines.contains(&3), taken.contains(&None), "{text}");
        // A branch with no warning may still be there only for values of other types.
        assert!(
            lines.iter().all(|line| line.checked_sub(4).is_none_or(|place| !taken.contains(&Some(place)))),
            "{text}"
        );
    }
}
