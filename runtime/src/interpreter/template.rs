//! Bodies in the form that the interpreter runs fastest.
//!
//! Most bodies only allocate, push and count. All that they write is then a fixed sequence of words, each of them in
//! some register, given that headers and tags have registers too. Such a body runs as a copy through a list of
//! register numbers, with no instruction to decode.

use crate::image::{Frame, Image, header};
use distillery_ir::Rule;
use distillery_ir::bytecode::paper::Marker;
use distillery_ir::bytecode::{Instruction, Operand, paper};

/// Templates are copied this many words at a time, so each copy may overshoot by less than that.
pub const STRIDE: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
pub struct Template {
    /// Where its lists start in [`Templates::words`]: the offsets of its objects, then their words, then the stack's.
    pub start: u32,
    pub enter: i32,
    pub objects: u8,
    pub heap_words: u8,
    pub stack_words: u8,
    pub counters: Counters,
}

/// How many of [`Templates::counters`] are a body's, or that the body has no template.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counters(pub u8);

impl Counters {
    pub const NO_TEMPLATE: Counters = Counters(u8::MAX);
}

impl Default for Counters {
    fn default() -> Counters {
        Counters::NO_TEMPLATE
    }
}

/// Counts, `times` over, the rule for the class of an operand.
#[derive(Clone, Copy, Debug)]
pub struct Counter {
    pub operand: Operand,
    pub rules: [Option<Rule>; 4],
    pub times: u32,
}

#[derive(Default)]
pub struct Templates {
    /// A template that has counters is preceded by the index of its first.
    pub words: Vec<i32>,
    pub counters: Vec<Counter>,
    /// The headers and tags that templates write. Their registers lie below those of the static objects.
    pub constants: Vec<u32>,
}

#[derive(Default)]
struct Lists {
    offsets: Vec<i32>,
    heap: Vec<i32>,
    stack: Vec<i32>,
}

impl Templates {
    /// Gives each of the image's shapes its template.
    pub fn install(image: &mut Image) {
        let (mut templates, mut lists) = (Templates::default(), Lists::default());
        let program = image.program.clone();
        for (id, code) in program.bytecode.codes.iter().rev() {
            let index = Image::header(id) as usize;
            image.shapes[index].template = if image.shapes[index].arity > 1 {
                image.shapes[index + 1].template
            } else {
                templates.add(image, program.bytecode.body(id), code.inputs(), &mut lists).unwrap_or_default()
            };
        }
        for (shape, id) in &mut image.frames {
            shape.template = image.shapes[Image::header(*id) as usize].template;
        }
        templates.words.extend([0; STRIDE]);
        image.templates = templates;
    }

    fn constant(&mut self, image: &Image, word: u32) -> i32 {
        self.constants.push(word);
        -((image.program.bytecode.static_count() + self.constants.len()) as i32)
    }

    fn add(&mut self, image: &Image, body: &[Instruction], inputs: u32, lists: &mut Lists) -> Option<Template> {
        let (Instruction::Enter { operand: enter }, body) = body.split_last().filter(|_| body.len() < 100)? else {
            return None;
        };
        let first_counter = self.counters.len();
        [&mut lists.offsets, &mut lists.heap, &mut lists.stack].into_iter().for_each(Vec::clear);
        body.iter().try_for_each(|instruction| self.add_instruction(image, instruction, inputs, lists))?;
        let [objects, heap_words, stack_words] =
            [&lists.offsets, &lists.heap, &lists.stack].map(|list| u8::try_from(list.len()).ok());
        let counters = Counters((self.counters.len() - first_counter) as u8);
        self.words.extend((counters.0 > 0).then_some(first_counter as i32));
        let start = self.words.len() as u32;
        let template = Template {
            start,
            enter: enter.0,
            objects: objects?,
            heap_words: heap_words?,
            stack_words: stack_words?,
            counters,
        };
        self.words.extend(lists.offsets.iter().chain(&lists.heap).chain(&lists.stack));
        Some(template)
    }

    /// Fails if what the instruction writes depends on the objects that it is given.
    fn add_instruction(
        &mut self,
        image: &Image,
        instruction: &Instruction,
        inputs: u32,
        lists: &mut Lists,
    ) -> Option<()> {
        let reads = image.program.bytecode.reads(instruction)?.iter().map(|operand| operand.0);
        let tag = match *instruction {
            Instruction::Allocate { .. } | Instruction::Paper(paper::Instruction::Mark { .. }) => {
                let header = self.constant(image, instruction.code().map_or(header::SYMBOL, Image::header));
                let padding = (reads.len() == 0).then_some(header);
                lists.offsets.push(lists.heap.len() as i32);
                lists.heap.extend([header].into_iter().chain(reads).chain(padding));
                return Some(());
            }
            Instruction::Paper(paper::Instruction::Count { rule, times }) => {
                self.counters.push(Counter {
                    operand: Operand(image.program.bytecode.entry),
                    rules: [Some(rule); 4],
                    times,
                });
                return Some(());
            }
            Instruction::Paper(paper::Instruction::Tally { operand, rules }) if operand.0 < inputs as i32 => {
                self.counters.push(Counter { operand, rules, times: 1 });
                return Some(());
            }
            Instruction::Push { count, .. } => image.arguments_tag(count.into()),
            Instruction::Paper(paper::Instruction::PushRenaming { .. }) => image.tag(Frame::Renaming),
            Instruction::PushFrame { code, .. } => image.shapes[Image::header(code) as usize].label,
            Instruction::Paper(paper::Instruction::PushMarker { marker: Marker::Demand }) => image.tag(Frame::Demand),
            Instruction::Paper(paper::Instruction::PushMarker { marker: Marker::Walk }) => image.tag(Frame::Walk),
            Instruction::Paper(paper::Instruction::PushMarker { marker: Marker::Chain }) => {
                lists.stack.push(Operand::register(0).0);
                image.tag(Frame::Chain)
            }
            _ => return None,
        };
        lists.stack.extend(reads.rev().chain([self.constant(image, tag)]));
        Some(())
    }
}
