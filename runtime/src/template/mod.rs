//! Bodies in the form that the interpreter runs fastest.
//!
//! Most bodies only allocate and push. All that they write is then a fixed sequence of words, each of them in some
//! register, given that headers and tags have registers too. Such a body runs as a copy through a list of register
//! numbers, with no instruction to decode.

mod paper;

use crate::dispatch::Dispatch;
use crate::word::{Header, Tag};
use cranelift_entity::SecondaryMap;
use distillery_ir::bytecode::{Instruction, Operand, Program, RoutineId};
use distillery_limits::Threshold;

/// Templates are copied this many words at a time, so each copy may overshoot by less than that.
pub const STRIDE: usize = 4;
/// A body with more instructions than this has no template, so its counts fit in a byte.
const MOST_INSTRUCTIONS: Threshold = Threshold { usual: 100, least: 0 };

#[derive(Clone, Copy, Debug)]
pub struct Template {
    /// Where its lists start in [`Templates::words`]: the offsets of its objects, then their words, then the stack's.
    pub start: u32,
    pub enter: Operand,
    pub objects: u8,
    pub heap_words: u8,
    pub stack_words: u8,
    /// How many transitions of a paper's machine the body counts.
    pub tallies: u8,
}

impl Template {
    /// That of a body which has to be run instruction by instruction.
    pub const NONE: Template =
        Template { start: 0, enter: Operand(0), objects: u8::MAX, heap_words: 0, stack_words: 0, tallies: 0 };

    #[inline(always)]
    pub fn exists(&self) -> bool {
        self.objects != Template::NONE.objects
    }
}

const _: () = assert!(MOST_INSTRUCTIONS.usual < Template::NONE.objects as usize);

#[derive(Default)]
pub struct Templates {
    pub words: Vec<i32>,
    /// The headers and tags that templates write. Their registers lie below those of the static objects.
    pub constants: Vec<u32>,
    tallies: Vec<paper::Tally>,
}

/// What the words of a template depend on.
pub struct Context<'a> {
    pub program: &'a Program,
    pub dispatch: &'a Dispatch,
    pub frame_tags: &'a SecondaryMap<RoutineId, Tag>,
    /// How many registers are kept for static objects.
    pub statics: usize,
    /// The header of what the instruction `Inert` makes.
    pub inert: Header,
}

pub struct TemplateWriter<'a> {
    context: Context<'a>,
    templates: &'a mut Templates,
    /// The three lists of the template that is being written.
    offsets: Vec<i32>,
    heap: Vec<i32>,
    stack: Vec<i32>,
}

impl<'a> TemplateWriter<'a> {
    pub fn new(context: Context<'a>, templates: &'a mut Templates) -> Self {
        let (offsets, heap, stack) = Default::default();
        templates.words.truncate(templates.words.len().saturating_sub(STRIDE));
        TemplateWriter { context, templates, offsets, heap, stack }
    }

    /// Pads the lists, for the last copy to overshoot into.
    pub fn finish(self) {
        self.templates.words.extend([0; STRIDE]);
    }

    pub fn write(&mut self, routine: RoutineId) -> Template {
        [&mut self.offsets, &mut self.heap, &mut self.stack].into_iter().for_each(Vec::clear);
        self.write_body(routine).unwrap_or(Template::NONE)
    }

    fn write_body(&mut self, routine: RoutineId) -> Option<Template> {
        let body = self.context.program.bytecode.body(routine);
        let (&Instruction::Enter { operand: enter }, body) = body.split_last()? else { return None };
        let first_tally = self.templates.tallies.len();
        (body.len() < MOST_INSTRUCTIONS.get()).then_some(())?;
        body.iter().try_for_each(|instruction| self.write_instruction(routine, instruction))?;
        let length = |list: &[i32]| u8::try_from(list.len()).ok();
        let template = Template {
            enter,
            objects: length(&self.offsets)?,
            heap_words: length(&self.heap)?,
            stack_words: length(&self.stack)?,
            tallies: self.close_tallies(first_tally),
            start: u32::try_from(self.templates.words.len()).ok()?,
        };
        self.templates.words.extend(self.offsets.iter().chain(&self.heap).chain(&self.stack));
        Some(template)
    }

    /// Fails if what the instruction writes depends on the objects that it is given.
    fn write_instruction(&mut self, owner: RoutineId, instruction: &Instruction) -> Option<()> {
        let reads = self.context.program.bytecode.reads(instruction)?;
        match *instruction {
            Instruction::Allocate { routine, .. } => self.allocate(Header::of_routine(routine), reads),
            Instruction::Inert { .. } => self.allocate(self.context.inert, reads),
            Instruction::Push { count, .. } => self.push(self.context.dispatch.arguments_tag(count.into()), reads),
            Instruction::PushFrame { routine, .. } => self.push(self.context.frame_tags[routine], reads),
            Instruction::Placeholder => self.allocate(Header::BLACK_HOLE, reads),
            Instruction::Load { .. }
            | Instruction::Tie { .. }
            | Instruction::Speculate { .. }
            | Instruction::Enter { .. } => return None,
            Instruction::Paper(operation, operand) => return self.write_paper_instruction(owner, operation, operand),
        }
        Some(())
    }

    fn allocate(&mut self, header: Header, fields: &[Operand]) {
        let header = self.register_for(header.0);
        let padding = fields.is_empty().then_some(header);
        self.offsets.push(self.heap.len() as i32);
        self.heap.extend([header].into_iter().chain(fields.iter().map(|field| field.0)).chain(padding));
    }

    /// The words are given from the tag downwards.
    fn push(&mut self, tag: Tag, words: &[Operand]) {
        let tag = self.register_for(tag.0);
        self.stack.extend(words.iter().rev().map(|word| word.0).chain([tag]));
    }

    fn register_for(&mut self, constant: u32) -> i32 {
        self.templates.constants.push(constant);
        -((self.context.statics + self.templates.constants.len()) as i32)
    }
}
