//! The ways out of a block, each of which allocates and writes all that the trace has put off up to there.

use super::convention::{MEMORY, control, counter_offsets};
use super::emitter::Emitter;
use crate::control::Counter;
use crate::integer::is_small;
use crate::jit::trace::{Exit, Source, Trace, Value, VirtualId};
use crate::shape::object_words;
use crate::word::Header;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self, InstBuilder};

/// An exit's virtual objects that escape, each with its offset from the top of the heap, and the words they take.
fn escaping(trace: &Trace, exit: &Exit) -> (Vec<(VirtualId, u32)>, u32) {
    let escapes = exit.escaping(&trace.fields, exit.pushed.iter().copied());
    let mut words = 0;
    let place = |id: VirtualId| {
        let offset = words;
        words += object_words(exit.virtuals[id].field_count);
        (id, offset)
    };
    (exit.virtuals.keys().filter(|&id| escapes[id]).map(place).collect(), words)
}

pub fn stack_growth(exit: &Exit) -> i64 {
    exit.pushed.len() as i64 - i64::from(exit.popped)
}

/// Whether a loop of such exits would meet no limit. It takes a word of the nursery, so that it does.
fn is_idle(exit: &Exit) -> bool {
    exit.beta == 0 && exit.nodes.is_empty() && stack_growth(exit) >= 0
}

pub fn takes_nursery_room(trace: &Trace, exit: &Exit) -> bool {
    let may_be_remembered = exit.overwrites.iter().any(|overwrite| overwrite.field.is_some());
    is_idle(exit) || may_be_remembered || escaping(trace, exit).1 > 0
}

impl Emitter<'_, '_> {
    /// Carries out all that the trace has put off. Whatever is needed of the old state is read before it is written.
    pub fn exit(&mut self, exit: &Exit) {
        self.encode_integers(exit);
        let allocated = self.allocate(exit);
        self.write_nodes(exit);
        let next = exit.past_indirections(&self.trace.fields, exit.object);
        let overwritten =
            exit.overwrites.iter().flat_map(|overwrite| [Some(overwrite.object), overwrite.field]).flatten();
        for value in overwritten.chain([next]).chain(exit.counters.into_iter().flatten()) {
            self.preload(exit.past_indirections(&self.trace.fields, value));
        }
        self.write_stack(exit);
        self.write_overwrites(exit);
        for (counter, value) in Counter::ALL.into_iter().zip(exit.counters) {
            let Some(value) = value.map(|value| self.value(value)) else { continue };
            self.builder.ins().store(MEMORY, value, self.base, counter_offsets(counter).0);
        }
        for &(rule, times) in &exit.counts {
            self.add_to_control(control!(counts) + size_of::<u64>() as i32 * rule as i32, times.into());
        }
        let object = self.value(next);
        let heap_top = self.add(self.known.heap_top, i64::from(allocated.max(u32::from(is_idle(exit)))));
        let stack_top = self.add(self.stack_top, 4 * stack_growth(exit));
        let fuel = self.add(self.fuel, -i64::from(exit.beta));
        if let Some(table) = self.surroundings.wrappers {
            return self.wrap_and_jump(table, [object, heap_top, stack_top, fuel]);
        }
        let target = self.dispatch(exit, next, stack_top);
        self.jump(target, [object, heap_top, stack_top, fuel]);
    }

    pub fn count_side_exit(&mut self) {
        if self.surroundings.counts_side_exits {
            self.add_to_control(control!(side_exits), 1);
        }
    }

    /// Comes first, since an integer that needs an object moves the top of the heap.
    fn encode_integers(&mut self, exit: &Exit) {
        let trace = self.trace;
        if trace.calculations.is_empty() {
            return;
        }
        let fields = escaping(trace, exit).0.into_iter().flat_map(|(id, _)| exit.virtuals[id].fields(&trace.fields));
        let overwritten = exit.overwrites.iter().flat_map(|overwrite| &overwrite.field);
        for &value in fields.chain(overwritten).chain(&exit.pushed).chain([&exit.object]) {
            if let Value::Integer(id) = exit.past_indirections(&trace.fields, value) {
                self.encode(id);
            }
        }
    }

    pub fn preload(&mut self, value: Value) {
        if let Value::Input(id, _) = value {
            self.value(Value::Input(id, 0));
        }
    }

    fn allocate(&mut self, exit: &Exit) -> u32 {
        let (objects, words) = escaping(self.trace, exit);
        objects.iter().for_each(|&(id, offset)| self.places[id] = offset);
        let pointer = self.pointer(self.known.heap_top);
        for (id, offset) in objects {
            let (object, trace) = (&exit.virtuals[id], self.trace);
            for (word, &value) in
                (offset..).zip([&Value::Constant(object.header.0)].into_iter().chain(object.fields(&trace.fields)))
            {
                self.store(exit, value, (pointer, 4 * word as i32));
            }
        }
        words
    }

    fn write_nodes(&mut self, exit: &Exit) {
        let Some(output) = (!exit.nodes.is_empty()).then(|| self.load_control(control!(output))) else { return };
        for &(node, word) in &exit.nodes {
            let (node, offset) = match node {
                Value::Input(id, offset) => (Value::Input(id, 0), 2 * offset as i32),
                _ => (node, 0),
            };
            let node = self.value(node);
            let bytes = self.builder.ins().ishl_imm_u(node, 1);
            let pointer = self.builder.ins().iadd(output, bytes);
            self.store(exit, word, (pointer, offset));
        }
    }

    /// Whether reading `value` takes a load of the stack word at this depth.
    fn reads_stack(&self, mut value: Value, depth: u32) -> bool {
        while let Value::Input(id, _) = value
            && self.known.inputs[id].is_none()
        {
            match self.trace.inputs[id] {
                Source::Field(object, _) => value = object,
                source => return source == Source::Stack(depth),
            }
        }
        false
    }

    /// Writes the words beyond the old top first, and then goes down, so that few have to wait in registers.
    fn write_stack(&mut self, exit: &Exit) {
        let pushed: Vec<Value> =
            exit.pushed.iter().map(|&value| exit.past_indirections(&self.trace.fields, value)).collect();
        for (index, &value) in pushed.iter().enumerate().rev() {
            if let Some(depth) = exit.popped.checked_sub(1 + index as u32) {
                if matches!(value, Value::Input(id, 0) if self.trace.inputs[id] == Source::Stack(depth)) {
                    continue;
                }
                for &later in &pushed[..index] {
                    if self.reads_stack(later, depth) {
                        self.preload(later);
                    }
                }
            }
            self.store(exit, value, (self.stack_top, 4 * (index as i32 - exit.popped as i32)));
        }
    }

    fn write_overwrites(&mut self, exit: &Exit) {
        for overwrite in &exit.overwrites {
            let (pointer, offset) = self.word_of(overwrite.object, 0);
            self.store(exit, Value::Constant(overwrite.header.0), (pointer, offset));
            let Some(field) = overwrite.field.map(|field| exit.past_indirections(&self.trace.fields, field)) else {
                continue;
            };
            self.store(exit, field, (pointer, offset + 4));
            if overwrite.header != Header::VARIABLE && !matches!(field, Value::Constant(_)) {
                self.write_barrier(overwrite.object);
            }
        }
    }

    /// Adds an overwritten object to the remembered set, unless it is young.
    fn write_barrier(&mut self, object: Value) {
        let object = self.value(object);
        let narrow = self.builder.ins().ireduce(I32, object);
        let is_young = self.builder.ins().icmp_imm_u(
            IntCC::UnsignedGreaterThanOrEqual,
            narrow,
            i64::from(self.surroundings.young_start.0),
        );
        let (remember, next) = (self.builder.create_block(), self.builder.create_block());
        self.builder.ins().brif(is_young, next, &[], remember, &[]);
        self.builder.set_cold_block(remember);
        self.builder.switch_to_block(remember);
        let limit = self.add_to_control(control!(heap_limit), -1);
        let pointer = self.pointer(limit);
        self.builder.ins().store(MEMORY, narrow, pointer, 4 * self.surroundings.margin as i32);
        self.builder.ins().jump(next, &[]);
        self.builder.switch_to_block(next);
    }

    /// The code for the next object and the frame on top of the stack.
    fn dispatch(&mut self, exit: &Exit, next: Value, stack_top: ir::Value) -> ir::Value {
        let mut constant = 0;
        let mut loaded = Vec::new();
        match next {
            Value::Virtual(id) => constant += exit.virtuals[id].header.0,
            Value::Integer(_) => constant += Header::INTEGER.0,
            Value::Constant(word) if is_small(word) => constant += Header::INTEGER.0,
            Value::Input(..) if self.surroundings.has_integers => loaded.push(self.header_of_any(next)),
            _ => {
                let (pointer, offset) = self.word_of(next, 0);
                loaded.push(self.builder.ins().uload32(MEMORY, pointer, offset));
            }
        }
        match exit.pushed.last() {
            Some(&Value::Constant(tag)) => constant += tag,
            _ => loaded.push(self.builder.ins().uload32(MEMORY, stack_top, -4)),
        }
        self.code_at(constant, loaded)
    }

    /// The code at the entry of the dispatch table that is the sum of a constant and of these words.
    pub fn code_at(&mut self, constant: u32, loaded: impl IntoIterator<Item = ir::Value>) -> ir::Value {
        let index = loaded.into_iter().reduce(|left, right| self.builder.ins().iadd(left, right));
        let pointer = index.map_or(self.base, |index| self.pointer(index));
        let offset = self.builder.ins().uload32(MEMORY, pointer, 4 * (self.surroundings.table + constant) as i32);
        self.builder.ins().iadd(offset, self.base)
    }

    /// A value as a word to store.
    fn word(&mut self, exit: &Exit, value: Value) -> ir::Value {
        match exit.past_indirections(&self.trace.fields, value) {
            Value::Constant(word) => self.builder.ins().iconst(I32, i64::from(word)),
            value => {
                let wide = self.value(value);
                self.builder.ins().ireduce(I32, wide)
            }
        }
    }

    fn store(&mut self, exit: &Exit, value: Value, (pointer, offset): (ir::Value, i32)) {
        let word = self.word(exit, value);
        self.builder.ins().store(MEMORY, word, pointer, offset);
    }
}
