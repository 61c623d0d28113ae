//! The transitions for constructors, matches and groups, which are the same by need and by value.
//!
//! What cannot go on becomes an ordinary inert term, with a special name at its head. So the transitions of pure terms
//! normalise it, and share it.

use super::state::{Focus, Frame, Place, Stack, Strong};
use crate::stepper::local::closures::{Closure, Definition, Entry, Waiting};
use crate::stepper::local::spelling::{Body, Speller};
use distillery_ir::code::{Branch, Member, NodeId};
use distillery_ir::{EntityRef, Name, Rule, Special, Variable};

impl<'a> Strong<'a> {
    /// `let G in t`: gives each member a location, and goes on with `t`.
    pub(super) fn define(&mut self, closure: Closure<'a>, members: &'a [Member], body: NodeId) -> Rule {
        let places: Vec<Place<'a>> = members.iter().map(|_| self.store.allocate(Entry::Suspended)).collect();
        let rest = self.bind(closure, members.iter().map(|member| member.variable), &places, body);
        for (place, (member, location)) in members.iter().zip(places).enumerate() {
            let value = Closure { code: member.value, ..rest };
            let definition = self.store.arena.alloc(Definition { members, place, outer: closure, value });
            location.entry.set(match member.guard {
                Some(_) => Entry::Guarded(definition),
                None => Entry::Recursive(definition, self.store.allocate(Entry::Closure(value))),
            });
            location
                .normal
                .set(member.label.map(|label| self.free[self.store.initial.variables.free_variable(label).index()]));
        }
        self.focus = Focus::Code(rest);
        Rule::Define
    }

    /// The subject of a match has its value.
    pub(super) fn choose(&mut self, subject: Place<'a>, branches: &'a [Branch], closure: Closure<'a>) -> Rule {
        let body = match self.integer(subject) {
            Some(integer) => self.branch_of_integer(integer, branches, closure),
            None => self
                .branch_for(subject, branches)
                .map(|branch| self.bind(closure, branch.fields.iter().copied(), &spine(subject).1, branch.body)),
        };
        match body {
            Some(body) => {
                self.focus = Focus::Code(body);
                Rule::Match
            }
            None => {
                let inert = self.speller().match_on(subject, branches, closure);
                self.focus = Focus::Location(self.store.allocate(inert));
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
            Some(Waiting::Operands(1)) if self.operation(function).is_some() => {
                return self.start_operation(function, argument, rest);
            }
            Some(Waiting::Operands(1)) => Entry::FastCall(function, argument, None),
            Some(Waiting::Operands(count)) => Entry::Partial(function, argument, Waiting::Operands(count - 1)),
            Some(Waiting::Fields(0)) | None => Entry::Application(function, argument),
        };
        (self.focus, self.stack) = (Focus::Location(self.store.allocate(entry)), rest);
        Rule::C3
    }

    /// The guarded argument of a call has its value.
    pub(super) fn call(&mut self, call: Place<'a>, argument: Place<'a>) -> Rule {
        let (head, earlier) = spine(call);
        let is_data = matches!(self.waiting(argument), Some(Waiting::Fields(0))) || self.is_integer(argument);
        match head.entry.get() {
            Entry::Guarded(function) if is_data => {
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

    /// Normalises a constructor or an operation that is short of its arguments, as the function that it is.
    pub(super) fn expand(&mut self, value: Place<'a>) -> Rule {
        let field = self.store.allocate(Entry::Field);
        let rule = self.descend(Frame::Binder(value, field), Focus::Location(value), Rule::Expand);
        self.stack.push(field, self.store.arena);
        rule
    }

    /// Normalises a guarded function that has no name to print as.
    pub(super) fn reveal(&mut self, value: Place<'a>, function: &Definition<'a>) -> Rule {
        let [group, bodies] = self.speller().group(function.members, Body::Member(function.place), function.outer);
        self.descend(Frame::Head(value, group), Focus::Location(bodies), Rule::Group)
    }

    fn speller(&mut self) -> Speller<'a, impl FnMut(Entry<'a>) -> Place<'a>> {
        let (arena, variables) = (self.store.arena, &self.store.initial.variables);
        let locate =
            |entry| if let Entry::Closure(closure) = entry { self.locate(closure) } else { self.store.allocate(entry) };
        Speller { arena, variables, locate }
    }

    pub(super) fn is_short_of_arguments(&self, value: Place<'a>) -> bool {
        matches!(self.waiting(value), Some(Waiting::Fields(1..) | Waiting::Operands(_)))
    }

    fn waiting(&self, value: Place<'a>) -> Option<Waiting> {
        match value.entry.get() {
            Entry::Variable(_) => match self.special(value)? {
                constructor @ Special::Constructor { fields, .. } if constructor.operation().is_none() => {
                    Some(Waiting::Fields(*fields))
                }
                special => special.arity().map(Waiting::Operands),
            },
            Entry::Truth(_) => Some(Waiting::Fields(0)),
            Entry::Guarded(function) => Some(Waiting::Guard(function.guard())),
            Entry::Partial(_, _, waiting) => Some(waiting),
            _ => None,
        }
    }

    pub(super) fn name(&self, value: Place<'a>) -> Option<Name> {
        let variables = &self.store.initial.variables;
        match value.entry.get() {
            Entry::Variable(variable) => Some(variables[variable].name),
            Entry::Truth(truth) => variables.names.find_special(&Special::truth(truth)),
            _ => None,
        }
    }

    pub(super) fn special(&self, value: Place<'a>) -> Option<&'a Special> {
        self.store.initial.variables.names.special(self.name(value)?)
    }

    /// Only a constructor with exactly its fields takes a branch. The one for `_` comes last.
    fn branch_for(&self, subject: Place<'a>, branches: &'a [Branch]) -> Option<&'a Branch> {
        let Some(Waiting::Fields(0)) = self.waiting(subject) else { return None };
        let name = self.name(spine(subject).0);
        branches.iter().find(|branch| branch.constructor.is_none() || branch.constructor == name)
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

/// The constructor, operation or guarded function at the head of a value, and the arguments that it has so far.
pub(super) fn spine(mut value: Place<'_>) -> (Place<'_>, Vec<Place<'_>>) {
    let mut arguments = Vec::new();
    while let Entry::Partial(function, argument, _) = value.entry.get() {
        arguments.push(argument);
        value = function;
    }
    arguments.reverse();
    (value, arguments)
}
