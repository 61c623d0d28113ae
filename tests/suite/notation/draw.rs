//! `distill draw`.

use crate::support::*;

#[test]
fn variables_hang_from_their_binders() {
    let expected = ["─┬─────────────", "─┼───────┬─────", "─┼───┬───┼───┬─", " ├───┘   ├───┘", " ├───────┘", " ╵"];
    assert_eq!(distill(&["draw", "-e", r"\x y z. x z (y z)"]).quiet(), expected.join("\n"));
}

#[test]
fn definitions_are_written_out_and_the_normal_form_is_that_of_run() {
    let drawn = |words: &[&str]| distill(&[&["draw", "-e"], words].concat()).quiet();
    assert_eq!(drawn(&["import prelude; K I"]), drawn(&[r"(\x y. x) (\x. x)"]));
    assert_eq!(drawn(&["2 2", "--normal"]), drawn(&["4"]));
    assert_ne!(drawn(&["2 2"]), drawn(&["4"]));
}

#[test]
fn the_picture_has_a_line_for_each_node_and_names_what_is_free() {
    let folder = Folder::new();
    distill(&["draw", "-e", r"\x. free x", "--svg", &folder.path("term.svg")]).quiet();
    let svg = std::fs::read_to_string(folder.path("term.svg")).unwrap();
    // One more rectangle is the background.
    assert!(svg.matches("<rect").count() == 5 && svg.contains("\nfree\n</text>"), "{svg}");
}

#[test]
fn the_picture_in_the_readme_is_current() {
    let drawn = distill(&["draw", "examples/factorial.lam", "--svg", "-"]).out;
    assert!(drawn == std::fs::read_to_string("docs/charts/factorial.svg").unwrap());
}

#[test]
fn what_cannot_be_drawn_is_refused() {
    distill(&["draw", "-e", "1000000"]).fails(3, "that can be drawn");
    distill(&["draw", "-e", &open_explosion(60, "a"), "--normal"]).fails(3, "that can be drawn");
    distill(&["draw", "-e", OMEGA, "--normal", "--fuel", "9"]).fails(3, "out of fuel");
    distill(&["draw", "-e", "data N = Z; Z"]).fails(2, "only pure terms");
}
