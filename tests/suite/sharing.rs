//! Shared results: printing them, and comparing them without unfolding.

use crate::reference::{Tree, random_tree, random_trees};
use crate::support::*;
use distillery_ir::graph::Graph;
use distillery_ir::machine::Machine;
use distillery_ir::print::Style;
use distillery_lowering::{Recursion, to_de_bruijn};
use distillery_theory::calculus;

/// Results that share open subterms under different binders, from few enough shapes that many are equal.
fn shared_graphs() -> Vec<Graph> {
    let mut random = fastrand::Rng::with_seed(9);
    let uses = [
        r"s s",
        r"(\z. s) (\z. s)",
        r"x s (\z. z s)",
        r"x (\z. s) s",
        r"x (y x) (\z. z s)",
        r"x s (\z. z (y x))",
        r"x (\z. z s) (\w. w s)",
    ];
    let shared = ["x y", "y x", r"\z. x z", r"\z. z y", r"\w. w x", r"\z. z (y x)", "a"];
    let texts = (0..250).map(|_| {
        let binders = ["x y", "y x"][random.usize(..2)];
        format!(
            r"\{binders}. (\s. y ({})) ({})",
            uses[random.usize(..uses.len())],
            shared[random.usize(..shared.len())]
        )
    });
    let mut texts: Vec<String> = texts.collect();
    texts.extend((0..150).map(|_| format!(r"\x0 x1. (\s. x0 s (\y. s)) ({})", random_tree(&mut random, 3, 0).text())));
    let machines = [Machine::StrongNeed, Machine::StrongMam, Machine::StrongCbv].into_iter().cycle();
    texts
        .iter()
        .zip(machines)
        .filter_map(|(text, machine)| run(&mut interpreter(), text, machine, 50).unless_out_of_fuel())
        .collect()
}

#[test]
fn shared_equality_is_equality_of_unfoldings() {
    let graphs = shared_graphs();
    let (trees, mut equal) = (graphs.iter().map(unfolded).collect::<Vec<_>>(), 0);
    for (left, left_tree) in graphs.iter().zip(&trees) {
        for (right, right_tree) in graphs.iter().zip(&trees) {
            assert_eq!(
                left.is_alpha_equal(right),
                left_tree == right_tree,
                "{} and {}",
                left_tree.text(),
                right_tree.text()
            );
            equal += usize::from(left_tree == right_tree);
        }
    }
    assert!(equal > 2 * graphs.len());
}

#[test]
fn shared_output_reads_back_as_the_same_term() {
    let machines = Machine::ALL.iter().cycle();
    let random = random_trees(10, 1500)
        .zip(machines)
        .filter_map(|(tree, &machine)| step(&tree.text(), machine, 30).unless_out_of_fuel());
    let mut with_definitions = 0;
    for graph in shared_graphs().into_iter().chain(random).filter(|graph| graph.saturating_size() < 5000) {
        let text = graph.to_shared().to_text(Style::Source);
        let read =
            distillery_frontend::Reader::default().parse(&distillery_frontend::Source::new("shared", &text)).unwrap();
        let tree: Tree = Tree::of(&to_de_bruijn(&calculus::unfold(&read, usize::MAX).unwrap(), Recursion::Groups));
        assert_eq!((tree.size() as u64, &tree), (graph.saturating_size(), &unfolded(&graph)), "{text}");
        with_definitions += usize::from(text.contains("let "));
    }
    assert!(with_definitions > 200);
}

#[test]
fn a_graph_prints_as_its_unfolding_does() {
    let with_data =
        ["data N = Z | S _\n\\x. (\\y x. S (y x)) x", "data N = Z | S _\n(\\f S. f S) S", "\\n. 3 3 (import prelude)"];
    let texts = random_trees(11, 3000).map(|tree| tree.text());
    // This puts binders under others of their names, so that some have to be renamed.
    let crowded = texts.flat_map(|text| [format!(r"(\t. 2 (\x y. t (\x. y x) x) t) ({text})"), text]);
    let graphs = crowded
        .chain(with_data.map(String::from))
        .filter_map(|text| run(&mut interpreter(), &text, Machine::StrongNeed, 60).unless_out_of_fuel());
    let (mut printed, mut renamed) = (0, 0);
    for graph in shared_graphs().into_iter().chain(graphs).filter(|graph| graph.saturating_size() < 5000) {
        [Style::Source, Style::Paper]
            .into_iter()
            .for_each(|it| assert_eq!(graph.to_text(it), graph.unfold().to_text(it)));
        (printed, renamed) = (printed + 1, renamed + usize::from(graph.to_text(Style::Paper).contains('′')));
    }
    assert!(renamed > 100 && printed > 2 * renamed, "{renamed} of {printed}");
}

#[test]
fn the_exploding_families_stay_small_on_every_back_end() {
    let sharing = [
        Machine::StrongNeed,
        Machine::StrongCbv,
        Machine::Glamour,
        Machine::FastGlamour,
        Machine::SlicedPom,
        Machine::SplitMad,
    ];
    for (text, size) in [(open_explosion(100, "y"), (1u128 << 101) - 1), (abstraction_explosion(100), (6 << 100) - 4)] {
        for machine in sharing {
            for outcome in [run_everywhere(&mut engines(), &text, machine, 1000), step(&text, machine, 1000)] {
                let graph = outcome.result.unwrap();
                assert_eq!(graph.size().to_string(), size.to_string(), "{machine}");
                assert!(graph.to_shared().to_text(Style::Source).len() < 4000);
            }
        }
    }
}

#[test]
fn an_enormous_unfolding_is_refused_with_its_size() {
    let text = open_explosion(70, "y");
    assert!(distill(&["run", "-e", &text]).quiet().starts_with("let t1 = y y; t2 = t1 t1;"));
    for output in ["term", "debruijn", "blc"] {
        distill(&["run", "-e", &text, "--output", output]).fails(3, "2361183241434822606847");
    }
}
