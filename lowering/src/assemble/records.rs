//! How a wide block reads its variables, and hands them on to the wide blocks inside it.
//!
//! The fields of a wide closure are subtrees of its set of free variables, and each subtree of several variables is
//! a record. An inner closure takes over a record only if it needs every variable in it, and otherwise gets a new
//! record of the parts that it does need. So no closure reaches a variable that is not free in it.

use super::Assembler;
use super::sets::Set;
use crate::blocks::{Local, Value};
use distillery_ir::bytecode::{Instruction, Kind, Operand, Routine, RoutineId};
use distillery_limits::checkpoint;

impl Assembler<'_> {
    /// Gives the first registers of a wide block to its fields.
    pub(super) fn receive_wide_fields(&mut self, captured: Set) {
        self.body.wide_fields = self.captures.sets.closure_fields(captured);
        for index in 0..self.body.wide_fields.len() {
            let register = self.next_register();
            self.hold(self.body.wide_fields[index], register);
        }
    }

    /// The fields for a closure of an inner wide block.
    pub(super) fn give_wide_fields(&mut self, captured: Set) -> Vec<Operand> {
        self.captures.sets.closure_fields(captured).into_iter().map(|field| self.field(field)).collect()
    }

    /// Loads a free variable of the current block from its records.
    pub(super) fn load_variable(&mut self, variable: Local) -> Operand {
        self.load_toward(variable, 1).expect("a block has each of its free variables").1
    }

    fn hold(&mut self, set: Set, operand: Operand) {
        if self.captures.sets.size(set) == 1 {
            self.define(self.captures.sets.last(set), operand);
        } else {
            self.records[set] = Some((self.body.block, operand));
        }
    }

    fn held(&self, set: Set) -> Option<Operand> {
        let sets = &self.captures.sets;
        self.in_this_block(if sets.size(set) == 1 { self.operands[sets.last(set)] } else { self.records[set] })
    }

    /// The variable or the record of `set`. The recursion goes no deeper than the set does.
    fn field(&mut self, set: Set) -> Operand {
        checkpoint();
        if self.captures.sets.size(set) == 1 {
            return self.operand(Value::Local(self.captures.sets.last(set)));
        }
        let record = self.held(set).or_else(|| self.inherited_record(set)).unwrap_or_else(|| self.new_record(set));
        self.hold(set, record);
        record
    }

    /// The record of exactly `set` among those that the current block was given, if there is one.
    fn inherited_record(&mut self, set: Set) -> Option<Operand> {
        let (found, record) = self.load_toward(self.captures.sets.last(set), self.captures.sets.size(set))?;
        // The block's own locals come last. So as the last member of `set` is free in the block, all of them are.
        self.captures.sets.is_all_of(set, found).then_some(record)
    }

    /// Loads the records on the way to `variable`, as far as the first field of at most `size` variables. Gives
    /// nothing if the variable is the current block's own, or if that block is narrow.
    fn load_toward(&mut self, variable: Local, size: usize) -> Option<(Set, Operand)> {
        let mut set = *self.body.wide_fields.iter().find(|&&field| self.captures.sets.last(field) >= variable)?;
        let mut operand = self.held(set)?;
        while self.captures.sets.size(set) > size {
            let field;
            (field, set) = self.captures.sets.field_with(set, variable);
            operand = self.held(set).unwrap_or_else(|| self.produce(Instruction::Load { record: operand, field }));
            self.hold(set, operand);
        }
        Some((set, operand))
    }

    fn new_record(&mut self, set: Set) -> Operand {
        let fields: Vec<Operand> =
            self.captures.sets.record_fields(set).into_iter().map(|field| self.field(field)).collect();
        let allocation =
            Instruction::Allocate { routine: self.record_routine(fields.len()), fields: self.list(&fields) };
        self.produce(allocation)
    }

    /// A record has no body, so one routine serves all the records of a size.
    fn record_routine(&mut self, fields: usize) -> RoutineId {
        let routine = Routine { kind: Kind::Record, fields: fields as u32, cost: 0, body: 0 };
        *self.record_routines[fields].get_or_insert_with(|| self.bytecode.routines.push(routine))
    }
}
