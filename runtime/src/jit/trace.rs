//! What is left of a run of steps once it has been carried out on symbolic values: guards, switches, and exits.
//!
//! A trace writes nothing until it leaves. Each exit says what the machine's state is by then.

use crate::control::Counter;
use crate::frame::{BuiltIn, Frame};
use crate::image::Image;
use crate::word::{Entry, Header, Tag};
use cranelift_entity::PrimaryMap;
use distillery_ir::bytecode::paper::Class;
use distillery_ir::{Rule, index_type};

/// The most β-steps in a trace.
pub const MOST_BETA: u32 = 1000;

index_type!(InputId, "input");
index_type!(VirtualId, "virtual");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Constant(u32),
    /// A word of the state in which the trace was entered, plus a constant.
    Input(InputId, u32),
    /// An object that the trace has made. It is allocated only by the exits that it escapes from.
    Virtual(VirtualId),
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
    /// The object that this one stands for, through any indirections. A [`Switch`] on it loads it.
    PastIndirections(Value),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guard {
    Header(Value, Header),
    Class(Value, Class),
    /// Whether two words are the same.
    Same(Value, Value, bool),
    /// Whether a number is within the limit of a counter.
    Fits(Counter, Value),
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
}

/// A match on an object whose header is not known.
pub struct Switch {
    pub arms: Vec<(Header, Ending)>,
    /// The state just before the match, for any other header.
    pub otherwise: Exit,
}

impl Ending {
    fn exits(&self) -> impl Iterator<Item = &Exit> {
        let mut pending = vec![self];
        std::iter::from_fn(move || match pending.pop()? {
            Ending::Exit(exit) => Some(exit),
            Ending::Switch(switch) => {
                pending.extend(switch.arms.iter().map(|(_, arm)| arm));
                Some(&switch.otherwise)
            }
        })
    }

    /// The most arms that one of its switches has.
    pub fn most_arms(&self) -> usize {
        let Ending::Switch(switch) = self else { return 0 };
        switch.arms.iter().map(|(_, arm)| arm.most_arms()).fold(switch.arms.len(), usize::max)
    }
}

/// A step that rests on guesses.
pub struct Guarded {
    pub guards: Vec<Guard>,
    /// Where a wrong guess leaves to. The first step has none, and tries the next block for its table entry.
    pub exit: Option<Exit>,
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
    pub inputs: PrimaryMap<InputId, Source>,
    pub fields: Vec<Value>,
    /// The counters that have to be within their limits on entry.
    pub checks_counter: [bool; Counter::ALL.len()],
    pub passed: Vec<Passed>,
    pub guarded: Vec<Guarded>,
    pub ending: Ending,
}

impl Trace {
    pub fn exits(&self) -> impl Iterator<Item = &Exit> {
        self.guarded.iter().filter_map(|step| step.exit.as_ref()).chain(self.ending.exits())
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
