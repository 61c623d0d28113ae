//! The pairs and booleans that streams are made of: routines to build them with, and how to know them by their routines.

use crate::heap::Heap;
use crate::image::Image;
use crate::report::Stopped;
use crate::word::{Header, Object};
use distillery_ir::Name;
use distillery_ir::bytecode::{Instruction, Kind, Operand, Program, Routine, Verified};

/// What a function does with its arguments, where its routine makes that plain.
#[derive(Clone, Copy)]
pub enum Encoding {
    /// `λz. z h t`, whose parts are fields or static objects.
    Pair([Operand; 2]),
    /// `λx y. x` and `λx y. y`
    First,
    Second,
}

impl Encoding {
    /// By header.
    pub fn of_all(image: &Image) -> Vec<Option<Encoding>> {
        (0..image.shapes.len() as u32).map(|header| Encoding::of(image, Header(header))).collect()
    }

    fn of(image: &Image, header: Header) -> Option<Encoding> {
        let (bytecode, shape) = (&image.program.bytecode, image.shape(header));
        (shape.kind == crate::header::Kind::Abstraction && !shape.is_recursive && shape.cost == 0).then_some(())?;
        let parameter = |place: u32| Operand::register(1 + shape.fields + place);
        match (shape.arity, &bytecode.instructions[shape.body as usize..]) {
            (2, &[Instruction::Enter { operand }, ..]) if operand == parameter(0) => Some(Encoding::First),
            (2, &[Instruction::Enter { operand }, ..]) if operand == parameter(1) => Some(Encoding::Second),
            (1, &[Instruction::Push { count: 2, arguments }, Instruction::Enter { operand }, ..]) => {
                let parts: [Operand; 2] = bytecode.list(arguments, 2).try_into().ok()?;
                let is_held =
                    |part: &Operand| part.as_static().is_some() || (1..=shape.fields as i32).contains(&part.0);
                (operand == parameter(0) && parts.iter().all(is_held)).then_some(Encoding::Pair(parts))
            }
            _ => None,
        }
    }

    /// The β-steps that applying it takes.
    pub fn beta(self) -> i64 {
        if matches!(self, Encoding::Pair(_)) { 1 } else { 2 }
    }
}

pub fn part_of(heap: &Heap, pair: Object, part: Operand) -> Object {
    part.as_static().map_or_else(|| heap.field(pair, part.0 as u32 - 1), |id| heap.static_object(id))
}

/// Adds `λz. z h t`, `λx y. x` and `λx y. y` to a program, and gives their headers.
pub fn with_constructors(program: &Program) -> Result<(Verified, [Header; 3]), Stopped> {
    let mut program = program.clone();
    let bytecode = &mut program.bytecode;
    let push = Instruction::Push { count: 2, arguments: bytecode.operands.len() as u32 };
    bytecode.operands.extend([1, 2].map(Operand::register));
    let enter = |register: u32| Instruction::Enter { operand: Operand::register(register) };
    let mut define = |fields: u32, parameters: u8, instructions: &[Instruction]| {
        let (first, body) = (bytecode.routines.next_key(), bytecode.instructions.len() as u32);
        bytecode.instructions.extend(instructions);
        for taken in 0..parameters {
            let kind = Kind::Abstraction {
                name: Name::default(),
                arity: parameters - taken,
                is_recursive: false,
                is_used: true,
            };
            bytecode.routines.push(Routine { kind, fields: fields + u32::from(taken), cost: 0, body });
        }
        Header::of_routine(first)
    };
    let headers = [define(2, 1, &[push, enter(3)]), define(0, 2, &[enter(1)]), define(0, 2, &[enter(2)])];
    Ok((program.verify().map_err(|_| Stopped::Fault)?, headers))
}
