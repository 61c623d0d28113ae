//! The papers' separations, on counted transitions and work.

use crate::support::distill;
use distillery_ir::machine::Machine;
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
fn iterated_easy_is_exponential_and_iterated_fast_is_not() {
    let rows = distill(&["growth", "abstraction-explosion", "--iterate", "--sizes", "7,14", "--json"]).rows();
    let factor = |machine| growth(&rows, machine, |transitions, work| transitions + work);
    assert!((120.0..140.0).contains(&factor("easy-glamour iterated")));
    assert!((1.8..2.2).contains(&factor("fast-glamour iterated")));
}

#[test]
fn the_fireball_papers_families_separate_its_machines() {
    separates("inert-explosion", "7,14", [("open-glam", 120.0..140.0), ("glamour", 1.8..2.2)]);
    separates("renaming-chain", "256,512", [("glamour", QUADRATIC), ("unchaining-glamour", LINEAR)]);
    let rows = distill(&["growth", "inert-copies", "--sizes", "50", "--json"]).rows();
    assert_eq!(rows.iter().map(|row| row["work"].as_u64().unwrap()).collect::<Vec<_>>(), [150, 0]);
}

#[test]
fn an_open_normal_form_has_to_be_walked() {
    let row = distill(&["growth", "xn", "--sizes", "100", "-m", "compacting-kam", "--json"]).rows().remove(0);
    assert_eq!((row["beta"].as_u64(), row["transitions"].as_u64()), (Some(0), Some(99)));
}

#[test]
fn growth_states_only_bounds_that_apply() {
    for (family, machine, environment, bound) in [
        ("deep-environments", "compacting-kam", "skew", "n·log|t|"),
        ("deep-environments", "compacting-kam", "list", "n·|t|"),
        ("deep-environments", "kam", "array", "n²·|t|²"),
        ("omega", "kam", "tree", "n²·|t|"),
        ("omega", "compacting-kam", "tree", "none proved for runs that do not end"),
        ("xn", "compacting-kam", "tree", "none proved for open terms"),
        ("xn", "split-mad", "tree", "n·|t|"),
        ("xn", "strong-need", "tree", "none proved"),
    ] {
        let rows = distill(&["growth", family, "-m", machine, "--env", environment, "--sizes", "4", "--json"]).rows();
        assert_eq!(rows[0]["bound"], bound, "{family} {machine} {environment}");
    }
}

#[test]
fn a_ratio_that_tends_to_one_is_constant() {
    assert_eq!(
        distill(&["growth", "omega", "-m", "kam", "--max", "512", "--json"]).rows()[0]["per_transition_growth"],
        "constant"
    );
}

#[test]
fn a_chart_has_one_line_and_one_colour_for_series_that_coincide() {
    let machines = Machine::ALL.iter().map(|machine| machine.name()).collect::<Vec<_>>().join(",");
    let svg = distill(&["growth", "omega", "--max", "64", "-m", &machines, "--svg", "-"]).quiet();
    let strokes = svg.lines().filter(|line| line.starts_with("<polyline") && !line.contains("stroke-width=\"1\""));
    let mut colours: Vec<&str> = strokes.map(|line| &line.split_once("stroke=\"").unwrap().1[..7]).collect();
    let lines = colours.len() / 2;
    colours.sort_unstable();
    colours.dedup();
    assert!(lines > 6 && colours.len() == lines && svg.matches("\nand ").count() == 20 - lines, "{colours:?}");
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
