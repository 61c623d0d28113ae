//! A verified program, prepared for running: a shape for each header, a tag for each frame, and the templates.

use crate::branches::Branches;
use crate::dispatch::Dispatch;
use crate::header::Kind;
use crate::shape::Shape;
use crate::template::{TemplateWriter, Templates};
use crate::word::{Header, Tag};
use cranelift_entity::SecondaryMap;
use distillery_ir::bytecode::{Bytecode, CodeId, MAX_ARITY, Verified};
use distillery_limits::{Limit, checkpoint};
use std::sync::Arc;

/// The most words that a compiled block may allocate, push or write.
pub const MAX_BLOCK_WORDS: u32 = 512;
/// A step may allocate and push this many words beyond those of its code, as when it notes an abstraction or applies
/// an inert term to a whole frame of arguments.
const BUILT_IN_STEP_WORDS: u32 = 8 * MAX_ARITY as u32;

/// What a run is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Evaluate,
    Compare { has_eta: bool },
}

pub struct Image {
    pub program: Arc<Verified>,
    pub goal: Goal,
    /// By header.
    pub shapes: Vec<Shape>,
    pub dispatch: Dispatch,
    /// The frame codes and their shapes, in the order of their tags.
    pub frame_codes: Vec<CodeId>,
    pub frame_shapes: Vec<Shape>,
    pub frame_tags: SecondaryMap<CodeId, Tag>,
    /// By the index of their choice.
    pub branches: Vec<Branches>,
    #[cfg(feature = "jit")]
    pub constructors: Vec<Header>,
    pub templates: Templates,
    /// Room for one step of the interpreter or one compiled block, in words.
    pub margin: u32,
    /// The most fuel that one step takes.
    pub step_cost: u32,
}

impl Image {
    /// `is_crowded` has the rows of the dispatch table overlap, as those of a large program do.
    pub fn new(program: Arc<Verified>, goal: Goal, is_crowded: bool) -> Result<Image, Limit> {
        let codes = &program.bytecode.codes;
        let frame_codes: Vec<CodeId> = codes.keys().filter(|&id| codes[id].kind.is_frame()).collect();
        let headers = Header::BUILT_IN.len() + codes.len();
        let dispatch = Dispatch::new(headers, frame_codes.len(), is_crowded).ok_or(Limit::Memory)?;
        let mut frame_tags = SecondaryMap::with_capacity(codes.len());
        frame_codes.iter().enumerate().for_each(|(index, &code)| frame_tags[code] = dispatch.code_tag(index));

        let mut writer = TemplateWriter::new(&program, &dispatch, &frame_tags);
        let shapes = shapes_of(&program.bytecode, &mut writer);
        Ok(Image {
            goal,
            branches: program.bytecode.choices.iter().inspect(|_| checkpoint()).map(Branches::new).collect(),
            #[cfg(feature = "jit")]
            constructors: (0..headers as u32)
                .map(Header)
                .filter(|header| shapes[header.index()].kind == Kind::Constructor)
                .collect(),
            templates: writer.finish(),
            frame_shapes: frame_codes.iter().map(|&code| shapes[Header::of_code(code).index()]).collect(),
            margin: MAX_BLOCK_WORDS.max(program.step_words() as u32 + BUILT_IN_STEP_WORDS),
            step_cost: codes.values().map(|code| code.cost).max().unwrap_or(0).saturating_add(MAX_ARITY as u32),
            shapes,
            dispatch,
            frame_codes,
            frame_tags,
            program,
        })
    }

    pub fn shape(&self, header: Header) -> &Shape {
        &self.shapes[header.index()]
    }

    /// The branches of the frame with this tag, if it is a match.
    #[cfg(feature = "jit")]
    pub fn branches_of(&self, tag: Tag) -> Option<&Branches> {
        let frame = tag.is_code().then(|| &self.frame_shapes[self.dispatch.code_index(tag)])?;
        (frame.kind == Kind::Match).then(|| &self.branches[frame.body as usize])
    }

    /// The code of the frame with this tag, if it has one.
    pub fn frame_code(&self, tag: Tag) -> Option<CodeId> {
        tag.is_code().then(|| self.frame_codes[self.dispatch.code_index(tag)])
    }
}

fn shapes_of(bytecode: &Bytecode, writer: &mut TemplateWriter<'_>) -> Vec<Shape> {
    let built_in = Header::BUILT_IN.iter().map(|&(kind, fields)| Shape::built_in(kind, fields));
    let of_codes = bytecode.codes.values().inspect(|_| checkpoint()).map(Shape::of_code);
    let mut shapes: Vec<Shape> = built_in.chain(of_codes).collect();
    // An abstraction of several parameters shares its body with the next code, so the last goes first.
    for code in bytecode.codes.keys().rev() {
        checkpoint();
        let header = Header::of_code(code);
        if shapes[header.index()].arity > 1 {
            let Shape { unused, template, .. } = shapes[header.after_arguments(1).index()];
            shapes[header.index()].unused |= unused << 1;
            shapes[header.index()].template = template;
        } else {
            shapes[header.index()].template = writer.write(code);
        }
    }
    for guarded in &bytecode.guarded {
        let first = Header::of_code(guarded.code).index();
        let arity = usize::from(shapes[first].arity);
        shapes[first..][..arity].iter_mut().for_each(|shape| shape.kind = Kind::PartialCall);
        shapes[first].kind = Kind::Guarded;
    }
    shapes
}
