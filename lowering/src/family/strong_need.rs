//! The production engine by need.
//!
//! A redex binds a register and makes no closure. A variable argument is passed as it is. A static abstraction
//! applied to too few arguments, which is how constructors look, is built at once in place of a thunk.

use crate::blocks::{Blocks, Value};
use crate::builder::Builder;
use distillery_ir::Variable;
use distillery_ir::bytecode::{Kind, MAX_ARITY};
use distillery_ir::code::{Code, Node, NodeId, Role};
use distillery_limits::checkpoint;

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
}

struct Lowering<'a> {
    code: &'a Code,
    builder: Builder<'a>,
    tasks: Vec<Task>,
    values: Vec<Value>,
}

pub fn lower(code: &Code) -> Blocks {
    let builder = Builder::new(&code.variables);
    let mut lowering = Lowering { code, builder, tasks: vec![Task::Evaluate(code.root)], values: Vec::new() };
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
        }
    }

    fn evaluate(&mut self, id: NodeId) {
        let (head, mut arguments) = self.code.spine(id);
        let (defined, body) = self.code.binders(head, arguments.len());
        if defined.is_empty() {
            self.call(head, &arguments);
        } else {
            self.builder.charge(defined.len());
            self.tasks.push(Task::Evaluate(body));
        }
        for variable in defined {
            let value = arguments.pop().filter(|_| self.code.variables[variable].uses > 0);
            self.tasks.extend(value.into_iter().flat_map(|value| [Task::Bind(variable), Task::Delay(value)]));
        }
        self.tasks.extend(arguments.into_iter().rev().flat_map(|argument| [Task::Push, Task::DelayArgument(argument)]));
    }

    /// Arranges to enter `head` once the arguments have been pushed.
    fn call(&mut self, head: NodeId, arguments: &[NodeId]) {
        match self.variable(head) {
            Some(head) if self.builder.is_unknown(head) && (1..=MAX_ARITY).contains(&arguments.len()) => {
                self.builder.open_case();
                self.tasks.push(Task::CloseCase(head));
            }
            _ => self.tasks.extend([Task::Enter, Task::Delay(head)]),
        }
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
                if let Some(function) =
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
