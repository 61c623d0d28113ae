//! The meaning of data, matches, guards and integers, as an evaluator with closures that recurses on the host's stack.

mod compare;
mod evaluate;
mod integers;
mod read_back;
mod values;

use super::corners::Corner;
use super::syntax::{Member, Program, Term};
use distillery_ir::machine::Machine;
use std::collections::BTreeSet;
use values::{Environment, Value};

/// The reference gives up beyond this many steps, or this depth of recursion.
pub const MOST_STEPS: u64 = 5000;
const MOST_DEPTH: usize = 150;

#[derive(Debug)]
pub struct GaveUp;

type Result<T> = std::result::Result<T, GaveUp>;

#[derive(Default)]
pub struct Reference<'a> {
    is_by_value: bool,
    steps: u64,
    depth: usize,
    /// The definitions at the top of the file, if a result may name them.
    top: Vec<&'a Member>,
    /// How many groups are being read back, one inside the other.
    open_groups: usize,
    pub corners: BTreeSet<Corner>,
}

impl<'a> Reference<'a> {
    /// It ignores clauses, which are true. They may evaluate any argument, so a program with one has to end by value.
    pub fn of(program: &Program, machine: Machine) -> Reference<'a> {
        let is_by_value = machine.strategy().is_by_value() || program.has_clauses();
        Reference { is_by_value, ..Reference::default() }
    }

    /// The normal form, in which a guarded definition of the file stands as its name.
    pub fn normal_form(&mut self, program: &'a Program) -> Result<Term> {
        self.top = program.definitions.iter().flat_map(|group| &group.members).collect();
        let value = self.run(program)?;
        self.read_back(&value, 0)
    }

    /// The normal form with every guarded function written out, which needs no definitions.
    pub fn written_out(mut self, program: &'a Program) -> Result<Term> {
        let value = self.run(program)?;
        self.read_back(&value, 0)
    }

    pub fn are_convertible(mut self, left: &'a Program, right: &'a Program, has_eta: bool) -> Result<bool> {
        let (left, right) = (self.run(left)?, self.run(right)?);
        self.compare(&left, &right, has_eta, 0)
    }

    fn run(&mut self, program: &'a Program) -> Result<Value<'a>> {
        let mut environment = Environment::default();
        for group in &program.definitions {
            environment = self.define(group, &environment)?;
        }
        self.evaluate(&program.term, &environment)
    }

    /// Counts a step, and takes it one level deeper.
    fn step<T>(&mut self, take: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        (self.steps, self.depth) = (self.steps + 1, self.depth + 1);
        if self.steps > MOST_STEPS || self.depth > MOST_DEPTH {
            return Err(GaveUp);
        }
        let result = take(self);
        self.depth -= 1;
        result
    }

    fn note(&mut self, corner: Corner, is_reached: bool) {
        self.corners.extend(is_reached.then_some(corner));
    }
}
