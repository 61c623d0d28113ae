//! The production engine by need.
//!
//! A redex binds a register and makes no closure. A variable argument is passed as it is. A constructor with its
//! fields is built at once in place of a thunk. So is a static abstraction applied to too few arguments, which is how
//! the constructors of encoded data look.

use crate::USUAL_DEPTH;
use crate::blocks::{BlockId, Blocks, Value};
use crate::builder::{self, Builder, Constructor};
use crate::mentions::Mentions;
use distillery_ir::Variable;
use distillery_ir::bytecode::{Kind, MAX_ARITY};
use distillery_ir::code::{Arguments, Branch, Code, Group, Match, Node, NodeId, Role};
use distillery_limits::{Threshold, checkpoint};

/// A case frame for one argument gains little, and can double a term's codes. So a term this large has none.
const LARGE_TERM_NODES: Threshold = Threshold { usual: 1 << 17, least: 0 };

enum Task {
    /// Ends the current block by evaluating a node.
    Evaluate(NodeId),
    /// Leaves an object for the node on the stack of values.
    Delay(NodeId),
    /// The same for an argument of a call, which no other code can mention.
    DelayArgument(NodeId),
    Close,
    CloseArgument,
    PartialApplication(Value, usize),
    Bind(Variable),
    Push,
    Enter,
    CloseCase(Value),
    Construct(Constructor),
    /// Pushes the frame of a match, evaluates its subject, and then lowers its branches.
    Match(Box<Match>),
    OpenMatch(BlockId, Variable, Option<Variable>),
    Branch(Box<Branch>),
    CloseBranch,
    CloseMatch,
    OpenMember,
    CloseMember,
}

struct Lowering<'a> {
    code: &'a Code,
    builder: Builder<'a>,
    mentions: Mentions,
    tasks: Vec<Task>,
    values: Vec<Value>,
}

pub fn lower(code: &Code) -> Blocks {
    let (builder, mentions) = (Builder::new(&code.variables), Mentions::of(code));
    let mut lowering = Lowering { code, builder, mentions, tasks: Vec::with_capacity(USUAL_DEPTH), values: Vec::new() };
    lowering.evaluate(code.root);
    while let Some(task) = lowering.tasks.pop() {
        checkpoint();
        lowering.perform(task);
    }
    lowering.builder.finish()
}

impl Lowering<'_> {
    fn perform(&mut self, task: Task) {
        let Lowering { builder, values, .. } = self;
        let mut take = || values.pop().expect("a value was delayed");
        match task {
            Task::Evaluate(id) => self.evaluate(id),
            Task::Delay(id) => self.delay(id, Task::Close),
            Task::DelayArgument(id) => self.delay(id, Task::CloseArgument),
            Task::Close => values.push(builder.close()),
            Task::CloseArgument => values.push(builder.close_unnamed_thunk()),
            Task::PartialApplication(function, count) => {
                let arguments: Vec<Value> = std::iter::repeat_with(take).take(count).collect();
                values.push(builder.partial_application(function, &arguments));
            }
            Task::Bind(variable) => builder.bind(variable, take()),
            Task::Push => builder.push(take()),
            Task::Enter => builder.enter(take()),
            Task::CloseCase(head) => builder.close_case(head),
            Task::Construct(constructor) => {
                let fields: Vec<Value> = std::iter::repeat_with(take).take(constructor.fields).collect();
                values.push(builder.construct(constructor, &fields));
            }
            Task::Match(found) => self.choose(*found),
            Task::OpenMatch(frame, constant, subject) => builder.open_match(frame, constant, subject),
            Task::Branch(branch) => {
                builder.open_branch(branch.constructor, &branch.fields);
                self.tasks.extend([Task::CloseBranch, Task::Evaluate(branch.body)]);
            }
            Task::CloseBranch => builder.close_branch(),
            Task::CloseMatch => builder.close_match(),
            Task::OpenMember => builder.open_member(),
            Task::CloseMember => builder.close_member(),
        }
    }

    fn evaluate(&mut self, id: NodeId) {
        let (head, mut arguments) = self.code.spine(id);
        let (defined, body) = self.code.binders(head, arguments.len());
        if defined.is_empty() {
            self.call(head, &mut arguments);
        } else {
            self.builder.charge(defined.iter().filter(|&&it| self.code.variables[it].role != Role::Repeated).count());
            self.tasks.push(Task::Evaluate(body));
        }
        for variable in defined {
            let value = arguments.pop().filter(|_| self.code.variables[variable].uses > 0);
            if let Some(value) = value {
                self.tasks.extend([Task::Bind(variable), Task::Delay(value)]);
            }
        }
        for &argument in arguments.iter().rev() {
            self.tasks.extend([Task::Push, Task::DelayArgument(argument)]);
        }
    }

    /// Arranges to enter `head` once the arguments have been pushed. A constant takes its own from their end.
    fn call(&mut self, head: NodeId, arguments: &mut Arguments) {
        if let Some(found) = self.code.take_match(head, arguments) {
            return self.tasks.push(Task::Match(Box::new(found)));
        }
        if let Some(group) = self.code.take_group(head, arguments) {
            return self.define(group);
        }
        if let Some(constructor) = self.constructor(head, arguments.len()) {
            self.tasks.push(Task::Enter);
            let others = arguments.len() - constructor.fields;
            self.construct(constructor, &arguments[others..]);
            return arguments.truncate(others);
        }
        match self.variable(head) {
            Some(head) if self.builder.is_unknown(head) && self.wants_case_frame(arguments.len()) => {
                self.builder.open_case();
                self.tasks.push(Task::CloseCase(head));
            }
            _ => self.tasks.extend([Task::Enter, Task::Delay(head)]),
        }
    }

    fn wants_case_frame(&self, arguments: usize) -> bool {
        let least = if self.code.nodes.len() < LARGE_TERM_NODES.get() { 1 } else { 2 };
        (least..=MAX_ARITY).contains(&arguments)
    }

    fn choose(&mut self, Match { constant, subject, branches }: Match) {
        let variable = if let Node::Variable(variable) = self.code.nodes[subject] { Some(variable) } else { None };
        self.tasks.push(Task::CloseMatch);
        self.tasks.extend(branches.into_iter().rev().map(|branch| Task::Branch(Box::new(branch))));
        self.tasks.extend([Task::OpenMatch(self.builder.push_match(), constant, variable), Task::Evaluate(subject)]);
    }

    fn define(&mut self, Group { constants, members, rest }: Group) {
        self.tasks.push(Task::Evaluate(rest));
        let mut heads = Vec::new();
        for member in members.into_iter().rev() {
            let (binders, body) = self.code.binders(member.value, usize::MAX);
            self.tasks.extend([Task::CloseMember, Task::Evaluate(body), Task::OpenMember]);
            heads.push(builder::Member {
                variable: member.variable,
                guard: member.guard,
                label: member.label,
                binders: binders.into_vec(),
                mentions: self.mentions.in_member(member.variable),
            });
        }
        heads.reverse();
        self.builder.begin_group(builder::Group { constants, members: heads });
    }

    fn constructor(&self, head: NodeId, arguments: usize) -> Option<Constructor> {
        self.builder.saturated_constructor(self.variable(head)?, arguments)
    }

    /// The fields are given the last one first.
    fn construct(&mut self, constructor: Constructor, fields: &[NodeId]) {
        self.tasks.push(Task::Construct(constructor));
        self.tasks.extend(fields.iter().rev().copied().map(Task::Delay));
    }

    fn variable(&self, id: NodeId) -> Option<Value> {
        match self.code.nodes[id] {
            Node::Variable(variable) => Some(self.builder.lookup(variable)),
            _ => None,
        }
    }

    fn delay(&mut self, id: NodeId, close_thunk: Task) {
        match self.code.nodes[id] {
            Node::Variable(variable) => self.values.push(self.builder.lookup(variable)),
            Node::Abstraction(variable, inner) => {
                let itself = (self.code.variables[variable].role == Role::Recursive).then_some(variable);
                let (parameters, body) = self.code.binders(if itself.is_some() { inner } else { id }, MAX_ARITY);
                self.builder.open_abstraction(itself, &parameters);
                self.tasks.extend([Task::Close, Task::Evaluate(body)]);
            }
            Node::Application(..) => {
                let (head, arguments) = self.code.spine(id);
                if let Some(constructor) =
                    self.constructor(head, arguments.len()).filter(|found| found.fields == arguments.len())
                {
                    self.construct(constructor, &arguments);
                } else if let Some(function) =
                    self.variable(head).filter(|&function| arguments.len() < self.builder.arity(function))
                {
                    self.tasks.push(Task::PartialApplication(function, arguments.len()));
                    self.tasks.extend(arguments.into_iter().rev().map(Task::Delay));
                } else {
                    self.builder.open(Kind::Thunk);
                    self.tasks.extend([close_thunk, Task::Evaluate(id)]);
                }
            }
        }
    }
}
