//! From named λ to de Bruijn terms, and back. Definitions become redexes, and numerals are written out.

use crate::combinators::{Recursion, merge_groups};
use crate::numeral::NumeralWriter;
use crate::{USUAL_DEPTH, table};
use distillery_ir::code::{self, Role};
use distillery_ir::form::{Branch, Forms, Member};
use distillery_ir::named::{self, Named};
use distillery_ir::term::{Node, NodeId, Term};
use distillery_ir::tree::Tree;
use distillery_ir::{Name, Names, Variable};
use distillery_limits::checkpoint;
use std::borrow::Cow;
use std::convert::identity;
use std::sync::Arc;

pub fn to_de_bruijn(named: &Named, recursion: Recursion) -> Term {
    write(named, recursion, Writer::numeral)
}

/// The same with large numerals left to be computed, which only the production engines can do with.
pub fn to_compact_de_bruijn(named: &Named, recursion: Recursion) -> Term {
    write(named, recursion, Writer::compact_numeral)
}

/// A term that is at this stage already, as that of a compiled file is.
pub fn with_recursion(term: &Term, recursion: Recursion) -> Cow<'_, Term> {
    if recursion == Recursion::Groups || term.forms.members().all(|member| member.guard.is_some()) {
        return Cow::Borrowed(term);
    }
    Cow::Owned(to_de_bruijn(&to_named(term, true), recursion))
}

fn write(named: &Named, recursion: Recursion, numeral: fn(&mut Writer, u32) -> NodeId) -> Term {
    let named = &*match recursion {
        Recursion::Groups => Cow::Borrowed(named),
        Recursion::Combinators { is_by_value } => merge_groups(named, is_by_value),
    };
    let mut writer = Writer { term: Term::default(), names: named.names.clone() };
    let mut levels = table::<Variable, Option<u32>>(named.variables.len());
    writer.term.nodes.reserve(named.nodes.len());
    let (root, mut pending) = (writer.term.hole(), Vec::with_capacity(USUAL_DEPTH));
    pending.push((named.root, root, 0));
    while let Some((source, place, depth)) = pending.pop() {
        checkpoint();
        let mut bind = |variable: Variable, earlier: usize| {
            levels[variable] = Some(depth + earlier as u32);
            named.variables[variable]
        };
        let mut child = |writer: &mut Writer, source: named::NodeId, binders: usize| {
            let place = writer.term.hole();
            pending.push((source, place, depth + binders as u32));
            place
        };
        writer.term.nodes[place] = match named.nodes[source] {
            named::Node::Variable(variable) => {
                levels[variable].map_or(Node::Free(named.variables[variable]), |level| Node::Bound(depth - level - 1))
            }
            named::Node::Numeral(value) => {
                let root = numeral(&mut writer, value);
                writer.term.nodes[root]
            }
            named::Node::Abstraction(variable, body) => {
                Node::Abstraction(bind(variable, 0), child(&mut writer, body, 1))
            }
            named::Node::Application(function, argument) => {
                Node::Application(child(&mut writer, function, 0), child(&mut writer, argument, 0))
            }
            named::Node::Substitution { body, variable, value } => Node::Substitution {
                name: bind(variable, 0),
                body: child(&mut writer, body, 1),
                value: child(&mut writer, value, 0),
            },
            named::Node::Let { variable, value, body } => {
                let function = Node::Abstraction(bind(variable, 0), child(&mut writer, body, 1));
                Node::Application(writer.term.nodes.push(function), child(&mut writer, value, 0))
            }
            named::Node::Match(subject, branches) => {
                let subject = child(&mut writer, subject, 0);
                let branch = |branch: &named::Branch| {
                    let fields = branch.fields.iter().enumerate().map(|(place, &field)| bind(field, place)).collect();
                    Branch {
                        constructor: branch.constructor,
                        fields,
                        body: child(&mut writer, branch.body, branch.fields.len()),
                    }
                };
                let branches = named.forms.matches[branches].iter().map(branch).collect();
                Node::Match(subject, writer.term.forms.matches.push(branches))
            }
            named::Node::Group(members, body) => {
                let members = &named.forms.groups[members];
                let body = child(&mut writer, body, members.len());
                let member = |(place, member): (usize, &named::Member)| {
                    member.with(bind(member.variable, place), child(&mut writer, member.value, members.len()))
                };
                let members = members.iter().enumerate().map(member).collect();
                writer.group(members, body, recursion)
            }
        };
    }
    Term { root, names: Arc::new(writer.names), ..writer.term }
}

struct Writer {
    term: Term,
    names: Names,
}

impl NumeralWriter for Writer {
    type Term = NodeId;

    fn abstraction(&mut self, name: &str, body: NodeId) -> NodeId {
        self.term.nodes.push(Node::Abstraction(self.names.intern(name), body))
    }

    fn application(&mut self, function: NodeId, argument: NodeId) -> NodeId {
        self.term.nodes.push(Node::Application(function, argument))
    }

    fn bound(&mut self, index: u32) -> NodeId {
        self.term.nodes.push(Node::Bound(index))
    }
}

impl Writer {
    fn group(&mut self, members: Vec<Member<Name, NodeId>>, body: NodeId, recursion: Recursion) -> Node {
        if let (Recursion::Combinators { is_by_value }, &[Member { variable, guard: None, value, .. }]) =
            (recursion, &members[..])
        {
            let fixed_point = self.fixed_point(variable, value, is_by_value);
            return Node::Application(self.term.nodes.push(Node::Abstraction(variable, body)), fixed_point);
        }
        Node::Group(self.term.forms.groups.push(members), body)
    }

    /// `Y (λname. body)`, or the same with Z.
    fn fixed_point(&mut self, name: Name, body: NodeId, is_by_value: bool) -> NodeId {
        let (nearest, second) = (self.bound(0), self.bound(1));
        let again = if is_by_value {
            let function = self.application(second, second);
            let call = self.application(function, nearest);
            self.abstraction("v", call)
        } else {
            self.application(nearest, nearest)
        };
        let call = self.application(second, again);
        let half = self.abstraction("x", call);
        let halves = self.application(half, half);
        let combinator = self.abstraction("f", halves);
        let generator = self.term.nodes.push(Node::Abstraction(name, body));
        self.application(combinator, generator)
    }
}

/// Gives names back. Unless `keeps_substitutions`, `t[x←u]` becomes `(λx.t) u`.
pub fn to_named(term: &Term, keeps_substitutions: bool) -> Named {
    let code = crate::to_code(term);
    let mut forms = Forms::default();
    let node = |id: code::NodeId| match code.nodes[id] {
        code::Node::Application(function, value)
            if let code::Node::Abstraction(variable, body) = code.nodes[function]
                && keeps_substitutions
                && code.variables[variable].role == Role::Substituted =>
        {
            named::Node::Substitution { body, variable, value }
        }
        _ => named::Node::of(code.view(id), &mut forms, identity, identity, identity),
    };
    Named {
        nodes: code.nodes.keys().inspect(|_| checkpoint()).map(node).collect(),
        forms,
        variables: code.variables.bindings.values().map(|binding| binding.name).collect(),
        names: (*code.variables.names).clone(),
        types: Vec::new(),
        root: code.root,
    }
}
