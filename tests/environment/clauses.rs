//! Fast clauses are tested, used, and never seen.

use super::integers::{Numbers, in_each_layer, integer};
use super::{call, function, variable};
use distillery::*;

const LARGE: i64 = 1 << 60;
const NATURALS: [(&str, Option<Range>); 2] = [("m", Some(Range::Natural)), ("n", Some(Range::Natural))];

/// `add = \!m n. match m { O -> n | Next p -> Next (add p n) }`
fn addition(numbers: &Numbers) -> Member {
    let step = call(&numbers.successor, [variable(3).apply([variable(0), variable(1)])]);
    let branches = [Branch::new(&numbers.zero, &[], variable(0)), Branch::new(&numbers.successor, &["p"], step)];
    Member::guarded("add", 0, function(&["m", "n"], Expression::matching(variable(1), &branches).unwrap()))
}

/// `add = \!m. match m { O -> \n. n | Next p -> \n. Next (add p n) }`, which has fewer binders than its clause.
fn staged_addition(numbers: &Numbers) -> Member {
    let step = function(&["n"], call(&numbers.successor, [variable(3).apply([variable(1), variable(0)])]));
    let base = function(&["n"], variable(0));
    let branches = [Branch::new(&numbers.zero, &[], base), Branch::new(&numbers.successor, &["p"], step)];
    Member::guarded("add", 0, function(&["m"], Expression::matching(variable(0), &branches).unwrap()))
}

fn define(numbers: &mut Numbers, member: Member, operation: Operation, limits: &Limits) -> Result<Constant, Error> {
    let clause = Clause::new(0, &NATURALS, numbers.operate(operation, [variable(1), variable(0)]));
    Ok(numbers.world.environment.define_with_clauses(&[member], &[clause], limits)?.remove(0))
}

#[test]
fn a_clause_is_used_on_integers_in_range_and_changes_nothing_else() {
    in_each_layer(|numbers| {
        for member in [addition(numbers), staged_addition(numbers)] {
            let plain = numbers.world.environment.define_recursive(std::slice::from_ref(&member)).unwrap().remove(0);
            let add = define(numbers, member, Operation::Add, &Limits::new()).unwrap();
            assert_eq!(numbers.text(call(&add, [integer(LARGE), integer(1)])), (LARGE + 1).to_string());
            assert_eq!(numbers.text(call(&add, [integer(2), integer(-5)])), "Next (Next (-5))");
            assert_eq!(numbers.text(call(&add, [integer(2)])), r"\n. Next (Next n)");
            assert_eq!(numbers.text(call(&add, [variable(0), integer(1)])), "add #0 1");
            assert_eq!(numbers.difference(call(&add, [variable(0)]), call(&plain, [variable(0)])), "");
            assert_eq!(add.definition().unwrap().to_string(), plain.definition().unwrap().to_string());
        }
    });
}

#[test]
fn a_partial_call_keeps_its_clause_after_the_walking_machine_has_looked_at_it() {
    let numbers = &mut Numbers::new(false);
    let add = define(numbers, staged_addition(numbers), Operation::Add, &Limits::new()).unwrap();
    let (partial, one) = (numbers.value(call(&add, [integer(LARGE)])), numbers.value(integer(1)));
    assert!(matches!(numbers.world.shape(&partial), Shape::Abstraction(name) if &*name == "n"));
    let fast = numbers.world.environment.shape(&partial.apply(&one), &Limits::new().fuel(1000)).unwrap();
    assert!(matches!(fast, Shape::Integer(sum) if sum.to_i64() == Some(LARGE + 1)));
}

#[test]
fn a_clause_may_call_the_members_of_its_group() {
    in_each_layer(|numbers| {
        // mutual { twice = \!n. add n n; add = … }, and `fast twice (n: Nat) = add n n` after the clause of `add`.
        let twice = Member::guarded("twice", 0, function(&["n"], variable(1).apply([variable(0), variable(0)])));
        let sum = Clause::new(1, &NATURALS, numbers.operate(Operation::Add, [variable(1), variable(0)]));
        let clauses = [sum, Clause::new(0, &NATURALS[..1], variable(1).apply([variable(0), variable(0)]))];
        let members = [twice, addition(numbers)];
        let twice =
            numbers.world.environment.define_with_clauses(&members, &clauses, &Limits::new()).unwrap().remove(0);
        assert_eq!(numbers.text(call(&twice, [integer(LARGE)])), (2 * LARGE).to_string());
    });
}

#[test]
fn a_clause_that_does_not_pass_its_test_is_an_error() {
    in_each_layer(|numbers| {
        let error = define(numbers, addition(numbers), Operation::BitOr, &Limits::new()).unwrap_err();
        assert!(matches!(&error, Error::FalseClause { arguments, .. } if *arguments == [1, 1].map(Integer::from)));
        assert_eq!(error.to_string(), "the fast clause of `add` is false where its marked arguments are [1, 1]");
        let limited = define(numbers, addition(numbers), Operation::Add, &Limits::new().fuel(1000));
        assert_eq!(limited, Err(Error::OutOfFuel));
        let endless = [Member::new("endless", function(&["n"], variable(1).apply([variable(0)])))];
        let mut error_of =
            |clause| numbers.world.environment.define_with_clauses(&endless, &[clause], &Limits::new()).unwrap_err();
        assert_eq!(error_of(Clause::new(0, &NATURALS[..1], variable(0))), Error::UndecidedClause("endless".to_owned()));
        for (member, range, index) in [(1, Some(Range::Natural), 0), (0, None, 0), (0, Some(Range::Natural), 2)] {
            assert!(matches!(error_of(Clause::new(member, &[("n", range)], variable(index))), Error::Misuse(_)));
        }
    });
}
