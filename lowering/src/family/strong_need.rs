//! The production engine by need.
//!
//! A redex binds a register and makes no closure. A variable argument is passed as it is. A constructor with its
//! fields is built at once in place of a thunk. So is a static abstraction applied to too few arguments, which is how
//! the constructors of encoded data look. Arithmetic on variables and integers is tried at once, too.

use crate::USUAL_DEPTH;
use crate::blocks::{BlockId, Blocks, Value};
use crate::builder::{Builder, Constructor, Primitive, mentions_in};
use distillery_ir::Variable;
use distillery_ir::bytecode::{Kind, MAX_ARITY};
use distillery_ir::code::{Arguments, Branch, Code, Member, Node, NodeId, Role};
use distillery_ir::form::spelled::Head;
use distillery_ir::form::{MatchId, Mentions};
use distillery_limits::{Threshold, checkpoint};

/// A case frame for one argument gains little, and can double a term's codes. So a term this large has none.
const LARGE_TERM_NODES: Threshold = Threshold { usual: 1 << 17, least: 0 };

/// Arithmetic with more operations than this is not tried at once, as a whole.
const MOST_OPERATIONS: Threshold = Threshold { usual: 64, least: 0 };

enum Task<'a> {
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
    /// Leaves an object for the result, in place of those of the operands.
    Speculate(Primitive),
    /// Pushes the frames of an operation and evaluates its operands. The two are the same if it has only one.
    Operate(Primitive, [NodeId; 2]),
    OpenRightOperand(BlockId, Primitive),
    CloseRightOperand,
    /// Pushes the frame of a match, evaluates its subject, and then lowers its branches.
    Match(NodeId, MatchId),
    OpenMatch(BlockId, MatchId, Option<Variable>),
    Branch(&'a Branch),
    CloseBranch,
    CloseMatch,
    Group(&'a [Member], NodeId),
    OpenMember,
    CloseMember,
}

struct Lowering<'a> {
    code: &'a Code,
    builder: Builder<'a>,
    mentions: Mentions<NodeId>,
    tasks: Vec<Task<'a>>,
    values: Vec<Value>,
}

pub fn lower(code: &Code) -> Blocks {
    let (builder, mentions) = (Builder::new(&code.variables), mentions_in(code));
    let mut lowering = Lowering { code, builder, mentions, tasks: Vec::with_capacity(USUAL_DEPTH), values: Vec::new() };
    lowering.evaluate(code.root);
    while let Some(task) = lowering.tasks.pop() {
        checkpoint();
        lowering.perform(task);
    }
    lowering.builder.finish()
}

impl<'a> Lowering<'a> {
    fn perform(&mut self, task: Task<'a>) {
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
            Task::Speculate(primitive) => {
                let operands: Vec<Value> = std::iter::repeat_with(take).take(primitive.arity()).collect();
                values.push(builder.speculate(primitive, &operands));
            }
            Task::Operate(primitive, operands) => self.operate(primitive, operands),
            Task::OpenRightOperand(frame, primitive) => builder.open_right_operand(frame, primitive),
            Task::CloseRightOperand => builder.close_right_operand(),
            Task::Match(subject, branches) => self.choose(subject, branches),
            Task::OpenMatch(frame, branches, subject) => {
                builder.open_match(frame, Head::of_match(&self.code.forms.matches[branches]), subject)
            }
            Task::Branch(branch) => {
                builder.open_branch(branch.constructor, &branch.fields);
                self.tasks.extend([Task::CloseBranch, Task::Evaluate(branch.body)]);
            }
            Task::CloseBranch => builder.close_branch(),
            Task::CloseMatch => builder.close_match(),
            Task::Group(members, body) => self.define(members, body),
            Task::OpenMember => builder.open_member(),
            Task::CloseMember => builder.close_member(),
        }
    }

    fn evaluate(&mut self, id: NodeId) {
        let (head, mut arguments) = self.code.spine(id);
        let (defined, body) = self.code.leading_binders(head, arguments.len());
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

    /// Arranges to enter `head` once the arguments have been pushed. A constructor takes its own from their end.
    fn call(&mut self, head: NodeId, arguments: &mut Arguments) {
        match self.code.nodes[head] {
            Node::Match(subject, branches) => self.tasks.push(Task::Match(subject, branches)),
            Node::Group(members, body) => self.tasks.push(Task::Group(&self.code.forms.groups[members], body)),
            Node::Abstraction(..) | Node::Application(..) => self.tasks.extend([Task::Enter, Task::Delay(head)]),
            Node::Variable(variable) => self.call_variable(head, self.builder.lookup(variable), arguments),
        }
    }

    fn call_variable(&mut self, head: NodeId, function: Value, arguments: &mut Arguments) {
        if let Some(constructor) = self.constructor(head, arguments.len()) {
            self.tasks.push(Task::Enter);
            let others = arguments.len() - constructor.fields;
            self.construct(constructor, &arguments[others..]);
            return arguments.truncate(others);
        }
        if let Some(primitive) = self.builder.saturated_primitive(function, arguments.len()) {
            let others = arguments.len() - primitive.arity();
            if self.is_arithmetic_on(&arguments[others..], |value| self.builder.integer(value).is_some()) {
                self.tasks.push(Task::Enter);
                self.speculate(primitive, &arguments[others..]);
            } else {
                self.tasks.push(Task::Operate(primitive, [arguments[arguments.len() - 1], arguments[others]]));
            }
            return arguments.truncate(others);
        }
        if self.builder.is_unknown(function) && self.wants_case_frame(arguments.len()) {
            self.builder.open_case();
            self.tasks.push(Task::CloseCase(function));
        } else {
            self.tasks.extend([Task::Enter, Task::Delay(head)]);
        }
    }

    fn wants_case_frame(&self, arguments: usize) -> bool {
        let least = if self.code.nodes.len() < LARGE_TERM_NODES.get() { 1 } else { 2 };
        (least..=MAX_ARITY).contains(&arguments)
    }

    fn operate(&mut self, primitive: Primitive, [left, right]: [NodeId; 2]) {
        let is_unary = primitive.arity() == 1;
        let known = self.variable(left).filter(|&value| !is_unary && self.builder.integer(value).is_some());
        if is_unary || known.is_some() {
            self.builder.push_operation(primitive, known.as_slice());
            return self.tasks.push(Task::Evaluate(right));
        }
        let open = Task::OpenRightOperand(self.builder.push_match(), primitive);
        self.tasks.extend([Task::CloseRightOperand, Task::Evaluate(right), open, Task::Evaluate(left)]);
    }

    /// The operands are given the last one first.
    fn speculate(&mut self, primitive: Primitive, operands: &[NodeId]) {
        self.tasks.push(Task::Speculate(primitive));
        self.tasks.extend(operands.iter().rev().copied().map(Task::Delay));
    }

    /// The primitive at the head of a spine, if it has exactly its operands.
    fn primitive(&self, head: NodeId, arguments: usize) -> Option<Primitive> {
        self.builder.saturated_primitive(self.variable(head)?, arguments).filter(|found| found.arity() == arguments)
    }

    /// Whether the operands have nothing but a few operations, and variables whose values pass the test.
    fn is_arithmetic_on(&self, operands: &[NodeId], is_allowed: impl Fn(Value) -> bool) -> bool {
        let (mut pending, mut operations) = (Arguments::from_slice(operands), 0);
        while let Some(id) = pending.pop() {
            let (head, arguments) = self.code.spine(id);
            if self.primitive(head, arguments.len()).is_some() && operations < MOST_OPERATIONS.get() {
                operations += 1;
                pending.extend(arguments);
            } else if !self.variable(id).is_some_and(&is_allowed) {
                return false;
            }
        }
        true
    }

    fn choose(&mut self, subject: NodeId, branches: MatchId) {
        let variable = if let Node::Variable(variable) = self.code.nodes[subject] { Some(variable) } else { None };
        self.tasks.push(Task::CloseMatch);
        self.tasks.extend(self.code.forms.matches[branches].iter().rev().map(Task::Branch));
        self.tasks.extend([Task::OpenMatch(self.builder.push_match(), branches, variable), Task::Evaluate(subject)]);
    }

    fn define(&mut self, members: &[Member], body: NodeId) {
        self.tasks.push(Task::Evaluate(body));
        if let [Member { variable, guard: None, value, .. }] = *members
            && let Node::Abstraction(..) = self.code.nodes[value]
        {
            self.tasks.push(Task::Bind(variable));
            return self.abstraction(Some(variable), value);
        }
        let split = |member: &Member| self.code.leading_binders(member.value, usize::MAX);
        let bodies = members.iter().rev().map(|member| split(member).1);
        self.tasks.extend(bodies.flat_map(|body| [Task::CloseMember, Task::Evaluate(body), Task::OpenMember]));
        let with_binders = |member: &Member| member.with(member.variable, split(member).0.into_vec());
        self.builder.begin_group(members.iter().map(with_binders).collect(), &self.mentions);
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
        if let Node::Variable(variable) = self.code.nodes[id] { Some(self.builder.lookup(variable)) } else { None }
    }

    fn abstraction(&mut self, itself: Option<Variable>, id: NodeId) {
        let (parameters, body) = self.code.leading_binders(id, MAX_ARITY);
        self.builder.open_abstraction(itself, &parameters);
        self.tasks.extend([Task::Close, Task::Evaluate(body)]);
    }

    fn delay(&mut self, id: NodeId, close_thunk: Task<'a>) {
        match self.code.nodes[id] {
            Node::Variable(variable) => self.values.push(self.builder.lookup(variable)),
            Node::Abstraction(..) => self.abstraction(None, id),
            Node::Group(..) if let Some(member) = self.code.recursive_function(id) => {
                self.abstraction(Some(member.variable), member.value);
            }
            Node::Application(..) | Node::Match(..) | Node::Group(..) => {
                let (head, arguments) = self.code.spine(id);
                if let Some(constructor) =
                    self.constructor(head, arguments.len()).filter(|found| found.fields == arguments.len())
                {
                    self.construct(constructor, &arguments);
                } else if let Some(primitive) = self.primitive(head, arguments.len())
                    && self.is_arithmetic_on(&arguments, |_| true)
                {
                    self.speculate(primitive, &arguments);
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
