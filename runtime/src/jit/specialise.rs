//! Runs the semantics at compile time, on symbolic values.
//!
//! The machine is paused just before the steps in question, so every symbolic value has a witness in the real heap.
//! When a step needs to know something that does not follow from earlier steps, the witness answers, and a guard
//! checks at run time that the answer still holds.

use super::trace::{Exit, Guard, Guarded, InputId, Overwrite, Source, Trace, Value, Virtual};
use crate::heap::Heap;
use crate::image::{Frame, Image, Kind, MAX_BLOCK_WORDS, Shape, header};
use crate::semantics::{self, State};
use cranelift_entity::PrimaryMap;
use distillery_ir::bytecode::paper::Class;
use distillery_ir::bytecode::{CodeId, Instruction, Operand};
use distillery_ir::{EntityRef, Rule};
use foldhash::HashMap;

const MOST_STEPS: usize = 128;
/// A step whose code is longer than this stays with the interpreter.
const MOST_INSTRUCTIONS: usize = 128;

/// Traces from the paused state, through at most `most_guarded` steps that need guards after the first step.
/// Gives nothing if not even one step can be compiled.
pub fn specialise(image: &Image, heap: &Heap, most_guarded: usize) -> Option<Trace> {
    let mut state = Symbolic::new(image, heap);
    let (first_header, mut guarded, mut later_guarded) = (heap.header(heap.object()), Vec::new(), 0);
    let (mut before, mut passed) = (state.now.clone(), Vec::new());
    for steps in 0.. {
        before.copy_from(&state.now);
        let (object, index) =
            (state.now.object, (state.witness_header(state.now.object) + state.witness_tag()) as usize);
        let is_loop = passed.first().is_some_and(|&(first, _)| first == index);
        let next = if steps < MOST_STEPS && state.can_step() { semantics::step(&mut state, object).ok() } else { None };
        let guards = std::mem::take(&mut state.guards);
        let is_guess = steps > 0 && !guards.is_empty();
        let is_wanted = !is_guess || (later_guarded < most_guarded && !is_loop);
        let Some(next) = next.filter(|_| is_wanted && !state.is_spoiled && state.words <= MAX_BLOCK_WORDS) else {
            let Symbolic { inputs, fields, checks_cursor, uses_tag, first_tag, .. } = state;
            let tag = uses_tag.then_some(first_tag);
            return (steps > 0).then_some(Trace {
                header: first_header,
                tag,
                inputs,
                fields,
                checks_cursor,
                passed,
                guarded,
                last: before,
            });
        };
        state.now.object = next;
        later_guarded += usize::from(is_guess);
        if !guards.is_empty() {
            guarded.push(Guarded { guards, exit: (steps > 0).then(|| before.clone()) });
        }
        passed.push((index, guarded.len()));
    }
    None
}

struct Symbolic<'a> {
    image: &'a Image,
    heap: &'a Heap,
    now: Exit,
    registers: Vec<Value>,
    inputs: PrimaryMap<InputId, Source>,
    witnesses: PrimaryMap<InputId, u32>,
    input_of: HashMap<Source, InputId>,
    fields: Vec<Value>,
    /// What guards have established about the state on entry.
    headers: HashMap<Value, u32>,
    established: Vec<Guard>,
    /// The guards of the current step.
    guards: Vec<Guard>,
    first_tag: u32,
    uses_tag: bool,
    checks_cursor: bool,
    /// An upper bound on the words that any exit allocates, pushes or writes.
    words: u32,
    /// Whether the current step has met an overwritten object under a second name.
    is_spoiled: bool,
}

impl<'a> Symbolic<'a> {
    fn new(image: &'a Image, heap: &'a Heap) -> Symbolic<'a> {
        let mut state = Symbolic {
            image,
            heap,
            now: Exit {
                object: Value::Constant(0),
                popped: 0,
                pushed: Vec::new(),
                virtuals: PrimaryMap::new(),
                overwrites: Vec::new(),
                nodes: Vec::new(),
                cursor: None,
                beta: 0,
                counts: Vec::new(),
            },
            registers: Vec::new(),
            inputs: PrimaryMap::new(),
            witnesses: PrimaryMap::new(),
            input_of: HashMap::default(),
            fields: Vec::new(),
            headers: HashMap::default(),
            established: Vec::new(),
            guards: Vec::new(),
            first_tag: heap.stack()[heap.stack().len() - 1],
            uses_tag: false,
            checks_cursor: false,
            words: 0,
            is_spoiled: false,
        };
        state.now.object = state.input(Source::Object);
        state.headers.insert(state.now.object, heap.header(heap.object()));
        state
    }

    fn input(&mut self, source: Source) -> Value {
        if let Some(&id) = self.input_of.get(&source) {
            return Value::Input(id, 0);
        }
        self.witnesses.push(match source {
            Source::Object => self.heap.object(),
            Source::Field(object, index) => self.heap.field(self.witness(object), index),
            Source::Stack(depth) => self.stack_witness(depth),
            Source::Cursor => self.heap.control().cursor as u32,
        });
        let id = self.inputs.push(source);
        self.input_of.insert(source, id);
        Value::Input(id, 0)
    }

    fn stack_witness(&self, depth: u32) -> u32 {
        self.heap.stack()[self.heap.stack().len() - 1 - depth as usize]
    }

    fn witness(&self, value: Value) -> u32 {
        match value {
            Value::Constant(word) => word,
            Value::Input(id, offset) => self.witnesses[id].wrapping_add(offset),
            Value::Virtual(_) => unreachable!("a virtual object has no address"),
        }
    }

    fn witness_tag(&self) -> u32 {
        self.now.pushed.last().map_or_else(|| self.stack_witness(self.now.popped), |&tag| self.witness(tag))
    }

    fn witness_header(&self, object: Value) -> u32 {
        self.changed_header(object).unwrap_or_else(|| self.heap.header(self.witness(object)))
    }

    /// The header of an object that the trace has made or overwritten.
    fn changed_header(&self, object: Value) -> Option<u32> {
        match object {
            Value::Virtual(id) => Some(self.now.virtuals[id].header),
            _ => self.overwrite_of(object).map(|overwrite| overwrite.header),
        }
    }

    fn overwrite_of(&self, object: Value) -> Option<&Overwrite> {
        self.now.overwrites.iter().find(|overwrite| overwrite.object == object)
    }

    /// Whether the codes that the next step might run are of a size worth compiling.
    fn can_step(&self) -> bool {
        let (bytecode, tag) = (&self.image.program.bytecode, self.witness_tag());
        let object = self.witness_header(self.now.object).checked_sub(header::FIRST_CODE).map(CodeId::from_u32);
        let frame = (Frame::of(tag) == Frame::Code).then(|| self.image.frames[self.image.frame_index(tag)].1);
        object.into_iter().chain(frame).all(|code| {
            let mut body = bytecode.instructions[bytecode.codes[code].body as usize..].iter().take(MOST_INSTRUCTIONS);
            body.any(|instruction| matches!(instruction, Instruction::Enter { .. }))
        })
    }

    fn guard(&mut self, guard: Guard) {
        if !self.established.contains(&guard) {
            self.established.push(guard);
            self.guards.push(guard);
        }
    }

    /// The header that a static object has for good, as far as the next step can tell.
    fn lasting_header(&self, object: Value) -> Option<u32> {
        let Value::Constant(address) = object else { return None };
        let defined = self.definition(address).map(|(header, _)| header);
        match defined.map(|header| self.shape(header).kind) {
            // Only read-back and comparison can tell a noted abstraction from the original.
            Some(Kind::Abstraction) => defined.filter(|_| Frame::of(self.witness_tag()) < Frame::Normalise),
            Some(Kind::Thunk) => Some(self.heap.header(address)).filter(|&header| header == header::INDIRECTION),
            _ => Some(self.heap.header(address)),
        }
    }

    /// The header and the fields that a static object started with.
    fn definition(&self, address: u32) -> Option<(u32, u32)> {
        let object = self.image.program.bytecode.static_object(self.heap.static_at(address)?)?;
        Some((Image::header(object.code), object.fields))
    }

    /// Makes sure that `object`, which has this header in memory, is none of the objects overwritten so far.
    fn rule_out_aliases(&mut self, object: Value, header: u32) {
        // An overwritten object that was never inspected came from a frame: it is a black hole, or on a chain.
        let is_on_chains = matches!(self.shape(header).kind, Kind::Link | Kind::Alias);
        for index in 0..self.now.overwrites.len() {
            let other = self.now.overwrites[index].object;
            let may_alias = self.headers.get(&other).map_or(is_on_chains, |&other| other == header || is_on_chains);
            self.is_spoiled |= may_alias && self.is_same(object, other);
        }
    }

    fn change(&mut self, object: Value, header: u32, field: Option<Value>) {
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

    /// A field that is the same whenever the trace runs.
    fn constant_field(&self, object: Value, index: u32) -> Option<Value> {
        let Value::Constant(address) = object else { return None };
        match self.definition(address) {
            Some((header, fields)) if self.shape(header).kind == Kind::Abstraction => {
                (self.headers.get(&object) != Some(&header::NOTED)).then(|| self.read_listed(fields + index))
            }
            Some(_) => Some(self.heap.field(address, index))
                .filter(|&target| self.heap.static_at(target).is_some())
                .map(Value::Constant),
            None => Some(Value::Constant(self.heap.field(address, index))),
        }
    }
}

impl<'a> State<'a> for Symbolic<'a> {
    type Value = Value;

    fn image(&self) -> &'a Image {
        self.image
    }

    fn shape(&self, header: u32) -> &'a Shape {
        &self.image.shapes[header as usize]
    }

    fn frame_shape(&self, tag: u32) -> &'a Shape {
        &self.image.frames[self.image.frame_index(tag)].0
    }

    fn instruction(&self, index: u32) -> Instruction {
        self.image.program.bytecode.instructions[index as usize]
    }

    fn constant(&self, word: u32) -> Value {
        Value::Constant(word)
    }

    fn done(&self) -> Value {
        Value::Constant(self.heap.control().done)
    }

    fn offset(&self, number: Value, by: u32) -> Value {
        match number {
            Value::Input(id, offset) => Value::Input(id, offset.wrapping_add(by)),
            _ => Value::Constant(self.witness(number).wrapping_add(by)),
        }
    }

    fn read(&self, operand: Operand) -> Value {
        operand
            .as_static()
            .map_or_else(|| self.registers[operand.0 as usize], |id| Value::Constant(self.heap.statics[id.index()]))
    }

    fn read_listed(&self, index: u32) -> Value {
        self.read(self.image.program.bytecode.operands[index as usize])
    }

    fn write(&mut self, register: u32, value: Value) {
        self.registers.resize(self.registers.len().max(register as usize + 1), value);
        self.registers[register as usize] = value;
    }

    fn header(&mut self, object: Value) -> u32 {
        let known = self.headers.get(&object).copied();
        if let Some(header) =
            self.changed_header(object).or_else(|| self.lasting_header(object).filter(|_| known.is_none()))
        {
            return header;
        }
        let header = self.heap.header(self.witness(object));
        if self.headers.insert(object, header).is_none() {
            self.guard(Guard::Header(object, header));
        }
        self.rule_out_aliases(object, header);
        header
    }

    fn class(&mut self, object: Value) -> Class {
        let header = self.witness_header(object);
        if self.changed_header(object).is_none() && self.lasting_header(object).is_none() {
            if !self.headers.contains_key(&object) {
                self.guard(Guard::Class(object, self.shape(header).class()));
            }
            self.rule_out_aliases(object, header);
        }
        self.shape(header).class()
    }

    fn is_same(&mut self, left: Value, right: Value) -> bool {
        let have_other_headers =
            self.headers.get(&left).zip(self.headers.get(&right)).is_some_and(|(left, right)| left != right);
        match (left, right) {
            (Value::Virtual(_), _) | (_, Value::Virtual(_)) | (Value::Constant(_), Value::Constant(_)) => left == right,
            _ if left == right || have_other_headers => left == right,
            _ => {
                let is_same = self.witness(left) == self.witness(right);
                self.guard(Guard::Same(left, right, is_same));
                is_same
            }
        }
    }

    fn field(&mut self, object: Value, index: u32) -> Value {
        if let Value::Virtual(id) = object {
            return self.fields[(self.now.virtuals[id].first_field + index) as usize];
        }
        let written = self.overwrite_of(object).and_then(|overwrite| overwrite.field);
        written
            .or_else(|| self.constant_field(object, index))
            .unwrap_or_else(|| self.input(Source::Field(object, index)))
    }

    fn allocate(&mut self, header: u32, count: u32, mut field: impl FnMut(&mut Self, u32) -> Value) -> Value {
        let first_field = self.fields.len() as u32;
        for index in 0..count {
            let value = field(self, index);
            self.fields.push(value);
        }
        self.words += 2 + count;
        Value::Virtual(self.now.virtuals.push(Virtual { header, first_field, field_count: count }))
    }

    fn overwrite(&mut self, object: Value, header: u32, field: Value) {
        self.change(object, header, Some(field));
    }

    fn black_hole(&mut self, thunk: Value) {
        self.change(thunk, header::BLACK_HOLE, None);
    }

    fn tag(&mut self) -> u32 {
        let tag = self.witness_tag();
        if self.now.pushed.is_empty() && self.now.popped == 0 {
            self.uses_tag = true;
        } else if self.now.pushed.is_empty() {
            let word = self.peek(0);
            self.guard(Guard::Same(word, Value::Constant(tag), true));
        }
        tag
    }

    fn peek(&mut self, depth: u32) -> Value {
        match depth.checked_sub(self.now.pushed.len() as u32) {
            Some(below) => self.input(Source::Stack(self.now.popped + below)),
            None => self.now.pushed[self.now.pushed.len() - 1 - depth as usize],
        }
    }

    fn pop(&mut self, words: u32) {
        let pushed = self.now.pushed.len() as u32;
        self.now.popped += words.saturating_sub(pushed);
        self.now.pushed.truncate(pushed.saturating_sub(words) as usize);
    }

    fn push(&mut self, value: Value) {
        self.now.pushed.push(value);
        self.is_spoiled |= self.now.pushed.len() > MAX_BLOCK_WORDS as usize;
    }

    fn spend(&mut self, steps: u32) -> bool {
        self.now.beta = self.now.beta.saturating_add(steps);
        self.now.beta <= super::MOST_BETA
    }

    fn count(&mut self, rule: Rule, times: u32) {
        match self.now.counts.iter_mut().find(|(counted, _)| *counted == rule) {
            Some((_, total)) => {
                self.is_spoiled |= total.checked_add(times).is_none();
                *total = total.wrapping_add(times);
            }
            None => self.now.counts.push((rule, times)),
        }
    }

    fn cursor(&mut self) -> Value {
        self.now.cursor.unwrap_or_else(|| self.input(Source::Cursor))
    }

    fn set_cursor(&mut self, cursor: Value) {
        self.now.cursor = Some(cursor);
    }

    /// The cursor's limit leaves a margin for a whole block, so one check of where it came from is enough.
    fn cursor_has_room(&mut self) -> bool {
        match self.cursor() {
            Value::Input(id, _) if self.inputs[id] == Source::Cursor => self.checks_cursor = true,
            Value::Input(id, _) => self.guard(Guard::CursorFits(Value::Input(id, 0))),
            _ => {}
        }
        true
    }

    fn write_node(&mut self, node: Value, word: Value) {
        self.words += 1;
        self.now.nodes.push((node, word));
    }
}
