//! Guarded definitions.
//!
//! A member becomes two functions. Its *body* is the abstraction as it was written. Its *gate* is what its name stands
//! for: it takes the arguments up to the guarded one, evaluates that, and then calls the body or builds an inert call.
//!
//! The members of a group at the top that print as their names are static, and a body calls their gates directly. Any
//! other body takes the group's gates as its first parameters. Fresh variables can then stand in for those, so the
//! code that runs also gives the normal form of the group.

use super::Builder;
use crate::blocks::{Case, Local, Operation, Value};
use distillery_ir::bytecode::MAX_ARITY;
use distillery_ir::{Name, Variable};
use distillery_limits::checkpoint;

/// A group, but for what is under its members' leading binders.
pub struct Group {
    /// The constants `Group` and `Members`.
    pub constants: [Variable; 2],
    pub members: Vec<Member>,
}

pub struct Member {
    pub variable: Variable,
    pub guard: u32,
    pub label: Option<Variable>,
    pub binders: Vec<Variable>,
}

/// A group whose bodies are being lowered.
pub struct OpenGroup {
    group: Group,
    /// If the gates have been made already, what they call until the bodies have been.
    placeholders: Vec<Local>,
    bodies: Vec<Value>,
}

impl Builder<'_> {
    /// Each member is opened and closed next, in order. After that their variables stand for their gates.
    pub fn begin_group(&mut self, group: Group) {
        let mut placeholders = Vec::new();
        if self.is_at_top() && group.members.iter().all(|member| member.label.is_some()) {
            for member in &group.members {
                let unfold = |builder: &mut Self, _: Value, arguments: &[Value]| {
                    placeholders.push(builder.new_local());
                    builder.call(Value::Local(placeholders[placeholders.len() - 1]), arguments);
                };
                let gate = self.gate(member, unfold, |_| unreachable!("the member has a label"));
                self.bind(member.variable, gate);
            }
        }
        self.groups.push(OpenGroup { group, placeholders, bodies: Vec::new() });
    }

    pub fn open_member(&mut self) {
        let OpenGroup { group, placeholders, bodies } = self.groups.last().expect("a group has been begun");
        let gates = group.members.iter().map(|member| member.variable).filter(|_| placeholders.is_empty());
        let parameters: Vec<Variable> = gates.chain(group.members[bodies.len()].binders.iter().copied()).collect();
        self.open_function(&parameters);
    }

    pub fn close_member(&mut self) {
        let body = self.close_function();
        let mut open = self.groups.pop().expect("a group has been begun");
        open.bodies.push(body);
        if open.bodies.len() < open.group.members.len() {
            self.groups.push(open);
        } else if open.placeholders.is_empty() {
            self.tie_gates(&open.group, &open.bodies);
        } else {
            let filled = open.placeholders.into_iter().zip(open.bodies);
            filled.for_each(|(placeholder, body)| self.done.locals[placeholder] = Some(body));
        }
    }

    /// Makes the gates of bodies that take them as parameters.
    fn tie_gates(&mut self, group: &Group, bodies: &[Value]) {
        let gates = if let [body] = *bodies {
            let unfold = |builder: &mut Self, itself: Value, arguments: &[Value]| {
                builder.call(body, &[&[itself], arguments].concat());
            };
            let show = |builder: &mut Self| {
                let spelling = builder.spelling_of_members(group, bodies);
                builder.show_member(group, 0, spelling);
            };
            vec![self.gate(&group.members[0], unfold, show)]
        } else {
            // The heap has no cycles, so a gate cannot hold the others. A recursive function makes them anew for a body.
            let spelling = self.spelling_of_members(group, bodies);
            self.open_abstraction(None, &[]);
            let itself = self.new_subject();
            let body = self.unnamed_parameters(&self.member_names(group)[..1])[0];
            let gates = self.mutual_gates(group, bodies, itself, spelling);
            self.call(body, &gates);
            let with_gates = self.close();
            self.mutual_gates(group, bodies, with_gates, spelling)
        };
        group.members.iter().zip(gates).for_each(|(member, gate)| self.bind(member.variable, gate));
    }

    /// `with_gates` applies its argument to all the group's gates.
    fn mutual_gates(&mut self, group: &Group, bodies: &[Value], with_gates: Value, spelling: Value) -> Vec<Value> {
        let gate = |(place, (member, &body)): (usize, (&Member, &Value))| {
            let unfold = |builder: &mut Self, _: Value, arguments: &[Value]| {
                builder.call(with_gates, &[&[body], arguments].concat());
            };
            self.gate(member, unfold, |builder| builder.show_member(group, place, spelling))
        };
        group.members.iter().zip(bodies).enumerate().map(gate).collect()
    }

    /// Makes a member's gate. `unfold` is given the gate and its arguments. `show` gives the inert term that the gate
    /// stands for, if it has no label. Each ends a block.
    fn gate(
        &mut self,
        member: &Member,
        unfold: impl FnOnce(&mut Self, Value, &[Value]),
        show: impl FnOnce(&mut Self),
    ) -> Value {
        let names = self.names_up_to_guard(member);
        let mut groups = names.chunks(MAX_ARITY);
        let label = member.label.map(|label| self.lookup(label));
        let show = |builder: &mut Self| match label {
            Some(label) => builder.enter(label),
            None => show(builder),
        };
        let (gate, mut arguments) = self.open_guarded(groups.next().expect("there is a guarded binder"), show);
        // Each further abstraction is a guarded function too, which stands for the inert call so far.
        let (mut innermost, mut taken) = (gate, 0);
        for names in groups {
            let (further, parameters) =
                self.open_guarded(names, |builder| builder.stay_inert(innermost, &arguments[taken..]));
            self.innermost().continues_outer = true;
            (innermost, taken) = (further, arguments.len());
            arguments.extend(parameters);
        }

        let frame = self.push_match();
        self.enter(arguments.pop().expect("there is a guarded binder"));
        arguments.push(self.open_frame(frame));
        self.open_case_of(Case::Default, &[]);
        unfold(self, gate, &arguments);
        self.close_branch();
        self.open_case_of(Case::InertCall, &[]);
        self.stay_inert(innermost, &arguments[taken..]);
        self.close_branch();
        self.close_frame();
        self.close_function()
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

    /// Ends the current block with an application that is not reduced.
    fn stay_inert(&mut self, function: Value, arguments: &[Value]) {
        let apply = |function: Value, &argument: &Value| self.produce(Operation::Inert, &[function, argument]);
        let application = arguments.iter().fold(function, apply);
        self.enter(application);
    }

    /// Ends the current block with `Group (λf₁…fₖ. spelling f₁ … fₖ fᵢ)`.
    fn show_member(&mut self, group: &Group, place: usize, spelling: Value) {
        let mut arguments = self.open_unnamed_function(&self.member_names(group));
        arguments.push(arguments[place]);
        self.call(spelling, &arguments);
        let abstraction = self.close_private_function();
        self.call(self.lookup(group.constants[0]), &[abstraction]);
    }

    /// Makes `λf₁…fₖ u. Members (λx…. body₁ f₁ … fₖ x…) … u`.
    fn spelling_of_members(&mut self, group: &Group, bodies: &[Value]) -> Value {
        let mut names = self.member_names(group);
        names.push(names[0]);
        let mut gates = self.open_unnamed_function(&names);
        let rest = gates.pop();
        let spell = |(member, &body): (&Member, &Value)| {
            checkpoint();
            let parameters = self.open_unnamed_function(&self.names_up_to_guard(member));
            self.call(body, &[&gates[..], &parameters].concat());
            self.close_private_function()
        };
        let parts: Vec<Value> = group.members.iter().zip(bodies).map(spell).chain(rest).collect();
        self.call(self.lookup(group.constants[1]), &parts);
        self.close_function()
    }

    fn member_names(&self, group: &Group) -> Vec<Name> {
        group.members.iter().map(|member| self.variables[member.variable].name).collect()
    }

    fn names_up_to_guard(&self, member: &Member) -> Vec<Name> {
        member.binders[..=member.guard as usize].iter().map(|&binder| self.variables[binder].name).collect()
    }
}
