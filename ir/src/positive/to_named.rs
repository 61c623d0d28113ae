//! Writes a positive term with explicit substitutions, which is also how it prints.

use super::{Bite, BodyId, Branch, Entry, Member, Positive};
use crate::named::{Named, Node, NodeId};
use crate::print::Style;
use crate::tree::Tree;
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
        let binders: Vec<Variable> = term.preorder(term.root).flat_map(|id| term.binders(id)).collect();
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
        let forms = &self.positive.forms;
        let node = match bite {
            Bite::Application(function, argument) => {
                Node::Application(self.term.mention(function), self.term.mention(argument))
            }
            Bite::Abstraction(parameter, body) => return self.under(&[parameter], body),
            Bite::Redex(parameter, body, argument) => {
                Node::Application(self.under(&[parameter], body), self.term.mention(argument))
            }
            Bite::Match(subject, branches) => {
                let branch = |branch: &Branch| branch.with(|field| field, self.under(&[], branch.body));
                let branches = forms.matches[branches].iter().map(branch).collect();
                Node::Match(self.term.mention(subject), self.term.forms.matches.push(branches))
            }
            Bite::Group(members, body) => {
                let member = |member: &Member| {
                    member.with(member.variable, self.under(&member.value.binders, member.value.body))
                };
                let members = forms.groups[members].iter().map(member).collect();
                Node::Group(self.term.forms.groups.push(members), self.under(&[], body))
            }
        };
        self.term.nodes.push(node)
    }

    /// A body, to be written later, under these binders.
    fn under(&mut self, binders: &[Variable], body: BodyId) -> NodeId {
        let place = self.term.hole();
        self.pending.push((body, place));
        self.term.under(binders, place)
    }
}
