//! Operations, and constructors that stand for integers.

use super::values::{Head, Thunk, ready};
use super::{GaveUp, Reference, Result};
use crate::integers::oracle::{self, Answer};
use crate::open_data::corners::Corner;
use crate::open_data::meanings::{Meaning, meaning_of};
use crate::open_data::syntax::{Branch, WILDCARD, fields_of};
use num_bigint::BigInt;

/// The most bits of an integer that is not allocated, and of one that native code computes with.
const SMALL_BITS: u64 = 29;
const WORD_BITS: u64 = 63;

/// What a name is that nothing binds.
pub fn head_of(name: &str) -> Head<'_> {
    if let Some(meaning) = meaning_of(name).filter(|meaning| meaning.scale == 0) {
        Head::Integer(meaning.offset.into())
    } else if let Some(fields) = fields_of(name) {
        Head::Constructor(name, fields)
    } else if let Some(arity) = oracle::arity(name) {
        Head::Operation(name, arity)
    } else {
        name.parse().map_or_else(|_| Head::Variable(name.to_owned()), Head::Integer)
    }
}

impl<'a> Reference<'a> {
    /// What a head gives once it has these arguments, unless they stay as they are.
    pub fn compute(&mut self, head: &Head<'a>, arguments: &[Thunk<'a>]) -> Result<Option<Head<'a>>> {
        match (head, arguments) {
            (Head::Operation(name, arity), operands) if operands.len() == *arity => self.operate(name, operands),
            (Head::Constructor(name, _), [field]) if let Some(meaning) = meaning_of(name) => {
                self.build(&meaning, field)
            }
            _ => Ok(None),
        }
    }

    fn operate(&mut self, name: &str, operands: &[Thunk<'a>]) -> Result<Option<Head<'a>>> {
        let mut integers = [BigInt::ZERO; 2];
        for (integer, operand) in integers.iter_mut().zip(operands) {
            let Some(value) = self.force(operand)?.integer().cloned() else {
                self.note(Corner::InertOperand, true);
                return Ok(None);
            };
            *integer = value;
        }
        let (corner, head) = match oracle::calculate(name, &integers[0], &integers[1]) {
            Answer::Integer(result) if result.bits() <= SMALL_BITS => {
                (Corner::SmallResult, Some(Head::Integer(result)))
            }
            Answer::Integer(result) if result.bits() <= WORD_BITS => (Corner::WordResult, Some(Head::Integer(result))),
            Answer::Integer(result) => (Corner::LongResult, Some(Head::Integer(result))),
            Answer::Truth(truth) => (Corner::Comparison, Some(head_of(if truth { "True" } else { "False" }))),
            Answer::Undefined => (Corner::OutsideTheDomain, None),
            Answer::TooLong => return Err(GaveUp),
        };
        self.note(corner, true);
        Ok(head)
    }

    fn build(&mut self, meaning: &Meaning, field: &Thunk<'a>) -> Result<Option<Head<'a>>> {
        let built = self.force(field)?.integer().map(|field| meaning.build(field));
        let corner = match built {
            Some(Some(_)) => Corner::IntegerBuilt,
            Some(None) => Corner::FieldOutOfRange,
            None => Corner::OpenField,
        };
        self.note(corner, true);
        Ok(built.flatten().map(Head::Integer))
    }

    /// The branch that takes an integer, with its fields.
    pub fn branch_for(&mut self, integer: &BigInt, branches: &'a [Branch]) -> Option<(&'a Branch, Vec<Thunk<'a>>)> {
        let fitting = |branch: &'a Branch| Some((branch, meaning_of(&branch.constructor)?.fields_for(integer)?));
        let wildcard = branches.iter().find(|branch| branch.constructor == WILDCARD);
        let (branch, fields) = branches.iter().find_map(fitting).or(wildcard.map(|branch| (branch, Vec::new())))?;
        self.note(Corner::IntegerTakesWildcard, branch.constructor == WILDCARD);
        self.note(Corner::IntegerTakenApart, !fields.is_empty());
        self.note(Corner::LongIntegerTakenApart, !fields.is_empty() && integer.bits() > WORD_BITS);
        Some((branch, fields.into_iter().map(|field| ready(Head::Integer(field))).collect()))
    }
}
