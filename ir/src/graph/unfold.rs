//! Turns a graph into a named term: unfolded, or with a `let` for each shared node.

use super::{Graph, Node, NodeId};
use crate::form::spelled::Form;
use crate::named::{self, Named};
use crate::{Name, Variable};
use cranelift_entity::SecondaryMap;
use distillery_limits::{checkpoint, claim_items};
use foldhash::{HashMap, HashSet};

/// The shared nodes to define directly under each abstraction (`None` for the top), children first.
type Definitions = HashMap<Option<NodeId>, Vec<NodeId>>;

/// What the written syntax of groups asks of the `let`s. A match asks nothing, since no `let` ever comes between two
/// binders in a row, and one may follow the last binder of a pattern.
#[derive(Default)]
struct Groups {
    /// The abstractions of the members' variables, under which there is no place for a `let`.
    binders: HashSet<NodeId>,
    /// A `!` needs its binder written out. So a shared abstraction that has a guard within this many of its binders
    /// is mentioned as `\x. t x`, which keeps the term linear where a copy would not.
    expansions: HashMap<NodeId, u32>,
}

impl Graph {
    /// The unfolding, which can be exponentially larger than the graph.
    pub fn unfold(&self) -> Named {
        Writer::run(self, Definitions::default(), Groups::default())
    }

    /// A term of size linear in the graph, whose `let`s unfold to [`Graph::unfold`].
    pub fn to_shared(&self) -> Named {
        let (definitions, groups) = self.place_definitions();
        Writer::run(self, definitions, groups)
    }

    fn groups(&self, order: &[NodeId], parents: &SecondaryMap<NodeId, u32>) -> Groups {
        let mut groups = Groups::default();
        for (_, form) in self.forms(order) {
            let Form::Group(members, _) = form else { continue };
            for member in members {
                groups.binders.insert(member.variable.binder());
                let binders = self.binders_up_to_guard(&member);
                let mut needed = (1..=binders.len() as u32).rev().zip(binders.into_iter().map(NodeId::binder));
                if let Some((count, shared)) = needed.find(|&(_, id)| parents[id] > 1) {
                    groups.expansions.entry(shared).and_modify(|most| *most = count.max(*most)).or_insert(count);
                }
            }
        }
        groups
    }

    /// Puts each shared node under the innermost abstraction that is above all its uses. Every binder that the
    /// node needs is above all its uses, and so is in scope there. The members of a group share only what was made
    /// outside it, so that can go above the group.
    fn place_definitions(&self) -> (Definitions, Groups) {
        let order = self.postorder();
        let parents = self.parent_counts(&order);
        let groups = if self.may_have_forms() { self.groups(&order, &parents) } else { Groups::default() };
        let mut scopes = Scopes::new();
        let mut scope_of = self.table::<Option<u32>>();
        for &id in order.iter().rev() {
            checkpoint();
            let (node, mut inside) = (self.node(id), scope_of[id].unwrap_or(Scopes::TOP));
            if matches!(node, Node::Abstraction(..)) && !groups.binders.contains(&id) {
                inside = scopes.open(inside, id);
            }
            for child in node.children().filter(|child| !child.is_variable()) {
                scope_of[child] = Some(scope_of[child].map_or(inside, |other| scopes.common(inside, other)));
            }
        }
        let mut definitions = Definitions::default();
        for id in order.into_iter().filter(|&id| parents[id] > 1) {
            checkpoint();
            if let Some(scope) = scope_of[id] {
                definitions.entry(scopes.0[scope as usize].abstraction).or_default().push(id);
            }
        }
        (definitions, groups)
    }
}

#[derive(Clone, Copy)]
struct Scope {
    abstraction: Option<NodeId>,
    depth: u32,
    parent: u32,
    /// An ancestor, spaced as in a skew-binary list so that any other is logarithmically many steps away.
    jump: u32,
}

struct Scopes(Vec<Scope>);

impl Scopes {
    const TOP: u32 = 0;

    fn new() -> Scopes {
        Scopes(vec![Scope { abstraction: None, depth: 0, parent: Self::TOP, jump: Self::TOP }])
    }

    fn get(&self, scope: u32) -> Scope {
        self.0[scope as usize]
    }

    fn open(&mut self, parent: u32, abstraction: NodeId) -> u32 {
        let above = self.get(parent);
        let far = self.get(above.jump);
        let jump = if above.depth - far.depth == far.depth - self.get(far.jump).depth { far.jump } else { parent };
        self.0.push(Scope { abstraction: Some(abstraction), depth: above.depth + 1, parent, jump });
        self.0.len() as u32 - 1
    }

    fn common(&self, mut deep: u32, mut other: u32) -> u32 {
        while deep != other {
            if self.get(deep).depth < self.get(other).depth {
                (deep, other) = (other, deep);
            }
            let (left, right) = (self.get(deep), self.get(other));
            if left.depth > right.depth {
                deep = if self.get(left.jump).depth >= right.depth { left.jump } else { left.parent };
            } else if left.jump != right.jump {
                (deep, other) = (left.jump, right.jump);
            } else {
                (deep, other) = (left.parent, right.parent);
            }
        }
        deep
    }
}

struct Writer {
    term: Named,
    definitions: Definitions,
    expansions: HashMap<NodeId, u32>,
    /// Without definitions only variables are in `variables`, which spares looking up every other node.
    has_definitions: bool,
    /// What stands for a variable's node, or for a node that a `let` defines.
    variables: HashMap<NodeId, Variable>,
    last_definition: u32,
    /// Nodes to spell out, each with its place in the term.
    pending: Vec<(NodeId, named::NodeId)>,
}

/// A hash table can have over twice as many places as entries.
fn claim_table(entries: usize) {
    claim_items::<(NodeId, Variable)>(3 * entries);
}

impl Writer {
    fn run(graph: &Graph, definitions: Definitions, groups: Groups) -> Named {
        let term = Named { names: graph.names().copy(), ..Named::default() };
        let shared: usize = definitions.values().map(Vec::len).sum();
        claim_table(shared);
        let variables = HashMap::with_capacity_and_hasher(shared, Default::default());
        let mut writer = Writer {
            term,
            definitions,
            expansions: groups.expansions,
            has_definitions: shared > 0,
            variables,
            last_definition: 0,
            pending: Vec::new(),
        };
        writer.term.root = writer.scope(None, graph.root());
        while let Some((id, place)) = writer.pending.pop() {
            checkpoint();
            writer.term.nodes[place] = match graph.node(id) {
                Node::Free(name) => named::Node::Variable(
                    *writer.variables.entry(id).or_insert_with(|| writer.term.variables.push(name)),
                ),
                // `mention` has dealt with every variable in scope. Only the members of a damaged file's group can
                // share a term that has one of their variables.
                Node::Bound(_) => named::Node::Variable(writer.term.new_variable("_")),
                Node::Abstraction(name, body) => {
                    let variable = writer.bind(id.variable(), name);
                    named::Node::Abstraction(variable, writer.scope(Some(id), body))
                }
                Node::Application(function, argument) => {
                    let argument = writer.mention(argument);
                    named::Node::Application(writer.mention(function), argument)
                }
            };
        }
        if graph.may_have_forms() {
            writer.term.decode_forms();
        }
        writer.term
    }

    fn bind(&mut self, id: NodeId, name: Name) -> Variable {
        let variable = self.term.variables.push(name);
        if self.variables.len() == self.variables.capacity() {
            claim_table(self.variables.len() + 1);
        }
        self.variables.insert(id, variable);
        variable
    }

    fn mention(&mut self, id: NodeId) -> named::NodeId {
        let may_be_variable = self.has_definitions || id.is_variable();
        match may_be_variable.then(|| self.variables.get(&id)).flatten() {
            Some(&variable) => {
                let node = self.term.mention(variable);
                self.expansions.get(&id).copied().map_or(node, |count| self.term.eta_expansion(node, "x", count))
            }
            None => self.spell(id),
        }
    }

    fn spell(&mut self, id: NodeId) -> named::NodeId {
        let place = self.term.hole();
        self.pending.push((id, place));
        place
    }

    /// The body of an abstraction or of the whole term, under its definitions.
    fn scope(&mut self, abstraction: Option<NodeId>, body: NodeId) -> named::NodeId {
        let shared = self.definitions.remove(&abstraction).unwrap_or_default();
        for &id in &shared {
            checkpoint();
            let name = self.definition_name();
            self.bind(id, name);
        }
        let mut body = self.mention(body);
        for id in shared.into_iter().rev() {
            checkpoint();
            let (variable, value) = (self.variables[&id], self.spell(id));
            body = self.term.nodes.push(named::Node::Let { variable, value, body });
        }
        body
    }

    fn definition_name(&mut self) -> Name {
        loop {
            self.last_definition += 1;
            let text = format!("t{}", self.last_definition);
            if self.term.names.find(&text).is_none() {
                return self.term.names.intern(&text);
            }
        }
    }
}
