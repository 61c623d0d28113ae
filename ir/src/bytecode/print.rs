//! The disassembler.

use super::data::{Choice, Inert};
use super::operand::{Operand, RoutineId};
use super::paper::{self, Tallied};
use super::program::{Bytecode, Instruction, Kind, Program, Routine};
use crate::{Name, Special};
use distillery_limits::checkpoint;
use std::fmt::{Display, Formatter, Result};

impl Display for Operand {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self.as_static() {
            Some(id) => write!(out, "{id}"),
            None => write!(out, "r{}", self.0),
        }
    }
}

struct List<'a>(&'a [Operand]);

impl Display for List<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        self.0.iter().try_for_each(|operand| write!(out, " {operand}"))
    }
}

impl Display for Program {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let bytecode = &self.bytecode;
        writeln!(out, "machine {}\nentry {}", self.machine, Operand(bytecode.entry))?;
        for (index, &name) in bytecode.free.iter().enumerate() {
            checkpoint();
            writeln!(out, "s{index} = free {}", self.describe(name))?;
        }
        for (index, object) in (bytecode.free.len()..).zip(&bytecode.statics) {
            checkpoint();
            let fields = bytecode.list(object.fields, bytecode.routines[object.routine].fields);
            writeln!(out, "s{index} = {}{}", object.routine, List(fields))?;
        }
        bytecode.routines.iter().try_for_each(|(id, routine)| self.write_routine(id, routine, out))
    }
}

impl Program {
    fn describe(&self, name: Name) -> &str {
        match self.names.special(name) {
            Some(Special::Integer(_) | Special::Operation(_) | Special::FastCall) => self.names.spelling(name),
            _ => &self.names[name],
        }
    }

    fn write_routine(&self, id: RoutineId, routine: &Routine, out: &mut Formatter<'_>) -> Result {
        checkpoint();
        write!(out, "\n{id}: ")?;
        match routine.kind {
            Kind::Abstraction { name, arity, is_recursive, .. } => {
                let recursive = if is_recursive { "recursive " } else { "" };
                write!(out, "{recursive}abstraction {}, arity {arity}", &self.names[name])?;
            }
            Kind::Constructor { head, .. } => write!(out, "constructor {head}")?,
            Kind::Integer { name } => write!(out, "integer {}", self.describe(name))?,
            Kind::Operation { operation, head } => {
                write!(out, "operation {}, else inert {head}", operation.spelling())?
            }
            Kind::Arithmetic { operation } => write!(out, "thunk of {}", operation.spelling())?,
            Kind::Build { constructor } => write!(out, "build {constructor}")?,
            Kind::Knot { name } => write!(out, "knot {}", &self.names[name])?,
            kind => out.write_str(kind.name())?,
        }
        if let Some(guarded) = self.bytecode.guarded_up_to(id).filter(|guarded| guarded.routine == id) {
            write!(out, ", guarded, shown by {}", guarded.form)?;
        }
        for (what, count) in [("fields", routine.fields), ("cost", routine.cost)] {
            if count > 0 {
                write!(out, ", {what} {count}")?;
            }
        }
        if matches!(routine.kind, Kind::Abstraction { arity: 2.., .. }) {
            return Ok(());
        }
        self.bytecode.choice(id).into_iter().try_for_each(|choice| write_choice(choice, out))?;
        let mut register = routine.inputs();
        for instruction in self.bytecode.body(id) {
            checkpoint();
            write!(out, "\n    ")?;
            if instruction.has_result() {
                write!(out, "r{register} = ")?;
                register += 1;
            }
            write_instruction(instruction, &self.bytecode, out)?;
        }
        writeln!(out)
    }
}

fn write_choice(choice: &Choice, out: &mut Formatter<'_>) -> Result {
    for branch in &choice.branches {
        checkpoint();
        write!(out, "\n    {} -> {}", branch.constructor, branch.routine)?;
    }
    match (choice.default, choice.operation) {
        (Some(routine), Some(operation)) => write!(out, "\n    any integer -> {routine} under {operation}")?,
        (Some(routine), None) => write!(out, "\n    any constructor -> {routine}")?,
        (None, _) => {}
    }
    match choice.inert {
        Inert::Match { head } => write!(out, "\n    else inert {head}"),
        Inert::Call(routine) => write!(out, "\n    else -> {routine}"),
    }
}

fn write_instruction(instruction: &Instruction, bytecode: &Bytecode, out: &mut Formatter<'_>) -> Result {
    let reads = List(bytecode.reads(instruction).unwrap_or_default());
    match instruction {
        Instruction::Allocate { routine, .. } => write!(out, "allocate {routine}{reads}"),
        Instruction::Speculate { routine, .. } => {
            let (fields, operands) = reads.0.split_at(bytecode.routines[*routine].fields as usize);
            write!(out, "speculate{}, else allocate {routine}{}", List(operands), List(fields))
        }
        Instruction::Load { field, .. } => write!(out, "load{reads}[{field}]"),
        Instruction::Push { .. } => write!(out, "push{reads}"),
        Instruction::PushFrame { routine, .. } => write!(out, "push-frame {routine}{reads}"),
        Instruction::Inert { .. } => write!(out, "inert{reads}"),
        Instruction::Placeholder => write!(out, "placeholder"),
        Instruction::Tie { .. } => write!(out, "tie{reads}"),
        Instruction::Enter { .. } => write!(out, "enter{reads}"),
        Instruction::Paper(paper::Operation::Tally(rules), _) => write!(out, "tally{reads}{}", Tallied(*rules)),
        Instruction::Paper(operation, _) => write!(out, "{operation}{reads}"),
    }
}
