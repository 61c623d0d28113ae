//! A term is convertible with what it becomes in a few steps, even if it has no normal form.

use crate::reference::{Tree, random_trees};
use crate::support::*;
use distillery_environment::Settings;
use distillery_ir::machine::Machine;
use fastrand::Rng;
use std::rc::Rc;

const FUEL: u64 = 100_000;

/// All that a term becomes in one β-step, at any place.
fn reducts(term: &Tree) -> Vec<Tree> {
    match term {
        Tree::Bound(_) | Tree::Free(_) => Vec::new(),
        Tree::Abstraction(body) => reducts(body).into_iter().map(Rc::new).map(Tree::Abstraction).collect(),
        Tree::Application(function, argument) => {
            let in_function = reducts(function).into_iter().map(|it| Tree::Application(it.into(), argument.clone()));
            let in_argument = reducts(argument).into_iter().map(|it| Tree::Application(function.clone(), it.into()));
            term.contracted().into_iter().chain(in_function).chain(in_argument).collect()
        }
    }
}

#[test]
fn an_endless_term_equals_what_it_becomes_in_three_steps() {
    let mut random = Rng::with_seed(1);
    let endless = random_trees(20, 2000).filter(|term| term.normalise(Tree::normal_order_step).is_none());
    let endless: Vec<Tree> = endless.take(150).collect();
    assert_eq!(endless.len(), 150);
    for term in endless {
        let later = (0..random.u8(1..=3)).fold(term.clone(), |term, _| random.choice(reducts(&term)).unwrap());
        let mut sides = [term.text(), later.text()];
        random.shuffle(&mut sides);
        let pair = Pair::new(&sides[0], &sides[1], Machine::StrongNeed);
        let (verdict, _) = pair.compare_with(Settings::default(), random.bool(), FUEL);
        assert!(matches!(verdict, Ok(None)), "{verdict:?}\n{}\nagainst\n{}", sides[0], sides[1]);
    }
}

const DEFINITIONS: &str = r"import prelude
data Stream = More _ _
thrice = \u. u u u
half = \s. More a (s s)
whole = half half
skip !s = match s { More h t -> skip t }
";

#[test]
fn a_name_equals_its_text_and_a_call_its_first_steps() {
    let equations = [
        r"Y f == (\x. f (x x)) (\x. f (x x))",
        r"Y f == f (Y f)",
        r"thrice thrice == (\u. u u u) (\u. u u u)",
        r"whole == (\s. More a (s s)) (\s. More a (s s))",
        r"skip whole == skip (More a ((\s. More a (s s)) half))",
        r"match thrice thrice { More h t -> Y f } == match (\u. u u u) thrice { More h t -> f ((\x. f (x x)) (\x. f (x x))) }",
        r"More (Y f) (mul 30 30) == More ((\x. f (id (x x))) (\x. f (x x))) 900",
    ];
    let text = DEFINITIONS.to_owned() + &equations.join("\n");
    assert_eq!(distill_with(&["check", "-", "--fuel", "1000000"], text).quiet(), "7 of 7 equations hold");
    assert_eq!(distill_with(&["check", "-", "--fuel", "50"], DEFINITIONS.to_owned() + equations[0]).status, 0);
}

#[test]
fn the_same_infinite_tree_is_not_enough() {
    for equation in [
        r"Y f == (\x y. y (x x y)) (\x y. y (x x y)) f",
        r"whole == (\s. More a (More a (s s))) (\s. More a (More a (s s)))",
        r"thrice thrice == (\u. u u) (\u. u u)",
    ] {
        let finished = distill_with(&["check", "-", "--fuel", "300000"], DEFINITIONS.to_owned() + equation);
        assert_eq!(finished.status, 3, "{equation}: {finished:?}");
    }
}
