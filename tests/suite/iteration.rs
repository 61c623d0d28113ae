//! The fireball machines under binders.

use crate::reference::{Tree, random_trees};
use crate::support::*;
use distillery_ir::machine::{Machine, Strategy};
use distillery_limits::Watch;
use distillery_lowering::to_code;
use distillery_theory::stepper::{Arena, EnvironmentKind, Run, Start};

#[test]
fn an_iterated_machine_finds_the_normal_form_by_value() {
    let machines = || Machine::ALL.iter().copied().filter(|machine| machine.strategy() == Strategy::Fireball);
    let mut compared = 0;
    for tree in random_trees(33, 400) {
        let Some((normal, steps)) = tree.normalise(Tree::by_value_step) else { continue };
        let (start, limits) = (Start::Iterated(to_code(&term(&tree.text(), true))), limits(steps));
        for machine in machines() {
            let (arena, watch) = (Arena::default(), Watch::start(&limits));
            let mut run = Run::new(&arena, machine, &start, EnvironmentKind::default(), &watch);
            while run.step().unwrap_or_else(|limit| panic!("{machine}: {}: {limit}", tree.text())).is_some() {
                run.stepper.check().unwrap();
            }
            assert_eq!(unfolded(&run.stepper.decode()), normal, "{machine}: {}", tree.text());
            compared += 1;
        }
    }
    assert!(compared > 1000, "{compared}");
}

#[test]
fn every_state_decodes_to_a_term_with_the_same_normal_form() {
    let text = r"(\f. \a. a f (f a) f) (\x. (\y. y y) (x x))";
    let normal = |text: &str| Tree::parse(text).normalise(Tree::normal_order_step).unwrap().0;
    let rows = distill(&["trace", "-e", text, "-m", "fast-glamour", "--iterate", "--decode", "--style", "json"]).rows();
    rows.iter().for_each(|row| assert_eq!(normal(row["decoded"].as_str().unwrap()), normal(text), "{row}"));
    for rule in ["open", "share", "enter", "head", "argument", "close", "join", "define"] {
        assert!(rows.iter().any(|row| row["rule"] == rule), "{rule}");
    }
}

#[test]
fn the_option_is_for_the_fireball_steppers() {
    assert_eq!(distill(&["run", "-e", "2 2", "-m", "glamour", "--iterate", "--output", "size"]).quiet(), "11");
    distill(&["run", "-e", "2 2", "-m", "kam", "--iterate"]).fails(2, "needs a fireball machine");
    distill(&["run", "-e", "2 2", "-m", "glamour", "--iterate", "--no-jit"]).fails(2, "options of the stepper");
}
