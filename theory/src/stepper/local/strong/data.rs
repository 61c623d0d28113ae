//! The transitions for constructors, matches and guarded functions, which are the same by need and by value.
//!
//! What cannot go on becomes an ordinary inert term, with a constant at its head. So the transitions of pure terms
//! normalise it, and share it.

use super::state::{Focus, Frame, Place, Stack, Strong};
use crate::stepper::local::closures::{Closure, Entry, Guarded, Waiting};
use crate::stepper::local::forms::{Group, Match};
use distillery_ir::code::NodeId;
use distillery_ir::form::Branch;
use distillery_ir::{EntityRef, Name, Rule, Variable};

impl<'a> Strong<'a> {
    /// `let G in t`: gives each function a location, and goes on with `t`.
    pub(super) fn define(&mut self, closure: Closure<'a>, group: &'a Group<'a>) -> Rule {
        let places: Vec<Place<'a>> = group.members.iter().map(|_| self.store.allocate(Entry::Suspended)).collect();
        let rest = self.bind(closure, group.members.iter().map(|member| member.variable), &places, group.rest);
        for (place, (member, location)) in group.members.iter().zip(places).enumerate() {
            let value = Closure { code: member.value, ..rest };
            location.entry.set(Entry::Guarded(self.store.arena.alloc(Guarded { group, place, outer: closure, value })));
            location.normal.set(member.label.map(|(label, _)| self.free[label.index()]));
        }
        self.focus = Focus::Code(rest);
        Rule::Define
    }

    /// `match t { … }`: evaluates `t`.
    pub(super) fn subject(&mut self, closure: Closure<'a>, form: &'a Match<'a>) -> Rule {
        let subject = Closure { code: form.subject, ..closure };
        self.descend(Frame::Match(form, closure, self.stack), Focus::Code(subject), Rule::Subject)
    }

    /// The subject of a match has its value.
    pub(super) fn choose(&mut self, subject: Place<'a>, form: &'a Match<'a>, closure: Closure<'a>) -> Rule {
        match self.branch_for(subject, form) {
            Some(branch) => {
                let (variables, fields) = (branch.variables(self.store.initial), spine(subject).1);
                self.focus = Focus::Code(self.bind(closure, variables, &fields, branch.body));
                Rule::Match
            }
            None => {
                let mut inert = self.store.allocate(Entry::Application(self.free[form.constant.index()], subject));
                for branch in form.branches {
                    let branch = self.locate(Closure { code: branch.abstraction, ..closure });
                    inert = self.store.allocate(Entry::Application(inert, branch));
                }
                self.focus = Focus::Location(inert);
                Rule::Inert
            }
        }
    }

    /// A value that is not an abstraction meets an argument.
    pub(super) fn apply(&mut self, function: Place<'a>, argument: Place<'a>, rest: Stack<'a>) -> Rule {
        let entry = match self.waiting(function) {
            Some(Waiting::Guard(0)) => {
                return self.descend(Frame::Guard(function, rest), Focus::Location(argument), Rule::Guard);
            }
            Some(Waiting::Guard(count)) => Entry::Partial(function, argument, Waiting::Guard(count - 1)),
            Some(Waiting::Fields(count @ 1..)) => Entry::Partial(function, argument, Waiting::Fields(count - 1)),
            Some(Waiting::Fields(0)) | None => Entry::Application(function, argument),
        };
        (self.focus, self.stack) = (Focus::Location(self.store.allocate(entry)), rest);
        Rule::C3
    }

    /// The guarded argument of a call has its value.
    pub(super) fn call(&mut self, call: Place<'a>, argument: Place<'a>) -> Rule {
        let (head, earlier) = spine(call);
        match (head.entry.get(), self.waiting(argument)) {
            (Entry::Guarded(function), Some(Waiting::Fields(0))) => {
                for &argument in [argument].iter().chain(earlier.iter().rev()) {
                    self.stack.push(argument, self.store.arena);
                }
                self.focus = Focus::Code(function.value);
                Rule::Unfold
            }
            _ => {
                self.focus = Focus::Location(self.store.allocate(Entry::Application(call, argument)));
                Rule::Inert
            }
        }
    }

    /// Normalises a constructor that is short of its fields, as the function that it is.
    pub(super) fn expand(&mut self, value: Place<'a>) -> Rule {
        let field = self.store.allocate(Entry::Field);
        let rule = self.descend(Frame::Binder(value, field), Focus::Location(value), Rule::Expand);
        self.stack.push(field, self.store.arena);
        rule
    }

    /// Normalises a guarded function that has no name to print as.
    pub(super) fn reveal(&mut self, value: Place<'a>, function: &Guarded<'a>) -> Rule {
        let arena = self.store.arena;
        let (group, bodies) = function.spell(arena, |entry| self.store.allocate(entry));
        self.descend(Frame::Head(value, group), Focus::Location(bodies), Rule::Group)
    }

    pub(super) fn is_short_of_fields(&self, value: Place<'a>) -> bool {
        matches!(self.waiting(value), Some(Waiting::Fields(1..)))
    }

    fn waiting(&self, value: Place<'a>) -> Option<Waiting> {
        match value.entry.get() {
            Entry::Variable(_) => self.store.initial.variables.names.fields(self.name(value)?).map(Waiting::Fields),
            Entry::Guarded(function) => Some(Waiting::Guard(function.guard())),
            Entry::Partial(_, _, waiting) => Some(waiting),
            _ => None,
        }
    }

    fn name(&self, value: Place<'a>) -> Option<Name> {
        let Entry::Variable(variable) = value.entry.get() else { return None };
        Some(self.store.initial.variables[variable].name)
    }

    /// Only a constructor with exactly its fields takes a branch. The one for `_` comes last.
    fn branch_for(&self, subject: Place<'a>, form: &Match<'a>) -> Option<Branch<NodeId>> {
        let Some(Waiting::Fields(0)) = self.waiting(subject) else { return None };
        let name = self.name(spine(subject).0)?;
        form.branches.iter().copied().find(|branch| branch.constructor.is_none_or(|constructor| constructor == name))
    }

    /// `(code, e)`, where `e` is the environment of `outer` with each variable at its place.
    fn bind(
        &mut self,
        outer: Closure<'a>,
        variables: impl Iterator<Item = Variable>,
        places: &[Place<'a>],
        code: NodeId,
    ) -> Closure<'a> {
        let extend = |closure, (variable, &place)| self.store.extend(closure, variable, code, place);
        variables.zip(places).fold(Closure { code, ..outer }, extend)
    }
}

/// The constructor or the guarded function at the head of a value, and the arguments that it has so far.
fn spine(mut value: Place<'_>) -> (Place<'_>, Vec<Place<'_>>) {
    let mut arguments = Vec::new();
    while let Entry::Partial(function, argument, _) = value.entry.get() {
        arguments.push(argument);
        value = function;
    }
    arguments.reverse();
    (value, arguments)
}
