//! Groups of definitions that see one another.
//!
//! A lone function is a recursive abstraction. Other members hold one another through *placeholders*, which are tied to
//! them once they are made. A member that is no function is a thunk, and its name stands for a knot in front of that.

use super::{Builder, abstraction};
use crate::blocks::{Operation, Value};
use distillery_ir::bytecode::Kind;
use distillery_ir::code::{Code, NodeId};
use distillery_ir::form::{self, Mentions};
use distillery_ir::{EntityRef, Variable};
use std::collections::BTreeSet;

/// The value of a member is its leading binders.
pub type Member = form::Member<Variable, Vec<Variable>>;

/// A group whose members are being lowered.
pub struct Group {
    pub members: Vec<Member>,
    /// For each member, the places of those whose gates its body takes.
    pub mentions: Vec<BTreeSet<usize>>,
    /// One for each body, unless the bodies take the group's functions as parameters.
    placeholders: Vec<Value>,
    pub bodies: Vec<Value>,
}

/// A lone member's body always takes its gate, so only a code with a larger guarded group is searched.
pub fn mentions_in(code: &Code) -> Mentions<NodeId> {
    let has_mutual_gates = code.forms.groups.values().any(|members| members.len() > 1 && members[0].guard.is_some());
    if has_mutual_gates { form::mentions(code, code.root) } else { Mentions::default() }
}

impl Builder<'_> {
    /// The members are opened and closed next, in order.
    pub fn begin_group(&mut self, members: Vec<Member>, mentions: &Mentions<NodeId>) {
        let is_lone = members.len() == 1;
        let has_placeholders = match members[0].guard {
            Some(_) => self.is_at_top() && members.iter().all(|member| member.label.is_some()),
            None => !is_lone || members[0].value.is_empty(),
        };
        let gates_taken_by = |member: &Member| {
            let places = mentions.get(&member.variable).into_iter().flatten().map(|mention| mention.place);
            places.chain(is_lone.then_some(0)).filter(|_| member.guard.is_some() && !has_placeholders).collect()
        };
        let mentions = members.iter().map(gates_taken_by).collect();
        let placeholders = members.iter().filter(|_| has_placeholders).map(|it| self.declare_member(it)).collect();
        self.groups.push(Group { members, mentions, placeholders, bodies: Vec::new() });
    }

    /// Binds a member's variable before its body is lowered. Gives the placeholder of that.
    fn declare_member(&mut self, member: &Member) -> Value {
        let body = self.placeholder();
        let value = if member.guard.is_some() {
            let unfold = |builder: &mut Self, _: Value, arguments: &[Value]| builder.call(body, arguments);
            self.gate(member, unfold, |_| unreachable!("the member has a label"))
        } else if member.value.is_empty() {
            self.open(Kind::Knot { name: self.variables[member.variable].name });
            self.enter(body);
            self.close()
        } else {
            body
        };
        self.bind(member.variable, value);
        body
    }

    pub fn open_member(&mut self) {
        let Group { members, mentions, placeholders, bodies } = self.groups.last().expect("a group has been begun");
        let Member { variable, guard, value: binders, .. } = &members[bodies.len()];
        if binders.is_empty() {
            return self.open(Kind::Thunk);
        }
        let itself = (placeholders.is_empty() && guard.is_none()).then_some(*variable);
        let gates = mentions[bodies.len()].iter().map(|&place| members[place].variable);
        let parameters: Vec<Variable> = gates.chain(binders.iter().copied()).collect();
        self.open_function(itself, &parameters);
    }

    pub fn close_member(&mut self) {
        let mut body = self.close_function();
        let mut group = self.groups.pop().expect("a group has been begun");
        if let Some(&placeholder) = group.placeholders.get(group.bodies.len()) {
            body = self.tie(placeholder, body);
        }
        let member = &group.members[group.bodies.len()];
        if member.guard.is_none() && !member.value.is_empty() {
            self.bind(member.variable, body);
        }
        group.bodies.push(body);
        if group.bodies.len() < group.members.len() {
            self.groups.push(group);
        } else if group.placeholders.is_empty() && member.guard.is_some() {
            self.bind_gates(&group);
        }
    }

    /// Stands for a function or a thunk that is yet to be made. At the top it is a static object, filled in later.
    pub(super) fn placeholder(&mut self) -> Value {
        if self.is_at_top() {
            let unknown = self.declare(abstraction());
            return self.new_static(unknown, &[]);
        }
        self.produce_abstraction(Operation::Placeholder, &[])
    }

    /// Has a placeholder stand for the object that was closed last. Gives the best way to mention that from now on.
    pub(super) fn tie(&mut self, placeholder: Value, object: Value) -> Value {
        let Value::Static(id) = placeholder else {
            self.step(Operation::Tie, &[placeholder, object], None);
            return object;
        };
        assert!(matches!(object, Value::Static(_)), "all that the top can mention is static");
        // The object is the last static one, so this moves it into the placeholder's place.
        self.done.statics.swap_remove(id.index() - self.done.free.len());
        let (block, _) = self.done.statics[id.index() - self.done.free.len()];
        if let Some(itself) = self.done.blocks[block].subject {
            self.done.locals[itself] = Some(placeholder);
        }
        placeholder
    }
}
