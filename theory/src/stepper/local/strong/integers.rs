//! The transitions for operations, for matches on integers, and for the values that fast clauses make.

use super::data::spine;
use super::followed;
use super::state::{Focus, Frame, Place, Stack, Strong};
use crate::stepper::local::closures::{Closure, Entry, Waiting};
use distillery_ir::Rule;
use distillery_ir::code::Branch;
use distillery_ir::integer::{Cost, Integer, Operation, Outcome};
use distillery_limits::Limit;

impl<'a> Strong<'a> {
    /// An operation, or a constructor that stands for integers, meets its last argument.
    pub(super) fn start_operation(&mut self, function: Place<'a>, last: Place<'a>, rest: Stack<'a>) -> Rule {
        let (frame, operand) = match function.entry.get() {
            Entry::Partial(head, first, _) => (Frame::Operand(head, Some(last), rest), first),
            _ => (Frame::Operand(function, None, rest), last),
        };
        self.descend(frame, Focus::Location(operand), Rule::Operand)
    }

    /// An operand has its value. `function` has the earlier operands.
    pub(super) fn take_operand(&mut self, function: Place<'a>, value: Place<'a>, later: Option<Place<'a>>) -> Rule {
        let Some(later) = later else { return self.calculate(function, value) };
        let function = self.store.allocate(Entry::Partial(function, value, Waiting::Operands(1)));
        if self.is_integer(value) {
            return self.descend(Frame::Operand(function, None, self.stack), Focus::Location(later), Rule::Operand);
        }
        self.focus = Focus::Location(self.store.allocate(Entry::Application(function, later)));
        Rule::Inert
    }

    fn calculate(&mut self, function: Place<'a>, last: Place<'a>) -> Rule {
        let operation = self.operation(function).expect("only an operation has operands");
        let outcome = match self.operands(function, last) {
            Some([left, right]) => self.outcome_of(operation, left, &right),
            None if matches!(operation, Operation::Within(_)) => Outcome::Truth(false),
            None => Outcome::Undefined,
        };
        let rule = if operation.least_fuel() > 0 { Rule::Arithmetic } else { Rule::Delta };
        let (entry, rule) = match (outcome, operation) {
            (Outcome::Integer(integer), _) => (self.store.integer_entry(&integer), rule),
            (Outcome::Truth(truth), _) => (Entry::Truth(truth), rule),
            (Outcome::Undefined, Operation::Build(_)) => {
                (Entry::Partial(function, last, Waiting::Fields(0)), Rule::Inert)
            }
            (Outcome::Undefined, _) => (Entry::Application(function, last), Rule::Inert),
        };
        self.focus = Focus::Location(self.store.allocate(entry));
        rule
    }

    /// Counts the copies of the operands as work, so that the limits are looked at in time.
    fn outcome_of(&mut self, operation: Operation, left: Integer, right: &Integer) -> Outcome<Integer> {
        self.store.work.copied += (left.piece_count() + right.piece_count()) as u64;
        operation.apply(left, right)
    }

    /// The branch that an integer takes, in an environment that has its field.
    pub(super) fn branch_of_integer(
        &mut self,
        integer: Integer,
        branches: &'a [Branch],
        closure: Closure<'a>,
    ) -> Option<Closure<'a>> {
        let (branch, field) = self.fitting_branch(&integer, branches)?;
        let Some(Outcome::Integer(field)) = field.map(|field| self.outcome_of(field, integer, &Integer::default()))
        else {
            return Some(Closure { code: branch.body, ..closure });
        };
        let field = self.store.allocate(self.store.integer_entry(&field));
        Some(self.store.extend(closure, branch.fields[0], branch.body, field))
    }

    /// Gives the operation that finds the branch's field too, if it has one.
    fn fitting_branch(&self, integer: &Integer, branches: &'a [Branch]) -> Option<(&'a Branch, Option<Operation>)> {
        branches.iter().find_map(|branch| {
            let Some(constructor) = branch.constructor else { return Some((branch, None)) };
            let meaning = self.store.initial.variables.names.meaning(constructor)?;
            integer.fits(meaning).then(|| (branch, (meaning.fields() > 0).then_some(Operation::Field(meaning))))
        })
    }

    /// What it takes beyond the least for a location to meet this frame.
    pub(super) fn cost_of_meeting(&self, location: Place<'a>, frame: Frame<'a>) -> Result<Cost, Limit> {
        let next = match frame {
            Frame::Operand(function, None, _) => self.operation(function).zip(self.operands(function, location)),
            Frame::Match(branches, ..) => self.integer(location).and_then(|integer| {
                let field = self.fitting_branch(&integer, branches)?.1?;
                Some((field, [integer, Integer::default()]))
            }),
            _ => None,
        };
        next.map_or(Ok(Cost::default()), |(operation, [left, right])| operation.cost(&left, &right))
    }

    /// Something other than an argument meets `fast.call v w`, and gets `w w`.
    pub(super) fn show_plain(&mut self, value: Place<'a>) -> Rule {
        let Entry::FastCall(function, plain, known) = value.entry.get() else { unreachable!("the value is a call") };
        // One fast call may lead to another, and so to itself. That loop has to take fuel.
        if let Some(shown) = known.filter(|&shown| !matches!(followed(shown).entry.get(), Entry::FastCall(..))) {
            self.focus = Focus::Location(shown);
            return Rule::Enter;
        }
        let shown = self.store.allocate(Entry::Suspended);
        value.entry.set(Entry::FastCall(function, plain, Some(shown)));
        let rule = self.descend(Frame::Update(shown, self.stack), Focus::Location(plain), Rule::Enter);
        self.stack.push(plain, self.store.arena);
        rule
    }

    /// What the head of a function computes.
    pub(super) fn operation(&self, function: Place<'a>) -> Option<Operation> {
        self.special(spine(function).0)?.operation()
    }

    /// Gives nothing unless the last is an integer. An operation on one integer gets 0 for the other.
    fn operands(&self, function: Place<'a>, last: Place<'a>) -> Option<[Integer; 2]> {
        let last = self.integer(last)?;
        match function.entry.get() {
            Entry::Partial(_, first, _) => Some([self.integer(first)?, last]),
            _ => Some([last, Integer::default()]),
        }
    }

    pub(super) fn is_integer(&self, value: Place<'a>) -> bool {
        matches!(value.entry.get(), Entry::Integer(..)) || self.literal(value).is_some()
    }

    pub(super) fn integer(&self, value: Place<'a>) -> Option<Integer> {
        match value.entry.get() {
            Entry::Integer(is_negative, pieces) => Some(Integer::from_pieces(is_negative, pieces)),
            _ => self.literal(value).cloned(),
        }
    }

    fn literal(&self, value: Place<'a>) -> Option<&'a Integer> {
        self.store.initial.variables.names.integer(self.name(value)?)
    }
}
