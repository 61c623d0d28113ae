//! The one meaning of each operation that all back ends share, against the oracle.

use super::oracle::{self, Answer, calculate, edges};
use crate::support::*;
use distillery_ir::integer::{Integer, Meaning, Operation, Outcome, Range};
use distillery_ir::machine::Machine;
use distillery_ir::print::Style;
use fastrand::Rng;
use num_bigint::{BigInt, Sign};
use num_integer::Integer as _;

fn ours(integer: &BigInt) -> Integer {
    Integer::from_bytes(&integer.to_signed_bytes_le())
}

fn answer<N>(outcome: Outcome<N>, convert: impl Fn(N) -> BigInt) -> Answer {
    match outcome {
        Outcome::Integer(integer) => Answer::Integer(convert(integer)),
        Outcome::Truth(truth) => Answer::Truth(truth),
        Outcome::Undefined => Answer::Undefined,
    }
}

/// Checks both ways of applying the operation. Says whether the short way gave an answer.
fn assert_gives(operation: Operation, left: &BigInt, right: &BigInt, expected: &Answer) -> bool {
    let (first, second) = (ours(left), ours(right));
    let short = first.to_i128().zip(second.to_i128()).and_then(|(left, right)| operation.apply_short(left, right));
    let long = answer(operation.apply(first, &second), |result| BigInt::from_signed_bytes_le(&result.to_bytes()));
    for found in short.map(|outcome| answer(outcome, BigInt::from)).into_iter().chain([long]) {
        assert_eq!(&found, expected, "{operation:?} {left} {right}");
    }
    short.is_some()
}

fn pairs() -> Vec<(BigInt, BigInt)> {
    let (edges, mut random) = (edges(), Rng::with_seed(0));
    let mut pairs: Vec<_> = edges.iter().flat_map(|left| edges.iter().map(|it| (left.clone(), it.clone()))).collect();
    pairs.extend((0..3000).map(|_| (oracle::operand(&mut random), oracle::operand(&mut random))));
    pairs.extend((0..3000).map(|place| (oracle::operand(&mut random), BigInt::from(place % 201))));
    pairs
}

#[test]
fn each_operation_agrees_with_the_oracle() {
    let pairs = pairs();
    for name in oracle::operations() {
        let (operation, mut short) = (Operation::from_spelling(name).unwrap(), 0);
        assert_eq!(Some(operation.arity() as usize), oracle::arity(name));
        for (left, right) in &pairs {
            let expected = calculate(name, left, right);
            short += usize::from(expected != Answer::TooLong && assert_gives(operation, left, right, &expected));
        }
        assert!(short > 1000, "{name} was short only {short} times");
    }
}

/// The engines work these out in the heap. A result that has cancelled down has to compare as a short one.
#[test]
fn long_sums_and_products_agree_with_the_oracle() {
    let (mut random, mut text, mut expected) = (Rng::with_seed(0), String::new(), String::new());
    for _ in 0..300 {
        let long = (oracle::near_a_boundary(&mut random) << random.u32(..600)) + oracle::operand(&mut random);
        let other = &long * random.i8(-1..=1) + oracle::operand(&mut random);
        for (name, result) in [("+", &long + &other), ("-", &long - &other), ("*", &long * &other)] {
            text += &format!(" (is ({name}) ({long}) ({other}) ({result}))");
            expected += " True";
        }
    }
    let text = format!("import integers\nis operation left right result = (operation left right == result)\nk{text}");
    let outcome = run_everywhere(&mut engines(), &text, Machine::StrongNeed, 1 << 20);
    assert_eq!(outcome.result.unwrap().to_text(Style::Source), format!("k{expected}"));
}

#[test]
fn a_cost_bounds_the_bits_of_the_result() {
    for (left, right) in pairs() {
        for name in oracle::operations() {
            let Answer::Integer(result) = calculate(name, &left, &right) else { continue };
            let cost = Operation::from_spelling(name).unwrap().cost(&ours(&left), &ours(&right));
            assert!(cost.as_ref().is_ok_and(|cost| result.bits() <= cost.bits), "{name} {left} {right}: {cost:?}");
        }
    }
}

#[test]
fn a_constructor_stands_for_just_the_integers_that_it_builds() {
    use Meaning::*;
    let formulas: [(Meaning, i8, i8, i8); 5] =
        [(Successor, 1, 1, 0), (Double, 2, 0, 1), (DoublePlusOne, 2, 1, 1), (Positive, 1, 0, 1), (Negative, -1, 0, 1)];
    for integer in edges() {
        let check = |operation, expected| _ = assert_gives(operation, &integer, &BigInt::ZERO, &expected);
        check(Operation::Fits(Zero), Answer::Truth(integer == 0.into()));
        check(Operation::Fits(One), Answer::Truth(integer == 1.into()));
        for (meaning, scale, offset, least) in formulas {
            let built =
                if integer >= least.into() { Answer::Integer(&integer * scale + offset) } else { Answer::Undefined };
            check(Operation::Build(meaning), built);
            let (field, rest) = (&integer - offset).div_mod_floor(&scale.into());
            let fits = rest == 0.into() && field >= least.into();
            check(Operation::Fits(meaning), Answer::Truth(fits));
            if fits {
                check(Operation::Field(meaning), Answer::Integer(field));
            }
        }
        check(Operation::Within(Range::Natural), Answer::Truth(integer >= 0.into()));
        check(Operation::Within(Range::Positive), Answer::Truth(integer >= 1.into()));
        check(Operation::Within(Range::Integer), Answer::Truth(true));
    }
}

#[test]
fn digits_and_pieces_are_those_of_the_oracle() {
    for integer in edges() {
        let (own, (sign, pieces)) = (ours(&integer), integer.to_u32_digits());
        assert_eq!((own.to_string(), own.bits()), (integer.to_string(), integer.bits()));
        let mut written = vec![0; pieces.len()];
        own.write_pieces(&mut written);
        assert_eq!(written, pieces);
        assert_eq!(Integer::from_pieces(sign == Sign::Minus, &pieces), own);
        assert_eq!(Integer::from_digits(&integer.to_string()), (sign != Sign::Minus).then_some(own));
    }
}
