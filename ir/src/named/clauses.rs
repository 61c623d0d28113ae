//! Writes fast clauses into their definitions.

use super::{Definition, Member, Named, NodeId};
use crate::integer::clause::{Writer, accelerate, kept_binders};
use crate::integer::{Operation, Range};
use crate::tree::Tree;
use crate::{Special, Variable};
use distillery_limits::checkpoint;

#[derive(Clone, Debug)]
pub struct Clause {
    /// The member that it is for.
    pub function: Variable,
    pub parameters: Vec<Option<Range>>,
    /// The clause as an abstraction of its parameters.
    pub value: NodeId,
    /// Whether it mentions its function.
    pub is_recursive: bool,
}

impl Named {
    /// A definition that tries these clauses in order. It shares nodes with them and with the plain one, so no term
    /// may have both.
    pub fn with_clauses(&mut self, mut definition: Definition, clauses: &[Clause]) -> Definition {
        for clause in clauses.iter().rev() {
            checkpoint();
            for member in definition.members_mut().iter_mut().filter(|member| member.variable == clause.function) {
                member.value = self.with_clause(*member, clause);
            }
        }
        match definition {
            Definition::Plain(member) if clauses.iter().any(|it| it.is_recursive) => Definition::Group(vec![member]),
            _ => definition,
        }
    }

    fn with_clause(&mut self, member: Member, clause: &Clause) -> NodeId {
        let kept = kept_binders(self.abstractions(member.value).count() as u32, member.guard, &clause.parameters);
        let (binders, bodies): (Vec<_>, Vec<_>) = self.abstractions(member.value).take(kept as usize).unzip();
        let definition = bodies.last().copied().unwrap_or(member.value);
        accelerate(&mut NamedWriter { term: self, binders, definition, clause: clause.value }, kept, &clause.parameters)
    }
}

struct NamedWriter<'a> {
    term: &'a mut Named,
    /// The latest binder at each level.
    binders: Vec<Variable>,
    definition: NodeId,
    clause: NodeId,
}

impl NamedWriter<'_> {
    fn special(&mut self, special: Special) -> NodeId {
        let name = self.term.names.intern_special(special);
        let variable = self.term.variables.push(name);
        self.term.mention(variable)
    }
}

impl Writer for NamedWriter<'_> {
    type Term = NodeId;

    fn bind(&mut self, level: u32, name: &str) {
        let variable = self.term.new_variable(name);
        match self.binders.get_mut(level as usize) {
            Some(binder) => *binder = variable,
            None => self.binders.push(variable),
        }
    }

    fn variable(&mut self, level: u32, _depth: u32) -> NodeId {
        self.term.mention(self.binders[level as usize])
    }

    fn abstraction(&mut self, level: u32, body: NodeId) -> NodeId {
        self.term.under(&[self.binders[level as usize]], body)
    }

    fn application(&mut self, function: NodeId, argument: NodeId) -> NodeId {
        self.term.apply(function, argument)
    }

    fn operation(&mut self, operation: Operation) -> NodeId {
        self.special(Special::Operation(operation))
    }

    fn fast_call(&mut self) -> NodeId {
        self.special(Special::FastCall)
    }

    fn falsity(&mut self) -> NodeId {
        self.special(Special::truth(false))
    }

    fn choice(&mut self, condition: NodeId, yes: NodeId, no: NodeId) -> NodeId {
        self.term.choice(condition, yes, no)
    }

    fn definition(&mut self, _depth: u32) -> NodeId {
        self.definition
    }

    fn clause(&mut self, _depth: u32) -> NodeId {
        self.clause
    }
}
