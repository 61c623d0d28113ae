//! The papers' separations, on counted transitions and work.

use crate::support::distill;
use serde_json::Value;

/// How many times larger the last row's figure is than that of the row before, for one machine.
fn growth(rows: &[Value], machine: &str, figure: fn(f64, f64) -> f64) -> f64 {
    let rows = rows.iter().filter(|row| row["machine"] == machine);
    let figures: Vec<f64> =
        rows.map(|row| figure(row["transitions"].as_f64().unwrap(), row["work"].as_f64().unwrap())).collect();
    figures[figures.len() - 1] / figures[figures.len() - 2]
}

/// Checks the factor by which each machine's cost grows when n doubles.
fn separates(family: &str, sizes: &str, machines: [(&str, std::ops::Range<f64>); 2]) {
    let rows = distill(&[
        "growth",
        family,
        "--sizes",
        sizes,
        "--json",
        "--timeout",
        "60",
        "-m",
        machines[0].0,
        "-m",
        machines[1].0,
    ])
    .rows();
    for (machine, expected) in machines {
        let factor = growth(&rows, machine, |transitions, work| transitions + work);
        assert!(expected.contains(&factor), "{machine} grows by {factor}");
    }
}

const LINEAR: std::ops::Range<f64> = 1.8..2.1;
const QUADRATIC: std::ops::Range<f64> = 3.7..4.1;

#[test]
fn the_open_glam_is_exponential_and_the_glamour_is_not() {
    separates("open-explosion", "7,14", [("open-glam", 120.0..140.0), ("glamour", 1.8..2.2)]);
}

#[test]
fn the_glamour_is_quadratic_and_unchaining_is_linear() {
    separates("omega", "256,512", [("glamour", QUADRATIC), ("unchaining-glamour", LINEAR)]);
}

#[test]
fn easy_is_quadratic_in_the_term_and_fast_is_linear() {
    separates("rnrn", "128,256", [("easy-glamour", QUADRATIC), ("fast-glamour", LINEAR)]);
}

#[test]
fn the_kam_is_quadratic_and_compacting_is_linear() {
    separates("omega", "256,512", [("kam", QUADRATIC), ("compacting-kam", LINEAR)]);
}

#[test]
fn the_natural_pom_is_quadratic_and_the_sliced_one_is_linear() {
    separates("omega3", "256,512", [("natural-pom", QUADRATIC), ("sliced-pom", LINEAR)]);
}

#[test]
fn lists_are_linear_in_the_term_and_random_access_lists_logarithmic() {
    let rows =
        distill(&["growth", "deep-environments", "--env", "list,skew,tree,array", "--json", "--timeout", "60"]).rows();
    for (machine, factor, fit) in [
        ("kam list", LINEAR, "linear"),
        ("kam array", LINEAR, "linear"),
        ("kam skew", 1.0..1.15, "logarithmic"),
        ("kam tree", 1.0..1.15, "logarithmic"),
    ] {
        assert!(factor.contains(&growth(&rows, machine, |transitions, work| work / transitions)), "{machine}");
        assert_eq!(rows.iter().find(|row| row["machine"] == machine).unwrap()["per_transition_growth"], fit);
    }
}

#[test]
fn growth_takes_a_term_and_keeps_names_as_text() {
    let folder = crate::support::Folder::new();
    let file = folder.file("a&b.lam", r"\n. n n (\x. x)");
    let svg = distill(&["growth", &file, "--sizes", "1,2,3,4", "-m", "kam", "--svg", "-"]).quiet();
    assert!(svg.starts_with("<svg") && svg.contains("a&amp;b.lam") && !svg.contains("a&b"));
    distill(&["growth", "omega4"]).fails(2, "open-explosion");
}
