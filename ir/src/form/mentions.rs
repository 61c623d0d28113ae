//! Finds where each member of a group mentions its own group, in one pass however deeply groups nest.

use crate::Variable;
use crate::tree::{Tree, View};
use cranelift_entity::SecondaryMap;
use distillery_limits::checkpoint;
use foldhash::HashMap;

pub struct Mention<Node> {
    pub node: Node,
    /// The place in the group of the member that is mentioned.
    pub place: usize,
}

/// For each member that mentions any, by its variable.
pub type Mentions<Node> = HashMap<Variable, Vec<Mention<Node>>>;

/// A group is known by its first member.
enum Task<Node> {
    Visit(Node),
    /// What follows is in this member of the group, or else in its body.
    Enter {
        group: Variable,
        member: Option<Variable>,
    },
}

pub fn mentions<T: Tree<Variable = Variable>>(tree: &T, root: T::Node) -> Mentions<T::Node> {
    let (mut mentions, mut pending) = (Mentions::default(), vec![Task::Visit(root)]);
    let mut places = SecondaryMap::<Variable, Option<(Variable, u32)>>::new();
    let mut current_members = SecondaryMap::<Variable, Option<Variable>>::new();
    while let Some(task) = pending.pop() {
        checkpoint();
        match task {
            Task::Enter { group, member } => current_members[group] = member,
            Task::Visit(node) if let View::Group(members, body) = tree.view(node) => {
                let group = members[0].variable;
                pending.extend([Task::Visit(body), Task::Enter { group, member: None }]);
                for (place, member) in members.iter().enumerate() {
                    places[member.variable] = Some((group, place as u32));
                    pending.extend([Task::Visit(member.value), Task::Enter { group, member: Some(member.variable) }]);
                }
            }
            Task::Visit(node) if let View::Variable(variable) = tree.view(node) => {
                if let Some((group, place)) = places[variable]
                    && let Some(member) = current_members[group]
                {
                    mentions.entry(member).or_default().push(Mention { node, place: place as usize });
                }
            }
            Task::Visit(node) => pending.extend(tree.parts(node).into_iter().map(Task::Visit)),
        }
    }
    mentions
}
