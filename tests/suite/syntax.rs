//! The term reader and the printer.

use crate::reference::{Tree, random_trees};
use crate::support::*;
use distillery_ir::print::Style;
use distillery_ir::tree::Tree as _;
use distillery_lowering::to_named;

#[test]
fn printing_then_parsing_gives_the_same_term() {
    let mut random = fastrand::Rng::with_seed(12);
    for tree in random_trees(13, 2000) {
        // Binders get names that clash with each other, with free variables, and with the names made for them.
        let mut named = to_named(&term(&tree.text(), false), false);
        let binders: Vec<_> = named.nodes.keys().flat_map(|id| named.binders(id)).collect();
        for binder in binders {
            named.variables[binder] =
                named.names.intern(["a", "b", "a1", "a1_1", "a′", "7", "import"][random.usize(..7)]);
        }
        for style in [Style::Source, Style::Paper] {
            assert_eq!(Tree::parse(&named.to_text(style)), tree);
        }
    }
}

#[test]
fn the_positive_form_reads_back_and_is_left_as_it_is() {
    let positive = |text: &str| distillery_lowering::to_positive(&distillery_lowering::to_code(&term(text, false)));
    for tree in random_trees(14, 500) {
        let first = positive(&tree.text());
        assert_eq!(Tree::parse(&first.to_string()), tree);
        assert!(positive(&first.to_string()).to_named().is_alpha_equal(&first.to_named()));
    }
}

#[test]
fn every_notation_is_read() {
    for (text, expected) in [
        (r"(λx y → y x) a b", "b a"),
        (r"(𝜆x y -> y) a b", "b"),
        (r"(\x x x) a", "a a"),
        (r"f \x.x y", r"f (\x. x y)"),
        ("let i = \\x.x\n k = \\x y.x in k i a", r"\x. x"),
        ("twice = \\f x. f (f x)\nlong = twice\n  g\n\nlong a # end", "g (g a)"),
        (r"i = \x.x; main = i a;", "a"),
        ("let 2 = two in 2 3", r"two (\s z. s (s (s z)))"),
        (r"(\α 数' _. 数' α) a b c", "b a"),
        ("(x y)[x←f][y <- x]", "f x"),
        (r"(\x y. x y) y", r"\y1. y y1"),
        (r"\x x. x", r"\x x. x"),
        ("import a prelude", "import a prelude"),
        ("(import) prelude", "(import) prelude"),
        ("(\\e\u{301}. \u{e9}) a", "a"),
    ] {
        assert_eq!(distill(&["run", "-e", text]).quiet(), expected, "{text}");
    }
}

#[test]
fn encodings_line_ends_and_odd_spaces_change_nothing() {
    let clean = "-- café\ntwice = λf x. f (f x)\ng = twice\n  twice\ng s z\n";
    let utf16 = |to_bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{clean}").encode_utf16().flat_map(to_bytes).collect::<Vec<u8>>()
    };
    let legacy = |lambda: &[u8]| [b"-- caf\xe9\ntwice = ", lambda, b"f x. f (f x)\ng = twice\n  twice\ng s z"].concat();
    let mut variants = vec![utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), format!("\u{feff}{clean}").into()];
    variants.extend([&b"\\"[..], "λ".as_bytes(), b"\xeb", b"\x83\xc9"].map(legacy));
    variants.extend(["\r\n", "\r", "\u{2028}"].map(|end| clean.replace('\n', end).into()));
    variants.extend(["\t", "\u{a0}", "\u{3000}", " \u{200b}"].map(|space| clean.replace(' ', space).into()));
    for variant in variants {
        assert_eq!(distill_with(&["run", "-"], &variant).quiet(), "s (s (s (s z)))", "{variant:?}");
    }
}

#[test]
fn errors_name_the_cause_and_the_place() {
    for (text, message, place) in [
        ("a\n  (b c", "never closed", ":2:3"),
        ("λa b)", "closes nothing", ":1:5"),
        ("\\x.", "expected a term", ":1:4"),
        ("(let a = b)", "expected `in`", ":1:11"),
        ("a + b", "unexpected character '+'", ":1:3"),
        ("f 10000001", "over the limit of ten million", ":1:3"),
        ("f 99999999999999999999999", "over the limit of ten million", ":1:3"),
        ("f (g) x = x", "only names come before its `=`", ":1:7"),
        ("x[x←a", "never closed", ":1:2"),
        ("-- nothing", "no term", ""),
    ] {
        let finished = distill(&["run", "-e", text]);
        finished.fails(2, message);
        finished.fails(2, &format!("<term>{place}"));
    }
    let long = distill_with(&["run", "-"], format!("{})", "a ".repeat(100_000)));
    assert!(long.err.len() < 500 && long.err.contains(":1:200001"), "{long:?}");
}

#[test]
fn likely_slips_earn_warnings() {
    for (text, message) in [
        ("λxy.x", "write `\\x y.`"),
        ("let twice = 2 in twcie f", "did you mean `twice`?"),
        ("a = b1\nb1 = c\na", "in scope only"),
        ("f a\ng b", "--lines"),
    ] {
        distill(&["run", "-e", text]).fails(0, message);
    }
    for text in ["f x y", "let x10 = a in x11", "f a\n  b", "\\x.\nx"] {
        distill(&["run", "-e", text]).quiet();
    }
}

#[test]
fn binary_lambda_calculus_goes_in_and_out() {
    let folder = Folder::new();
    let bits = distill(&["run", "-e", "2 2", "--output", "blc"]).quiet();
    assert_eq!(bits, "00000111001110011100111010");
    assert_eq!(distill(&["run", &folder.file("four.blc", &bits)]).quiet(), r"\a b. a (a (a (a b)))");
    assert_eq!(distill(&["run", &folder.file("k.blc8", [0b0000_1100]), "--output", "debruijn"]).quiet(), r"\ \ 1");
    distill(&["run", "-e", "00110", "--format", "blc"]).fails(2, "no binder");
    distill(&["run", "-e", "0102", "--format", "blc"]).fails(2, ":1:4");
    distill(&["run", "-e", "a", "--output", "blc"]).fails(2, "free variable a");
}

#[test]
fn imports_are_relative_hygienic_and_free_if_unused() {
    let folder = Folder::new();
    folder.file("lib/deep/base.lam", "import prelude\nyes = true open\nloop = omega");
    folder.file("lib/all.lam", "import \"deep/base.lam\"\nlet both = pair yes yes in both");
    let main = folder.file("main.lam", "open = closed\nimport \"lib/all.lam\"\nfst both a");
    for machine in ["strong-need", "kam", "fast-glamour"] {
        assert_eq!(distill(&["run", &main, "-m", machine]).out, "open\n");
    }
    let beta = |text| distill(&["run", "-e", text, "-m", "mam", "--json"]).rows()[0]["beta"].clone();
    assert_eq!((beta("import prelude\na"), beta("import prelude\nI a")), (0.into(), 2.into()));
}

#[test]
fn bad_imports_are_reported() {
    let folder = Folder::new();
    folder.file("b.lam", "\nimport \"a.lam\"");
    let cycle = distill(&["run", &folder.file("a.lam", "import \"b.lam\"\nx")]);
    cycle.fails(2, "imports form a cycle");
    cycle.fails(2, "b.lam:2:8");
    distill(&["run", &folder.file("c.lam", "import \"none.lam\"\nx")]).fails(2, "c.lam:1:8");
}

#[test]
fn every_character_of_a_name_reads_back() {
    let read = |text: &str| {
        distillery_frontend::Reader::default().parse(&distillery_frontend::Source::new("test", text)).unwrap()
    };
    let characters = ('\0'..=char::MAX).filter(|&character| distillery_ir::Names::allows(character));
    let term = read(&characters.map(|character| format!(" a{character}")).collect::<String>());
    assert!(read(&term.to_text(distillery_ir::print::Style::Source)).is_alpha_equal(&term));
}
