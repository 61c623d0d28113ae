//! `distill steps`, against plain substitution and against `run`.

use crate::reference::{Tree, random_tree, random_trees};
use crate::support::*;
use distillery_frontend::Source;
use distillery_ir::Rule;
use distillery_ir::machine::Machine;
use distillery_ir::print::Style;
use distillery_lowering::merge_groups;
use distillery_theory::calculus::textbook::{Order, Textbook};

const MOST_STEPS: usize = 40;
const MOST_NODES: usize = 400;

/// Each term as it is printed, with the rule that led to it, and whether the last is final.
fn reduction(text: &str, order: Order, has_eta: bool) -> (Vec<(Option<Rule>, String)>, bool) {
    let program = distillery_frontend::Reader::default().parse(&Source::new("test", text)).unwrap();
    let (textbook, mut term) =
        Textbook::new(program, order, has_eta, |program| merge_groups(&program, false).into_owned());
    let mut rows = vec![(None, term.to_text_with_literals(Style::Paper, None).0)];
    while let Some(redex) = textbook.redex(&term) {
        let Some(next) = textbook.contract(&term, redex, MOST_NODES).filter(|_| rows.len() <= MOST_STEPS) else {
            return (rows, false);
        };
        term = next;
        rows.push((Some(redex.rule), term.to_text_with_literals(Style::Paper, None).0));
    }
    (rows, true)
}

fn reference_step(order: Order, tree: &Tree) -> Option<Tree> {
    match order {
        Order::Normal => tree.normal_order_step(),
        Order::Applicative => tree.applicative_step(),
        Order::Name => tree.weak_head_step(),
        Order::Head => tree.head_step(),
        Order::Value => tree.left_fireball_step().map(|(next, _)| next),
    }
}

#[test]
fn each_order_agrees_with_a_plain_reference() {
    let (mut random, mut unfoldings) = (fastrand::Rng::with_seed(153), 0);
    for tree in random_trees(154, 300) {
        let mut value = |others: [char; 2]| random_tree(&mut random, 4, 0).text().replace(others, "c");
        let (first, second) = (value(['a', 'b']), value(['b', 'b']));
        let text = format!("a = {first}\nb = {second}\n{} b 2 a", tree.text());
        let written_out = |term: &str| Tree::parse(&format!("({term})[b←{second}][a←{first}]"));
        for order in [Order::Normal, Order::Applicative, Order::Name, Order::Head, Order::Value] {
            let (rows, is_final) = reduction(&text, order, false);
            let mut expected = written_out(&format!("{} b 2 a", tree.text()));
            for (rule, term) in &rows {
                if *rule == Some(Rule::Beta) {
                    expected = reference_step(order, &expected).unwrap();
                }
                assert_eq!(written_out(term), expected, "{order:?}: {text}");
                unfoldings += usize::from(*rule == Some(Rule::Delta));
            }
            assert!(!is_final || reference_step(order, &expected).is_none(), "{order:?}: {text}");
        }
    }
    assert!(unfoldings > 1000, "{unfoldings}");
}

#[test]
fn normal_order_ends_where_run_does() {
    let (mut random, mut engine, mut ended) = (fastrand::Rng::with_seed(155), interpreter(), 0);
    for (index, tree) in random_trees(156, 1200).enumerate() {
        // The definitions may mention themselves and each other.
        let ([first, second], body) = ([4, 6].map(|size| random_tree(&mut random, size, 0).text()), tree.text());
        let text = match index % 4 {
            0 => format!("a = {first}\nb = {second}\n{body} a b"),
            1 => format!("mutual {{ a = {first}; b = {second} }}\n{body} a b"),
            2 => format!("\\c. let a = {first}; b = {second} in {body} a b"),
            _ => format!("c (let mutual {{ a = {first}; b = {second} }} in {body} a b)"),
        };
        let has_eta = index % 3 == 0;
        let (rows, true) = reduction(&text, Order::Normal, has_eta) else { continue };
        let result = run(&mut engine, &text, Machine::StrongNeed, 10_000).tree();
        let last = Tree::parse(&rows[rows.len() - 1].1);
        assert_eq!(last, if has_eta { result.eta_reduced() } else { result }, "{text}");
        ended += 1;
    }
    assert!(ended > 400, "{ended}");
}

#[test]
fn a_definition_stays_a_name_until_it_is_needed() {
    let text = "down n = n done down\ndown (\\z s. s (\\z s. z))";
    let rows = distill(&["steps", "-e", text, "--style", "json"]).rows();
    let shown: Vec<String> =
        rows.iter().take(3).map(|row| format!("{} {}", row["rule"], row["term"].as_str().unwrap())).collect();
    let argument = "(λz.λs.s (λz.λs.z))";
    let expected = [
        format!("null down {argument}"),
        format!(r#""delta" (λn.n done down) {argument}"#),
        format!(r#""beta" {argument} done down"#),
    ];
    assert_eq!((shown, &rows[rows.len() - 1]["term"]), (expected.into(), &"done".into()));
}

#[test]
fn unfolding_takes_no_fuel() {
    let steps = |fuel| distill(&["steps", "-e", "i x = x; j = i; j a", "--fuel", fuel]);
    assert_eq!(steps("1").quiet().lines().last(), Some("3     beta   a"));
    steps("0").fails(3, "out of fuel");
}

#[test]
fn a_term_that_comes_round_again_is_a_loop() {
    distill(&["steps", "-e", OMEGA]).fails(3, "step 1 has the same term as step 0");
    distill(&["steps", "-e", "f x = f x; f a"]).fails(3, "step 2 has the same term as step 0");
    distill(&["steps", "-e", r"(\x. x x x) (\x. x x x)", "--steps", "5"]).fails(3, "bound of 5 steps");
}

#[test]
fn what_cannot_be_shown_is_refused() {
    distill(&["steps", "-e", "data N = Z; Z"]).fails(2, "only pure terms");
    distill(&["steps", "-e", "10000000 f"]).fails(3, "more than the limit");
}
