//! Prints blocks in the order of their bytecode, each after those inside it.

use super::{Block, BlockId, Blocks, Case, Operation, Step, Value};
use distillery_ir::bytecode::Kind;
use distillery_limits::checkpoint;
use std::fmt::{Display, Formatter, Result};
use std::ops::Range;

impl Display for Value {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Value::Local(local) => write!(out, "{local}"),
            Value::Static(id) => write!(out, "{id}"),
        }
    }
}

impl Display for Operation {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            Operation::Allocate(block) | Operation::PartialCall(block) => write!(out, "allocate {block}"),
            Operation::Push => write!(out, "push"),
            Operation::PushFrame(block) => write!(out, "push-frame {block}"),
            Operation::Inert => write!(out, "inert"),
            Operation::Companion(block, Case::Constructor(constructor)) => write!(out, "{constructor} -> {block}"),
            Operation::Companion(block, Case::Default) => write!(out, "any constructor -> {block}"),
            Operation::Companion(block, Case::InertCall) => write!(out, "else -> {block}"),
            Operation::Companion(block, Case::Form) => write!(out, "shown by {block}"),
            Operation::InertMatch => write!(out, "else inert"),
            Operation::Placeholder => write!(out, "placeholder"),
            Operation::Tie => write!(out, "tie"),
            Operation::Enter => write!(out, "enter"),
            Operation::Paper(operation) => write!(out, "{operation}"),
        }
    }
}

impl Display for Blocks {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        writeln!(out, "entry {}", self.entry)?;
        for (index, &name) in self.free.iter().enumerate() {
            checkpoint();
            writeln!(out, "s{index} = free {}", &self.names[name])?;
        }
        for (index, (block, arguments)) in (self.free.len()..).zip(&self.statics) {
            write!(out, "s{index} = {block}")?;
            self.end_line(arguments, out)?;
        }
        self.order.iter().try_for_each(|&block| self.write_block(block, out))
    }
}

impl Blocks {
    fn write_block(&self, id: BlockId, out: &mut Formatter<'_>) -> Result {
        let Block { kind, subject, ref parameters, cost, .. } = self.blocks[id];
        write!(out, "\n{id}: {}", kind.name())?;
        if let Kind::Constructor { head } = kind {
            write!(out, " {head}")?;
        }
        for parameter in parameters {
            write!(out, " {}:{}", &self.names[parameter.name], parameter.local)?;
        }
        if let Some(subject) = subject {
            let role = if matches!(kind, Kind::Abstraction { .. }) { "itself" } else { "value" };
            write!(out, ", {role} {subject}")?;
        }
        if cost > 0 {
            write!(out, ", cost {cost}")?;
        }
        writeln!(out)?;
        self.steps(id).iter().try_for_each(|step| self.write_step(step, out))
    }

    fn write_step(&self, step: &Step, out: &mut Formatter<'_>) -> Result {
        match step.result {
            Some(result) => write!(out, "    {result} = {}", step.operation)?,
            None => write!(out, "    {}", step.operation)?,
        }
        self.end_line(&step.operands, out)
    }

    fn end_line(&self, values: &Range<u32>, out: &mut Formatter<'_>) -> Result {
        checkpoint();
        self.values(values).try_for_each(|value| write!(out, " {value}"))?;
        writeln!(out)
    }
}
