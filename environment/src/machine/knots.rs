//! Recursive groups, and the cycles that their members make where they are no functions.
//!
//! Counted references would never free a cycle. Every cycle goes through a reduct that was found after a group had been
//! tied, so the machine lists those reducts, and forgets them when the question ends. What is costly to find again lasts
//! all the same, since it is the engine that finds it.

use super::{Frame, Machine};
use crate::term::Term;
use crate::value::{Context, Kind, State, Value};
use foldhash::HashMap;

#[derive(Default)]
pub struct Knots {
    /// The context inside each group that has been tied, by the addresses of the group and of the context around it.
    contexts: HashMap<[usize; 2], Context>,
    /// The nodes that have been changed since the first was.
    changed: Vec<Value>,
}

impl Knots {
    /// Whether values may have cycles.
    #[inline]
    pub fn are_tied(&self) -> bool {
        !self.contexts.is_empty()
    }

    /// Is called for each node that gets a reduct or a state.
    #[inline]
    pub fn note_change(&mut self, node: &Value) {
        if self.are_tied() {
            self.changed.push(node.clone());
        }
    }
}

impl Drop for Knots {
    fn drop(&mut self) {
        self.changed.iter().for_each(Value::forget_reduct);
    }
}

impl Machine {
    /// The context that a member's value is in. Members that are no functions are shared, so theirs is made only once.
    pub(super) fn context_of_member(&mut self, member: &Value) -> Context {
        let Some((group, outer, own)) = member.kind().member() else { unreachable!("the value is a member") };
        let (outer, members) = (outer.cloned().unwrap_or_default(), &group.group().members);
        if members.len() == 1 && member.is_final() {
            return outer.with(member.clone());
        }
        let addresses = [group.address(), outer.address()];
        if let Some(inside) = self.knots.contexts.get(&addresses) {
            return inside.clone();
        }
        self.work += members.len() as u64;
        let mut nodes = siblings(member, group, &outer);
        nodes[own] = member.clone();
        let inside = nodes.into_iter().fold(outer, Context::with);
        if members.iter().any(|member| member.value.leading_binders() == 0) {
            self.knots.contexts.insert(addresses, inside.clone());
        }
        inside
    }

    /// The reduct of a member that is no function: its value, or else the node for it that its group was tied with.
    pub(super) fn open_member(&mut self, member: &Value, group: &Term, place: usize) -> Value {
        let (context, members) = (self.context_of_member(member), &group.group().members);
        let tied = context.get((members.len() - 1 - place) as u32);
        if tied.is(member) { self.stage(&members[place].value, &context) } else { tied.clone() }
    }

    /// Whether the latest value that waits for one of its parts was waiting already.
    pub(super) fn needs_itself(&self) -> bool {
        let waiting = self.stack.iter().rev().filter_map(|frame| match frame {
            Frame::Application(node) | Frame::Match(node) | Frame::Operand(node) => Some(node),
            Frame::Guard(_) => None,
        });
        let mut waiting = waiting.filter(|node| self.state(node) == State::Reducible);
        self.knots.are_tied() && waiting.next().is_some_and(|latest| waiting.any(|node| node.is(latest)))
    }
}

/// A new node for each member of the group.
fn siblings(member: &Value, group: &Term, outer: &Context) -> Vec<Value> {
    if let Kind::Constant(constant) = member.kind() {
        return constant.siblings().map(|sibling| Value::new(Kind::Constant(sibling))).collect();
    }
    Value::members_of(group, outer).collect()
}
