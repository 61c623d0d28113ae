//! Frames that only put a constructor around the value that reaches them, as in `Zero (add p q)`.
//!
//! Arithmetic on binary numerals leaves a stack of such *wrappers* in an order that no processor can predict. Going to
//! a block for each would cost a wrong prediction every other bit. So native code takes a run of them in one loop,
//! which looks each one's constructor up in a table.

use crate::header::Kind;
use crate::image::Image;
use crate::word::{Header, Tag};
use distillery_ir::bytecode::{self, Instruction, Operand, RoutineId};

/// The table's word for a frame that is no wrapper. No constructor has this header.
pub const NO_WRAPPER: u32 = 0;

/// For each frame routine, the header that it wraps a value in.
#[derive(Default)]
pub struct Wrappers(Vec<u32>);

/// Where native code finds the word for a tag.
#[derive(Clone, Copy)]
pub struct WrapperTable {
    pub address: usize,
    /// The tag of the first word. Lower tags are those of built-in frames.
    pub first_tag: Tag,
    /// The tags of neighbouring words are two to this power apart.
    pub shift: u32,
}

impl Wrappers {
    /// Native code has the table's address, so it has room for all that may be linked.
    pub fn new(image: &Image) -> Wrappers {
        let mut wrappers = Wrappers(Vec::with_capacity(image.room.frame_routines));
        wrappers.catch_up(image);
        wrappers
    }

    pub fn catch_up(&mut self, image: &Image) {
        assert!(image.frame_routines.len() <= self.0.capacity(), "the table does not move");
        let word = |&routine: &RoutineId| constructor_of(image, routine).map_or(NO_WRAPPER, |header| header.0);
        self.0.extend(image.frame_routines[self.0.len()..].iter().map(word));
    }

    /// The table, which is good for as long as `self` lives.
    pub fn table(&self, image: &Image) -> WrapperTable {
        let (first_tag, shift) = (image.dispatch.routine_tag(0), image.dispatch.routine_shift);
        WrapperTable { address: self.0.as_ptr().expose_provenance(), first_tag, shift }
    }
}

/// Whether this step is that of a constructor meeting a wrapper.
pub fn is_wrapping(image: &Image, header: Header, tag: Tag) -> bool {
    image.shape(header).kind == Kind::Constructor
        && image.frame_routine(tag).is_some_and(|frame| constructor_of(image, frame).is_some())
}

fn constructor_of(image: &Image, frame: RoutineId) -> Option<Header> {
    let (bytecode, shape) = (&image.program.bytecode, image.shape(Header::of_routine(frame)));
    if let bytecode::Kind::Build { constructor } = bytecode.routines[frame].kind {
        return Some(Header::of_routine(constructor));
    }
    if shape.kind != Kind::Frame || shape.fields > 0 || shape.cost > 0 {
        return None;
    }
    let body = bytecode.instructions.get(shape.body as usize..)?;
    let &[Instruction::Allocate { routine, fields }, Instruction::Enter { operand }, ..] = body else {
        return None;
    };
    let (header, [value, result]) = (Header::of_routine(routine), [0, 1].map(Operand::register));
    (image.shape(header).is_unary_constructor() && bytecode.list(fields, 1) == [value] && operand == result)
        .then_some(header)
}
