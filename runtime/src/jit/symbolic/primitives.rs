//! The primitives of the semantics, on symbolic words.

use super::Symbolic;
use crate::control::Counter;
use crate::frame::BuiltIn;
use crate::history::{History, Tally};
use crate::image::{Image, MAX_BLOCK_WORDS};
use crate::jit::trace::{Guard, MOST_BETA, Source, Value, Virtual};
use crate::semantics::{Payment, State, Stop};
use crate::shape::{Shape, object_words};
use crate::word::{Header, Number, Object, Tag};
use distillery_ir::bytecode::{Instruction, Operand};
use distillery_ir::integer::{Operation, Outcome};

impl<'a> State<'a> for Symbolic<'a> {
    type Word = Value;

    fn image(&self) -> &'a Image {
        self.image
    }

    fn shape(&self, header: Header) -> &'a Shape {
        self.image.shape(header)
    }

    fn frame_shape(&self, tag: Tag) -> &'a Shape {
        &self.image.frame_shapes[self.image.dispatch.routine_index(tag)]
    }

    fn instruction(&self, index: u32) -> Instruction {
        self.image.program.bytecode.instructions[index as usize]
    }

    fn constant(&self, word: u32) -> Value {
        Value::Constant(word)
    }

    fn offset(&self, Number(number): Number<Value>, by: u32) -> Value {
        match number {
            Value::Input(id, offset) => Value::Input(id, offset.wrapping_add(by)),
            _ => Value::Constant(self.witness(number).wrapping_add(by)),
        }
    }

    fn done(&self) -> Object<Value> {
        Object(Value::Constant(self.heap.control().done.0))
    }

    fn read(&self, operand: Operand) -> Object<Value> {
        Object(match operand.as_static() {
            Some(id) => Value::Constant(self.heap.static_value(id).0),
            None => self.registers[operand.0 as usize],
        })
    }

    fn read_listed(&self, index: u32) -> Object<Value> {
        self.read(self.image.program.bytecode.operands[index as usize])
    }

    fn write(&mut self, register: u32, Object(object): Object<Value>) {
        self.registers.resize(self.registers.len().max(register as usize + 1), object);
        self.registers[register as usize] = object;
    }

    fn header(&mut self, Object(object): Object<Value>) -> Header {
        let is_guarded = self.headers.contains_key(&object);
        if let Some(header) =
            self.changed_header(object).or_else(|| self.lasting_header(object).filter(|_| !is_guarded))
        {
            return header;
        }
        let header = self.witness_header(object);
        if self.learn_header(object, header) {
            self.guard(Guard::Header(object, header));
        }
        self.rule_out_aliases(object, header);
        header
    }

    fn is_same(&mut self, Object(left): Object<Value>, Object(right): Object<Value>) -> bool {
        let have_other_headers =
            self.headers.get(&left).zip(self.headers.get(&right)).is_some_and(|(left, right)| left != right);
        match (left, right) {
            (Value::Virtual(_), _) | (_, Value::Virtual(_)) | (Value::Constant(_), Value::Constant(_)) => left == right,
            // Equal small integers are one word, but comparing them by value comes to the same.
            (Value::Integer(_), _) | (_, Value::Integer(_)) => left == right,
            _ if left == right || have_other_headers => left == right,
            _ => {
                let is_same = self.witness(left) == self.witness(right);
                self.guard(Guard::Same(left, right, is_same));
                is_same
            }
        }
    }

    fn word(&mut self, Object(object): Object<Value>, index: u32) -> Value {
        if let Value::Virtual(id) = object {
            return self.fields[(self.now.virtuals[id].first_field + index) as usize];
        }
        let written = self.overwrite_of(object).and_then(|overwrite| overwrite.field);
        written.or_else(|| self.lasting_word(object, index)).unwrap_or_else(|| self.input(Source::Field(object, index)))
    }

    fn allocate(&mut self, header: Header, count: u32, mut word: impl FnMut(&mut Self, u32) -> Value) -> Object<Value> {
        let first_field = self.fields.len() as u32;
        for index in 0..count {
            let value = word(self, index);
            self.fields.push(value);
        }
        self.words += object_words(count);
        Object(Value::Virtual(self.now.virtuals.push(Virtual { header, first_field, field_count: count })))
    }

    fn overwrite(&mut self, object: Object<Value>, header: Header, word: Value) {
        self.change(object.0, header, Some(word));
    }

    fn black_hole(&mut self, thunk: Object<Value>) {
        self.change(thunk.0, Header::BLACK_HOLE, None);
    }

    fn tag(&mut self) -> Tag {
        let tag = self.witness_tag();
        if self.now.pushed.is_empty() && self.now.popped == 0 {
            self.needs_tag = true;
        } else if self.now.pushed.is_empty() {
            let word = self.peek(0);
            self.guard(Guard::Same(word, Value::Constant(tag.0), true));
        }
        tag
    }

    /// The frame that the trace starts with needs no guard: no block serves both an update and another frame.
    fn is_updating(&mut self) -> bool {
        let (tag, update) = (self.witness_tag(), self.image.dispatch.tag(BuiltIn::Update.row()));
        if self.now.pushed.is_empty() && self.now.popped > 0 {
            let word = self.peek(0);
            if !self.established.contains(&Guard::Same(word, Value::Constant(tag.0), true)) {
                self.guard(Guard::Same(word, Value::Constant(update.0), tag == update));
            }
        }
        tag == update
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

    fn push(&mut self, word: Value) {
        self.now.pushed.push(word);
        self.is_uncompilable |= self.now.pushed.len() > MAX_BLOCK_WORDS as usize;
    }

    fn spend(&mut self, steps: u32) -> bool {
        self.now.beta = self.now.beta.saturating_add(steps);
        self.now.beta <= MOST_BETA
    }

    fn has_integers(&self) -> bool {
        self.image.has_integers
    }

    fn evaluated_integer(&mut self, tally: &Tally, Object(object): Object<Value>) -> Option<Object<Value>> {
        self.find_integer(tally, object).map(Object)
    }

    fn operate(
        &mut self,
        history: &History,
        operation: Operation,
        operands: [Object<Value>; 2],
        payment: Payment,
    ) -> Result<Outcome<Object<Value>>, Stop> {
        if matches!(payment, Payment::Fuel(steps) if !self.spend(steps)) {
            return Err(Stop::Fuel);
        }
        let outcome = self.calculate(history, operation, operands.map(|operand| operand.0));
        Ok(outcome.ok_or(Stop::LongOperation)?.map(Object))
    }

    fn counter(&mut self, counter: Counter) -> Number<Value> {
        Number(self.now.counters[counter as usize].unwrap_or_else(|| self.input(Source::Counter(counter))))
    }

    fn set_counter(&mut self, counter: Counter, value: Number<Value>) {
        self.now.counters[counter as usize] = Some(value.0);
    }

    /// A counter's limit leaves a margin for a whole block, so one check of where its value came from is enough.
    fn counter_has_room(&mut self, counter: Counter) -> bool {
        match self.counter(counter).0 {
            Value::Input(id, _) if self.inputs[id] == Source::Counter(counter) => {
                self.checks_counter[counter as usize] = true;
            }
            Value::Input(id, _) => self.guard(Guard::Fits(counter, Value::Input(id, 0))),
            Value::Constant(_) | Value::Virtual(_) | Value::Integer(_) => {}
        }
        true
    }

    fn write_node(&mut self, node: Number<Value>, word: Value) {
        self.words += 1;
        self.now.nodes.push((node.0, word));
    }
}
