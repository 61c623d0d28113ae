//! Ordinary inputs that invite quadratic work. Where no count shows it, an input is so large that such work would not end.

use crate::support::*;
use distillery_frontend::{Reader, Source};
use distillery_ir::machine::Machine;
use fastrand::Rng;

const NATURALS: &str = "data N = Z | S _\n";
const ENGINES: [Machine; 2] = [Machine::StrongNeed, Machine::StrongCbv];

fn readable(file: &str) -> Finished {
    distill_with(&["run", "-", "--output", "readable"], file)
}

#[test]
fn terms_between_definitions_are_read_in_linear_time() {
    let text = "d = \\x. x\nd a\n".repeat(400_000);
    assert_eq!(Reader::default().read_terms(&Source::new("test", &text)).unwrap().terms, 400_000);
}

#[test]
fn a_long_result_is_not_compared_with_a_long_definition_at_each_node() {
    let printed = readable(&format!("{NATURALS}k = 4900 S Z\n1000000 S Z")).quiet();
    assert_eq!(printed.matches('S').count(), 1_000_000 - 4900);
    assert!(printed.contains("S k)"));
}

#[test]
fn definitions_that_differ_only_in_their_variables_have_their_own_names() {
    let file = "one = \\a b. f a b\ntwo = \\a b. f b a\nthree = \\a b. g a b\n\
                \\c. h (\\x y. f y x) (\\x y. g x y) (\\x y. f x c) (\\x y. f x y)";
    assert_eq!(readable(file).quiet(), r"\c. h two three (\x y. f x c) one");
}

#[test]
fn a_definition_is_evaluated_without_the_other_constructors_of_its_type() {
    let constructors: String = (1..1000).map(|number| format!(" | C{number}")).collect();
    let mut reader = Reader::default();
    reader.read(&Source::new("test", &format!("data D = C0{constructors}\nd = C7"))).unwrap();
    let (term, _) = reader.definition_term(reader.rank("d").unwrap().variable);
    assert!(term.names.len() < 10, "{}", term.names.len());
}

#[test]
fn the_names_in_a_result_do_not_depend_on_earlier_results() {
    const ITEMS: [&str; 10] = [
        "twin x = x x",
        "twin = b",
        "K x y = y x",
        "other = twin",
        "import prelude",
        "2 = two",
        "g !n = match n { Z -> a | S p -> g p }",
        "h = \\x. f (g x)",
        "pair = c",
        "user = f (h c)",
    ];
    const TERM: &str = r"f (\y. y y) (\x y. x) (\x y. y x) (\s z. s (s z)) (\p. p a a) (\u. h u) (f (h c))";
    let sweep = |lines: &str| distill_with(&["run", "-", "--lines", "--output", "readable"], lines).out;
    let mut random = Rng::with_seed(20);
    for _ in 0..6 {
        // The normal form of `h` changes whenever this `g` is hidden or comes back.
        let mut kept = format!("{NATURALS}g !n = n\nh = \\x. f (g x)\n");
        let (mut lines, mut expected) = (kept.clone(), String::new());
        for _ in 0..12 {
            // The first item lasts, and the second ends with its line.
            let [item, passing] = [(); 2].map(|()| ITEMS[random.usize(..ITEMS.len())]);
            let passing = if random.u8(..8) == 0 { "data T = twin | h" } else { passing };
            kept += &format!("{item}\n");
            lines += &format!("{item}\n");
            for line in [format!("{passing}; {TERM}\n"), format!("{TERM}\n")] {
                expected += &sweep(&format!("{kept}{line}"));
                lines += &line;
            }
        }
        assert_eq!(expected.lines().filter(|line| line.starts_with("f ")).count(), 24, "{expected}");
        assert_eq!(sweep(&lines), expected, "{lines}");
    }
}

/// A local group, in which each member calls the one that `next` says.
fn group(members: usize, mut next: impl FnMut(usize) -> usize, rest: &str) -> String {
    let member = |place| format!("f{place} !n = match n {{ Z -> y{place} y | S p -> f{} p }}", next(place));
    let members: Vec<String> = (0..members).map(member).collect();
    format!("{NATURALS}(\\y. let mutual {{ {} }} in {rest}) a", members.join("; "))
}

#[test]
fn the_code_of_a_group_is_nearly_linear_and_a_call_takes_few_steps() {
    for machine in ENGINES {
        let [small, large] = [250, 1000].map(|members| {
            let program = compile(&group(members, |place| (place + 1) % members, "f0 (1000 S Z)"), machine);
            let outcome = evaluate(&mut interpreter(), &program, &limits(u64::MAX));
            outcome.result.unwrap();
            (program.bytecode.instructions.len() + program.bytecode.operands.len(), outcome.counts.beta())
        });
        assert!(large.0 < 5 * small.0 && large.1 < 2 * small.1, "{machine}: {small:?}, then {large:?}");
    }
}

#[test]
fn groups_of_every_size_call_and_show_the_right_members() {
    let (mut random, mut engine) = (Rng::with_seed(21), interpreter());
    for members in 1..=40 {
        let first = random.usize(..members);
        let text = group(members, |_| random.usize(..members), &format!("g (f{first} (7 S Z)) (f{first} (3 S x))"));
        for machine in ENGINES {
            let expected = step(&text, machine, 100_000).result.unwrap();
            assert!(run(&mut engine, &text, machine, 100_000).result.unwrap().is_alpha_equal(&expected), "{text}");
        }
    }
}

#[test]
fn a_long_entry_is_not_read_again_for_each_line() {
    const LINES: usize = 100_000;
    for (start, line, end) in [
        ("(", "  f (\n", "b".to_owned() + &")".repeat(LINES + 1)),
        ("[", "  a,\n", "b]".to_owned()),
        ("", "  \\x.\n", "b".to_owned()),
    ] {
        let script = format!("long = {start}\n{}  {end}\n:names\n", line.repeat(LINES));
        assert_eq!(distill_with(&["repl"], script).quiet(), "long");
    }
}

#[test]
fn an_error_ends_a_long_entry_at_its_own_line() {
    for lines in (5..60).chain([20_000]) {
        let script = format!("long = (\n{}  ]\n{}", "  f (\n".repeat(lines), "g (\n  a)\n".repeat(20));
        let finished = distill_with(&["repl"], script);
        assert_eq!(finished.out, "g a\n".repeat(20), "{lines}");
        assert_eq!(finished.err.matches("error").count(), 1, "{}", finished.err);
        finished.fails(0, &format!("<input>:{}:3", lines + 2));
    }
}
