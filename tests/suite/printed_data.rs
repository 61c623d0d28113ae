//! Printing and counting constructors, matches and guarded functions.

use crate::fuzz_checks::AlphaEqual;
use crate::spelled_forms::{spelled, spelled_graph};
use crate::support::*;
use distillery_frontend::Source;
use distillery_ir::machine::Machine;
use distillery_ir::named::{Named, Node};
use distillery_ir::print::Style;
use distillery_lowering::{Recursion, to_code, to_de_bruijn, to_named};

const NAT: &str = "data Nat = Z | S _\n";

fn read(text: &str) -> Named {
    distillery_frontend::Reader::default()
        .parse(&Source::new("test", text))
        .unwrap_or_else(|error| panic!("{text}: {error:?}"))
}

fn printed(text: &str) -> String {
    spelled_graph(text).unfold().to_text(Style::Source)
}

#[test]
fn written_forms_print_as_they_were_written() {
    for text in [
        "match t { Z -> u | S p -> p }",
        r"f match g t { S _ -> \x. x | _ -> let y = a in y } b",
        r"match (\x. x) {} a",
        "match match a { Z -> b } { _ -> S }",
        r"let f = \x !y. f y x; mutual { g = \!n. h n; h = \a !n. g a }; k = g in k f",
        "let mutual { a = b; b = a } in a b",
        r"g (let f = \!x. x in f) a",
        "match f (mutual) { Z -> mutual }",
    ] {
        let (file, term) = (format!("{NAT}{text}"), read(&format!("{NAT}{text}")));
        assert_eq!(term.to_file_text(Style::Source), file);
        for style in [Style::Listing, Style::Paper] {
            assert!(read(&term.to_file_text(style)).is_alpha_equal(&term), "{text}");
        }
    }
}

#[test]
fn every_representation_shows_the_forms() {
    let named = read(&format!("{NAT}add = \\m n. match m {{ S p -> S (add p n) | Z -> n }}\nadd Z"));
    let listing = "let\n  add = \\!m n. match m { Z -> n | S p -> S (add p n) }\nin add Z";
    assert_eq!(named.to_text(Style::Listing), listing);
    let term = to_de_bruijn(&named, Recursion::Combinators { is_by_value: false });
    assert_eq!(term.to_string(), r"let _ = \! \ match 1 { Z -> 0 | S _ -> S (3 0 1) } in 0 Z");
    assert_eq!(to_code(&term).to_string(), "let add = λ!m.λn.match m { Z -> n | S p -> S (add p n) } in add Z");
    assert_eq!(to_named(&term, true).to_text(Style::Listing), listing);
    assert_eq!((term.is_pure(), term.to_blc().is_err()), (false, true));
    assert!(self::term(&format!("{NAT}\\x. x"), false).is_pure());
}

#[test]
fn labels_are_dropped_for_conversion() {
    let (labelled, plain) = (r"Group (\f. Members (Defined \x y. x) f)", r"Group (\f. Members (\x y. x) f)");
    let [labelled, plain] = [labelled, plain].map(|text| {
        let mut term = spelled(text);
        term.decode_forms();
        term
    });
    assert!(!labelled.is_alpha_equal(&plain));
    assert!(labelled.without_labels().is_alpha_equal(&plain));
}

#[test]
fn no_binder_captures_a_constant_or_is_misread() {
    for (text, expected) in [
        (r"\add. Defined add", r"\add1. add add1"),
        (r"\add. add", r"\add. add"),
        (r"\match. Match match (\_. _) Z", r"\match1. match match1 { Z -> Z | S _1 -> _1 }"),
        (r"Match a (\_. a) Z", "match a { Z -> Z | S _ -> a }"),
        (r"Group2 (\f f. Members (\x y. x) (\x y. y) f)", r"(let mutual { f = \x !y. x; f1 = \x !y. y } in f1)"),
    ] {
        assert_eq!(printed(text), expected);
    }
    for (text, expected) in [
        (r"(\a S. a) (S Z)", r"\S1. S Z"),
        (r"(\a S. a) match x { S p -> p | _ -> x }", r"\S1. match x { S p -> p | _ -> x }"),
        ("data T = x1\n(\\a x. a x x1) x", r"\x2. x x2 x1"),
    ] {
        let result = step(&format!("{NAT}{text}"), Machine::StrongNeed, 10).result.unwrap();
        assert_eq!(result.unfold().to_text(Style::Source), expected);
    }
    let shadowed = term(&format!("{NAT}(\\S. S) S"), false);
    assert_eq!(to_code(&shadowed).to_string(), "(λS′.S′) S");
}

#[test]
fn an_unguarded_definition_stays_unguarded() {
    let mut term = read(&format!("{NAT}let f = \\x. match y {{ _ -> f }} in f a"));
    let variable = |name| term.variables.keys().find(|&variable| term.name_of(variable) == name).unwrap();
    let (free, binder) = (Node::Variable(variable("y")), Node::Variable(variable("x")));
    *term.nodes.values_mut().find(|node| **node == free).unwrap() = binder;
    assert_eq!(term.to_text(Style::Source), r"let f = \x. match (\x. x) x { _ -> f } in f a");
    let plain = r"let mutual { f = \x. match x { _ -> x }; g = f } in f g";
    assert_eq!(read(&format!("{NAT}{plain}")).to_text(Style::Source), plain);
}

#[test]
fn a_file_declares_the_constructors_that_it_needs() {
    let result = step("a = Z\ndata Nat = Z | S _\nmatch a { S p -> Z }", Machine::StrongNeed, 10).result.unwrap();
    let text = result.unfold().to_file_text(Style::Source);
    assert_eq!(text, "data Z_type = Z'\ndata S_type = S _\nmatch Z { S p -> Z' }");
    let empty = step(&format!("{NAT}match a {{}}"), Machine::StrongNeed, 10).result.unwrap();
    assert_eq!(empty.unfold().to_file_text(Style::Source), "data Unit = Unit'\nmatch a {}");
}

#[test]
fn a_constant_without_its_parts_is_a_plain_name() {
    for (text, expected) in [
        ("Match a b", "match a b"),
        ("Match a b c d", "match a b c d"),
        (r"Group (\f. Members (\x. x) f)", r"let (\f. in (\x. x) f)"),
        ("f Group Members", "f let in"),
    ] {
        assert_eq!(printed(text), expected);
        assert!(!spelled(text).to_string().is_empty());
    }
    let leaking = spelled_graph(r"Group2 (\f g. let s = f g in Members (\x y. s) (\x y. s) f)");
    assert!(leaking.to_shared().to_text(Style::Source).contains("mutual"));
}

#[test]
fn forms_count_as_they_are_written() {
    for (text, size) in [
        ("S (S Z)", 5),
        ("Defined a", 3),
        (r"Match a (\p. S p) Z", 7),
        (r"Match a (\p. p) Z b", 7),
        (r"Group (\f. Members (\x y. f x) f)", 6),
        (r"Group2 (\f g. Members (\x y. x) (\x y. g) g) a", 9),
        (r"let m = Match a (\p. p) Z in f m m", 13),
        ("Match a b", 5),
    ] {
        let graph = spelled_graph(text);
        assert_eq!((graph.saturating_size(), graph.is_pure()), (size, false), "{text}");
        assert_eq!(graph.unfolded_nodes(), graph.unfold().nodes.len() as u64);
    }
    assert!(spelled_graph(r"let unused = Match in \x. x").is_pure());
    // Each level is 2 and three times the one below.
    let levels: String =
        (0..60).map(|level| format!("m{} = Match m{level} (\\p. m{level}) m{level}; ", level + 1)).collect();
    let graph = spelled_graph(&format!("let {levels} in m60"));
    assert_eq!(graph.size().to_string(), (2 * 3u128.pow(60) - 1).to_string());
}

#[test]
fn a_shared_definition_stays_out_of_the_spelling_of_a_form() {
    for (text, expected) in [
        (r"Match a (\p. let s = p p in f s s) Z", "match a { Z -> Z | S p -> let t1 = p p in f t1 t1 }"),
        (
            r"let s = a a in Group2 (\f g. Members (\x y. s) (\x y. s) g)",
            r"let t1 = a a in (let mutual { f = \x !y. t1; g = \x !y. t1 } in g)",
        ),
        (
            r"let s = \y. y in a s (Group (\f. Members (\z. s) f))",
            r"let t1 = \y. y in a (\x. t1 x) (let f = \z !x. t1 x in f)",
        ),
    ] {
        assert_eq!(spelled_graph(text).to_shared().to_text(Style::Source), expected);
    }
}

#[test]
fn deep_and_long_forms_take_linear_time_and_no_stack() {
    let depth = 30_000;
    let nested = format!("{}a{}", "match ".repeat(depth), " { Z -> b | S p -> p }".repeat(depth));
    for text in [nested, format!("match a {{}}{}", " b".repeat(depth))] {
        let result = step_within(&format!("{NAT}{text}"), Machine::StrongNeed, &limits(0)).result.unwrap();
        assert!(result.to_shared().to_text(Style::Source) == text && result.saturating_size() > depth as u64);
    }
}

#[test]
fn the_expanded_size_of_a_mutual_group_is_an_upper_bound() {
    for (count, uses) in [(1, 1), (2, 0), (2, 50), (37, 3), (300, 20)] {
        let member = |index| format!("m{index} = f{}", format!(" m{}", (index + 1) % count).repeat(uses));
        let named = read(&format!("let mutual {{ {} }} in m0", (0..count).map(member).collect::<Vec<_>>().join("; ")));
        for is_by_value in [false, true] {
            assert!(
                to_de_bruijn(&named, Recursion::Combinators { is_by_value }).in_order().count() as u64
                    <= distillery_lowering::expanded_size(&named),
                "{count}"
            );
        }
    }
}
