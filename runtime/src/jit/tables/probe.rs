//! Follows bytecode on unknown arguments, to find the steps that can be rows of a table.

use super::MOST_COST;
use crate::header::Kind;
use crate::image::Image;
use crate::shape::Shape;
use crate::word::{Header, Tag};
use distillery_ir::bytecode::{Instruction, Operand, RoutineId, StaticId};

pub const MOST_ARGUMENTS: usize = 4;
/// The most steps of a round, instructions of a step, and ways through a match.
const MOST_STEPS: usize = 16;

/// A way from a call to the next, which goes down one or two of the arguments.
pub struct Round {
    /// By argument, the constructor that it has to be.
    pub constructors: [Option<Header>; MOST_ARGUMENTS],
    pub function: StaticId,
    pub arguments: Vec<Argument>,
    /// The frame that it leaves below them, which has no fields.
    pub frame: Option<Tag>,
    pub cost: u32,
}

/// What an argument of the next call is, given the one in its place before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Argument {
    Same,
    Tail,
    Constant(StaticId),
}

#[derive(Clone, PartialEq, Eq)]
enum Value {
    Argument(usize),
    /// The one field of an argument.
    Tail(usize),
    Static(StaticId),
    New(Header, Vec<Value>),
}

#[derive(Clone)]
enum Frame {
    /// The first is last.
    Arguments(Vec<Value>),
    Routine(RoutineId, Vec<Value>),
}

#[derive(Clone)]
struct Probe<'a> {
    image: &'a Image,
    object: Value,
    stack: Vec<Frame>,
    constructors: [Option<Header>; MOST_ARGUMENTS],
    /// The arguments that a match has been given.
    is_subject: [bool; MOST_ARGUMENTS],
    steps: usize,
    cost: u32,
    /// After a thunk has been entered no match may follow, so its value is not asked for twice.
    has_forced: bool,
}

pub fn rounds(image: &Image, function: StaticId, arguments: usize) -> Vec<Round> {
    let frame = Frame::Arguments((0..arguments).rev().map(Value::Argument).collect());
    let mut pending =
        Vec::from_iter((arguments <= MOST_ARGUMENTS).then(|| Probe::new(image, Value::Static(function), frame)));
    let mut rounds = Vec::new();
    while let Some(mut probe) = pending.pop() {
        match probe.as_round(arguments) {
            Some(round) => rounds.push(round),
            None if probe.step(&mut pending).is_some() => pending.push(probe),
            None => {}
        }
    }
    rounds
}

/// The constructor that a frame puts inside another, and its fuel.
#[derive(Clone, Copy)]
pub struct Rewrapping {
    pub inner: Header,
    pub cost: u32,
}

/// What a frame with no fields does to a constructor with one, if it only puts another inside it.
pub fn rewrapping(image: &Image, frame: RoutineId, outer: Header) -> Option<Rewrapping> {
    (image.shape(outer).is_unary_constructor() && image.shape(Header::of_routine(frame)).fields == 0).then_some(())?;
    let mut probe = Probe::new(image, Value::Argument(0), Frame::Routine(frame, Vec::new()));
    probe.constructors[0] = Some(outer);
    while !(probe.stack.is_empty() && matches!(probe.object, Value::New(..))) {
        probe.step(&mut Vec::new())?;
    }
    let Value::New(header, fields) = probe.object else { return None };
    let [Value::New(inner, tail)] = &fields[..] else { return None };
    let is_rewrapped = header == outer && image.shape(*inner).is_unary_constructor() && tail[..] == [Value::Tail(0)];
    is_rewrapped.then_some(Rewrapping { inner: *inner, cost: probe.cost })
}

impl<'a> Probe<'a> {
    fn new(image: &'a Image, object: Value, frame: Frame) -> Probe<'a> {
        let (constructors, is_subject, steps, cost, has_forced) = Default::default();
        Probe { image, object, stack: vec![frame], constructors, is_subject, steps, cost, has_forced }
    }

    /// Takes a step, unless no round can have it. A match on an unknown argument leaves a probe for each way instead.
    fn step(&mut self, others: &mut Vec<Probe<'a>>) -> Option<()> {
        self.steps = Some(self.steps + 1).filter(|&steps| steps <= MOST_STEPS)?;
        match self.object.clone() {
            Value::Static(function) => self.call(function),
            Value::Argument(place) if !self.has_forced => self.choose(place, others),
            Value::New(header, fields) if self.image.shape(header).kind == Kind::Thunk => {
                self.has_forced = true;
                self.run(self.image.shape(header), 0, fields)
            }
            _ => None,
        }
    }

    fn call(&mut self, function: StaticId) -> Option<()> {
        let shape = self.image.shape(Header::of_routine(self.image.program.bytecode.static_object(function)?.routine));
        (matches!(shape.kind, Kind::Abstraction | Kind::Guarded) && shape.fields == 0).then_some(())?;
        let mut registers = Vec::from_iter(shape.is_recursive.then_some(Value::Static(function)));
        for _ in 0..shape.arity {
            let Some(Frame::Arguments(arguments)) = self.stack.last_mut() else { return None };
            registers.extend(arguments.pop());
            if arguments.is_empty() {
                self.stack.pop();
            }
        }
        self.run(shape, shape.arity.into(), registers)
    }

    fn choose(&mut self, place: usize, others: &mut Vec<Probe<'a>>) -> Option<()> {
        let Frame::Routine(frame, mut registers) = self.stack.last()?.clone() else { return None };
        let frame = self.image.shape(Header::of_routine(frame));
        self.is_subject[place] = true;
        if frame.kind == Kind::Frame {
            self.stack.pop();
            return self.run(frame, 0, registers);
        }
        let branches = self.image.branches.get(frame.body as usize).filter(|_| frame.kind == Kind::Match)?;
        let branch = match self.constructors[place] {
            Some(constructor) => branches.find(constructor)?,
            // This is a gate. A later match has to say which constructor has passed it.
            None if branches.constructors().next().is_none() => branches.default()?,
            None if self.constructors.iter().flatten().count() == 2 => return None,
            None => {
                let unary = branches.constructors().filter(|&header| self.image.shape(header).is_unary_constructor());
                for constructor in unary.take(MOST_STEPS) {
                    self.constructors[place] = Some(constructor);
                    others.push(self.clone());
                }
                return None;
            }
        };
        let branch = self.image.shape(branch);
        registers.push(Value::Argument(place));
        registers.extend((branch.arity > 0).then_some(Value::Tail(place)));
        self.stack.pop();
        self.run(branch, 1, registers)
    }

    /// Runs a body, given the fuel of getting there and the registers from 1 on.
    fn run(&mut self, shape: &Shape, cost: u32, mut registers: Vec<Value>) -> Option<()> {
        let bytecode = &self.image.program.bytecode;
        self.cost =
            self.cost.checked_add(cost)?.checked_add(shape.cost).filter(|&cost| cost as usize <= MOST_COST.get())?;
        registers.insert(0, self.object.clone());
        for instruction in bytecode.instructions[shape.body as usize..].iter().take(MOST_STEPS) {
            let read = |operand: &Operand| match operand.as_static() {
                Some(id) => Some(Value::Static(id)),
                None => registers.get(operand.0 as usize).cloned(),
            };
            if let Instruction::Enter { operand } = instruction {
                self.object = read(operand)?;
                return Some(());
            }
            let values: Vec<Value> = bytecode.reads(instruction)?.iter().map(read).collect::<Option<_>>()?;
            match *instruction {
                Instruction::Allocate { routine, .. } if values.iter().all(Value::is_shallow) => {
                    registers.push(Value::New(Header::of_routine(routine), values));
                }
                Instruction::Push { .. } => self.stack.push(Frame::Arguments(values.into_iter().rev().collect())),
                Instruction::PushFrame { routine, .. } => self.stack.push(Frame::Routine(routine, values)),
                _ => return None,
            }
        }
        None
    }

    /// The round that ends here, if this is another call with so many arguments.
    fn as_round(&self, count: usize) -> Option<Round> {
        let (&Value::Static(function), [below @ .., Frame::Arguments(values)]) = (&self.object, &self.stack[..]) else {
            return None;
        };
        let argument = |(place, value): (usize, &Value)| match (value, self.is_subject.get(place)?) {
            (&Value::Tail(own), true) if own == place => Some(Argument::Tail),
            (&Value::Argument(own), false) if own == place => Some(Argument::Same),
            (&Value::Static(id), false) => Some(Argument::Constant(id)),
            _ => None,
        };
        let arguments: Vec<Argument> = values.iter().rev().enumerate().map(argument).collect::<Option<_>>()?;
        (arguments.len() == count && arguments.contains(&Argument::Tail)).then_some(())?;
        let frame = match below {
            [] => None,
            [Frame::Routine(frame, fields)] if fields.is_empty() => Some(self.image.frame_tags[*frame]),
            _ => return None,
        };
        Some(Round { constructors: self.constructors, function, arguments, frame, cost: self.cost })
    }
}

impl Value {
    /// Keeps values small, since they are copied.
    fn is_shallow(&self) -> bool {
        let is_flat = |fields: &[Value]| fields.iter().all(|field| !matches!(field, Value::New(..)));
        !matches!(self, Value::New(_, fields) if fields.len() > MOST_ARGUMENTS || !is_flat(fields))
    }
}
