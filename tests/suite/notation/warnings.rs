//! Input that was meant otherwise keeps its meaning, and earns a warning that says what to do.

use crate::support::*;

#[test]
fn each_slip_names_its_remedy() {
    for (text, result, remedy) in [
        ("(λx.xx)(λx.xx)", "xx", "--format compact"),
        ("λxyz.xz", r"\xyz. xz", "--format compact"),
        (r"(\1 1) (\1 1)", r"\1. 1", "--format debruijn"),
        ("add 0 1", r"add (\s z. z) (\s z. s z)", "import prelude"),
        ("f = true\nf", "true", "import prelude"),
        ("#define id\na", "a", "comment"),
        ("#include other\na", "a", "import"),
        ("even = odd\nodd = a\neven", "odd", "mutual"),
        ("let f = g\n  h x = a\nin f", "g h", "semicolon"),
    ] {
        let finished = distill(&["run", "-e", text]);
        finished.fails(0, remedy);
        assert_eq!(finished.out.trim_end(), result, "{text}");
    }
    distill(&["run", "-e", "00 00 00 00 10"]).fails(0, "--format blc");
}

#[test]
fn an_error_names_the_format_that_was_meant() {
    distill(&["run", "-e", "λλ1"]).fails(2, "--format debruijn");
    distill(&["run", "-e", "0100101000101100"]).fails(2, "--format blc");
}

#[test]
fn ordinary_open_terms_are_quiet() {
    for text in [r"\x. xs x", "pair a b", "f = S K\nf 2", r"\1. 1", r"\f. \2 f 2", "10 1", "# defines nothing\na"] {
        distill(&["run", "-e", text]).quiet();
    }
}

#[test]
fn the_examples_are_quiet() {
    for path in std::fs::read_dir("examples").unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_file() {
            distill_with(&["repl", path.to_str().unwrap()], "").quiet();
        }
    }
}
