//! Instructions, routines, and the program that holds them.

use super::data::{Choice, Guarded, Inert};
use super::operand::{Operand, Operands, RoutineId, StaticId};
use super::paper;
use crate::integer::{Meaning, Operation};
use crate::machine::Machine;
use crate::{Name, Names};
use cranelift_entity::PrimaryMap;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The most parameters that one routine binds, and the most arguments in one frame.
pub const MAX_ARITY: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Instruction {
    /// Result: a new object of this routine.
    Allocate { routine: RoutineId, fields: Operands },
    /// Result: a field of a record.
    Load { record: Operand, field: u32 },
    /// Pushes arguments, the first on top.
    Push { count: u8, arguments: Operands },
    /// Pushes a frame whose routine runs when a value reaches it.
    PushFrame { routine: RoutineId, fields: Operands },
    /// Result: the first of two operands applied to the second, as an inert term whatever they are.
    Inert { operands: Operands },
    /// Result: an object that others can hold before it is known what it stands for.
    Placeholder,
    /// Has the first of two operands, a placeholder, stand for the second from now on.
    Tie { operands: Operands },
    /// Ends the routine: the operand meets the frame on top of the stack.
    Enter { operand: Operand },
    /// What only the papers' machines do. If the operation has no operand, this one is register 0 and is not read.
    Paper(paper::Operation, Operand),
    /// Result: that of the [routine's operation](Kind::Arithmetic), if its operands are short integers that have been
    /// evaluated, and otherwise a new object of the routine. The list has that object's fields, and then the operands.
    Speculate { routine: RoutineId, operands: Operands },
}

const _: () = assert!(size_of::<Instruction>() == 12);

impl Instruction {
    pub fn has_result(self) -> bool {
        use Instruction::*;
        match self {
            Allocate { .. } | Load { .. } | Inert { .. } | Placeholder | Speculate { .. } => true,
            Push { .. } | PushFrame { .. } | Tie { .. } | Enter { .. } => false,
            Paper(operation, _) => operation.has_result(),
        }
    }

    /// The routine that this instruction makes an object or a frame of.
    pub fn routine(self) -> Option<RoutineId> {
        use Instruction::*;
        match self {
            Allocate { routine, .. } | PushFrame { routine, .. } | Speculate { routine, .. } => Some(routine),
            Load { .. } | Push { .. } | Inert { .. } | Placeholder | Tie { .. } | Enter { .. } => None,
            Paper(operation, _) => operation.routine(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    /// Runs once it has `arity` more arguments. With fewer it becomes an object of one of the routines that follow,
    /// which share its body and have the arguments so far as further fields.
    Abstraction {
        name: Name,
        arity: u8,
        /// Whether the object itself takes the register after its fields.
        is_recursive: bool,
        /// Whether the body uses the first parameter.
        is_used: bool,
    },
    /// Runs once, and is overwritten with its value.
    Thunk,
    /// Runs each time it is entered.
    Closure,
    /// A closure through which the recursive value of this name is mentioned. Only a program that has one can make
    /// a cycle of thunks, constructors or inert terms.
    Knot { name: Name },
    /// A closure that is part of a chain of renamings.
    Link,
    /// A value with one field, which runs only when it is applied or demanded.
    Alias,
    /// Never an object: it runs when a value reaches its frame.
    Frame,
    /// Never runs: it holds variables for routines that have too many to capture.
    Record,
    /// A value that never runs. In a result it is this free variable, applied to its fields.
    Constructor { head: Operand, meaning: Option<Meaning> },
    /// Never an object: a frame that hands the value that reaches it to a routine of this [`Choice`].
    Match { choice: u32 },
    /// Only ever a static object, which is the integer of this name.
    Integer { name: Name },
    /// Never an object: a frame that waits for the last operand, and has any other as its field. Where the operation is
    /// inert, this free variable is applied to the operands.
    Operation { operation: Operation, head: Operand },
    /// Never an object: a frame that waits for the field of this constructor, which stands for integers.
    Build { constructor: RoutineId },
    /// A thunk whose body carries out this operation.
    Arithmetic { operation: Operation },
    /// A value of two fields that never runs: the `fast.call` of a [fast clause](crate::integer::clause).
    FastCall,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::Abstraction { .. } => "abstraction",
            Kind::Thunk => "thunk",
            Kind::Closure => "closure",
            Kind::Knot { .. } => "knot",
            Kind::Link => "link",
            Kind::Alias => "alias",
            Kind::Frame => "frame",
            Kind::Record => "record",
            Kind::Constructor { .. } => "constructor",
            Kind::Match { .. } => "match",
            Kind::Integer { .. } => "integer",
            Kind::Operation { .. } => "operation",
            Kind::Build { .. } => "build",
            Kind::Arithmetic { .. } => "thunk",
            Kind::FastCall => "fast call",
        }
    }

    pub fn has_body(self) -> bool {
        use Kind::*;
        matches!(self, Abstraction { .. } | Thunk | Closure | Knot { .. } | Link | Alias | Frame | Arithmetic { .. })
    }

    pub fn is_frame(self) -> bool {
        matches!(self, Kind::Frame | Kind::Match { .. } | Kind::Operation { .. } | Kind::Build { .. })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Routine {
    pub kind: Kind,
    pub fields: u32,
    /// The β-steps that the body stands for: redexes that the lowering has turned into registers.
    pub cost: u32,
    /// Where the body starts in [`Bytecode::instructions`]. If there is none, this and the cost are 0.
    pub body: u32,
}

impl Routine {
    /// How many registers are written before the body starts.
    pub fn inputs(&self) -> u32 {
        match self.kind {
            Kind::Abstraction { arity, is_recursive, .. } => {
                1 + self.fields + u32::from(arity) + u32::from(is_recursive)
            }
            _ => 1 + self.fields,
        }
    }
}

/// An object that exists before the run. The program's free variables come before these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Static {
    pub routine: RoutineId,
    pub fields: Operands,
}

/// The part of a program that a compiled file stores as it is.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Bytecode {
    pub routines: PrimaryMap<RoutineId, Routine>,
    pub instructions: Vec<Instruction>,
    pub operands: Vec<Operand>,
    pub free: Vec<Name>,
    pub statics: Vec<Static>,
    /// In the order of their frames.
    pub choices: Vec<Choice>,
    /// In the order of their routines.
    pub guarded: Vec<Guarded>,
    /// The static objects of `False` and `True`, if there is an operation that gives them.
    pub truths: Option<[Operand; 2]>,
    /// The object that a run enters first.
    pub entry: i32,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub machine: Machine,
    pub names: Arc<Names>,
    pub bytecode: Bytecode,
}

impl Bytecode {
    pub fn static_count(&self) -> usize {
        self.free.len() + self.statics.len()
    }

    /// The definition of a static object, unless it is a free variable.
    pub fn static_object(&self, id: StaticId) -> Option<Static> {
        self.statics.get((id.as_u32() as usize).checked_sub(self.free.len())?).copied()
    }

    pub fn list(&self, start: Operands, length: u32) -> &[Operand] {
        &self.operands[start as usize..][..length as usize]
    }

    /// A routine's instructions, up to and with its `Enter`.
    pub fn body(&self, routine: RoutineId) -> &[Instruction] {
        if !self.routines[routine].kind.has_body() {
            return &[];
        }
        let rest = &self.instructions[self.routines[routine].body as usize..];
        let last = rest.iter().position(|instruction| matches!(instruction, Instruction::Enter { .. }));
        &rest[..last.map_or(0, |last| last + 1)]
    }

    pub fn choice(&self, routine: RoutineId) -> Option<&Choice> {
        if let Kind::Match { choice } = self.routines[routine].kind { self.choices.get(choice as usize) } else { None }
    }

    /// The last guarded function whose routine is not after this one. A routine of a guarded function finds that function.
    pub fn guarded_up_to(&self, routine: RoutineId) -> Option<Guarded> {
        self.guarded[..self.guarded.partition_point(|guarded| guarded.routine <= routine)].last().copied()
    }

    /// The routines that may run with the fields of this one.
    pub fn companions(&self, routine: RoutineId) -> impl Iterator<Item = RoutineId> {
        let form = self.guarded_up_to(routine).filter(|guarded| guarded.routine == routine).map(|guarded| guarded.form);
        self.choice(routine).into_iter().flat_map(Choice::companions).chain(form)
    }

    /// The free variable that stands for a constructor, an inert match or an inert operation in a result.
    pub fn head(&self, routine: RoutineId) -> Option<Operand> {
        match (self.routines[routine].kind, self.choice(routine).map(|choice| choice.inert)) {
            (Kind::Constructor { head, .. } | Kind::Operation { head, .. }, _) | (_, Some(Inert::Match { head })) => {
                Some(head)
            }
            _ => None,
        }
    }

    /// The operation of a thunk that [`Instruction::Speculate`] can do without.
    pub fn speculated(&self, routine: RoutineId) -> Option<Operation> {
        if let Kind::Arithmetic { operation } = self.routines.get(routine)?.kind { Some(operation) } else { None }
    }

    /// What a constructor stands for.
    pub fn meaning(&self, routine: RoutineId) -> Option<Meaning> {
        if let Kind::Constructor { meaning, .. } = self.routines.get(routine)?.kind { meaning } else { None }
    }

    /// The operands that an instruction reads, unless its routine or its list is missing.
    pub fn reads<'a>(&'a self, instruction: &'a Instruction) -> Option<&'a [Operand]> {
        use Instruction::*;
        let list = |start: Operands, length: u32| self.operands.get(start as usize..)?.get(..length as usize);
        match instruction {
            Allocate { routine, fields } | PushFrame { routine, fields } => {
                list(*fields, self.routines.get(*routine)?.fields)
            }
            Speculate { routine, operands } => {
                let operands_after_fields = self.speculated(*routine)?.arity();
                list(*operands, self.routines[*routine].fields.checked_add(operands_after_fields)?)
            }
            Push { count, arguments } => list(*arguments, u32::from(*count)),
            Inert { operands } | Tie { operands } => list(*operands, 2),
            Placeholder => Some(&[]),
            Paper(operation, _) if !operation.has_operand() => Some(&[]),
            Load { record: operand, .. } | Enter { operand } | Paper(_, operand) => Some(std::slice::from_ref(operand)),
        }
    }
}
