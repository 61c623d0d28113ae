//! Results are measured as the reference measures them, and what is printed reads back.

use super::cases::{AMPLE_FUEL, Case, ending_cases};
use super::corners::Tally;
use crate::support::*;
use distillery_frontend::{Notation, Source};
use distillery_ir::graph::{Dictionary, Graph};
use distillery_ir::print::Style;
use distillery_lowering::{Recursion, to_bytecode, to_de_bruijn};

/// The interpreter and the stepper share different parts of their results.
fn results(case: &Case) -> [Graph; 2] {
    let outcomes =
        [run(&mut interpreter(), &case.text, case.machine, AMPLE_FUEL), step(&case.text, case.machine, AMPLE_FUEL)];
    outcomes.map(|outcome| outcome.result.unwrap_or_else(|limit| panic!("{limit}, {case}")))
}

#[test]
fn sizes_are_those_of_the_reference() {
    for case in ending_cases(4000..4300) {
        let size = case.expected.as_ref().unwrap().size();
        for graph in results(&case) {
            assert_eq!((graph.saturating_size(), graph.size().to_string()), (size as u64, size.to_string()), "{case}");
        }
    }
}

#[test]
fn a_printed_result_reads_back_in_the_context_of_its_file() {
    let (mut engine, mut tally, mut with_sharing) = (interpreter(), Tally::default(), 0);
    for case in ending_cases(5000..5300) {
        for graph in results(&case) {
            let [plain, shared] = [graph.unfold(), graph.to_shared()].map(|term| term.to_text(Style::Source));
            with_sharing += usize::from(plain != shared);
            let readable = graph.readable(&Dictionary::default(), 9).unfold();
            for printed in [plain, shared, readable.to_text_with_literals(Style::Source, None).0] {
                let again = run(&mut engine, &(case.program.context() + &printed), case.machine, AMPLE_FUEL);
                case.assert_gives(&again, &format!("read back from {printed}"));
            }
        }
        tally.add(&case.corners);
    }
    tally.assert_each_reached(5);
    assert!(with_sharing > 200, "only {with_sharing} results had sharing");
}

#[test]
fn a_result_with_indices_reads_back_with_no_file() {
    let mut engine = interpreter();
    for case in ending_cases(6000..6300) {
        let import = if case.program.has_integers { "import integers\n" } else { "" };
        let printed = to_de_bruijn(&results(&case)[0].unfold(), Recursion::Groups);
        let mut source = Source::new("printed", &format!("{import}{printed}"));
        source.notation = Notation::DeBruijn { first: 0 };
        let named = distillery_frontend::Reader::default()
            .parse(&source)
            .unwrap_or_else(|error| panic!("{}: {error}", source.text));
        let program = to_bytecode(&to_de_bruijn(&named, Recursion::on(case.machine)), case.machine).into();
        case.assert_gives(&evaluate(&mut engine, &program, &limits(AMPLE_FUEL)), &source.text);
    }
}
