//! Deep and wide terms, on a host stack that any recursion would overflow.

use crate::fuzz_checks::AlphaEqual;
use crate::support::*;
use distillery_frontend::Source;
use distillery_ir::machine::Machine;
use distillery_ir::print::Style;
use distillery_lowering::{Recursion, to_bytecode, to_code, to_de_bruijn, to_named, to_positive};
use distillery_theory::calculus::Calculus;

const SIZE: usize = 10_000;

fn shapes() -> Vec<(String, usize)> {
    let each = |piece: &dyn Fn(usize) -> String| (0..SIZE).map(piece).collect::<String>();
    let closing = ")".repeat(SIZE);
    vec![
        (format!("{}a{closing}", "(".repeat(SIZE)), 1),
        (format!("f{}", " a".repeat(SIZE)), 2 * SIZE + 1),
        (format!("{}a{closing}", "f (".repeat(SIZE)), 2 * SIZE + 1),
        (format!("f{}", " (g a)".repeat(SIZE)), 4 * SIZE + 1),
        (each(&|index| format!("\\x{index}.")) + "x0", SIZE + 1),
        (format!("{}a{closing}", r"(\x.x) (".repeat(SIZE)), 1),
        (
            format!("\\a. let x0 = a; {} in x{SIZE}", each(&|index| format!("x{} = f x{index};", index + 1))),
            2 * SIZE + 2,
        ),
        (
            format!("{}g{}{closing}", each(&|index| format!("\\x{index}.x0 (")), each(&|index| format!(" x{index}"))),
            5 * SIZE + 1,
        ),
    ]
}

fn goes_through_everything(text: &str, size: usize) {
    let named = distillery_frontend::Reader::default().parse(&Source::new("large", text)).unwrap();
    let de_bruijn = to_de_bruijn(&named, Recursion::Groups);
    assert!(term(&named.to_text(Style::Listing), false).is_alpha_equal(&de_bruijn));
    let code = to_code(&de_bruijn);
    assert!(
        [de_bruijn.to_string(), code.to_string(), to_positive(&code).to_string()].iter().all(|dump| !dump.is_empty())
    );
    for machine in [Machine::StrongNeed, Machine::StrongCbv, Machine::Kam, Machine::Glamour, Machine::SlicedPom] {
        let program = to_bytecode(&de_bruijn, machine);
        let words = program.bytecode.instructions.len() + program.bytecode.operands.len();
        assert!(words < 60 * de_bruijn.nodes.len(), "{machine} has {words} words");
        assert!(distillery_ir::file::decode(&distillery_ir::file::encode(&de_bruijn, &program)).is_ok());
        let graph = run(&mut interpreter(), text, machine, u64::MAX).result.unwrap();
        assert!(graph.is_alpha_equal(&graph) && !graph.to_shared().to_text(Style::Source).is_empty());
        assert!(!machine.strategy().is_production() || graph.saturating_size() == size as u64);
    }
    assert_eq!(step(text, Machine::StrongNeed, u64::MAX).result.unwrap().saturating_size(), size as u64);
    let term = to_named(&de_bruijn, true);
    assert!(Calculus::Lsc.redex(&term).is_none_or(|redex| Calculus::Lsc.contract(&term, redex, usize::MAX).is_some()));
}

#[test]
fn nothing_recurses_on_the_host_stack() {
    for (text, size) in shapes() {
        let small_stack = std::thread::Builder::new().stack_size(128 << 10);
        small_stack.spawn(move || goes_through_everything(&text, size)).unwrap().join().unwrap();
    }
}

/// A copy that overshoots its template must meet only registers, however many bodies have counts.
#[test]
fn a_papers_machine_is_interpreted_safely_with_many_bodies_that_count() {
    let words = ["run", "-", "-m", "fast-glamour", "--no-jit", "--json", "--output", "shared"];
    assert_eq!(distill_with(&words, open_explosion(100_000, "y")).rows()[0]["beta"], 100_000);
}
