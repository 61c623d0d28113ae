//! `--output readable` and `--eta`.

use crate::reference::{Tree, random_tree, random_trees};
use crate::support::*;
use distillery_ir::machine::Machine;
use fastrand::Rng;

fn readable(text: &str) -> String {
    distill(&["run", "-e", text, "--output", "readable"]).quiet()
}

#[test]
fn encodings_are_literals_and_definitions_are_names() {
    for (text, expected) in [
        ("2 3", "9"),
        ("import prelude; map succ [1, 2, 4]", "[2, 3, 5]"),
        (r#"import prelude; reverse "\nih""#, r#""hi\n""#),
        ("import prelude; pair (not false) (mul 24 30)", "pair true 720"),
        ("import prelude; [[], [false]]", "[0, [0]]"),
        ("twin x = x x\nf (\\y. y y)", "f twin"),
        (r"\a b. a", r"\a b. a"),
        (r"\p. p p (\x y. y)", r"\p. p p 0"),
    ] {
        assert_eq!(readable(text), expected, "{text}");
    }
}

#[test]
fn the_first_command_of_the_readme_prints_what_it_says() {
    let printed = distill(&["run", "examples/primes.lam", "--output", "readable"]).quiet();
    assert!(std::fs::read_to_string("README.md").unwrap().contains(&format!("# prints {printed}\n")), "{printed}");
}

#[test]
fn no_name_is_used_where_it_would_mean_something_else() {
    assert_eq!(readable(r"import prelude; \true. f true (\a b. a)"), r"\true1. f true1 true");
    let free_above = distill(&["run", "-e", "first = k\nk x y = x\nfirst k", "--output", "readable"]);
    assert_eq!(free_above.out, "k (\\x y. x)\n");
    assert_eq!(readable("2 = two\nf (\\s z. s (s z))"), "f 02");
}

#[test]
fn each_result_has_the_names_that_are_in_scope_for_it() {
    let twin = r"f (\y. y y)";
    let file = format!("a = b\n{twin}\ntwin x = x x\n{twin}\n{twin}\ntwin = b\n{twin}");
    assert_eq!(readable(&file), format!("{twin}\nf twin\nf twin\n{twin}"));
    let lines = format!("a = b\none x = x x; {twin}\ntwo x = x x; {twin}\n{twin}");
    let swept = distill_with(&["run", "-", "--lines", "--output", "readable"], lines);
    assert_eq!(swept.quiet(), format!("f one\nf two\n{twin}"));
}

const ITEMS: &str = "import prelude\ntwin x = x x\nopen x = a x x\n3 = three\n";

/// A term that is mostly encodings, or near misses of them, under binders that are named like definitions.
fn random_encoding(random: &mut Rng, depth: usize) -> String {
    const LEAVES: [&str; 16] =
        ["0", "1", "2", "3", "03", "true", "K", "S", "twin", "open", "pair", "p", "a", "[]", r#""hi""#, r#""\xff\"""#];
    let choice = random.usize(..if depth == 0 { 2 } else { 9 });
    let mut part = || random_encoding(random, depth - 1);
    match choice {
        0 => LEAVES[random.usize(..LEAVES.len())].to_owned(),
        1 => random_tree(random, 4, 0).text(),
        2 => format!("[{}]", part()),
        3 => format!("[{}, {}, {}]", part(), part(), part()),
        4 => format!(r"(\p. p {} {})", part(), part()),
        5 => format!("(f {} {})", part(), part()),
        6 => format!(r"((\shared. f [shared] shared (pair b shared)) {})", part()),
        _ => format!(r"(\{1}. {0})", part(), ["true", "pair", "2", "p", "twin", "a"][random.usize(..6)]),
    }
}

#[test]
fn readable_output_reads_back_as_the_same_normal_form() {
    let mut random = Rng::with_seed(151);
    let terms: String = (0..1500).map(|index| random_encoding(&mut random, index % 4) + "\n").collect();
    let sweep = |terms: &str, output: &str| {
        distill_with(&["run", "-", "--lines", "--fuel", "5000", "--output", output], ITEMS.to_owned() + terms).out
    };
    let (expected, printed) = (sweep(&terms, "debruijn"), sweep(&terms, "readable"));
    let ended = |text: &str| text.lines().filter(|line| !line.starts_with("--")).map(str::to_owned).collect::<Vec<_>>();
    let (expected, again, printed) = (ended(&expected), ended(&sweep(&printed, "debruijn")), ended(&printed));
    for ((again, expected), printed) in again.iter().zip(&expected).zip(&printed) {
        assert_eq!(again, expected, "{printed}");
    }
    assert!(again.len() == expected.len() && again.len() > 1000, "{} of {}", again.len(), expected.len());
    for sign in ["[", "\"hi\"", "pair ", "true", "twin", "open", "03"] {
        assert!(printed.iter().filter(|line| line.contains(sign)).count() > 20, "{sign}");
    }
}

#[test]
fn a_result_that_explodes_stays_shared() {
    let printed = readable(&open_explosion(80, "(f [1])"));
    assert!(printed.len() < 2000 && printed.contains("f [1]"), "{printed}");
}

#[test]
fn eta_gives_what_the_reference_does() {
    let (mut engine, mut reduced) = (interpreter(), 0);
    for tree in random_trees(152, 3000) {
        let Some((normal, _)) = tree.normalise(Tree::normal_order_step) else { continue };
        // The last shares its argument, which no longer shows in the unfolding.
        let texts = [tree.text(), format!(r"\v. {} v", tree.text()), format!(r"\v. (\s. s s v) (a {})", tree.text())];
        for text in texts {
            let graph = run(&mut engine, &text, Machine::StrongNeed, 2000).result.unwrap();
            assert_eq!(unfolded(&graph.eta_reduced()), unfolded(&graph).eta_reduced(), "{text}");
        }
        reduced += usize::from(normal != normal.eta_reduced());
    }
    assert!(reduced > 50, "{reduced}");
    assert_eq!(distill(&["run", "-e", r"\x y. f (\z. x z) y", "--eta"]).quiet(), "f");
    distill(&["run", "-e", "1", "--eta", "-m", "kam"]).fails(2, "needs a normal form");
}

#[test]
fn eta_changes_nothing_that_a_match_or_a_guard_sees() {
    const DATA: &str = "data N = Z | S _\nhold = \\!n. n\n";
    let printed =
        |text: &str, options: &[&str]| distill(&[&["run", "-e", &format!("{DATA}{text}")], options].concat()).quiet();
    for text in [
        r"match (\x. Z x) { _ -> a }",
        r"match (\x. S a x) { _ -> a }",
        r"hold (\x. Z x)",
        r"\x. Z x",
        r"f (S (\x. S a x))",
        r"\y. match (\x. y x) { _ -> a }",
        r"\y. hold (\x. y x)",
        r"\y. (let f = \a !n. n in f) b (\x. y x)",
        r"let f = \!n. f (\x. n x) in f",
    ] {
        assert_eq!(printed(text, &["--eta"]), printed(text, &[]));
    }
    for (text, expected) in [
        (r"\x y. Z x y", r"\x. Z x"),
        (r"\x y. S x y", r"\x y. S x y"),
        (r"hold (\x. S x)", "hold S"),
        (r"\x. hold x", "hold"),
        (r"match (\x y. f x y) { _ -> \x. g x }", r"match (\x. f x) { _ -> g }"),
        (r"S (\x. f x)", "S f"),
    ] {
        assert_eq!(printed(text, &["--eta"]), expected);
    }
}
