//! Parameters, several terms, lists, text, and the other formats.

use crate::reference::{Tree, random_trees};
use crate::support::*;
use distillery_frontend::{Notation, Source};
use distillery_lowering::{Recursion, to_de_bruijn};
use std::io::{Read, Write};

fn result(text: &str) -> String {
    distill(&["run", "-e", text]).quiet()
}

fn in_format(format: &str, text: &str) -> Finished {
    distill(&["run", "-e", text, "--format", format])
}

#[test]
fn a_definition_may_have_parameters_and_other_spellings() {
    for text in [
        "flip f x y = f y x\nflip g a b",
        "flip := \\f x y. f y x\nflip g a b",
        "let flip f x y := f y x\nflip g a b",
        "let id = \\x. x\nlet flip f x y = f y x\nlet h = g in flip h a (id b)",
        "let flip f x y = f y x; id x = x in id flip g a b",
        "mutual { flip f x = back f x; back f x y = f y x }\nflip g a b",
        "data N = Z\nflip f !n x y = match n { Z -> f y x }\nflip g Z a b",
    ] {
        assert_eq!(result(text), "g b a", "{text}");
    }
    distill(&["run", "-e", "f 0 = a; f"]).fails(2, "not patterns");
}

#[test]
fn each_term_of_a_file_sees_the_definitions_above_it() {
    assert_eq!(result("x = a\nf x\nx = b\nf x\nx == x\ng\n  x\nunused = c"), "f a\nf b\ng b");
    assert_eq!(result("a; b; c"), "a\nb\nc");
    let stopped = distill(&["run", "-e", &format!("a;\n{OMEGA};\nb"), "--fuel", "9", "--json"]);
    let seen: Vec<String> = stopped.rows().iter().map(|row| format!("{} {}", row["line"], row["status"])).collect();
    assert_eq!((stopped.status, seen.join(", ").as_str()), (3, r#"1 "done", 2 "out-of-fuel", 3 "done""#));
    let compared = distill(&["eq", "-e", "a; b", "-e", "b"]);
    compared.fails(0, "only the last is taken");
}

#[test]
fn a_mistake_below_stops_a_file_before_its_first_term() {
    let finished = distill(&["run", "-e", "a; b; (c"]);
    finished.fails(2, "never closed");
    assert_eq!(finished.out, "");
}

#[test]
fn lists_and_text_are_in_the_encoding_of_streams() {
    let same = |left: &str, right: &str| assert_eq!(Tree::parse(left), Tree::parse(right), "{left}");
    same("[]", r"\x y. y");
    same(r"\p. f [p, \x. x] []", r"\q. f (\p. p q (\p. p (\x. x) (\x y. y))) (\x y. y)");
    same("f [a][a←b]", "f [b]");
    same("(f x)[x←[a]]", "f [a]");
    let written = distill(&["run", "-e", r#"\input. "λ\n\t\"\\\x41 -- #""#, "--io", "bytes"]);
    assert_eq!(written.quiet(), "λ\n\t\"\\A -- #");
}

#[test]
fn a_bad_literal_is_an_error_at_its_place() {
    for (text, message, column) in [
        ("[a, b", "bracket is never closed", 1),
        ("[a, ]", "expected a term", 5),
        ("a, b", "between brackets", 2),
        (r#"f "a\qb""#, "not an escape", 5),
        (r#"f "\x4""#, "not an escape", 4),
        (r#"f "\λ""#, "not an escape", 4),
        (r#"f "ab"#, "on the same line", 3),
    ] {
        let finished = distill(&["run", "-e", text]);
        finished.fails(2, message);
        finished.fails(2, &format!("<term>:1:{column}"));
    }
}

#[test]
fn the_textbook_notation_has_one_letter_a_variable() {
    for (text, expected) in [
        ("(λxy.x(xy))ab", "a (a b)"),
        ("(λx1x2x'.x'x2x1)abc", "c b a"),
        ("twice = λfx.f(fx)\ntwice ga", "g (g a)"),
        ("import prelude\nfst (pair ab)", "a"),
        ("2fx", "f (f x)"),
    ] {
        assert_eq!(in_format("compact", text).quiet(), expected, "{text}");
    }
    distill(&["run", "-e", "(λx.xx)(λx.xx)", "--format", "compact", "--fuel", "9"]).fails(3, "out of fuel");
}

#[test]
fn indices_count_from_zero_or_from_one() {
    assert_eq!(in_format("debruijn", "(λλ1 0) f x").quiet(), "f x");
    assert_eq!(in_format("debruijn1", r"(\\1 2) a b").quiet(), "b a");
    assert_eq!(in_format("debruijn", "(λλ1) a").quiet(), r"\b. a");
    assert_eq!(in_format("debruijn", "λ0 a").quiet(), r"\a1. a1 a");
    in_format("debruijn", "λλ2").fails(2, "run from 0 to 1");
    in_format("debruijn1", "λ0").fails(2, "run from 1 to 1");
}

#[test]
fn with_indices_a_pattern_declares_its_constructor_for_the_whole_file() {
    assert_eq!(in_format("debruijn", "match S a { Z -> b | S _ -> f 0 }").quiet(), "f a");
    assert_eq!(in_format("debruijn", "match x { Z -> a } == x\nmatch Z { Z -> a };\nb").quiet(), "a\nb");
    in_format("debruijn", "data N = Z | S _; match x { S -> a }").fails(2, "field");
}

#[test]
fn de_bruijn_output_reads_back() {
    for tree in random_trees(150, 2000) {
        let mut source = Source::new("test", &term(&tree.text(), false).to_string());
        source.notation = Notation::DeBruijn { first: 0 };
        assert_eq!(
            Tree::of(&to_de_bruijn(&distillery_frontend::Reader::default().parse(&source).unwrap(), Recursion::Groups)),
            tree
        );
    }
}

#[test]
fn packed_bits_are_known_by_their_extension_or_their_bytes() {
    let folder = Folder::new();
    for name in ["k.Blc", "k.blc"] {
        assert_eq!(distill(&["run", &folder.file(name, [0b0000_1100])]).quiet(), r"\a b. a");
    }
    assert_eq!(distill(&["run", &folder.file("text.Blc", "0000110\n")]).quiet(), r"\a b. a");
    distill(&["run", &folder.file("slip.blc", "00 2 0110\n")]).fails(2, "slip.blc:1:4");
    distill(&["run", &folder.file("slip.Blc", "00 2 0110\n")]).fails(2, "slip.Blc:1:4");
    assert_eq!(distill(&["run", &folder.file("marked.Blc", "\u{feff}0000110")]).quiet(), r"\a b. a");
    // Packed, a space is the identity, and the rest is its input.
    assert_eq!(distill(&["run", &folder.file("both.Blc", " 0010"), "--io", "bytes"]).quiet(), "0010");
    assert_eq!(distill(&["run", &folder.file("both.blc", " 0010"), "--io", "bytes"]).quiet(), "");
}

#[test]
fn a_program_on_standard_input_is_followed_by_its_input_on_demand() {
    for (format, program) in [("blc8", " "), ("blc", "0010\n")] {
        let mut child = command(&["run", "-", "--format", format, "--io", "bytes"]).spawn().unwrap();
        child.stdin.as_mut().unwrap().write_all(program.as_bytes()).unwrap();
        for byte in *b"hi" {
            child.stdin.as_mut().unwrap().write_all(&[byte]).unwrap();
            let mut echo = [0];
            child.stdout.as_mut().unwrap().read_exact(&mut echo).unwrap();
            assert_eq!(echo, [byte]);
        }
        assert!(child.wait().unwrap().success());
    }
    let piped = |unit, input| distill_with(&["run", "-", "--format", "blc", "--io", unit], input);
    assert_eq!(piped("bits", "0010 1 10\n").quiet(), "110");
    assert_eq!(piped("bytes", "0010 01000001\n").quiet(), "A");
    piped("bits", "001").fails(2, "at bit 3");
}

#[test]
fn every_command_of_one_term_takes_a_compiled_file() {
    let folder = Folder::new();
    let (source, compiled) = (folder.file("f.lam", r"\n. n (\x. x) a"), folder.path("f.dbc"));
    distill(&["compile", &source, "-o", &compiled]).quiet();
    let commands: [&[&str]; 7] = [
        &["run", "--output", "readable"],
        &["steps"],
        &["draw"],
        &["trace", "-m", "kam"],
        &["dump", "--stage", "debruijn"],
        &["eq", "-e", r"\n. n (\y. y) a"],
        &["compile", "-o", "-"],
    ];
    for words in commands {
        let [from_source, from_compiled] = [&source, &compiled].map(|file| distill(&[words, &[file]].concat()).quiet());
        assert_eq!(from_compiled, from_source, "{words:?}");
    }
    assert_eq!(distill(&["compare", &compiled, "--json"]).rows().len(), 20);
    assert!(distill(&["growth", &compiled, "--sizes", "2,4,8", "-m", "kam"]).quiet().contains("kam"));
    assert!(distill_with(&["repl", &compiled], "main 2").quiet().ends_with("\na"));
}
