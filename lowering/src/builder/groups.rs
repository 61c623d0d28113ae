//! Guarded definitions.
//!
//! A member becomes two functions. Its *body* is the abstraction as it was written. Its *gate* is what its name stands
//! for: it takes the arguments up to the guarded one, evaluates that, and then calls the body or builds an inert call.
//!
//! The members of a group at the top that print as their names are static, and a body calls their gates directly. Any
//! other body takes the gates that it mentions as its first parameters. Fresh variables can then stand in for those, so
//! the code that runs also gives the normal form of the group.
//!
//! The heap has no cycles, so a gate cannot hold the others. In a group of several, it holds a *table* instead: a
//! balanced tree with a leaf for each member. Given the table, a leaf makes the gates that its body mentions, and calls
//! the body. A member's *path* is the function that takes its leaf from such a tree.

use super::Builder;
use crate::blocks::{Case, Local, Operation, Value};
use distillery_ir::bytecode::MAX_ARITY;
use distillery_ir::code::{Code, NodeId};
use distillery_ir::form::spelled::Head;
use distillery_ir::form::{self, Mentions};
use distillery_ir::{Name, Variable};
use distillery_limits::checkpoint;
use std::collections::BTreeSet;

/// A group, but for what is under its members' leading binders.
struct Group {
    /// The heads `Group` and `Members`.
    heads: [Variable; 2],
    members: Vec<Member>,
}

struct Member {
    variable: Variable,
    guard: u32,
    label: Option<Variable>,
    binders: Vec<Variable>,
    /// The places of the members whose gates its body takes.
    mentions: Vec<usize>,
}

/// A lone member's body always takes its gate, so only a code with a larger group is searched.
pub fn mentions_in(code: &Code) -> Mentions<NodeId> {
    let has_mutual_group = code.forms.groups.values().any(|members| members.len() > 1);
    if has_mutual_group { form::mentions(code, code.root) } else { Mentions::default() }
}

/// A group whose bodies are being lowered.
pub struct OpenGroup {
    group: Group,
    /// If the gates have been made already, what they call until the bodies have been.
    placeholders: Vec<Local>,
    bodies: Vec<Value>,
}

impl Builder<'_> {
    /// Takes each member with its leading binders. They are opened and closed next, in order. After that their
    /// variables stand for their gates.
    pub fn begin_group(&mut self, members: Vec<form::Member<Variable, Vec<Variable>>>, mentions: &Mentions<NodeId>) {
        let heads = [Head::of_group(&members), Head::Members].map(|head| self.variables.head(head));
        let is_lone = members.len() == 1;
        let member = |form::Member { variable, guard, label, value: binders }| {
            let places = mentions.get(&variable).into_iter().flatten().map(|mention| mention.place);
            let mentions = Vec::from_iter(places.chain(is_lone.then_some(0)).collect::<BTreeSet<usize>>());
            let label = label.map(|label| self.variables.free_variable(label));
            Member { variable, guard: guard.expect("other groups have become fixed points"), label, binders, mentions }
        };
        let group = Group { heads, members: members.into_iter().map(member).collect() };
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
        let member = &group.members[bodies.len()];
        let gates =
            member.mentions.iter().map(|&place| group.members[place].variable).filter(|_| placeholders.is_empty());
        let parameters: Vec<Variable> = gates.chain(member.binders.iter().copied()).collect();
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
                builder.show_member(group, spelling, None);
            };
            vec![self.gate(&group.members[0], unfold, show)]
        } else {
            self.mutual_gates(group, bodies)
        };
        group.members.iter().zip(gates).for_each(|(member, gate)| self.bind(member.variable, gate));
    }

    fn mutual_gates(&mut self, group: &Group, bodies: &[Value]) -> Vec<Value> {
        let name = self.variables[group.members[0].variable].name;
        let (paths, spelling) = (self.paths(bodies.len(), name), self.spelling_of_members(group, bodies));
        let path = self.open_unnamed_function(&[name])[0];
        self.show_member(group, spelling, Some(path));
        let show = self.close_function();
        let gate = |builder: &mut Self, place: usize, table: Value| {
            let unfold = |builder: &mut Self, _: Value, arguments: &[Value]| {
                builder.call(paths[place], &[&[table, table], arguments].concat());
            };
            builder.gate(&group.members[place], unfold, |builder| builder.call(show, &[paths[place]]))
        };
        let leaf = |(member, &body): (&Member, &Value)| {
            let table = self.open_unnamed_function(&[name])[0];
            let gates: Vec<Value> = member.mentions.iter().map(|&place| gate(self, place, table)).collect();
            self.call(body, &gates);
            self.close_function()
        };
        let leaves: Vec<Value> = group.members.iter().zip(bodies).map(leaf).collect();
        let table = self.tree(&leaves, name);
        (0..bodies.len()).map(|place| gate(self, place, table)).collect()
    }

    /// Each node is `λside. side left right`. This recurses only as deep as the tree is.
    fn tree(&mut self, leaves: &[Value], name: Name) -> Value {
        if let [leaf] = *leaves {
            return leaf;
        }
        let halves = <[_; 2]>::from(leaves.split_at(leaves.len() / 2)).map(|half| self.tree(half, name));
        let side = self.open_unnamed_function(&[name])[0];
        self.call(side, &halves);
        self.close_function()
    }

    /// The path to each leaf of a tree that has this many.
    fn paths(&mut self, count: usize, name: Name) -> Vec<Value> {
        let [left, right] = [0, 1].map(|side| {
            let halves = self.open_unnamed_function(&[name, name]);
            self.enter(halves[side]);
            self.close_function()
        });
        let path = |place: usize| {
            let (mut leaves, mut turns) = (0..count, Vec::new());
            while leaves.len() > 1 {
                let middle = leaves.start + leaves.len() / 2;
                turns.push(if place < middle { left } else { right });
                leaves = if place < middle { leaves.start..middle } else { middle..leaves.end };
            }
            let tree = self.open_unnamed_function(&[name])[0];
            self.call(tree, &turns);
            self.close_function()
        };
        (0..count).map(path).collect()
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
        let label = member.label.map(|label| self.lookup(label));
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

    /// Ends the current block with `Group (λf₁…fₖ. spelling f₁ … fₖ fᵢ)`. A lone member has no path.
    fn show_member(&mut self, group: &Group, spelling: Value, path: Option<Value>) {
        let names = self.member_names(group);
        let variables = self.open_unnamed_function(&names);
        if let Some(path) = path {
            let (tree, frame) = (self.tree(&variables, names[0]), self.push_frame());
            self.call(path, &[tree]);
            let member = self.open_frame(frame);
            self.call(spelling, &[&variables[..], &[member]].concat());
            self.close_frame();
        } else {
            self.call(spelling, &[variables[0], variables[0]]);
        }
        let abstraction = self.close_private_function();
        self.call(self.lookup(group.heads[0]), &[abstraction]);
    }

    /// Makes `λf₁…fₖ u. Members (λx…. body₁ f… x…) … u`.
    fn spelling_of_members(&mut self, group: &Group, bodies: &[Value]) -> Value {
        let mut names = self.member_names(group);
        names.push(names[0]);
        let mut gates = self.open_unnamed_function(&names);
        let rest = gates.pop();
        let spell = |(member, &body): (&Member, &Value)| {
            checkpoint();
            let parameters = self.open_unnamed_function(&self.names_up_to_guard(member));
            let arguments: Vec<Value> = member.mentions.iter().map(|&place| gates[place]).chain(parameters).collect();
            self.call(body, &arguments);
            self.close_private_function()
        };
        let parts: Vec<Value> = group.members.iter().zip(bodies).map(spell).chain(rest).collect();
        self.call(self.lookup(group.heads[1]), &parts);
        self.close_function()
    }

    fn member_names(&self, group: &Group) -> Vec<Name> {
        group.members.iter().map(|member| self.variables[member.variable].name).collect()
    }

    fn names_up_to_guard(&self, member: &Member) -> Vec<Name> {
        member.binders[..=member.guard as usize].iter().map(|&binder| self.variables[binder].name).collect()
    }
}
