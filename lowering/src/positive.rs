//! From codes to the positive form.
//!
//! The walk emits entries in evaluation order and returns a variable. `t u` walks `u` first. If `t` is an
//! abstraction it then emits one redex entry, so that m-steps match the β-steps of the fireball calculus one for
//! one. `t[x←u]` makes `x` the variable that `u` returns, so a term in positive form is left as it is.
//! A match walks its subject, and is then one entry, with a body for each branch. So is a group.

use cranelift_entity::SecondaryMap;
use distillery_ir::code::{self, Code, Node, NodeId, Role, Variables};
use distillery_ir::positive::{Bite, Body, BodyId, Branch, Entry, Form, Member, Positive};
use distillery_ir::{Name, Variable};
use distillery_limits::checkpoint;
use std::sync::Arc;

enum Task {
    /// Walks a node. If that emits an entry for it, the entry binds the given variable.
    Walk(NodeId, Option<Variable>),
    /// The same for the function of an application whose head is no match or group.
    Function(NodeId),
    Open,
    /// Closes a body of the next form to be emitted.
    ClosePart,
    /// Emits a form, once its bodies have been closed and a match's subject has been walked.
    Form(Box<Form>, Option<Variable>),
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
            Task::Walk(id, target) if plan_form(code, id, target, &mut tasks) => {}
            Task::Walk(id, target) => walk.node(code, id, target, &mut tasks),
            Task::Function(id) => walk.node(code, id, None, &mut tasks),
            Task::ClosePart => {
                let body = walk.close();
                walk.parts.push(body);
            }
            Task::Form(form, target) => walk.form(*form, target),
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

/// Plans the walk of a node whose head is a match or a group, and says whether it is one.
fn plan_form(code: &Code, id: NodeId, target: Option<Variable>, tasks: &mut Vec<Task>) -> bool {
    if !code.variables.names.has_constants() {
        return false;
    }
    let (head, mut arguments) = code.spine(id);
    let (form, subject, bodies) = if let Some(found) = code.take_match(head, &mut arguments) {
        let bodies = found.branches.iter().map(|branch| branch.body).collect();
        (match_form(found.constant, found.branches), Some(found.subject), bodies)
    } else if let Some(group) = code.take_group(head, &mut arguments) {
        let (form, bodies) = group_form(code, group);
        (form, None, bodies)
    } else {
        return false;
    };
    // The tasks are planned from the last to the first, and the last entry binds the target.
    let mut targets = std::iter::once(target).chain(std::iter::repeat(None));
    tasks.extend(targets.by_ref().take(arguments.len()).map(Task::Application));
    tasks.push(Task::Form(Box::new(form), targets.next().flatten()));
    tasks.extend(
        bodies.into_iter().rev().flat_map(|body: NodeId| [Task::ClosePart, Task::Walk(body, None), Task::Open]),
    );
    tasks.extend(subject.into_iter().chain(arguments.into_iter().rev()).map(|part| Task::Walk(part, None)));
    true
}

/// Its subject and its bodies are filled in later.
fn match_form(constant: Variable, branches: Vec<code::Branch>) -> Form {
    let branch = |code::Branch { constructor, fields, .. }| Branch { constructor, fields, body: BodyId::default() };
    Form::Match { constant, subject: constant, branches: branches.into_iter().map(branch).collect() }
}

/// Gives the nodes of its bodies too, which are filled in later.
fn group_form(code: &Code, code::Group { constants, members, rest }: code::Group) -> (Form, Vec<NodeId>) {
    let member = |code::Member { variable, guard, label, value }| {
        let (binders, body) = code.binders(value, usize::MAX);
        (Member { variable, guard, label, binders: binders.into_vec(), body: BodyId::default() }, body)
    };
    let (members, mut bodies): (Vec<Member>, Vec<NodeId>) = members.into_iter().map(member).unzip();
    bodies.push(rest);
    (Form::Group { constants, members, rest: BodyId::default() }, bodies)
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
                _ => tasks.extend([Task::Application(target), Task::Function(function), Task::Walk(argument, None)]),
            },
        }
    }

    fn form(&mut self, mut form: Form, target: Option<Variable>) {
        let bodies: Vec<&mut BodyId> = match &mut form {
            Form::Match { subject, branches, .. } => {
                *subject = self.take();
                branches.iter_mut().map(|branch| &mut branch.body).collect()
            }
            Form::Group { members, rest, .. } => {
                members.iter_mut().map(|member| &mut member.body).chain([rest]).collect()
            }
        };
        let parts = self.parts.drain(self.parts.len() - bodies.len()..);
        bodies.into_iter().zip(parts).for_each(|(body, part)| *body = part);
        let form = self.positive.forms.push(form);
        self.emit(Bite::Form(form), target);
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
