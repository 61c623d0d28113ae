//! Guarded definitions.
//!
//! A member becomes two functions. Its *body* is the abstraction as it was written. Its *gate* is what its name stands
//! for: it takes the arguments up to the guarded one, evaluates that, and then calls the body or builds an inert call.
//!
//! The members of a group at the top that print as their names are static, and a body calls their gates directly. Any
//! other body takes the gates that it mentions as its first parameters. Fresh variables can then stand in for those, so
//! the code that runs also gives the normal form of the group.

use super::Builder;
use super::groups::{Group, Member};
use crate::blocks::{Case, Operation, Value};
use distillery_ir::Name;
use distillery_ir::bytecode::{Kind, MAX_ARITY};
use distillery_ir::form::spelled::Head;

impl Builder<'_> {
    /// Makes the gates of bodies that take them as parameters, and binds the members' variables to them.
    pub(super) fn bind_gates(&mut self, group: &Group) {
        let Group { members, mentions, bodies, .. } = group;
        let shared = (members.len() > 1).then(|| {
            let name = self.variables[members[0].variable].name;
            let (selectors, selector) = (self.selectors(members.len(), name), self.open_unnamed_function(&[name])[0]);
            self.show_member(group, Some(selector));
            (self.close_function(), selectors)
        });
        let placeholders: Vec<Value> = bodies.iter().filter(|_| shared.is_some()).map(|_| self.placeholder()).collect();
        for (place, member) in members.iter().enumerate() {
            let unfold = |builder: &mut Self, itself: Value, arguments: &[Value]| {
                let gates =
                    mentions[place].iter().map(|&other| if other == place { itself } else { placeholders[other] });
                builder.call(bodies[place], &Vec::from_iter(gates.chain(arguments.iter().copied())));
            };
            let gate = self.gate(member, unfold, |builder| match &shared {
                Some((show, selectors)) => builder.call(*show, &[selectors[place]]),
                None => builder.show_member(group, None),
            });
            let gate = placeholders.get(place).map_or(gate, |&placeholder| self.tie(placeholder, gate));
            self.bind(member.variable, gate);
        }
    }

    /// For each place, what a list of pairs `λs. s head tail` is applied to in order to give the element there. All
    /// members can then share the code that binds the group's variables, which would otherwise be quadratic.
    fn selectors(&mut self, count: usize, name: Name) -> Vec<Value> {
        let mut selectors = Vec::new();
        for _ in 0..count {
            let parts = self.open_unnamed_function(&[name, name]);
            match selectors.last() {
                Some(&earlier) => self.call(parts[1], &[earlier]),
                None => self.enter(parts[0]),
            }
            selectors.push(self.close_function());
        }
        selectors
    }

    /// Makes a member's gate. `unfold` is given the gate and its arguments. `show` gives the inert term that the gate
    /// stands for, if it has no label. Each ends a block.
    pub(super) fn gate(
        &mut self,
        member: &Member,
        unfold: impl FnOnce(&mut Self, Value, &[Value]),
        show: impl FnOnce(&mut Self),
    ) -> Value {
        let names = self.names_up_to_guard(member);
        let label = member.label.map(|label| self.lookup(self.variables.free_variable(label)));
        let show = |builder: &mut Self| match label {
            Some(label) => builder.enter(label),
            None => show(builder),
        };
        let (gate, mut arguments) = self.open_guarded(&names[..names.len().min(MAX_ARITY)], show);
        // A further abstraction starts as the partial call so far: an inert function, and the last argument. So no
        // result or path shows that the gate is in pieces, and the form of such a piece never runs.
        let (mut function, mut applied, mut calls) = (gate, 0, Vec::new());
        while arguments.len() < names.len() {
            let last = arguments.len() - 1;
            calls.push([self.inert(function, &arguments[applied..last]), arguments[last]]);
            let piece = &names[last..names.len().min(last + MAX_ARITY)];
            let (itself, parameters) = self.open_guarded(piece, |builder| builder.enter(gate));
            arguments.splice(last.., parameters);
            function = itself;
            applied = last;
        }

        let frame = self.push_match();
        self.enter(arguments.pop().expect("there is a guarded binder"));
        arguments.push(self.open_frame(frame));
        self.open_case_of(Case::Default, &[]);
        unfold(self, gate, &arguments);
        self.close_branch();
        self.open_case_of(Case::InertCall, &[]);
        let call = self.inert(function, &arguments[applied..]);
        self.enter(call);
        self.close_branch();
        self.close_frame();
        for call in calls.iter().rev() {
            self.abstraction_depth -= 1;
            let (piece, _) = self.end();
            let call = self.produce(Operation::PartialCall(piece), call);
            self.enter(call);
        }
        self.close()
    }

    /// Opens a guarded abstraction, whose form `show` ends. Gives the abstraction itself and its parameters.
    fn open_guarded(&mut self, names: &[Name], show: impl FnOnce(&mut Self)) -> (Value, Vec<Value>) {
        self.open_abstraction(None, &[]);
        self.current().is_guarded = true;
        let (itself, parameters) = (self.new_subject(), self.unnamed_parameters(names));
        self.open_case_of(Case::Form, &[]);
        show(self);
        self.close_branch();
        (itself, parameters)
    }

    /// An application that is not reduced.
    fn inert(&mut self, function: Value, arguments: &[Value]) -> Value {
        arguments.iter().fold(function, |function, &argument| self.produce(Operation::Inert, &[function, argument]))
    }

    /// Ends the current block with `Group (λf₁…fₖ. Members (λx…. body₁ f… x…) … fᵢ)`. A lone member has no selector.
    fn show_member(&mut self, Group { members, mentions, bodies, .. }: &Group, selector: Option<Value>) {
        let names: Vec<Name> = members.iter().map(|member| self.variables[member.variable].name).collect();
        let variables = self.open_unnamed_function(&names);
        let spell = |place: usize| {
            let parameters = self.open_unnamed_function(&self.names_up_to_guard(&members[place]));
            let gates = mentions[place].iter().map(|&other| variables[other]);
            self.call(bodies[place], &Vec::from_iter(gates.chain(parameters)));
            self.close_private_function()
        };
        let mut parts: Vec<Value> = (0..members.len()).map(spell).collect();
        parts.push(selector.map_or(variables[0], |selector| self.select(selector, &variables, names[0])));
        self.call(self.lookup(self.variables.head(Head::Members)), &parts);
        let abstraction = self.close_private_function();
        self.call(self.lookup(self.variables.head(Head::of_group(members))), &[abstraction]);
    }

    /// A thunk whose value is the one of these that the selector chooses.
    fn select(&mut self, selector: Value, values: &[Value], name: Name) -> Value {
        let list = values.iter().rfold(selector, |tail, &head| {
            let selector = self.open_unnamed_function(&[name])[0];
            self.call(selector, &[head, tail]);
            self.close_function()
        });
        self.open(Kind::Thunk);
        self.call(list, &[selector]);
        self.close()
    }

    fn names_up_to_guard(&self, member: &Member) -> Vec<Name> {
        let guard = member.guard.expect("only a guarded member has a gate") as usize;
        member.value[..=guard].iter().map(|&binder| self.variables[binder].name).collect()
    }
}
