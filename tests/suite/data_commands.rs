//! The commands, on terms with data.

use crate::support::*;

const ADD: &str = "data Nat = Z | S _\nadd = \\m n. match m { Z -> n | S p -> S (add p n) }\n";
const PLUS: &str = "data N = S _ | Z\nplus = \\!a b. match a { S q -> S (plus q b) | Z -> b }\n";

#[test]
fn paper_machines_and_calculi_refuse_what_is_not_pure() {
    for text in ["data N = Z; Z", "data N = Z; match x {}", r"f = \!x. x; a"] {
        for words in [
            &["run", "-m", "kam"][..],
            &["run", "-m", "sliced-pom", "--backend", "stepper"],
            &["eq", "-m", "mam", "-e", OMEGA],
            &["trace", "-m", "glamour", "--style", "html"],
            &["trace", "--calculus", "lsc"],
            &["dump", "-m", "kam"],
            &["compile", "-m", "kam", "-o", "-"],
            &["compare", "-m", "kam,mam"],
            &["growth"],
        ] {
            let finished = distill(&[words, &["-e", text]].concat());
            finished.fails(2, "strong-need or strong-cbv");
            assert_eq!(finished.out, "", "{words:?}");
        }
    }
}

#[test]
fn a_pure_term_runs_anywhere_whatever_its_file_declares() {
    let folder = Folder::new();
    folder.file("add.lam", ADD);
    let file = folder.file("main.lam", "import \"add.lam\"\ndata B = T | F\nmutual { i = \\x. x }\ni i");
    let compiled = folder.path("main.dbc");
    distill(&["compile", &file, "-m", "kam"]).quiet();
    for input in [&file, &compiled] {
        assert_eq!(distill(&["run", input, "-m", "mam", "--output", "blc"]).quiet(), "0010");
        distill(&["trace", input, "--calculus", "lsc"]).quiet();
    }
}

#[test]
fn compare_runs_the_two_engines() {
    let finished = distill(&["compare", "-e", &format!("{ADD}add (S Z) x"), "--json"]);
    finished.fails(0, "the other machines are left out");
    let rows = finished.rows();
    assert!(rows.iter().map(|row| &row["machine"]).eq(["strong-need", "strong-cbv"].iter()), "{rows:?}");
}

#[test]
fn only_a_pure_result_has_binary_lambda_calculus() {
    distill(&["run", "-e", "data N = Z; Z", "--output", "blc"]).fails(2, "pure");
    assert_eq!(distill(&["run", "-e", r"data N = Z; (\z x. x) Z", "--output", "blc"]).quiet(), "0010");
}

#[test]
fn the_named_stage_reads_back() {
    let text = distill(&["dump", "-e", &format!("{ADD}add (S Z) x"), "--stage", "named"]).quiet();
    assert!(text.starts_with("data Nat = Z | S _"), "{text}");
    assert_eq!(distill(&["dump", "-e", &text, "--stage", "named"]).quiet(), text);
}

#[test]
fn eq_goes_by_structure_across_two_files() {
    let other = "data Nat = Z | S _\nadd = \\!m n. n\n";
    for backend in ["stepper", "interp"] {
        let status = |left: &str, right: &str| distill(&["eq", "-e", left, "-e", right, "--backend", backend]).status;
        assert_eq!(status(&format!("{ADD}add (S x) y"), &format!("{PLUS}S (plus x y)")), 0, "{backend}");
        assert_eq!(status(&format!("{ADD}add x y"), &format!("{other}add x y")), 1, "{backend}");
        assert_eq!(status("data A = C _; C x", "data A = C; C x"), 1, "{backend}");
        assert_eq!(status("data A = C; C", "C"), 1, "{backend}");
    }
}

#[test]
fn each_line_of_a_sweep_declares_its_own_data() {
    let lines = "data N = Z | S _; match S a { Z -> b | S p -> p }\nmatch Z\ndata N = S; match S { S -> c }";
    assert_eq!(distill_with(&["run", "-", "--lines"], lines).quiet(), "a\nmatch Z\nc");
}

#[test]
fn a_stream_may_use_data_on_the_way() {
    let text = r"data Box = Box _; \input. match Box input { Box text -> text }";
    assert_eq!(distill_with(&["run", "-e", text, "--io", "bytes"], "echo").quiet(), "echo");
}

#[test]
fn the_loop_keeps_data_and_groups() {
    let group = "mutual {\neven = \\n. match n {\nZ -> yes | S p -> odd p };\nodd = \\n. match n { Z -> no | S p -> even p }\n}";
    for (script, expected) in [
        ("add (S Z) x".to_owned(), "S x"),
        (format!("{group}\neven (3 S Z)\nodd (S x)"), "no\neven x"),
        ("old = S Z\ndata P = S _ _\nmatch S a b { S x y -> y }\nadd old Z".to_owned(), "b\nS Z"),
        ("let i = a; mutual { f = \\!x. g; g = \\!x. x } in g Z\nS = a\n:names".to_owned(), "Z\nZ add S"),
        (":eq add (S x) y == S (add x y)".to_owned(), "convertible"),
        (":machine kam\n1 f".to_owned(), "kam: weak head\n\\z. f z"),
    ] {
        assert_eq!(distill_with(&["repl"], format!("{ADD}{script}")).quiet(), expected, "{script}");
    }
}

#[test]
fn the_loop_refuses_what_it_cannot_do_with_data() {
    for command in ["", ":trace", ":step", ":dump", ":stats", ":eq a =="] {
        distill_with(&["repl", "-m", "kam"], format!("{ADD}{command} Z")).fails(0, "strong-need or strong-cbv");
    }
    distill_with(&["repl"], format!("{ADD}:eq match x {{ _ -> a }}")).fails(0, "give two terms");
}
