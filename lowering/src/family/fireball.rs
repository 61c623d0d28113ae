//! The Open GLAM and the five GLAMOUrs.
//!
//! An entry of the dump is a frame. An alias object is a variable that stands for an abstraction and has not been
//! substituted; its routine is what the machine does when that variable is applied.

use crate::blocks::{BlockId, Blocks, Operation, Operation::Paper, Value};
use crate::builder::Builder;
use Variant::{EasyGlamour, FastGlamour, Glamour, OpenGlam, SlowGlamour, UnchainingGlamour};
use distillery_ir::Rule::{self, C1, C2, C3, C4, C5, C6, E, Oec, Oes, S, Ue};
use distillery_ir::Variable;
use distillery_ir::bytecode::paper::{Marker, Operation::*};
use distillery_ir::bytecode::{Kind, MAX_ARITY};
use distillery_ir::code::{NodeId, Pure, PureNode as Node};
use distillery_limits::checkpoint;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variant {
    OpenGlam,
    Glamour,
    UnchainingGlamour,
    SlowGlamour,
    EasyGlamour,
    FastGlamour,
}

enum Task {
    /// Evaluates a code, which is applied to something if the flag is set.
    Evaluate(NodeId, bool),
    /// Backtracks to this entry of the dump.
    Resume(BlockId),
    CloseFrame,
    CloseAndPush,
    CloseAndEnter,
}

struct Lowering<'a> {
    code: Pure<'a>,
    variant: Variant,
    builder: Builder<'a>,
    tasks: Vec<Task>,
    /// The block of an alias that is the current code.
    occurrence: BlockId,
    /// The block of an alias that is in the stack or in the store.
    renaming: BlockId,
}

pub fn lower(code: Pure<'_>, variant: Variant) -> Blocks {
    let mut builder = Builder::new(&code.variables);
    let occurrence = builder.shared_block(Kind::Alias, |builder, value| applied_variable(builder, variant, value));
    let renaming =
        if variant == UnchainingGlamour { builder.shared_block(Kind::Alias, chain_link) } else { occurrence };
    if variant == SlowGlamour {
        builder.emit(Paper(PushMarker(Marker::Demand)), &[]);
    }
    let mut lowering =
        Lowering { code, variant, builder, tasks: vec![Task::Evaluate(code.root, false)], occurrence, renaming };
    while let Some(task) = lowering.tasks.pop() {
        checkpoint();
        match task {
            Task::Evaluate(id, is_applied) => lowering.evaluate(id, is_applied),
            Task::Resume(frame) => lowering.resume(frame),
            Task::CloseFrame => lowering.builder.close_frame(),
            Task::CloseAndPush => {
                let abstraction = lowering.builder.close();
                lowering.builder.count(C2, 1);
                lowering.builder.push(abstraction);
            }
            Task::CloseAndEnter => {
                let abstraction = lowering.builder.close();
                lowering.builder.enter(abstraction);
            }
        }
    }
    lowering.builder.finish()
}

/// A variable with a non-empty stack, or with any stack on the machines that substitute at once.
fn applied_variable(builder: &mut Builder<'_>, variant: Variant, value: Value) {
    let substitution: Rule = match variant {
        OpenGlam => {
            builder.count(E, 1);
            builder.emit(Paper(PushMarker(Marker::Walk)), &[]);
            return builder.enter(value);
        }
        Glamour | SlowGlamour => Ue,
        UnchainingGlamour => Oes,
        EasyGlamour | FastGlamour => S,
    };
    builder.tally(value, [Some(substitution), Some(substitution), None, None]);
    builder.enter(value);
}

/// No β-transition comes between a `c6` and its `oec`, so they are counted together.
fn chain_link(builder: &mut Builder<'_>, renamed: Value) {
    builder.count(C6, 1);
    builder.count(Oec, 1);
    builder.emit(Paper(PushMarker(Marker::Chain)), &[]);
    builder.enter(renamed);
}

impl Lowering<'_> {
    fn has_labels(&self) -> bool {
        match self.variant {
            Glamour | SlowGlamour | UnchainingGlamour => true,
            OpenGlam | EasyGlamour | FastGlamour => false,
        }
    }

    fn evaluate(&mut self, id: NodeId, is_applied: bool) {
        match self.code.node(id) {
            Node::Application(function, argument) => self.application(function, argument),
            Node::Abstraction(..) => self.abstraction(id, Task::CloseAndEnter),
            Node::Variable(variable) => self.variable(variable, is_applied),
        }
    }

    fn abstraction(&mut self, id: NodeId, then: Task) {
        let (parameters, body) = self.code.leading_binders(id, MAX_ARITY);
        self.builder.open_abstraction(None, &parameters);
        self.tasks.extend([then, Task::Evaluate(body, false)]);
    }

    fn variable(&mut self, variable: Variable, is_applied: bool) {
        let (value, is_free) = (self.builder.lookup(variable), self.code.variables.is_free(variable));
        let entered = match self.variant {
            FastGlamour if !is_applied => self.builder.produce(Operation::Allocate(self.occurrence), &[value]),
            _ if is_free && self.has_labels() => self.builder.produce(Paper(Mark), &[value]),
            _ if is_free => value,
            _ if self.has_labels() && !is_applied => self.builder.produce(Paper(Refer(self.occurrence)), &[value]),
            _ => return applied_variable(&mut self.builder, self.variant, value),
        };
        self.builder.enter(entered);
    }

    fn application(&mut self, function: NodeId, argument: NodeId) {
        self.builder.count(C1, 1);
        let demand = self.demand(function);
        let is_direct =
            |variable| self.code.variables.is_free(variable) || (self.variant != OpenGlam && demand.is_none());
        match self.code.node(argument) {
            Node::Abstraction(..) => {
                self.tasks.push(Task::Evaluate(function, true));
                self.abstraction(argument, Task::CloseAndPush);
            }
            Node::Variable(variable) if is_direct(variable) => {
                self.variable_argument(variable);
                self.tasks.push(Task::Evaluate(function, true));
            }
            _ => {
                let frame = self.builder.push_frame();
                match demand {
                    Some(Some(head)) => self.builder.emit(Paper(DemandIfInert), &[head]),
                    Some(None) => self.builder.emit(Paper(PushMarker(Marker::Demand)), &[]),
                    None => {}
                }
                self.tasks.extend([
                    Task::CloseFrame,
                    Task::Evaluate(function, true),
                    Task::Resume(frame),
                    Task::Evaluate(argument, false),
                ]);
            }
        }
    }

    /// Whether the Slow GLAMOUr may substitute in the argument of `function`: always, or if this value is inert.
    fn demand(&self, function: NodeId) -> Option<Option<Value>> {
        match self.code.node(function) {
            _ if self.variant != SlowGlamour => None,
            Node::Abstraction(..) => None,
            Node::Variable(head) => Some(Some(self.builder.lookup(head))),
            Node::Application(..) => Some(None),
        }
    }

    /// Goes into a variable and straight back out, with no frame.
    fn variable_argument(&mut self, variable: Variable) {
        let mut value = self.builder.lookup(variable);
        if self.variant == FastGlamour {
            self.builder.count(C3, 1);
            return self.builder.emit(Paper(PushRenaming), &[value]);
        }
        if self.code.variables.is_free(variable) {
            self.builder.count(C3, 1);
        } else if self.has_labels() {
            self.builder.tally(value, [Some(C5), Some(C5), Some(C4), None]);
            value = self.builder.produce(Paper(Refer(self.renaming)), &[value]);
        } else {
            self.builder.tally(value, [Some(S), None, None, None]);
            self.builder.tally(value, [Some(C2), None, Some(C3), None]);
        }
        self.builder.push(value);
    }

    fn resume(&mut self, frame: BlockId) {
        let mut value = self.builder.open_frame(frame);
        if self.has_labels() {
            self.builder.tally(value, [Some(C2), Some(C5), Some(C4), Some(C3)]);
            value = self.builder.produce(Paper(Item(self.renaming)), &[value]);
        } else {
            self.builder.tally(value, [Some(C2), Some(C3), Some(C3), None]);
        }
        if self.variant == FastGlamour {
            self.builder.emit(Paper(PushCompacted), &[value]);
        } else {
            self.builder.push(value);
        }
    }
}
