//! From codes to the positive form.
//!
//! The walk emits entries in evaluation order and returns a variable. `t u` walks `u` first. If `t` is an
//! abstraction it then emits one redex entry, so that m-steps match the β-steps of the fireball calculus one for
//! one. `t[x←u]` makes `x` the variable that `u` returns, so a term in positive form is left as it is.
//! A match walks its subject, and is then one entry, with a body for each branch. So is a group.

use cranelift_entity::SecondaryMap;
use distillery_ir::code::{self, Code, Node, NodeId, Role, Variables};
use distillery_ir::form::{GroupId, MatchId};
use distillery_ir::positive::{Bite, Body, BodyId, Entry, Function, Positive};
use distillery_ir::{Name, Variable};
use distillery_limits::checkpoint;
use std::sync::Arc;

enum Task {
    /// Walks a node. If that emits an entry for it, the entry binds the given variable.
    Walk(NodeId, Option<Variable>),
    Open,
    /// Closes a body of the next form to be emitted.
    ClosePart,
    /// These two emit a form, once its bodies have been closed and a match's subject has been walked.
    Match(MatchId, Option<Variable>),
    Group(GroupId, Option<Variable>),
    Abstraction(Variable, Option<Variable>),
    Redex(Variable, Option<Variable>),
    Application(Option<Variable>),
    Substitute(Variable),
}

pub fn to_positive(code: &Code) -> Positive {
    let mut variables = code.variables.clone();
    let entry_name = fresh_name(&mut variables);
    variables.bindings.values_mut().for_each(|binding| binding.uses = 0);
    let positive = Positive { variables, ..Positive::default() };
    let (results, parts, renamed) = Default::default();
    let mut walk = Walk { positive, entry_name, open: vec![Vec::new()], results, parts, renamed };
    let mut tasks = vec![Task::Walk(code.root, None)];
    while let Some(task) = tasks.pop() {
        checkpoint();
        match task {
            Task::Walk(id, target) => walk.node(code, id, target, &mut tasks),
            Task::ClosePart => {
                let body = walk.close();
                walk.parts.push(body);
            }
            Task::Match(branches, target) => walk.emit_match(&code.forms.matches[branches], target),
            Task::Group(members, target) => walk.emit_group(code, &code.forms.groups[members], target),
            Task::Open => walk.open.push(Vec::new()),
            Task::Abstraction(parameter, target) => {
                let body = walk.close();
                walk.emit(Bite::Abstraction(parameter, body), target);
            }
            Task::Redex(parameter, target) => {
                let bite = Bite::Redex(parameter, walk.close(), walk.take());
                walk.emit(bite, target);
            }
            Task::Application(target) => {
                let bite = Bite::Application(walk.take(), walk.take());
                walk.emit(bite, target);
            }
            Task::Substitute(variable) => walk.renamed[variable] = walk.results.pop(),
        }
    }
    walk.positive.root = walk.close();
    walk.positive
}

/// The tasks that make a body of each node, for a form to take.
fn bodies(nodes: impl DoubleEndedIterator<Item = NodeId>) -> impl Iterator<Item = Task> {
    nodes.rev().flat_map(|body| [Task::ClosePart, Task::Walk(body, None), Task::Open])
}

/// A name for the entries that the term does not have. It is added to the positive form's own copy of the names.
fn fresh_name(variables: &mut Variables) -> Name {
    let mut text = String::from("k");
    while variables.names.find(&text).is_some() {
        text.push('k');
    }
    Arc::make_mut(&mut variables.names).intern(&text)
}

struct Walk {
    positive: Positive,
    entry_name: Name,
    /// The entries of each body that is still being walked.
    open: Vec<Vec<Entry>>,
    results: Vec<Variable>,
    /// The bodies of the forms that are yet to be emitted.
    parts: Vec<BodyId>,
    renamed: SecondaryMap<Variable, Option<Variable>>,
}

impl Walk {
    fn node(&mut self, code: &Code, id: NodeId, target: Option<Variable>, tasks: &mut Vec<Task>) {
        match code.nodes[id] {
            Node::Variable(variable) => self.results.push(self.renamed[variable].unwrap_or(variable)),
            Node::Abstraction(parameter, body) => {
                tasks.extend([Task::Abstraction(parameter, target), Task::Walk(body, None), Task::Open])
            }
            Node::Application(function, argument) => match code.nodes[function] {
                Node::Abstraction(variable, body)
                    if matches!(code.variables[variable].role, Role::Substituted | Role::Repeated) =>
                {
                    tasks.extend([
                        Task::Walk(body, target),
                        Task::Substitute(variable),
                        Task::Walk(argument, Some(variable)),
                    ]);
                }
                Node::Abstraction(parameter, body) if code.variables[parameter].role == Role::Plain => {
                    tasks.extend([
                        Task::Redex(parameter, target),
                        Task::Walk(body, None),
                        Task::Open,
                        Task::Walk(argument, None),
                    ]);
                }
                _ => tasks.extend([Task::Application(target), Task::Walk(function, None), Task::Walk(argument, None)]),
            },
            Node::Match(subject, branches) => {
                tasks.push(Task::Match(branches, target));
                tasks.extend(bodies(code.forms.matches[branches].iter().map(|branch| branch.body)));
                tasks.push(Task::Walk(subject, None));
            }
            Node::Group(members, body) => {
                let inside = |member: &code::Member| code.leading_binders(member.value, usize::MAX).1;
                tasks.push(Task::Group(members, target));
                tasks.extend(bodies(code.forms.groups[members].iter().map(inside).chain([body])));
            }
        }
    }

    fn emit_match(&mut self, branches: &[code::Branch], target: Option<Variable>) {
        let bodies = self.parts.drain(self.parts.len() - branches.len()..);
        let branches = branches.iter().zip(bodies).map(|(branch, body)| branch.with(|field| field, body)).collect();
        let bite = Bite::Match(self.take(), self.positive.forms.matches.push(branches));
        self.emit(bite, target);
    }

    fn emit_group(&mut self, code: &Code, members: &[code::Member], target: Option<Variable>) {
        let body = self.parts.pop().expect("a group has a body");
        let member = |(member, body): (&code::Member, BodyId)| {
            let binders = code.leading_binders(member.value, usize::MAX).0.into_vec();
            member.with(member.variable, Function { binders, body })
        };
        let members = members.iter().zip(self.parts.drain(self.parts.len() - members.len()..)).map(member).collect();
        let bite = Bite::Group(self.positive.forms.groups.push(members), body);
        self.emit(bite, target);
    }

    /// Uses up the variable that the last walk returned.
    fn take(&mut self) -> Variable {
        let variable = self.results.pop().expect("every walk returns a variable");
        self.positive.variables.bindings[variable].uses += 1;
        variable
    }

    fn emit(&mut self, bite: Bite, target: Option<Variable>) {
        let variable = target.unwrap_or_else(|| self.positive.variables.add(self.entry_name, 0));
        self.open.last_mut().expect("a body is open").push(Entry { variable, bite });
        self.results.push(variable);
    }

    fn close(&mut self) -> BodyId {
        let body = Body { head: self.take(), entries: self.open.pop().expect("a body is open") };
        self.positive.bodies.push(body)
    }
}
