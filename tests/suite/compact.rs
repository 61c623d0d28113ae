//! Large numerals and repeated abstractions, which the production engines do not have written out.

use crate::reference::random_trees;
use crate::support::*;
use distillery_frontend::{Reader, Source};
use distillery_ir::bytecode::Verified;
use distillery_ir::machine::Machine::{self, StrongCbv, StrongNeed};
use distillery_ir::print::Style;
use distillery_lowering::Repeats;
use std::sync::Arc;

fn compact(text: &str, machine: Machine) -> Arc<Verified> {
    Arc::new(distillery_lowering::compile(
        &Reader::default().parse(&Source::new("test", text)).unwrap(),
        machine,
        Repeats::Everywhere,
    ))
}

fn printed(program: &Arc<Verified>, fuel: u64) -> Option<String> {
    let graph = evaluate(&mut interpreter(), program, &limits(fuel)).unless_out_of_fuel()?;
    (graph.saturating_size() < 200_000).then(|| graph.to_text(Style::Source))
}

/// Says whether the compact program is the smaller, if the term has a normal form.
fn agrees(text: &str, machine: Machine, fuel: u64) -> Option<bool> {
    let (plain, compact) = (compile(text, machine), compact(text, machine));
    let expected = printed(&plain, fuel)?;
    assert_eq!(printed(&compact, 4 * fuel), Some(expected), "{machine}: {text}");
    Some(compact.bytecode.routines.len() < plain.bytecode.routines.len())
}

#[test]
fn a_large_numeral_is_small_and_has_the_same_normal_form() {
    for machine in [StrongNeed, StrongCbv] {
        for value in [1001, 1023, 1024, 1025, 1056, 32_768, 33_825] {
            for text in
                [format!("{value}"), format!(r"\z s. {value} (z s)"), format!(r"{value} (\b t f. b f t) (\t f. t)")]
            {
                assert!(agrees(&text, machine, 200_000).is_some());
            }
        }
        assert!(compact("10000000", machine).bytecode.instructions.len() < 1000);
    }
}

#[test]
fn the_papers_machines_and_compiled_files_have_numerals_written_out() {
    let folder = Folder::new();
    let file = folder.path("numeral.dbc");
    distill(&["compile", "-e", r"2000 (\x. x) a", "-o", &file]).quiet();
    for input in [&["-e", r"2000 (\x. x) a"][..], &[&file]] {
        assert_eq!(distill(&[&["run", "--json", "-m", "kam"], input].concat()).rows()[0]["beta"], 2002);
    }
    assert_eq!(distill(&["run", &file]).quiet(), "a");
}

#[test]
fn large_numerals_are_compared_by_their_values() {
    let verdict = |left, right| distill(&["eq", "--json", "-e", left, "-e", right]).rows()[0].clone();
    assert_eq!(
        (&verdict("10000000", "10000000")["equal"], &verdict("10000000", "10000000")["beta"]),
        (&true.into(), &0.into())
    );
    assert_eq!(verdict("100000", "5 10")["equal"], true);
    assert_eq!(verdict("100000", "100032")["equal"], false);
}

#[test]
fn sharing_repeats_changes_no_result_and_no_name() {
    let trees: Vec<String> = random_trees(12, 2400).map(|tree| tree.text()).collect();
    let repeat = |[first, second]: &[String; 2]| {
        format!(r"\u. u ({first}) (({second}) ({first})) (\v. v ({second}) (\w. w) (\v. v))")
    };
    let mut smaller = 0;
    for text in trees.as_chunks().0.iter().map(repeat) {
        smaller +=
            [StrongNeed, StrongCbv].into_iter().filter(|&machine| agrees(&text, machine, 100) == Some(true)).count();
    }
    assert!(smaller > 300, "{smaller}");
}

#[test]
fn patterns_members_and_fixed_points_survive_sharing() {
    let count = r"(let count = \!n. match n { Z -> Z | S p -> S (count p) } in count)";
    let pick = r"(\n. match n { Z -> \x. x | S p -> \x. x })";
    let fixed = r"((\f. (\x. f (\v. x x v)) (\x. f (\v. x x v))) (\go n. match n { Z -> a | S p -> go p }))";
    let text = format!(
        "data N = Z | S _\n\\m. f {}",
        [count, pick, fixed].map(|it| format!("({it} (S Z)) ({it} Z)")).join(" ")
    );
    for machine in [StrongNeed, StrongCbv] {
        assert_eq!(agrees(&text, machine, 1000), Some(true));
        assert_eq!(
            agrees(&format!("{text} ({count} m) ({count} (S m)) ({pick} m) ({pick} m)"), machine, 1000),
            Some(true)
        );
        assert!(compact(&text, machine).to_string().contains("recursive"));
    }
}
