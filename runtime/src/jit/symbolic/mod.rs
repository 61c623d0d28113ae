//! A machine whose words are symbolic, on which the semantics runs at compile time.
//!
//! The real machine is paused just before the steps in question, so every symbolic word has a witness in the real heap.
//! When a step needs to know something that does not follow from earlier steps, the witness answers, and a guard
//! checks at run time that the answer still holds.

mod forks;
mod integers;
mod paper;
mod primitives;
mod statics;

pub use integers::Question;

use super::tables::Tables;
use super::trace::{
    Calculation, CalculationId, Ending, Exit, Guard, Guarded, InputId, Overwrite, Passed, Source, Trace, Value, Virtual,
};
use crate::control::Counter;
use crate::header::Kind;
use crate::heap::Heap;
use crate::image::{Image, MAX_BLOCK_WORDS};
use crate::semantics::State;
use crate::word::{Entry, Header, Object, Tag};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use distillery_ir::integer::Integer;
use foldhash::HashMap;

pub struct Symbolic<'a> {
    image: &'a Image,
    heap: &'a Heap,
    pub now: Exit,
    registers: Vec<Value>,
    inputs: PrimaryMap<InputId, Source>,
    witnesses: PrimaryMap<InputId, u32>,
    input_of: HashMap<Source, InputId>,
    fields: Vec<Value>,
    calculations: PrimaryMap<CalculationId, Calculation>,
    calculation_of: HashMap<Calculation, CalculationId>,
    /// The witnesses of the results of operations.
    integers: SecondaryMap<CalculationId, Option<Integer>>,
    /// Whether it takes what has never been seen to happen to integers as impossible.
    is_optimistic: bool,
    /// Once the current step has one, the rest of that step establishes nothing.
    question: Option<Question>,
    /// The steps on the way here.
    pub steps: usize,
    /// The calls on the way here that have not returned, each with the height of the stack below its arguments.
    pub calls: Vec<(Entry, i64)>,
    /// What guards have established about the state on entry.
    headers: HashMap<Value, Header>,
    established: Vec<Guard>,
    /// The guards of the current step.
    guards: Vec<Guard>,
    needs_tag: bool,
    checks_counter: [bool; Counter::ALL.len()],
    /// An upper bound on the words that any exit allocates or writes.
    words: u32,
    /// Whether the current step has done what a block cannot, such as meet an overwritten object under a second name.
    is_uncompilable: bool,
    /// Whether it has left the way that the paused run takes.
    is_blind: bool,
}

impl<'a> Symbolic<'a> {
    pub fn new(image: &'a Image, heap: &'a Heap, is_optimistic: bool) -> Symbolic<'a> {
        let mut state = Symbolic {
            image,
            heap,
            now: Exit::default(),
            registers: Vec::new(),
            inputs: PrimaryMap::new(),
            witnesses: PrimaryMap::new(),
            input_of: HashMap::default(),
            fields: Vec::new(),
            calculations: PrimaryMap::new(),
            calculation_of: HashMap::default(),
            integers: SecondaryMap::new(),
            is_optimistic,
            question: None,
            steps: 0,
            calls: Vec::new(),
            headers: HashMap::default(),
            established: Vec::new(),
            guards: Vec::new(),
            needs_tag: false,
            checks_counter: Default::default(),
            words: 0,
            is_uncompilable: false,
            is_blind: false,
        };
        state.now.object = state.input(Source::Object);
        state.headers.insert(state.now.object, heap.header(heap.object()));
        state
    }

    /// The header and the tag that meet next in the paused run.
    pub fn likely_step(&self) -> (Header, Tag) {
        (self.witness_header(self.now.object), self.witness_tag())
    }

    /// Whether the next step is a later call of a function that has a table. Only that call's own block has its loop.
    pub fn is_before_table(&self, tables: &Tables) -> bool {
        let Value::Constant(function) = self.now.object else { return false };
        tables.descent(self.image, self.heap, Object(function), self.witness_tag()).is_some()
    }

    /// The guards that the last step needed.
    pub fn take_guards(&mut self) -> Vec<Guard> {
        std::mem::take(&mut self.guards)
    }

    /// Whether all the steps so far fit in a block.
    pub fn can_be_compiled(&self) -> bool {
        !self.is_uncompilable && self.question.is_none() && self.words <= MAX_BLOCK_WORDS
    }

    pub fn into_trace(self, passed: Vec<Passed>, guarded: Vec<Guarded>, ending: Ending) -> Trace {
        let Symbolic { heap, inputs, fields, calculations, checks_counter, needs_tag, .. } = self;
        let (header, tag) = (heap.header(heap.object()), Tag(heap.peek(0)));
        Trace {
            header,
            tag,
            needs_tag,
            host_loop: None,
            inputs,
            fields,
            calculations,
            checks_counter,
            passed,
            guarded,
            ending,
        }
    }

    fn input(&mut self, source: Source) -> Value {
        if let Some(&id) = self.input_of.get(&source) {
            return Value::Input(id, 0);
        }
        self.witnesses.push(match source {
            Source::Object => self.heap.object().0,
            Source::Field(..) | Source::PastIndirections(_) if self.is_blind => 0,
            Source::PastIndirections(object) => self.heap.past_indirections(Object(self.witness(object))).0,
            Source::Field(object, index) => self.heap.word(Object(self.witness(object)), index),
            Source::Stack(depth) => self.heap.peek(depth),
            Source::Counter(counter) => self.heap.control().counter(counter).value as u32,
        });
        let id = self.inputs.push(source);
        self.input_of.insert(source, id);
        Value::Input(id, 0)
    }

    fn witness(&self, value: Value) -> u32 {
        match value {
            Value::Constant(word) => word,
            Value::Input(id, offset) => self.witnesses[id].wrapping_add(offset),
            Value::Virtual(_) | Value::Integer(_) => unreachable!("what the trace has made has no address"),
        }
    }

    fn witness_tag(&self) -> Tag {
        Tag(self.now.pushed.last().map_or_else(|| self.heap.peek(self.now.popped), |&tag| self.witness(tag)))
    }

    fn witness_header(&self, object: Value) -> Header {
        let established = self.changed_header(object).or_else(|| self.headers.get(&object).copied());
        match (established, object) {
            (Some(header), _) => header,
            // No step can be taken with this.
            (None, Value::Input(..)) if self.is_blind => Header::BLACK_HOLE,
            (None, _) => self.heap.header(Object(self.witness(object))),
        }
    }

    /// The header of an object that the trace has made or overwritten.
    fn changed_header(&self, object: Value) -> Option<Header> {
        match object {
            Value::Virtual(id) => Some(self.now.virtuals[id].header),
            Value::Integer(_) => Some(Header::INTEGER),
            _ => self.overwrite_of(object).map(|overwrite| overwrite.header),
        }
    }

    fn overwrite_of(&self, object: Value) -> Option<&Overwrite> {
        self.now.overwrites.iter().find(|overwrite| overwrite.object == object)
    }

    /// Says whether that is news.
    fn learn_header(&mut self, object: Value, header: Header) -> bool {
        self.question.is_none() && self.headers.insert(object, header).is_none()
    }

    fn guard(&mut self, guard: Guard) {
        if self.question.is_none() && !self.established.contains(&guard) {
            self.established.push(guard);
            self.guards.push(guard);
        }
    }

    /// Makes sure that `object`, which has this header in memory, is none of the objects overwritten so far.
    fn rule_out_aliases(&mut self, object: Value, header: Header) {
        // An overwritten object that was never inspected came from a frame: it is a black hole, or on a chain.
        let is_on_chains = matches!(self.shape(header).kind, Kind::Link | Kind::Alias);
        for index in 0..self.now.overwrites.len() {
            let other = self.now.overwrites[index].object;
            let may_alias = self.headers.get(&other).map_or(is_on_chains, |&other| other == header || is_on_chains);
            self.is_uncompilable |= may_alias && self.is_same(Object(object), Object(other));
        }
    }

    fn change(&mut self, object: Value, header: Header, field: Option<Value>) {
        self.words += 1;
        if let Value::Virtual(id) = object {
            self.now.virtuals[id] =
                Virtual { header, first_field: self.fields.len() as u32, field_count: u32::from(field.is_some()) };
            self.fields.extend(field);
        } else {
            self.now.overwrites.retain(|overwrite| overwrite.object != object);
            self.now.overwrites.push(Overwrite { object, header, field });
        }
    }
}
