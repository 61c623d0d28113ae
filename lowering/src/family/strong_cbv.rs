//! The production engine by value, from the positive form.
//!
//! A redex entry binds a register and makes no closure. A run of entries `[x₂←x₁ b][x₁←f a]` is one call. An
//! abstraction that only such a call uses is allocated by the call, in a case frame if the function is unknown. A
//! constructor with its fields is built at once, with no call.

use crate::blocks::{BlockId, Blocks, Value};
use crate::builder::{Builder, Constructor, Primitive};
use cranelift_entity::SecondaryMap;
use distillery_ir::Variable;
use distillery_ir::bytecode::{Kind, MAX_ARITY};
use distillery_ir::code::NodeId;
use distillery_ir::form::Mentions;
use distillery_ir::form::spelled::Head;
use distillery_ir::positive::{Bite, BodyId, Branch, Entry, Member, Positive};
use distillery_limits::checkpoint;

/// Where a body's value goes: to the frame on the stack, or to the variable of the redex entry that it is in.
type Target = Option<Variable>;

enum Task<'a> {
    /// Runs the entries of a body from this index on.
    Run(BodyId, usize, Target),
    /// Allocates a postponed abstraction, if the variable is one.
    Allocate(Variable),
    Close(Variable),
    PartialApplication(Variable, Value, Vec<Variable>),
    Push(Variable),
    Enter(Value),
    CloseCase(Value),
    /// Evaluates the static thunk that is open, and goes on in a frame.
    Force(Variable),
    Resume(BlockId, Variable),
    /// Closes the frames that were opened since there were this many.
    CloseFrames(usize),
    Construct(Variable, Constructor, Vec<Variable>),
    Operate(Primitive, Vec<Variable>),
    Branch(&'a Branch),
    CloseBranch,
    CloseMatch,
    Member(&'a Member),
    CloseMember,
}

struct Lowering<'a> {
    positive: &'a Positive,
    builder: Builder<'a>,
    mentions: Mentions<NodeId>,
    tasks: Vec<Task<'a>>,
    postponed: SecondaryMap<Variable, Option<(Variable, BodyId)>>,
    /// The body in which a variable is the argument of an application entry.
    passed_in: SecondaryMap<Variable, Option<BodyId>>,
    open_frames: usize,
}

pub fn lower(positive: &Positive, mentions: Mentions<NodeId>) -> Blocks {
    let mut passed_in = SecondaryMap::new();
    for (id, body) in &positive.bodies {
        for entry in &body.entries {
            checkpoint();
            if let Bite::Application(_, argument) = entry.bite {
                passed_in[argument] = Some(id);
            }
        }
    }
    let (builder, tasks) =
        (Builder::new(&positive.variables), vec![Task::CloseFrames(0), Task::Run(positive.root, 0, None)]);
    let mut lowering =
        Lowering { positive, builder, mentions, tasks, postponed: SecondaryMap::new(), passed_in, open_frames: 0 };
    while let Some(task) = lowering.tasks.pop() {
        checkpoint();
        lowering.perform(task);
    }
    lowering.builder.finish()
}

impl<'a> Lowering<'a> {
    fn perform(&mut self, task: Task<'a>) {
        let builder = &mut self.builder;
        match task {
            Task::Run(body, index, target) => self.run(body, index, target),
            Task::Allocate(variable) => {
                if let Some((parameter, body)) = self.postponed[variable] {
                    self.abstraction(variable, parameter, body);
                }
            }
            Task::Close(variable) => {
                let abstraction = builder.close();
                builder.bind(variable, abstraction);
            }
            Task::PartialApplication(variable, function, arguments) => {
                let arguments: Vec<Value> = arguments.into_iter().map(|argument| builder.lookup(argument)).collect();
                let value = builder.partial_application(function, &arguments);
                builder.charge(arguments.len());
                builder.bind(variable, value);
            }
            Task::Push(variable) => builder.push(builder.lookup(variable)),
            Task::Enter(function) => builder.enter(function),
            Task::CloseCase(function) => builder.close_case(function),
            Task::Force(variable) => {
                let (thunk, frame) = (builder.close(), builder.push_frame());
                builder.enter(thunk);
                builder.open_frame(frame);
                builder.bind(variable, thunk);
                self.open_frames += 1;
            }
            Task::Resume(frame, variable) => {
                let value = builder.open_frame(frame);
                builder.bind(variable, value);
                self.open_frames += 1;
            }
            Task::CloseFrames(kept) => {
                (kept..std::mem::replace(&mut self.open_frames, kept)).for_each(|_| builder.close_frame())
            }
            Task::Construct(variable, constructor, fields) => {
                let fields: Vec<Value> = fields.into_iter().map(|field| builder.lookup(field)).collect();
                let value = builder.construct(constructor, &fields);
                builder.bind(variable, value);
            }
            Task::Operate(primitive, operands) => {
                let operands: Vec<Value> = operands.into_iter().map(|operand| builder.lookup(operand)).collect();
                builder.operate(primitive, &operands);
            }
            Task::Branch(branch) => {
                builder.open_branch(branch.constructor, &branch.fields);
                self.run_to_end(branch.body, Task::CloseBranch);
            }
            Task::CloseBranch => builder.close_branch(),
            Task::CloseMatch => builder.close_match(),
            Task::Member(member) => {
                builder.open_member();
                self.run_to_end(member.value.body, Task::CloseMember);
            }
            Task::CloseMember => builder.close_member(),
        }
    }

    fn run(&mut self, id: BodyId, index: usize, target: Target) {
        let body = &self.positive.bodies[id];
        let Some(&Entry { variable, bite }) = body.entries.get(index) else {
            let value = self.builder.lookup(body.head);
            return match target {
                Some(variable) => self.builder.bind(variable, value),
                None => self.builder.enter(value),
            };
        };
        match bite {
            Bite::Abstraction(parameter, inner) => {
                self.tasks.push(Task::Run(id, index + 1, target));
                if self.positive.variables[variable].uses == 1 && self.passed_in[variable] == Some(id) {
                    self.postponed[variable] = Some((parameter, inner));
                } else {
                    self.abstraction(variable, parameter, inner);
                }
            }
            Bite::Redex(parameter, inner, argument) => {
                self.builder.charge(1);
                self.builder.bind(parameter, self.builder.lookup(argument));
                self.run_in_place(inner, id, index, target);
            }
            Bite::Application(function, argument) => {
                self.call(self.builder.lookup(function), argument, id, index, target)
            }
            Bite::Match(subject, branches) => {
                self.continue_after(id, index, target);
                self.choose(subject, &self.positive.forms.matches[branches]);
            }
            Bite::Group(members, body) => {
                self.run_in_place(body, id, index, target);
                self.define(&self.positive.forms.groups[members]);
            }
        }
    }

    /// Runs `inner` as the bite of an entry, and then the entries after that one.
    fn run_in_place(&mut self, inner: BodyId, id: BodyId, index: usize, target: Target) {
        if self.is_tail(id, index, target) {
            self.tasks.push(Task::Run(inner, 0, None));
        } else {
            let variable = self.positive.bodies[id].entries[index].variable;
            self.tasks.extend([Task::Run(id, index + 1, target), Task::Run(inner, 0, Some(variable))]);
        }
    }

    /// Runs a body as all of the block that has just been opened, which `close` ends.
    fn run_to_end(&mut self, body: BodyId, close: Task<'a>) {
        self.tasks.extend([close, Task::CloseFrames(self.open_frames), Task::Run(body, 0, None)]);
    }

    /// Arranges for the entries after this one, whose value is about to be computed by steps of its own.
    fn continue_after(&mut self, id: BodyId, index: usize, target: Target) {
        if !self.is_tail(id, index, target) {
            self.tasks.push(Task::Run(id, index + 1, target));
            self.keep_result(self.positive.bodies[id].entries[index].variable);
        }
    }

    fn choose(&mut self, subject: Variable, branches: &'a [Branch]) {
        let frame = self.builder.push_match();
        self.builder.enter(self.builder.lookup(subject));
        self.builder.open_match(frame, Head::of_match(branches), Some(subject));
        self.tasks.push(Task::CloseMatch);
        self.tasks.extend(branches.iter().rev().map(Task::Branch));
    }

    fn define(&mut self, members: &'a [Member]) {
        let with_binders = |member: &Member| member.with(member.variable, member.value.binders.clone());
        self.builder.begin_group(members.iter().map(with_binders).collect(), &self.mentions);
        self.tasks.extend(members.iter().rev().map(Task::Member));
    }

    fn is_tail(&self, id: BodyId, index: usize, target: Target) -> bool {
        let body = &self.positive.bodies[id];
        target.is_none() && index + 1 == body.entries.len() && body.entries[index].variable == body.head
    }

    fn abstraction(&mut self, variable: Variable, first: Variable, mut body: BodyId) {
        let mut parameters = vec![first];
        while let [Entry { variable, bite: Bite::Abstraction(parameter, inner) }] =
            self.positive.bodies[body].entries[..]
            && variable == self.positive.bodies[body].head
            && parameters.len() < MAX_ARITY
        {
            parameters.push(parameter);
            body = inner;
        }
        self.builder.open_abstraction(None, &parameters);
        self.run_to_end(body, Task::Close(variable));
    }

    fn call(&mut self, function: Value, first: Variable, id: BodyId, mut index: usize, target: Target) {
        let entries = &self.positive.bodies[id].entries;
        let mut arguments = vec![first];
        while let Some(&Entry { bite: Bite::Application(applied, argument), .. }) = entries.get(index + 1)
            && applied == entries[index].variable
            && self.positive.variables[applied].uses == 1
            && self.builder.saturated_constructor(function, arguments.len()).is_none()
            && self.builder.saturated_primitive(function, arguments.len()).is_none()
        {
            arguments.push(argument);
            index += 1;
        }
        let result = entries[index].variable;
        if let Some(primitive) = self.builder.saturated_primitive(function, arguments.len()) {
            return self.operate(primitive, arguments, id, index, target);
        }
        let built = match self.builder.saturated_constructor(function, arguments.len()) {
            Some(constructor) => Some(Task::Construct(result, constructor, arguments.clone())),
            None => (arguments.len() < self.builder.arity(function))
                .then(|| Task::PartialApplication(result, function, arguments.clone())),
        };
        if let Some(built) = built {
            self.tasks.extend([Task::Run(id, index + 1, target), built]);
            return self.tasks.extend(arguments.into_iter().map(Task::Allocate));
        }
        self.continue_after(id, index, target);
        if self.builder.is_unknown(function) && arguments.len() <= MAX_ARITY {
            self.builder.open_case();
            self.tasks.push(Task::CloseCase(function));
        } else {
            self.tasks.push(Task::Enter(function));
        }
        self.tasks.extend(arguments.into_iter().flat_map(|argument| [Task::Push(argument), Task::Allocate(argument)]));
    }

    /// The entry with this index is the last application of the operation.
    fn operate(&mut self, primitive: Primitive, operands: Vec<Variable>, id: BodyId, index: usize, target: Target) {
        let values: Vec<Value> = operands.iter().map(|&operand| self.builder.lookup(operand)).collect();
        if let Some(result) = self.builder.fold(primitive, &values) {
            self.builder.bind(self.positive.bodies[id].entries[index].variable, result);
            return self.tasks.push(Task::Run(id, index + 1, target));
        }
        self.continue_after(id, index, target);
        self.tasks.push(Task::Operate(primitive, operands.clone()));
        self.tasks.extend(operands.into_iter().map(Task::Allocate));
    }

    /// Arranges for the value of the coming call to be bound to `result`. Outside all abstractions it is kept in a
    /// static thunk, so that the abstractions that mention it are static too.
    fn keep_result(&mut self, result: Variable) {
        if self.builder.is_at_top() {
            self.builder.open(Kind::Thunk);
            self.tasks.push(Task::Force(result));
        } else {
            let frame = self.builder.push_frame();
            self.tasks.push(Task::Resume(frame, result));
        }
    }
}
