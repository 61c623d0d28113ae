//! `mutual` groups with no guards, which are sugar for a fixed point.

use crate::support::*;
use distillery_frontend::Source;
use distillery_ir::machine::Machine;
use distillery_ir::print::Style;
use distillery_lowering::{Recursion, expanded_size, to_de_bruijn};

/// Members that hand a Scott numeral round in a ring, so that the term gives `r` with the remainder of `steps`.
fn ring(members: usize, steps: usize) -> String {
    let member = |place: usize| format!("f{place} = \\n. n r{place} f{};", (place + 1) % members);
    format!("mutual {{ {} }}\nf0 ({steps} (\\p z s. s p) (\\z s. z))", (0..members).map(member).collect::<String>())
}

#[test]
fn a_group_runs_on_every_machine() {
    let text =
        r"mutual { even = \n. n (\yes. yes) odd; odd = \n. n (\no. \no. no) even } even (\z s. s (\z s. s (\z s. z)))";
    for machine in Machine::ALL {
        let result = distill(&["run", "-e", text, "-m", machine.name(), "--output", "debruijn"]).quiet();
        assert_eq!(result, r"\ 0", "{machine}");
    }
}

#[test]
fn each_member_is_found_in_few_steps() {
    for (members, machine) in
        [1, 2, 3, 7, 1000].into_iter().zip([Machine::StrongNeed, Machine::StrongCbv].iter().cycle())
    {
        let outcome = run(&mut interpreter(), &ring(members, 2999), *machine, 200_000);
        assert_eq!(outcome.result.unwrap().unfold().to_text(Style::Source), format!("r{}", 2999 % members));
    }
}

#[test]
fn members_need_not_be_abstractions() {
    for (text, expected) in [
        ("mutual { c = g b; b = f a; a = x } c", "g (f x)"),
        (r"mutual { n = 2; twice = \y. n f y } twice a", "f (f a)"),
        ("import prelude\nmutual { xs = cons a ys; ys = cons b xs } head (tail (tail (tail xs)))", "b"),
        (r"mutual { f = \x. let mutual { g = h; k = \y. g y } in k x; h = \x. x x } f a", "a a"),
    ] {
        for machine in ["strong-need", "strong-cbv", "strong-mam"] {
            assert_eq!(distill(&["run", "-e", text, "-m", machine, "--fuel", "10000"]).quiet(), expected, "{machine}");
        }
    }
}

#[test]
fn the_bound_on_the_size_holds_and_is_close() {
    for text in [ring(1, 0), ring(1000, 0), format!("mutual {{ a = b; b = {} }} a", "a b ".repeat(500))] {
        let named = distillery_frontend::Reader::default().parse(&Source::new("test", &text)).unwrap();
        let size = to_de_bruijn(&named, Recursion::Combinators { is_by_value: true }).in_order().count() as u64;
        assert!((size..4 * size).contains(&expanded_size(&named)), "{size} against {}", expanded_size(&named));
    }
}
