//! Turns a match with nested or integer patterns into flat ones, so that no later stage knows of such patterns.
//!
//! The patterns give a graph of [decisions](Decisions), which is then [written](write()) as a term. A second graph says
//! what they [cover](Coverage).

mod coverage;
mod decisions;
mod rows;
mod write;

pub use coverage::Coverage;
pub use decisions::{Decisions, Purpose};
pub use write::write;

use crate::lexer::Token;
use crate::scope::Constructor;
use cranelift_entity::PrimaryMap;
use distillery_ir::Variable;
use distillery_ir::integer::Integer;
use distillery_ir::named::NodeId;
use distillery_limits::checkpoint;

distillery_ir::index_type!(PatternId, "pattern");

distillery_ir::index_type! {
    /// A part of the subject: all of it, or a field of some constructor at another position.
    Position, "position"
}

impl Position {
    const SUBJECT: Position = Position(0);

    /// Takes the position of a constructor's first field to that of another.
    fn field(self, index: usize) -> Position {
        Position(self.0 + index as u32)
    }
}

#[derive(Clone)]
pub enum Shape {
    /// A field that is a name has a variable, even if that name is `_`.
    Any(Option<Variable>),
    Constructor(Constructor),
    Integer(Integer),
}

#[derive(Clone)]
pub struct Pattern {
    pub shape: Shape,
    pub fields: Vec<PatternId>,
    /// Its first word.
    pub token: Token,
}

pub struct Branch {
    pub pattern: PatternId,
    pub variables: Vec<Variable>,
    pub body: NodeId,
}

/// The branches of a match, as they were written.
#[derive(Default)]
pub struct Branches {
    pub patterns: PrimaryMap<PatternId, Pattern>,
    pub branches: Vec<Branch>,
}

/// The flat matches can be exponentially many, so the work on one match is limited. A step is a look at one pattern.
pub const MAX_STEPS: usize = 5_000_000;

pub struct TooManySteps;

#[derive(Default)]
struct Steps(usize);

impl Steps {
    fn take(&mut self, count: usize) -> Result<(), TooManySteps> {
        checkpoint();
        self.0 += count;
        if self.0 <= MAX_STEPS { Ok(()) } else { Err(TooManySteps) }
    }
}
