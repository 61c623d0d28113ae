//! The machines that push their arguments unevaluated: the MAMs, KAMs, SPAMs and MADs.
//!
//! The MAM, the KAM and the SPAM have the same transitions and get the same bytecode. So do the two compacting
//! machines, and the two MADs.

use crate::blocks::{BlockId, Blocks, Operation, Operation::Paper, Value};
use crate::builder::Builder;
use distillery_ir::bytecode::paper::{Marker, Operation::*};
use distillery_ir::bytecode::{Kind, MAX_ARITY};
use distillery_ir::code::{NodeId, Pure, PureNode as Node};
use distillery_ir::{Rule, Variable};
use distillery_limits::checkpoint;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variant {
    /// The MAM, the KAM and the SPAM.
    Plain,
    Compacting,
    Unchaining,
    /// The two MADs.
    ByNeed,
    Head,
    Strong,
}

impl Variant {
    /// The transition that pushes an argument.
    fn application_rule(self) -> Rule {
        match self {
            Variant::Plain | Variant::Compacting | Variant::Unchaining => Rule::C,
            Variant::ByNeed | Variant::Head | Variant::Strong => Rule::C1,
        }
    }

    fn goes_under_binders(self) -> bool {
        match self {
            Variant::Plain | Variant::Compacting | Variant::Unchaining | Variant::ByNeed => false,
            Variant::Head | Variant::Strong => true,
        }
    }
}

enum Task {
    Evaluate(NodeId),
    Argument(NodeId),
    CloseAndPush,
    CloseAndEnter,
}

struct Lowering<'a> {
    code: Pure<'a>,
    variant: Variant,
    builder: Builder<'a>,
    tasks: Vec<Task>,
    /// The MADs' entry in the dump, which counts `s` when a value reaches it.
    dump_entry: Option<BlockId>,
}

pub fn lower(code: Pure<'_>, variant: Variant) -> Blocks {
    let mut builder = Builder::new(&code.variables);
    let dump_entry = (variant == Variant::ByNeed).then(|| {
        builder.shared_block(Kind::Frame, |builder, value| {
            builder.count(Rule::S, 1);
            builder.enter(value);
        })
    });
    let mut lowering = Lowering { code, variant, builder, tasks: vec![Task::Evaluate(code.root)], dump_entry };
    while let Some(task) = lowering.tasks.pop() {
        checkpoint();
        match task {
            Task::Evaluate(id) => lowering.evaluate(id),
            Task::Argument(id) => lowering.argument(id),
            Task::CloseAndPush => {
                let closure = lowering.builder.close();
                lowering.builder.push(closure);
            }
            Task::CloseAndEnter => {
                let closure = lowering.builder.close();
                lowering.builder.enter(closure);
            }
        }
    }
    lowering.builder.finish()
}

impl Lowering<'_> {
    fn evaluate(&mut self, id: NodeId) {
        match self.code.node(id) {
            Node::Application(function, argument) => {
                self.builder.count(self.variant.application_rule(), 1);
                self.tasks.extend([Task::Evaluate(function), Task::Argument(argument)]);
            }
            Node::Abstraction(..) => self.abstraction(id, Task::CloseAndEnter),
            Node::Variable(variable) => self.variable(variable),
        }
    }

    fn abstraction(&mut self, id: NodeId, then: Task) {
        let (parameters, body) = self.code.leading_binders(id, MAX_ARITY);
        self.builder.open_abstraction(None, &parameters);
        self.tasks.extend([then, Task::Evaluate(body)]);
    }

    fn variable(&mut self, variable: Variable) {
        let value = self.builder.lookup(variable);
        if self.variant.goes_under_binders() {
            // The store binds the variable unless it is free, or the machine has gone under its binder.
            let unbound = (self.variant == Variant::Strong).then_some(Rule::C3);
            self.builder.tally(value, [Some(Rule::E), None, unbound, None]);
        } else if !self.code.variables.is_free(variable) {
            self.builder.count(if self.dump_entry.is_some() { Rule::C2 } else { Rule::S }, 1);
            if let Some(dump_entry) = self.dump_entry {
                self.builder.emit(Operation::PushFrame(dump_entry), &[]);
            }
        }
        self.builder.enter(value);
    }

    fn argument(&mut self, id: NodeId) {
        match self.code.node(id) {
            Node::Abstraction(..) => self.abstraction(id, Task::CloseAndPush),
            Node::Variable(variable) => self.variable_argument(id, variable),
            Node::Application(..) => self.suspend(id),
        }
    }

    fn variable_argument(&mut self, id: NodeId, variable: Variable) {
        let value = self.builder.lookup(variable);
        match self.variant {
            Variant::Head | Variant::Strong => self.suspend(id),
            _ if self.code.variables.is_free(variable) => self.builder.push(value),
            Variant::Compacting => self.builder.emit(Paper(PushRenaming), &[value]),
            Variant::Unchaining => self.link(value),
            Variant::Plain | Variant::ByNeed => self.suspend(id),
        }
    }

    fn suspend(&mut self, id: NodeId) {
        self.builder.open(if self.dump_entry.is_some() { Kind::Thunk } else { Kind::Closure });
        self.tasks.extend([Task::CloseAndPush, Task::Evaluate(id)]);
    }

    /// A renaming. No β-transition comes between its `chain` and its `unchain`, so they are counted together.
    fn link(&mut self, renamed: Value) {
        self.builder.open(Kind::Link);
        self.builder.count(Rule::Chain, 1);
        self.builder.count(Rule::Unchain, 1);
        self.builder.emit(Paper(PushMarker(Marker::Chain)), &[]);
        self.builder.enter(renamed);
        self.tasks.push(Task::CloseAndPush);
    }
}
