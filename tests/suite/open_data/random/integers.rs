//! The parts of a random program that need `import integers`.

use super::{Generator, Scope};
use crate::integers::oracle::{self, COMPARISONS, NAMED, OPERATORS, SCALING, UNARY};
use crate::open_data::meanings::INTEGER_TYPES;
use crate::open_data::syntax::{Group, TYPES, Term};

impl Generator {
    pub fn literal(&mut self) -> Term {
        Term::integer(oracle::operand(&mut self.random))
    }

    /// A term that may well be an integer.
    pub fn operand(&mut self, scope: &Scope, size: usize) -> Term {
        match self.random.usize(..10) {
            0..3 if size > 1 => self.arithmetic(scope, size),
            0..7 => self.literal(),
            7..9 => self.leaf(scope),
            _ => self.term(scope, size),
        }
    }

    pub fn comparison(&mut self, scope: &Scope, size: usize) -> Term {
        self.operation(&COMPARISONS, scope, size)
    }

    pub fn arithmetic(&mut self, scope: &Scope, size: usize) -> Term {
        match self.random.usize(..12) {
            0..5 => self.operation(&OPERATORS, scope, size),
            5..7 => self.operation(&NAMED, scope, size),
            7 => self.operation(&UNARY, scope, size),
            8 | 9 => self.operation(&SCALING, scope, size),
            _ => {
                let condition = self.comparison(scope, size / 3);
                Term::choice(condition, self.term(scope, size / 3), self.term(scope, size / 3))
            }
        }
    }

    fn operation(&mut self, choices: &[&'static str], scope: &Scope, size: usize) -> Term {
        let name = self.one_of(choices);
        let count = self.about(oracle::arity(name).unwrap());
        let mut operands: Vec<Term> = (0..count).map(|_| self.operand(scope, size / 2)).collect();
        if let Some(exponent) = operands.get_mut(1).filter(|_| SCALING.contains(&name) && self.chance(85)) {
            *exponent = Term::integer(self.random.i32(-1..if name == "power" { 4 } else { 70 }));
        }
        Term::name(name).applied(operands)
    }

    /// Gives clauses to some members of the group that ends the scope. One may have more parameters than its member.
    pub fn with_clauses(&mut self, mut group: Group, scope: &Scope) -> Group {
        for (member, (_, signature)) in group.members.iter_mut().rev().zip(scope.0.iter().rev()) {
            let signature = signature.unwrap();
            if self.chance_of_integers(30) {
                let count = signature.subject + self.random.usize(1..4);
                let other = |_| self.chance(25).then(|| self.random.usize(..INTEGER_TYPES.len()));
                member.clause = (0..count).map(other).collect();
                member.clause[signature.subject] =
                    Some(signature.subject_type.abs_diff(TYPES.len()) % INTEGER_TYPES.len());
            }
        }
        group
    }
}
