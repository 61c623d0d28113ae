//! How integers, operators, constructors with meanings and fast clauses are read and printed.

use crate::support::*;
use distillery_frontend::{Diagnostic, Ending, Notation, Reader, Source};
use distillery_ir::graph::{Dictionary, Graph};
use distillery_ir::machine::Machine;
use distillery_ir::named::Named;
use distillery_ir::print::Style;
use distillery_lowering::{Recursion, to_de_bruijn};
use fastrand::Rng;

const ITEMS: &str = "import integers\ndata Nat = Z: 0 | S n: n + 1\n";

fn parse(text: &str) -> Result<Named, Diagnostic> {
    Reader::default().parse(&Source::new("test", text))
}

#[track_caller]
fn read(text: &str) -> Named {
    parse(&format!("{ITEMS}{text}")).unwrap_or_else(|error| panic!("{text}\n{error}"))
}

fn result(text: &str) -> Graph {
    step(&format!("{ITEMS}{text}"), Machine::StrongNeed, 100_000).result.unwrap()
}

#[test]
fn different_spellings_give_the_same_term() {
    for (left, right) in [
        ("a + b * c - d", "(-) ((+) a ((*) b c)) d"),
        ("a / b % c * d", "((a / b) % c) * d"),
        ("f a + g b <= c", "(<=) ((+) (f a) (g b)) c"),
        ("-7 / 2", "0 - (7 / 2)"),
        ("-7 + 2", "(-7) + 2"),
        ("-f a", "0 - (f a)"),
        ("f -1", "f - 1"),
        ("-(-3)", "0 - (-3)"),
        ("x<-1", "x < (-1)"),
        ("x<--1\n 2", "x < 2"),
        ("x[x<-1]", "y[y←1]"),
        ("007", "7"),
        (r"a * \x. x + 1", r"a * (\x. (x + 1))"),
        ("f if a == b then c else d + 1", "f match (==) a b { True -> c | False -> (d + 1) }"),
        (r"\True. if a then True else b", r"\t. match a { True -> t | False -> b }"),
        ("f = a != b\nf", "f = (!=) a b\nf"),
        ("f = a\n-1", "f = a; (-1)"),
        ("f = a\n  -1\nf", "f = a - 1; f"),
        ("a\nb", "b"),
        (r"\3 gcd. gcd 3", r"\x f. f x"),
        ("S Z", "S 0"),
        ("(Z + 0)[Z←a]", "(x + 0)[x←a]"),
    ] {
        assert!(read(left).is_alpha_equal(&read(right)), "{left}");
    }
}

#[test]
fn errors_have_their_places() {
    for (text, expected) in [
        ("f = 1 < 2 < 3", "3:11: comparisons do not chain"),
        ("(a == b + 1 != c)", "3:13: comparisons do not chain"),
        ("a * -b", "as in `a * (-b)`"),
        ("a - -b", "3:5: expected a term, found `-`"),
        ("(+ 1)", "the operation by itself is `(+)`"),
        ("a +", "3:4: expected a term, but the input ends"),
        ("f = a\n+ b", "indent a line"),
        ("if a then b", "3:12: expected `else`"),
        ("if a else b", "3:6: expected `then`"),
        ("if c = a", "3:1: expected the name of a definition"),
        (r"\then. a", "are keywords"),
        ("fast.slow a", "3:1: expected `fast.natural`"),
        ("data T = A: 0 | B n: n + 2", "3:22: this constructor cannot stand for that"),
        ("data T = A: 0 | B p: n + 1", "3:22: this constructor cannot stand for that"),
        ("data T = A x: 0 | B n: n + 1", "3:15: this constructor cannot stand for that"),
        ("data T = A: 0 | B n: 2 * n", "3:6: `T` has none of the shapes"),
        ("data T = A: 0 | B n: n + 1 | C", "3:6: `T` has none of the shapes"),
        ("data T = A: | B", "3:13: expected what the constructor stands for"),
        ("data T = A: 0 | B p: p\nmatch x { S n -> a | B p -> b }", "4:22: `S` and `B` could take the same integer"),
        ("fast f (n: Nat) = n", "3:6: this clause does not come straight after the definition of `f`"),
        ("f n = n\ng = a\nfast f (n: Nat) = n", "5:6: this clause does not come straight after"),
        ("f n = n\nf 1 == 1\nfast f (n: Nat) = n", "5:6: this clause does not come straight after"),
        ("f n = n\nfast f n = n", "4:6: this clause marks no parameter"),
        ("f n = n\nfast f (n: Int) = n", "4:12: `Int` is not a type"),
        ("f n = n\nfast f (n: Bool) = n", "4:12: the constructors of `Bool` stand for no integers"),
        ("f n = n\nfast f !a (n: Nat) = n", "4:8: expected a parameter"),
        (&format!("f = a\nfast f {}(n: Nat) = n", "a ".repeat(100)), "the limit of 100 parameters"),
    ] {
        let error = parse(&format!("{ITEMS}{text}")).unwrap_err();
        let report = format!("{error}\n{}", error.render());
        assert!(report.contains(expected), "{text}\n{report}");
    }
}

#[test]
fn nothing_changes_without_the_import() {
    for text in ["1 + 2", "f (a == b)", "f = a <= b", "data N = Z: 0 | S n: n + 1", "data N = Z; match a { 0 -> b }"] {
        assert!(parse(text).unwrap_err().render().contains("`import integers`"), "{text}");
    }
    let words = r"\if then else fast. import integers if then else fast 2";
    assert_eq!(parse(words).unwrap().to_text(Style::Source), words);
    assert_eq!(parse("(import) integers").unwrap().to_text(Style::Source), "(import) integers");
}

#[test]
fn the_import_passes_to_importers_and_not_to_what_is_imported() {
    let folder = Folder::new();
    folder.file("numbers.lam", ITEMS);
    folder.file("church.lam", "two = 2\nif = a\ndata then = else | Other\nlast = else");
    let text = "import \"numbers.lam\"\nimport \"church.lam\"\nf n = n\nfast f (n: Nat) = n\ntwo last (2 + 1)";
    let term = Reader::default().parse(&Source::open(folder.file("main.lam", text).as_ref()).unwrap()).unwrap();
    let file = term.to_file_text(Style::Source);
    assert!(file.contains("data then' = else' | Other\nlet two = \\f x. f (f x); last = else'; "), "{file}");
    assert_eq!(parse(&file).unwrap().to_file_text(Style::Source), file);
}

#[test]
fn terms_print_with_the_fewest_parentheses() {
    for text in [
        "a + b * c - d / (e % f)",
        "a - (b - c) < (a + b) * f c",
        "(a < b) < c",
        "(a == b)",
        r"\x. (x != 1)",
        r"f (a == b) (\x. x != 1)",
        "if a == b then (c == d) else -1",
        "(if a < b then c else d) + (-1)",
        "match a == b { True -> c != d }",
        "match a { False -> b | True -> c }",
        "f (-3) (+) ((-) 1) ((a * b) c) (gcd 1)",
        r"(\x. x) + (let y = -1 in y)",
        "fast.call (fast.natural a) b",
    ] {
        assert_eq!(read(text).to_text(Style::Source), text);
    }
    assert_eq!(to_de_bruijn(&read(r"\x. f (-3) + x * 2"), Recursion::Groups).to_string(), r"\ f (-3i) + 0 * 2i");
}

#[test]
fn no_binder_captures_an_integer_or_an_operation() {
    for (text, expected) in [
        (r"(\x 3. x 3) (1 + 2)", r"\3_1. 3 3_1"),
        (r"(\x 3. x) (-3)", r"\3_1. -3"),
        (r"(\x gcd. x gcd) (gcd a b)", r"\gcd1. gcd a b gcd1"),
        (r"\gcd. gcd 1", r"\gcd. gcd 1"),
        ("data T = 3\nf 3 (1 + 2) (0 - 03)", "f 3 03 (-03)"),
    ] {
        assert_eq!(result(text).to_text(Style::Source), expected);
    }
}

#[test]
fn a_readable_result_has_digits_only_for_integers() {
    let readable = result(r"f 2 (\s z. s (s z))").readable(&Dictionary::default(), 100);
    assert_eq!(readable.unfold().to_text(Style::Source), r"f 2 (\s z. s (s z))");
}

#[test]
fn a_result_as_a_file_declares_whole_shapes() {
    let text = result("S (f (1 < 2))").unfold().to_file_text(Style::Source);
    assert_eq!(text, "import integers\ndata S_type = S n: n + 1 | Zero': 0\nS (f True)");
}

#[test]
fn eta_keeps_what_an_operation_could_tell_apart() {
    for (text, expected) in [
        (r"\a b. gcd a b", "gcd"),
        (r"\a. S a", "S"),
        (r"f (\a. g a) + 1", "f g + 1"),
        (r"\a. x + a", r"\a. x + a"),
        (r"\a. 3 a", r"\a. 3 a"),
        (r"(\a. f a) + 1", r"(\a. f a) + 1"),
        (r"S (\a. f a)", r"S (\a. f a)"),
    ] {
        assert_eq!(result(text).eta_reduced().to_text(Style::Source), expected);
    }
}

/// Every part has parentheses, and every operator comes before its operands, so no precedence goes into reading this.
fn random_term(random: &mut Rng, depth: u32) -> String {
    const LEAVES: &[&str] =
        &["x", "y", "a", "0", "3", "(-3)", "(-18446744073709551616)", "gcd", "S", "Z", "True", "(-)", "fast.call"];
    const OPERATORS: &[&str] = &["==", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/", "%"];
    if depth == 0 || random.u8(..6) == 0 {
        return LEAVES[random.usize(..LEAVES.len())].to_owned();
    }
    let [a, b, c] = [(); 3].map(|()| random_term(random, depth - 1));
    let (operator, binder) = (OPERATORS[random.usize(..OPERATORS.len())], ["x", "y", "gcd", "3"][random.usize(..4)]);
    match random.u8(..12) {
        0 => format!("({a} {b})"),
        1 => format!(r"(\{binder}. {a})"),
        2 => format!("(let {binder} = {a} in {b})"),
        3 => format!("({a}[x←{b}])"),
        4 => format!("(match {a} {{ S x -> {b} | _ -> {c} }})"),
        5 => format!("(match ({operator}) {a} 1 {{ True -> {b} | False -> {c} }})"),
        _ => format!("(({operator}) {a} {b})"),
    }
}

#[test]
fn random_terms_read_back() {
    for seed in 0..2000 {
        let term = read(&random_term(&mut Rng::with_seed(seed), 4));
        for style in [Style::Source, Style::Listing, Style::Paper] {
            let text = term.to_file_text(style);
            assert!(parse(&text).is_ok_and(|again| again.is_alpha_equal(&term)), "{seed}: {text}");
        }
    }
}

#[test]
fn random_terms_read_back_with_indices() {
    for seed in 0..1000 {
        // A substitution has no notation with indices.
        let text = random_term(&mut Rng::with_seed(seed), 4).replace("[x←", " (").replace(']', ")");
        let printed = to_de_bruijn(&read(&text), Recursion::Groups).to_string();
        let mut source = Source::new("test", &format!("{ITEMS}{printed}"));
        source.notation = Notation::DeBruijn { first: 0 };
        let again = Reader::default().parse(&source).unwrap_or_else(|error| panic!("{printed}\n{error}"));
        assert_eq!(to_de_bruijn(&again, Recursion::Groups).to_string(), printed);
    }
}

#[test]
fn long_and_deep_operations_are_read_and_printed() {
    let sum = (0..300_000).map(|number| number.to_string()).collect::<Vec<_>>().join(" + ");
    let nested = format!("{}a - b{}", "a - (".repeat(300_000), ")".repeat(300_000));
    let choices = "if a < b then c else ".repeat(100_000) + "d";
    for text in [sum, nested, choices] {
        assert!(read(&text).to_text(Style::Source) == text);
    }
}

#[test]
fn clauses_are_tried_in_order() {
    for (text, expected) in [
        (
            "f n = plain\nfast f (n: Nat) = first\nfast f (n: Nat) = second\ng (f 1) (f (-1)) (f x)",
            "g first plain plain",
        ),
        ("f = h\nfast f a (n: Nat) = a + n\ng (f 1 2) (f 1 x) (f 1) f", "g 3 (h 1 x) (h 1) h"),
        ("f n = plain\nfast f (n: Nat) = if n == 0 then done else f (n - 1)\nf 3", "done"),
        ("mutual { f n = a; g n = f n }\nfast g (n: Nat) = f x n\nfast f (n: Nat) = b\nh (f 1) (g 1)", "h b (a 1)"),
    ] {
        assert_eq!(result(text).to_text(Style::Source), expected);
        let term = read(text);
        assert!(parse(&term.to_file_text(Style::Source)).unwrap().is_alpha_equal(&term), "{text}");
    }
}

#[test]
fn a_clause_may_be_an_entry_of_its_own_and_can_be_taken_back() {
    let mut reader = Reader::default();
    let enter = |reader: &mut Reader, text: &str| reader.read(&Source::new("entry", text)).unwrap();
    let before_import = reader.mark();
    enter(&mut reader, ITEMS);
    reader.restore(before_import);
    assert!(reader.read(&Source::new("entry", "1 + 1")).is_err());

    reader.restore(before_import);
    enter(&mut reader, &format!("{ITEMS}one = 1\nf n = S n"));
    let before_clause = reader.mark();
    enter(&mut reader, "fast f (n: Nat) = n + one");
    assert!(reader.has_items_since(before_clause));
    let call = enter(&mut reader, "f 2").unwrap();
    assert!(reader.term_at(call).to_text(Style::Source).starts_with(r"let one = 1; f = \n. match fast.natural n"));
    let described = ["f", "Z", "gcd"].map(|name| reader.describe(name).unwrap());
    assert_eq!(described, [r"f = \n. S n", "data Nat = Z: 0 | S n: n + 1", "import integers"]);

    reader.restore(before_clause);
    let call = enter(&mut reader, "f 2").unwrap();
    assert_eq!(reader.term_at(call).to_text(Style::Source), r"let f = \n. S n in f 2");
}

#[test]
fn lines_are_told_apart_without_a_scope() {
    let line = |text: &str| Source::new("line", text);
    for text in ["import integers", "fast f a (n: Nat) = n", "data N = Z: 0 | S n: n + 1", "f n = n <= 1"] {
        assert!(line(text).has_only_definitions(), "{text}");
    }
    for text in ["import integers; 1", "fast f (n)", "n <= 1", "fast f (n: Nat) = n; f 1"] {
        assert!(!line(text).has_only_definitions(), "{text}");
    }
    for left in ["(a == b) ", "if a == b then c else d ", "match a == b { _ -> c == d } ", "if true a b "] {
        assert_eq!(line(&format!("{left}== x")).two_sides(), Some((left, " x")));
    }
    let mut ending = Ending::default();
    ending.see("a +");
    assert!(ending.is_impossible());
}
