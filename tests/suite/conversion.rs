//! Conversion against normalising both sides.

use crate::reference::{Tree, random_trees};
use crate::support::*;
use distillery_environment::Difference;
use distillery_ir::machine::Machine;
use distillery_ir::path::Move;
use distillery_runtime::Engine;

fn compare(engines: &[Engine], left: &str, right: &str, machine: Machine, has_eta: bool) -> Option<Difference> {
    let pair = Pair::new(left, right, machine);
    let mut outcomes = engines.iter().map(|engine| {
        let (verdict, statistics) = pair.compare(engine, has_eta, 1_000_000);
        (
            verdict.unwrap().map(|found| Difference { left: String::new(), right: String::new(), ..found }),
            statistics.counts,
        )
    });
    let first = outcomes.next().unwrap();
    outcomes.for_each(|other| assert_eq!(other, first, "{left} and {right}"));
    let (with_shortcuts, _) = pair.compare_with(Default::default(), has_eta, 1_000_000);
    assert_eq!(
        with_shortcuts.unwrap().map(|found| found.path),
        first.0.clone().map(|found| found.path),
        "{left} and {right}"
    );
    first.0
}

/// The path to the first difference of two trees, heads first.
fn first_difference(left: &Tree, right: &Tree) -> Option<Vec<Move>> {
    let inside = |step, left: &Tree, right: &Tree| Some([vec![step], first_difference(left, right)?].concat());
    match (left, right) {
        (Tree::Abstraction(left), Tree::Abstraction(right)) => inside(Move::Body, left, right),
        (Tree::Application(f, a), Tree::Application(g, b)) => {
            inside(Move::Function, f, g).or_else(|| inside(Move::Argument, a, b))
        }
        _ => (left != right).then(Vec::new),
    }
}

#[test]
fn conversion_agrees_with_normalising_both_sides() {
    let normalising =
        |tree: Tree| Some((tree.text(), tree.normalise(Tree::by_value_step)?.0, tree.normal_order_step()));
    let terms: Vec<_> = random_trees(11, 150).filter_map(normalising).collect();
    assert!(terms.len() > 75, "only {} terms ended", terms.len());
    let engines = engines();
    for (index, (text, normal, reduct)) in terms.iter().enumerate() {
        let (other, other_normal, _) = &terms[(index + 24) % terms.len()];
        let renamed = normal.text().replacen('a', "b", 1);
        let mut others = vec![(other.clone(), other_normal.clone()), (renamed.clone(), Tree::parse(&renamed))];
        others.push((
            format!(r"\e. {text} e"),
            Tree::parse(&format!(r"\e. {text} e")).normalise(Tree::normal_order_step).unwrap().0,
        ));
        others.extend(reduct.iter().map(|reduct| (reduct.text(), normal.clone())));
        for (other, other_normal) in others {
            let difference = compare(&engines, text, &other, Machine::StrongNeed, false);
            let path = difference.map(|found| found.path.moves().collect());
            assert_eq!(path, first_difference(normal, &other_normal), "{text} and {other}");
            let is_eta_equal = compare(&engines, text, &other, Machine::StrongNeed, true).is_none();
            assert_eq!(is_eta_equal, normal.eta_reduced() == other_normal.eta_reduced(), "{text} and {other}");
        }
        assert_eq!(compare(&engines, text, &normal.text(), Machine::StrongCbv, false), None);
    }
}

#[test]
fn a_shared_pair_is_compared_once() {
    for machine in [Machine::StrongNeed, Machine::StrongCbv] {
        assert_eq!(compare(&engines(), &open_explosion(200, "y"), r"200 (\x. x x) y", machine, false), None);
        assert_eq!(compare(&engines(), &abstraction_explosion(200), r"200 (\x y. y x x) (\x. x)", machine, true), None);
    }
}

#[test]
fn it_evaluates_only_as_far_as_the_first_difference() {
    let finished =
        distill(&["eq", "-e", &format!(r"\f. f a (f b ({OMEGA}))"), "-e", &format!(r"\f. f a (f (c d) ({OMEGA}))")]);
    let expected =
        "not convertible: at body → argument → function → argument, the left has `b` and the right has `c …`\n";
    assert_eq!((finished.status, finished.out.as_str()), (1, expected));
    let rows = distill(&["eq", "-e", "300", "-e", "299", "--json"]).rows();
    assert_eq!(rows[0]["difference"]["path"], serde_json::json!([["body", 2], ["argument", 299]]));
}

#[test]
fn terms_with_the_same_infinite_tree_are_not_called_convertible() {
    for (left, right, cause) in
        [("f = \\x. f\nf", "g = \\x y. g\ng", "out of fuel"), ("s = a s\ns", "t = a (a t)\nt", "a cycle")]
    {
        distill(&["eq", "-e", left, "-e", right, "--fuel", "100000"]).fails(3, cause);
    }
}

#[test]
fn a_weak_machine_compares_its_own_results() {
    let (left, right) = (r"(\x y. x) ((\z. z) a)", r"\y. a");
    assert_eq!(distill(&["eq", "-e", left, "-e", right, "-m", "glamour"]).status, 0);
    assert_eq!(distill(&["eq", "-e", left, "-e", right, "-m", "kam"]).status, 1);
    distill(&["eq", "-e", left]).fails(2, "two terms");
}
