//! What is left of a run of steps once it has been carried out on symbolic values: guards, switches, and exits.
//!
//! A trace writes nothing until it leaves. Each exit says what the machine's state is by then.

use super::tables::HostLoop;
use crate::control::Counter;
use crate::frame::{BuiltIn, Frame};
use crate::image::Image;
use crate::integer::Size;
use crate::word::{Entry, Header, Tag};
use cranelift_entity::PrimaryMap;
use distillery_ir::bytecode::paper::Class;
use distillery_ir::integer::Operation;
use distillery_ir::{Rule, index_type};

/// The most β-steps in a trace.
pub const MOST_BETA: u32 = 1000;

index_type!(InputId, "input");
index_type!(VirtualId, "virtual");
index_type!(CalculationId, "calculation");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Constant(u32),
    /// A word of the state in which the trace was entered, plus a constant.
    Input(InputId, u32),
    /// An object that the trace has made. It is allocated only by the exits that it escapes from.
    Virtual(VirtualId),
    /// The result of an operation. It is encoded only where it is stored.
    Integer(CalculationId),
}

impl Default for Value {
    fn default() -> Value {
        Value::Constant(0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Object,
    Field(Value, u32),
    /// A word of the stack, by its depth.
    Stack(u32),
    Counter(Counter),
    /// The object that this one stands for, through any indirections. A [`Switch`] or a [`Condition`] on it loads it.
    PastIndirections(Value),
}

/// All but a call give a register with the integer's value, or with the outcome of a test. All but a constant may fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Calculation {
    Constant(i64),
    /// Fails unless the word is an integer of at most this size.
    Read(Value, Size),
    /// Fails outside the domain, or if the result has more than this size.
    Inline(Operation, [CalculationId; 2], Size),
    /// Has the host carry out an operation, and gives the word of its result. Fails if that is long or undefined.
    Call(Operation, [Value; 2]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// The outcome of a test.
    IsTrue(CalculationId),
    IsInteger(Value),
}

/// Where a guard goes if it fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// To the exit of its step.
    Exits,
    /// To the next block for the trace's entry, as if this one had not run. That takes no code, and suits what has
    /// never been seen to happen. If it comes to happen often, the entry is compiled again.
    FallsBack,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guard {
    Header(Value, Header),
    Class(Value, Class),
    /// Whether two words are the same.
    Same(Value, Value, bool),
    /// Whether a number is within the limit of a counter.
    Fits(Counter, Value),
    Calculates(CalculationId, Failure),
    Decides(Condition, bool, Failure),
}

impl Guard {
    /// Is there for the guards of integers, which rest on a [history](crate::history) and need no witness.
    pub fn failure_of_integers(self) -> Option<Failure> {
        if let Guard::Calculates(_, failure) | Guard::Decides(_, _, failure) = self { Some(failure) } else { None }
    }

    pub fn exits(self) -> bool {
        self.failure_of_integers() != Some(Failure::FallsBack)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Virtual {
    pub header: Header,
    /// A range of [`Trace::fields`].
    pub first_field: u32,
    pub field_count: u32,
}

impl Virtual {
    /// Its own among the fields of its trace.
    pub fn fields<'a>(&self, all: &'a [Value]) -> &'a [Value] {
        &all[self.first_field as usize..][..self.field_count as usize]
    }
}

/// A real object that the trace has overwritten.
#[derive(Clone, Copy, Debug)]
pub struct Overwrite {
    pub object: Value,
    pub header: Header,
    pub field: Option<Value>,
}

/// The machine's state between two steps, as changes to the state on entry.
#[derive(Clone, Debug, Default)]
pub struct Exit {
    pub object: Value,
    pub popped: u32,
    pub pushed: Vec<Value>,
    pub virtuals: PrimaryMap<VirtualId, Virtual>,
    pub overwrites: Vec<Overwrite>,
    /// Nodes of the result, with their words.
    pub nodes: Vec<(Value, Value)>,
    /// The counters that have been set.
    pub counters: [Option<Value>; Counter::ALL.len()],
    pub beta: u32,
    pub counts: Vec<(Rule, u32)>,
}

impl Exit {
    /// Becomes a copy of `other`, in the room that it has.
    pub fn copy_from(&mut self, other: &Exit) {
        (self.object, self.popped, self.counters, self.beta) = (other.object, other.popped, other.counters, other.beta);
        self.pushed.clone_from(&other.pushed);
        self.virtuals.clear();
        other.virtuals.values().for_each(|&object| _ = self.virtuals.push(object));
        self.overwrites.clone_from(&other.overwrites);
        self.nodes.clone_from(&other.nodes);
        self.counts.clone_from(&other.counts);
    }
}

/// How a trace goes on after its last guess.
pub enum Ending {
    Exit(Exit),
    Switch(Box<Switch>),
    /// Steps with guards of integers, and what follows them.
    Guarded(Vec<Guarded>, Box<Ending>),
    /// What follows if the condition is false, and if it is true.
    Fork(Condition, Box<[Ending; 2]>),
}

/// A match on an object whose header is not known.
pub struct Switch {
    pub arms: Vec<(Header, Ending)>,
    /// The state just before the match, for any other header.
    pub otherwise: Exit,
}

impl Ending {
    /// Itself and all the endings within it.
    fn all(&self) -> impl Iterator<Item = &Ending> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let ending = pending.pop()?;
            match ending {
                Ending::Exit(_) => {}
                Ending::Switch(switch) => pending.extend(switch.arms.iter().map(|(_, arm)| arm)),
                Ending::Guarded(_, rest) => pending.push(rest),
                Ending::Fork(_, arms) => pending.extend(arms.iter()),
            }
            Some(ending)
        })
    }

    /// The exits that end a way through it.
    fn exits(&self) -> impl Iterator<Item = &Exit> {
        self.all().filter_map(|ending| match ending {
            Ending::Exit(exit) => Some(exit),
            Ending::Switch(switch) => Some(&switch.otherwise),
            Ending::Guarded(..) | Ending::Fork(..) => None,
        })
    }

    /// The most arms that one of its switches has.
    pub fn most_arms(&self) -> usize {
        self.all()
            .map(|ending| if let Ending::Switch(switch) = ending { switch.arms.len() } else { 0 })
            .max()
            .unwrap_or(0)
    }
}

/// A step that rests on guesses.
pub struct Guarded {
    pub guards: Vec<Guard>,
    /// Where a wrong guess leaves to. The first step has none, and tries the next block for its table entry.
    pub exit: Option<Exit>,
}

impl Guarded {
    /// Its exit, if any of its guards goes there.
    pub fn side_exit(&self) -> Option<&Exit> {
        self.exit.as_ref().filter(|_| self.guards.iter().any(|guard| guard.exits()))
    }
}

/// A step that the sampled run went through.
pub struct Passed {
    pub entry: Entry,
    /// How many steps with guards there were, up to and with this one.
    pub guarded_steps: usize,
}

pub struct Trace {
    /// The step that it starts with.
    pub header: Header,
    pub tag: Tag,
    /// Whether it relies on more of that tag than whether it is an update's.
    pub needs_tag: bool,
    /// A loop of the host that is tried before that step.
    pub host_loop: Option<HostLoop>,

    pub inputs: PrimaryMap<InputId, Source>,
    pub fields: Vec<Value>,
    pub calculations: PrimaryMap<CalculationId, Calculation>,
    /// The counters that have to be within their limits on entry.
    pub checks_counter: [bool; Counter::ALL.len()],
    pub passed: Vec<Passed>,
    pub guarded: Vec<Guarded>,
    pub ending: Ending,
}

impl Trace {
    /// The object on entry, which is its first input.
    pub const OBJECT: Value = Value::Input(InputId(0), 0);

    pub fn exits(&self) -> impl Iterator<Item = &Exit> {
        let in_arms =
            self.ending.all().flat_map(|ending| if let Ending::Guarded(steps, _) = ending { &steps[..] } else { &[] });
        self.guarded.iter().chain(in_arms).filter_map(Guarded::side_exit).chain(self.ending.exits())
    }

    /// Whether an integer that it calculates may need an object.
    pub fn may_allocate_integers(&self) -> bool {
        self.calculations.values().any(|it| matches!(it, Calculation::Inline(_, _, Size::Wide) | Calculation::Call(..)))
    }

    /// The β-steps of its longest way through.
    pub fn most_beta(&self) -> u32 {
        self.ending.exits().map(|exit| exit.beta).max().unwrap_or(0)
    }

    pub fn drop_needless_updates(&mut self, update: Tag) {
        let mut exits: Vec<&mut Exit> = self.guarded.iter_mut().filter_map(|step| step.exit.as_mut()).collect();
        let mut endings = vec![&mut self.ending];
        while let Some(ending) = endings.pop() {
            match ending {
                Ending::Exit(exit) => exits.push(exit),
                Ending::Switch(switch) => {
                    exits.push(&mut switch.otherwise);
                    endings.extend(switch.arms.iter_mut().map(|(_, arm)| arm));
                }
                Ending::Guarded(steps, rest) => {
                    exits.extend(steps.iter_mut().filter_map(|step| step.exit.as_mut()));
                    endings.push(rest);
                }
                Ending::Fork(_, arms) => endings.extend(arms.iter_mut()),
            }
        }
        exits.into_iter().for_each(|exit| exit.drop_needless_updates(&self.fields, update));
    }

    /// The steps after the first that the trace still takes, once it has been cut back.
    pub fn entries_inside(&self) -> impl Iterator<Item = Entry> {
        self.passed.iter().skip(1).filter(|step| step.guarded_steps <= self.guarded.len()).map(|step| step.entry)
    }

    pub fn title(&self, image: &Image) -> String {
        let object = match self.header.routine() {
            Some(routine) => routine.to_string(),
            None => format!("{:?}", image.shape(self.header).kind).to_lowercase(),
        };
        let frame = match (Frame::of(self.tag), image.frame_routine(self.tag)) {
            (frame, _) if !self.needs_tag && frame != Frame::BuiltIn(BuiltIn::Update) => "any frame".to_owned(),
            (Frame::Arguments(1), _) => "1 argument".to_owned(),
            (Frame::Arguments(count), _) => format!("{count} arguments"),
            (Frame::Routine, routine) => format!("the frame {}", routine.unwrap_or_default()),
            (Frame::BuiltIn(frame), _) => format!("the frame {frame:?}"),
            (Frame::Paper(frame), _) => format!("the frame {frame:?}"),
        };
        let (endings, exits) = (self.ending.exits().count(), self.exits().count());
        let arms = if endings > 1 { format!(", {endings} ways through its matches") } else { String::new() };
        format!("{object} meets {frame}: {} β, {} side exits{arms}", self.most_beta(), exits - endings)
    }
}
