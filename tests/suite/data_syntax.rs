//! How `data`, `match`, guards and `mutual` are read.

use crate::fuzz_checks::AlphaEqual;
use crate::support::*;
use distillery_frontend::{Diagnostic, Reader, Source};
use distillery_ir::form::MAX_MEMBERS;
use distillery_ir::named::{Named, Node};
use distillery_ir::tree::Tree;
use distillery_lowering::{Recursion, to_de_bruijn};

const NAT: &str = "data Nat = Z | S _\n";

fn read_source(source: &Source) -> Result<(Named, Vec<Diagnostic>), Diagnostic> {
    let mut reader = Reader::default();
    let root = reader.read_terms(source).map(|program| program.term)?;
    let warnings = std::mem::take(&mut reader.warnings);
    Ok((reader.into_term(root), warnings))
}

fn read(text: &str) -> Result<(Named, Vec<Diagnostic>), Diagnostic> {
    read_source(&Source::new("test", text))
}

/// The term's free names by their keys, and then the constructors of its patterns and its labels.
fn constants(term: &Named) -> String {
    let term = to_de_bruijn(term, Recursion::Groups);
    let free = term
        .in_order()
        .filter_map(|node| if let distillery_ir::term::Node::Free(name) = node { Some(name) } else { None });
    let patterns = term.forms.matches.values().flatten().filter_map(|branch| branch.constructor);
    let labels = term.forms.members().filter_map(|member| member.label);
    free.chain(patterns).chain(labels).map(|name| &term.names[name]).collect::<Vec<_>>().join(" ")
}

fn guards(text: &str) -> Vec<Vec<u32>> {
    let term = read(&format!("{NAT}{text}")).unwrap().0;
    let guards = |id| match term.nodes[id] {
        Node::Group(members, _) => term.forms.groups[members].iter().map(|member| member.guard).collect(),
        _ => None,
    };
    term.preorder(term.root).filter_map(guards).collect()
}

#[test]
fn different_spellings_give_the_same_term() {
    for (left, right) in [
        ("match x { Z -> a | S p -> p }", "match x {\n| S q → q\n| Z -> a\n}"),
        ("match x { _ -> b | Z -> a }", "match x { Z -> a | _ -> b }"),
        ("match x { | }", "match x {}"),
        ("f match x { _ -> a } y", "(f (match x { _ -> a })) y"),
        (r"match \x x { Z -> \y y | _ -> let i = a in i }", r"match (\x. x) { Z -> (\y. y) | _ -> (let i = a in i) }"),
        (r"\_. match x { S _ -> _ }", r"\y. match x { S p -> y }"),
        (r"\S. match S { S p -> S p }", r"\y. match y { S p -> y p }"),
        ("S = a\nmatch S { S p -> S }", "y = a\nmatch y { S p -> y }"),
        ("(S a)[S←f]", "(y a)[y←f]"),
        ("match x { _ -> x }[x←a]", "(match y { _ -> y })[y←a]"),
        (r"\mutual. match mutual { Z -> a }", r"\y. match y { Z -> a }"),
        (r"g (let f = \a \!b a in f)", r"g (let f = \a !b. a in f)"),
        (
            r"g (let i = a mutual { e = \!x. o o = \!x. e; } in e)",
            r"g (let i = a; mutual { e = \!x. o; o = \!x. e } in e)",
        ),
        (
            r"\o. g (let mutual { e = \!x. o 2; o = \!x. x; 2 = \!x. x } in e) o",
            r"\y. g (let mutual { a = \!x. b c; b = \!x. x; c = \!x. x } in a) y",
        ),
        (r"g (let mutual { e = \!x. let o = o1 in o } in o)", r"g (let mutual { e = \!x. let y = o1 in y } in o)"),
    ] {
        let [left_term, right_term] = [left, right].map(|text| term(&format!("{NAT}{text}"), false));
        assert!(left_term.is_alpha_equal(&right_term), "{left}");
    }
}

#[test]
fn the_new_words_stay_names_in_pure_files() {
    for (text, expected) in [
        (r"(\match data mutual. match data mutual) a b c", "a b c"),
        ("data = a\nmutual = b\nmatch = c\ndata mutual match", "a b c"),
        ("data x", "data x"),
        ("let a = data b = c in a b", "data c"),
        ("a = data T = C\na T", "data C"),
        ("a =\ndata T = C\na T", "data C"),
        ("match = a\nb = match\ndata T = C\nb", "a"),
    ] {
        assert_eq!(distill(&["run", "-e", text, "-m", "strong-mam"]).quiet(), expected, "{text}");
    }
}

#[test]
fn guards_are_written_or_implied() {
    for (text, expected) in [
        (r"f = \a !b. a; f", vec![vec![1]]),
        (r"f = \a n. match n { Z -> a | S p -> f a p }; f", vec![vec![1]]),
        (r"f = \n n. (match n { _ -> f }); f", vec![vec![1]]),
        (r"f = \!a n. match n { _ -> f }; f", vec![vec![0]]),
        (r"f = \a !b. let g = \!c. c in g; f", vec![vec![1], vec![0]]),
        (r"mutual { f = \n. match n { _ -> g }; g = \a n. match n { _ -> f } } f", vec![vec![0, 1]]),
        (r"f = \n. match n { _ -> n }; f", vec![]),
        (r"f = \n. match g n { _ -> f }; f", vec![]),
        (r"f = \n. match n { _ -> f } a; f", vec![]),
        (r"\m. let f = \n. match m { _ -> f } in f", vec![]),
    ] {
        assert_eq!(guards(text), expected, "{text}");
    }
}

#[test]
fn a_guarded_definition_is_labelled_while_its_name_stands_for_it() {
    for (text, is_labelled) in [
        (r"f = \!x. x; f", true),
        (r"f = \!x. x; g = f; f = a; g", false),
        (r"f = \!x. x; g = f; let f = a in g", false),
        (r"f = \!x. x; g = f; data T = f; g", false),
        (r"map = \!x. x; g = map; import prelude; g", false),
        (r"a (let f = \!x. x in f)", false),
    ] {
        assert_eq!(constants(&read(text).unwrap().0).contains("/!"), is_labelled, "{text}");
    }
}

#[test]
fn imports_bring_constructors_and_the_groups_that_are_used() {
    let folder = Folder::new();
    folder.file("nat.lam", format!("{NAT}mutual {{ e = \\!x. o; o = \\!x. k }}\nlet unused = \\!x. x in a"));
    folder.file("all.lam", "import \"nat.lam\"");
    folder.file("pure.lam", "match = m\nword = match");
    let read = |text: &str| read_source(&Source::open(folder.file("main.lam", text).as_ref()).unwrap()).unwrap().0;
    for (text, expected) in [
        ("import \"all.lam\"\nmatch Z { _ -> S }", "Z/0 S/1"),
        ("import \"all.lam\"\ne", "k e/! o/!"),
        ("import \"all.lam\"\nimport \"pure.lam\"\nword", "m"),
        ("import \"nat.lam\"\ndata P = S _ _\nmatch Z { S a b -> S }", "Z/0 S/2 S/2"),
    ] {
        assert_eq!(constants(&read(text)), expected, "{text}");
    }
    let term = read("import \"nat.lam\"\ndata P = Y | S _ _\nZ");
    let spellings = |names: &[_]| names.iter().map(|&name| &term.names[name]).collect::<Vec<_>>();
    let types: Vec<_> = term.types.iter().map(|declared| spellings(&declared.constructors)).collect();
    assert_eq!(types, [vec!["Z/0"], vec!["Y/0", "S/2"]]);
}

#[test]
fn errors_name_the_cause_and_the_place() {
    for (text, message, column) in [
        ("match x { Y -> a }", "`Y` is not a constructor", 11),
        ("match x { z -> a }", "did you mean `Z`?", 11),
        ("match x { S -> a }", "`S` has 1 field, but this pattern has 0", 11),
        ("match x { _ y -> a }", "`_` has no fields", 11),
        ("match x { Z -> a | S p -> b | Z -> c }", "already has a branch for `Z`", 31),
        ("match x { _ -> a | _ -> b }", "already has a branch for `_`", 20),
        ("match x { S (S) -> a }", "`S` has 1 field, but this pattern has 0", 14),
        ("match x { Z . a }", "or `->`", 13),
        ("match x { Z -> a S p -> b }", "put a `|`", 22),
        ("match x { Z -> a | }", "expected a constructor or `_`", 20),
        ("match x { Z -> (a }", "parenthesis is never closed", 16),
        ("match x { Z -> a", "brace is never closed", 9),
        ("a }", "closes nothing", 3),
        (r"\match. a", "`match` is a keyword", 2),
        ("match = a", "`match` is a keyword", 1),
        ("data M = Y | Z", "`Z` is declared twice", 14),
        ("(f) data M = Y", "a definition starts in column one", 10),
        ("data M = _", "expected a constructor", 10),
        ("data M = A (B c)", "only count its fields", 12),
        ("data List a = Nil", "one name before its `=`", 11),
        (r"f (\!x. x)", "leading binders of a definition", 5),
        (r"f = \x. x \!y. y", "leading binders of a definition", 12),
        (r"f = \x. let g = a in \!y. y", "leading binders of a definition", 23),
        ("f !x", "leading binders of a definition", 3),
        (r"f = \!x. \!y. x", "`f` has a second `!`", 11),
        (r"mutual { f = \!x. g; g = \x. f }", "`g` has no guard, but `f`", 22),
        ("mutual { f = a; f = b }", "`f` is defined twice", 17),
        ("mutual { f (x) = a }", "expected `=`", 12),
        ("mutual { }", "expected a definition", 10),
        ("mutual { f = a ) g = b }", "another definition or a closing brace", 16),
        ("let mutual { f = a", "brace is never closed", 12),
    ] {
        let error = read(&format!("{NAT}{text}")).unwrap_err();
        assert!(error.render().contains(message) && error.place() == Some((2, column)), "{text}: {}", error.render());
    }
    assert!(read("match x { Z -> a }").unwrap_err().render().contains("first declare its constructors"));
}

#[test]
fn a_group_has_a_limit_on_its_members() {
    let group = |count| format!("mutual {{ {} }} f0", (0..count).map(|n| format!("f{n} = a;")).collect::<String>());
    assert!(read(&group(MAX_MEMBERS)).is_ok());
    assert!(read(&group(MAX_MEMBERS + 1)).unwrap_err().to_string().contains("limit of 1000 members"));
}

#[test]
fn every_unfinished_form_can_be_continued() {
    let text = r"mutual { f = \ !x . match x { | Z -> a | S p -> let mutual { g = p } in g } ; h = \ !y . y }";
    for (end, _) in text.match_indices(' ').skip(1) {
        assert!(read(&format!("{NAT}{}", &text[..end])).unwrap_err().is_incomplete(), "{}", &text[..end]);
    }
    assert!(["data T =", "data T = A |"].iter().all(|text| read(text).unwrap_err().is_incomplete()));
}

#[test]
fn likely_slips_earn_warnings() {
    let warnings = |text: &str| {
        let warnings = read(&format!("{NAT}data Colour = Red | Green | Blue | true\n{text}")).unwrap().1;
        warnings.iter().map(Diagnostic::render).collect::<String>()
    };
    for (text, message) in [
        ("match x { Green -> a }", "no branch for `Red`, `Blue`, `true`"),
        ("match x { Z -> a | S p -> b | Red -> c }", "no branch for `Green`"),
        ("Grene", "did you mean `Green`?"),
        (r"f (let walk = \!x. x in wakl)", "did you mean `walk`?"),
        ("a = Late\ndata T = Late\na", "in scope only"),
    ] {
        assert!(warnings(text).contains(message), "{text}: {}", warnings(text));
    }
    for text in [
        "match x { Z -> a | S p -> b }",
        "match x { Red -> a | _ -> b }",
        "match x {}",
        "nat = a\nf Nat True",
        r"mutual { f = \go. g; g = f } f",
    ] {
        assert_eq!(warnings(text), "", "{text}");
    }
}

/// Each of these would overflow the stack in a recursive parser, or take minutes in a quadratic one.
#[test]
fn deep_and_wide_forms_are_read() {
    const COUNT: usize = 100_000;
    let nested = |before: &str, after: &str| format!("{NAT}{}x{}", before.repeat(COUNT), after.repeat(COUNT));
    let each = |part: &dyn Fn(usize) -> String| (0..COUNT).map(part).collect::<String>();
    let wide = format!("data T = C {}\n", each(&|n| format!("| C{n} _")));
    for text in [
        nested("match x { Z -> a | S x -> ", "}"),
        nested("match ", " {}"),
        nested(r"let mutual { f = \!x. ", "} in f"),
        nested(r"let mutual { g = f; f = \x. ", "} in f"),
        format!("{wide}match x {{ C -> a {} }}", each(&|n| format!("| C{n} y -> y"))),
        format!("{wide}f {}", each(&|n| format!("match x {{ C{n} y -> y }}"))),
    ] {
        let term = read(&text).unwrap().0;
        assert!(to_de_bruijn(&term, Recursion::Groups).nodes.len() > COUNT);
    }
}
