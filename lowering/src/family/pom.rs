//! The Natural POM and the Sliced POM. A slice is a frame: the entries that are left, waiting for a variable.
//!
//! The Natural POM renames where the Sliced POM pops a slice. It has no transition for that, so an empty rest needs
//! no frame.

use crate::blocks::{Blocks, Value};
use crate::builder::Builder;
use distillery_ir::positive::{Bite, BodyId, Entry, Positive};
use distillery_ir::{Rule, Variable};
use distillery_limits::checkpoint;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variant {
    Natural,
    Sliced,
}

enum Task {
    /// Runs the entries of a body from this index on.
    Run(BodyId, usize),
    /// Finishes an entry, once the abstraction in its bite has been lowered.
    Close(BodyId, usize),
    CloseFrame,
}

struct Lowering<'a> {
    positive: &'a Positive,
    variant: Variant,
    builder: Builder<'a>,
    tasks: Vec<Task>,
}

pub fn lower(positive: &Positive, variant: Variant) -> Blocks {
    let (builder, tasks) = (Builder::new(&positive.variables), vec![Task::Run(positive.root, 0)]);
    let mut lowering = Lowering { positive, variant, builder, tasks };
    while let Some(task) = lowering.tasks.pop() {
        checkpoint();
        match task {
            Task::Run(body, index) => lowering.run(body, index),
            Task::Close(body, index) => lowering.close(body, index),
            Task::CloseFrame => lowering.builder.close_frame(),
        }
    }
    lowering.builder.finish()
}

impl Lowering<'_> {
    fn pops_a_slice(&self, body: BodyId) -> bool {
        self.variant == Variant::Sliced && body != self.positive.root
    }

    fn run(&mut self, body: BodyId, index: usize) {
        match self.positive.bodies[body].entries.get(index).map(|entry| entry.bite) {
            None => {
                self.builder.count(Rule::Sea3, usize::from(self.pops_a_slice(body)));
                self.builder.enter(self.builder.lookup(self.positive.bodies[body].head));
            }
            Some(Bite::Abstraction(parameter, inner) | Bite::Redex(parameter, inner, _)) => {
                self.builder.open_abstraction(None, &[parameter]);
                self.tasks.extend([Task::Close(body, index), Task::Run(inner, 0)]);
            }
            Some(Bite::Match(..) | Bite::Group(..)) => unreachable!("the POMs run pure terms"),
            Some(Bite::Application(function, argument)) => {
                let function = self.builder.lookup(function);
                self.builder.tally(function, [Some(Rule::E), None, Some(Rule::Sea2), None]);
                self.apply(function, argument, body, index);
            }
        }
    }

    fn close(&mut self, body: BodyId, index: usize) {
        let Entry { variable, bite } = self.positive.bodies[body].entries[index];
        let abstraction = self.builder.close();
        if let Bite::Redex(_, _, argument) = bite {
            return self.apply(abstraction, argument, body, index);
        }
        self.builder.count(Rule::Sea1, 1);
        self.builder.bind(variable, abstraction);
        self.tasks.push(Task::Run(body, index + 1));
    }

    fn apply(&mut self, function: Value, argument: Variable, body: BodyId, index: usize) {
        let (entries, head) = (&self.positive.bodies[body].entries, self.positive.bodies[body].head);
        let is_last = index + 1 == entries.len() && entries[index].variable == head;
        let slice = (!is_last || self.pops_a_slice(body)).then(|| self.builder.push_frame());
        self.builder.push(self.builder.lookup(argument));
        self.builder.enter(function);
        if let Some(slice) = slice {
            let result = self.builder.open_frame(slice);
            self.builder.bind(entries[index].variable, result);
            self.tasks.extend([Task::CloseFrame, Task::Run(body, index + 1)]);
        }
    }
}
