//! Prepares the groups that have no guards for the production engines, compiled or stepped.
//!
//! Within its group, a function `f` that is not applied becomes `λx. f x`. So every way round the recursion takes a
//! β-step and burns fuel, but never more steps than a combinator does.
//!
//! By value the answer is that of the fixed point of Z. A member `x = t` that is no abstraction becomes a function
//! `x′ = λ_. t`, which each mention in the group calls again, and the group's body starts by binding `x` to its value.
//! A mention of a member that needs itself is put off until it is applied, as `λv. x′ x′ v`.

use crate::table;
use distillery_ir::code::{Code, Member, Node, NodeId};
use distillery_ir::form::{self, GroupId, Mention};
use distillery_ir::tree::Tree;
use distillery_ir::{Name, Variable};
use distillery_limits::checkpoint;
use std::sync::Arc;

/// What a member's mentions in its own group become.
#[derive(Clone, Copy)]
struct Replacement {
    /// The function that stands for the member and has to be called first, if there is one.
    delayed: Option<Variable>,
    /// The name of the binder of an η-expansion, if there is one.
    binder: Option<Name>,
}

/// Leaves the levels of variables out of date.
pub fn prepare(code: &mut Code, is_by_value: bool) {
    if code.forms.members().all(|member| member.guard.is_some()) {
        return;
    }
    let mut all_mentions = form::mentions(code, code.root);
    let mut is_applied = table::<NodeId, bool>(code.nodes.len());
    let mut groups = Vec::new();
    for (id, &node) in &code.nodes {
        checkpoint();
        match node {
            Node::Application(function, _) => is_applied[function] = true,
            Node::Group(group, _) if code.forms.groups[group][0].guard.is_none() => groups.push((id, group)),
            Node::Variable(_) | Node::Abstraction(..) | Node::Match(..) | Node::Group(..) => {}
        }
    }
    for (id, group) in groups {
        let mentions_in = |member: &Member| all_mentions.remove(&member.variable).unwrap_or_default();
        let mentions: Vec<_> = code.forms.groups[group].iter().map(mentions_in).collect();
        let replacement = |place: usize| match code.nodes[code.forms.groups[group][place].value] {
            Node::Abstraction(first, _) => Replacement { delayed: None, binder: Some(code.variables[first].name) },
            _ if is_by_value => delay(code, id, group, place, is_on_a_cycle(place, &mentions)),
            _ => Replacement { delayed: None, binder: None },
        };
        let replacements: Vec<Replacement> = (0..mentions.len()).map(replacement).collect();
        for &Mention { node, place } in mentions.iter().flatten() {
            checkpoint();
            let Replacement { delayed, binder } = replacements[place];
            if let Some(function) = delayed {
                code.nodes[node] = call(code, function);
            }
            if let Some(name) = binder.filter(|_| delayed.is_some() || !is_applied[node]) {
                code.nodes[node] = eta_expansion(code, code.nodes[node], name);
            }
        }
    }
}

/// Makes a function of the member at this place of the group at `id`, and binds its variable in the group's body.
fn delay(code: &mut Code, id: NodeId, group: GroupId, place: usize, needs_itself: bool) -> Replacement {
    let member = code.forms.groups[group][place];
    let [function, ignored] = [(); 2].map(|()| code.variables.add(code.variables[member.variable].name, 0));
    code.forms.groups[group][place] = member.with(function, code.nodes.push(Node::Abstraction(ignored, member.value)));
    let Node::Group(_, body) = code.nodes[id] else { unreachable!("the node is the group's") };
    let parts = [Node::Abstraction(member.variable, body), call(code, function)].map(|part| code.nodes.push(part));
    code.nodes[id] = Node::Group(group, code.nodes.push(Node::Application(parts[0], parts[1])));
    let binder = needs_itself.then(|| Arc::make_mut(&mut code.variables.names).intern("v"));
    Replacement { delayed: Some(function), binder }
}

/// Any value will do for the argument that is ignored, and the function is one that is at hand.
fn call(code: &mut Code, function: Variable) -> Node {
    Node::Application(code.nodes.push(Node::Variable(function)), code.nodes.push(Node::Variable(function)))
}

fn eta_expansion(code: &mut Code, function: Node, name: Name) -> Node {
    let variable = code.variables.add(name, 0);
    code.variables.bindings[variable].uses = 1;
    let call = Node::Application(code.nodes.push(function), code.nodes.push(Node::Variable(variable)));
    Node::Abstraction(variable, code.nodes.push(call))
}

/// Whether the member at `start` mentions itself, directly or through others, given the mentions in each member.
pub fn is_on_a_cycle<Node>(start: usize, mentions: &[Vec<Mention<Node>>]) -> bool {
    let (mut is_reached, mut pending) = (vec![false; mentions.len()], vec![start]);
    while !is_reached[start]
        && let Some(member) = pending.pop()
    {
        for &Mention { place: next, .. } in &mentions[member] {
            checkpoint();
            pending.extend((!std::mem::replace(&mut is_reached[next], true)).then_some(next));
        }
    }
    is_reached[start]
}

/// Counts the binders around each variable's own again. Only the steppers look at that.
pub fn restore_levels(code: &mut Code) {
    let mut pending = vec![(code.root, 0)];
    while let Some((id, outer)) = pending.pop() {
        checkpoint();
        let (binders, parts) = (code.binders(id), code.parts(id));
        let mut bind = |binders: &[Variable]| {
            binders.iter().zip(outer..).for_each(|(&binder, level)| code.variables.bindings[binder].level = level);
            outer + binders.len() as u32
        };
        if let Node::Match(subject, branches) = code.nodes[id] {
            pending.push((subject, outer));
            pending.extend(code.forms.matches[branches].iter().map(|branch| (branch.body, bind(&branch.fields))));
        } else {
            pending.extend(parts.into_iter().zip(std::iter::repeat(bind(&binders))));
        }
    }
}
