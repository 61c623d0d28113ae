//! What a step or the collector needs to know of a header or a frame routine, in half a cache line.

use crate::header::Kind;
use crate::template::Template;
use distillery_ir::Name;
use distillery_ir::bytecode::{self, Routine};

#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub struct Shape {
    pub kind: Kind,
    pub arity: u8,
    pub is_recursive: bool,
    /// A bit for each parameter that the body ignores, the first one lowest.
    pub unused: u8,
    /// The fields that the collector follows.
    pub fields: u32,
    /// The β-steps that running the body stands for.
    pub cost: u32,
    /// Where the body starts among the program's instructions. For a match, the index of its table.
    pub body: u32,
    /// The name of an abstraction's first parameter, or of a knot's definition.
    pub name: Name,
    pub template: Template,
}

const _: () = assert!(size_of::<Shape>() == 32);
const _: () = assert!(bytecode::MAX_ARITY <= u8::BITS as usize, "`unused` has a bit for each parameter");

/// The size of an object. Every object has room for one field, so that it can be overwritten.
#[inline(always)]
pub fn object_words(fields: u32) -> u32 {
    1 + fields.max(1)
}

impl Shape {
    pub fn built_in(kind: Kind, fields: u32) -> Shape {
        Shape {
            kind,
            arity: 0,
            is_recursive: false,
            unused: 0,
            fields,
            cost: 0,
            body: 0,
            name: Name::default(),
            template: Template::NONE,
        }
    }

    #[inline(always)]
    pub fn is_unary_constructor(&self) -> bool {
        self.kind == Kind::Constructor && self.fields == 1
    }

    /// The shape of a routine's objects, as far as that routine alone tells.
    pub fn of_routine(routine: &Routine) -> Shape {
        let shape =
            |kind: Kind| Shape { cost: routine.cost, body: routine.body, ..Shape::built_in(kind, routine.fields) };
        match routine.kind {
            bytecode::Kind::Abstraction { name, arity, is_recursive, is_used } => {
                Shape { arity, is_recursive, unused: u8::from(!is_used), name, ..shape(Kind::Abstraction) }
            }
            bytecode::Kind::Thunk | bytecode::Kind::Arithmetic { .. } => shape(Kind::Thunk),
            bytecode::Kind::Closure => shape(Kind::Closure),
            bytecode::Kind::Knot { name } => Shape { name, ..shape(Kind::Knot) },
            bytecode::Kind::Link => shape(Kind::Link),
            bytecode::Kind::Alias => shape(Kind::Alias),
            bytecode::Kind::Record => shape(Kind::Record),
            bytecode::Kind::Constructor { .. } => shape(Kind::Constructor),
            bytecode::Kind::Match { choice } => Shape { body: choice, ..shape(Kind::Match) },
            bytecode::Kind::Frame => shape(Kind::Frame),
            bytecode::Kind::Integer { .. } => shape(Kind::Inaccessible),
            bytecode::Kind::Operation { .. } | bytecode::Kind::Build { .. } => shape(Kind::Operation),
            bytecode::Kind::FastCall => shape(Kind::FastCall),
        }
    }
}
