//! Finds which members of its own group each guarded definition mentions, in one pass however deeply groups nest.

use distillery_ir::code::{Code, Node, NodeId};
use distillery_ir::{Constant, Variable};
use distillery_limits::checkpoint;
use foldhash::HashMap;
use std::collections::BTreeSet;

/// For each member, the places in its group of those that it mentions. A term with no group of several needs none.
#[derive(Default)]
pub struct Mentions(HashMap<Variable, BTreeSet<usize>>);

/// A group is known by its first member.
enum Task {
    Visit(NodeId),
    /// What follows is in this member of the group, or else in its rest.
    Enter {
        group: Variable,
        member: Option<Variable>,
    },
}

impl Mentions {
    pub fn of(code: &Code) -> Mentions {
        let is_mutual =
            |&name| matches!(code.variables.names.constant(name), Some(Constant::Group { guards }) if guards.len() > 1);
        let mut pending = Vec::from_iter(code.variables.free.iter().any(is_mutual).then_some(Task::Visit(code.root)));
        let mut mentions = Mentions::default();
        let mut places = HashMap::<Variable, (Variable, usize)>::default();
        let mut current_members = HashMap::<Variable, Option<Variable>>::default();
        while let Some(task) = pending.pop() {
            checkpoint();
            let (head, mut arguments) = match task {
                Task::Visit(id) => code.spine(id),
                Task::Enter { group, member } => {
                    current_members.insert(group, member);
                    continue;
                }
            };
            if let Some(found) = code.take_group(head, &mut arguments) {
                let group = found.members[0].variable;
                pending.extend([Task::Visit(found.rest), Task::Enter { group, member: None }]);
                for (place, member) in found.members.iter().enumerate() {
                    places.insert(member.variable, (group, place));
                    pending.extend([Task::Visit(member.value), Task::Enter { group, member: Some(member.variable) }]);
                }
            } else if let Node::Abstraction(_, body) = code.nodes[head] {
                pending.push(Task::Visit(body));
            } else if let Node::Variable(variable) = code.nodes[head]
                && let Some(&(group, place)) = places.get(&variable)
                && let Some(member) = current_members[&group]
            {
                mentions.0.entry(member).or_default().insert(place);
            }
            pending.extend(arguments.into_iter().map(Task::Visit));
        }
        mentions
    }

    pub fn in_member(&self, member: Variable) -> Vec<usize> {
        self.0.get(&member).into_iter().flatten().copied().collect()
    }
}
