//! Writes a positive term with explicit substitutions, which is also how it prints.

use super::{Bite, BodyId, Entry, Form, Member, Positive};
use crate::named::{Named, Node, NodeId};
use crate::print::Style;
use crate::{Name, Variable};
use distillery_limits::checkpoint;
use foldhash::HashSet;

impl Positive {
    pub fn to_named(&self) -> Named {
        let mut term = Named { names: self.variables.names.copy(), ..Named::default() };
        term.variables = self.variables.bindings.values().map(|binding| binding.name).collect();
        let mut writer = Writer { positive: self, term, pending: Vec::new() };
        writer.term.root = writer.under(&[], self.root);
        while let Some((body, place)) = writer.pending.pop() {
            writer.body(body, place);
        }
        writer.term
    }

    /// The same with a name of its own for each binder: x, x′, x″ and so on.
    pub fn to_well_named(&self) -> Named {
        let mut term = self.to_named();
        let binders: Vec<Variable> = term.preorder(term.root).filter_map(|id| term.nodes[id].binder()).collect();
        let mut taken: HashSet<Name> = self.variables.free.iter().copied().collect();
        for binder in binders {
            checkpoint();
            let mut spelling = String::new();
            self.variables.write(binder, &mut spelling);
            // The term may have been written with primes.
            while !taken.insert(term.names.intern(&spelling)) {
                spelling.push('′');
            }
            term.variables[binder] = term.names.intern(&spelling);
        }
        term
    }
}

impl std::fmt::Display for Positive {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.to_well_named().to_text(Style::Paper))
    }
}

struct Writer<'a> {
    positive: &'a Positive,
    term: Named,
    /// Bodies to write, each with its place in the term.
    pending: Vec<(BodyId, NodeId)>,
}

impl Writer<'_> {
    fn body(&mut self, body: BodyId, mut place: NodeId) {
        for &Entry { variable, bite } in &self.positive.bodies[body].entries {
            checkpoint();
            let (value, rest) = (self.bite(bite), self.term.hole());
            self.term.nodes[place] = Node::Substitution { body: rest, variable, value };
            place = rest;
        }
        self.term.nodes[place] = Node::Variable(self.positive.bodies[body].head);
    }

    fn bite(&mut self, bite: Bite) -> NodeId {
        match bite {
            Bite::Application(function, argument) => {
                let argument = self.variable(argument);
                self.call(function, [argument])
            }
            Bite::Abstraction(parameter, body) => self.under(&[parameter], body),
            Bite::Redex(parameter, body, argument) => {
                let redex = Node::Application(self.under(&[parameter], body), self.variable(argument));
                self.term.nodes.push(redex)
            }
            Bite::Form(form) => self.form(&self.positive.forms[form]),
        }
    }

    fn form(&mut self, form: &Form) -> NodeId {
        match form {
            Form::Match { constant, subject, branches } => {
                let mut parts = vec![self.variable(*subject)];
                parts.extend(branches.iter().map(|branch| self.under(&branch.fields, branch.body)));
                self.call(*constant, parts)
            }
            Form::Group { constants: [group, members_constant], members, rest } => {
                let mut parts: Vec<NodeId> = members.iter().map(|member| self.member(member)).collect();
                parts.push(self.under(&[], *rest));
                let body = self.call(*members_constant, parts);
                let abstraction = self.bind(members.iter().map(|member| member.variable), body);
                self.call(*group, [abstraction])
            }
        }
    }

    fn member(&mut self, member: &Member) -> NodeId {
        let value = self.under(&member.binders, member.body);
        member.label.map_or(value, |label| self.call(label, [value]))
    }

    fn variable(&mut self, variable: Variable) -> NodeId {
        self.term.nodes.push(Node::Variable(variable))
    }

    fn call(&mut self, head: Variable, arguments: impl IntoIterator<Item = NodeId>) -> NodeId {
        let head = self.variable(head);
        arguments
            .into_iter()
            .fold(head, |function, argument| self.term.nodes.push(Node::Application(function, argument)))
    }

    /// A body, to be written later, under these binders.
    fn under(&mut self, binders: &[Variable], body: BodyId) -> NodeId {
        let place = self.term.hole();
        self.pending.push((body, place));
        self.bind(binders.iter().copied(), place)
    }

    fn bind(&mut self, binders: impl DoubleEndedIterator<Item = Variable>, body: NodeId) -> NodeId {
        binders.rfold(body, |body, binder| self.term.nodes.push(Node::Abstraction(binder, body)))
    }
}
