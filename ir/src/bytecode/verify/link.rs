//! Joins verified programs into one that grows, in time linear in what is added.
//!
//! A *unit* is a program whose free variables stand for static objects of the linked one. A unit mentions only what was
//! there before it, so linking keeps all that the verifier has established.
//!
//! The linked program has no free variables of its own. It has *symbols* in their place, which are static objects
//! with the routine [`Linker::SYMBOL`].

use super::Verified;
use crate::bytecode::{Branch, Bytecode, Choice, Guarded, Inert, Instruction, Kind, Routine, RoutineId};
use crate::bytecode::{Operand, Program, Static, StaticId};
use crate::machine::Machine;
use cranelift_entity::{EntityRef, PrimaryMap};
use foldhash::HashMap;
use std::sync::Arc;

#[derive(Default)]
pub struct Linker {
    /// The routine of each constructor, by its symbol. A constructor is known by its routine, so all units share one.
    constructors: HashMap<StaticId, RoutineId>,
}

/// Where the parts of a unit are in the linked program.
pub struct Places<'a> {
    imports: &'a [StaticId],
    routines: PrimaryMap<RoutineId, RoutineId>,
    first_static: usize,
    first_instruction: u32,
    first_operand: u32,
    first_choice: u32,
}

impl Linker {
    pub const SYMBOL: RoutineId = RoutineId::at(0);
    /// A thunk that applies its first field to its second.
    pub const CALL: RoutineId = RoutineId::at(1);

    /// A program with nothing but the two routines above. It has no entry.
    pub fn start(machine: Machine) -> Verified {
        let routine = |kind: Kind, fields: u32| Routine { kind, fields, cost: 0, body: 0 };
        let push = Instruction::Push { count: 1, arguments: 0 };
        let bytecode = Bytecode {
            routines: [routine(Kind::Record, 0), routine(Kind::Thunk, 2)].into_iter().collect(),
            instructions: vec![push, Instruction::Enter { operand: Operand::register(1) }],
            operands: vec![Operand::register(2)],
            ..Bytecode::default()
        };
        let program = Program { machine, names: Arc::default(), bytecode };
        Verified { program, registers: 3, body_words: 9, constructor_words: 0, has_knots: false, has_integers: false }
    }

    /// Is called before an integer is put in the heap from outside.
    pub fn allow_integers(linked: &mut Verified) {
        linked.has_integers = true;
    }

    pub fn add_symbol(linked: &mut Verified) -> StaticId {
        let statics = &mut linked.program.bytecode.statics;
        statics.push(Static { routine: Linker::SYMBOL, fields: 0 });
        StaticId::new(statics.len() - 1)
    }

    /// Adds a unit, given what each of its free variables stands for.
    pub fn link<'a>(&mut self, linked: &mut Verified, unit: &Verified, imports: &'a [StaticId]) -> Places<'a> {
        let Program { names, bytecode, .. } = &mut linked.program;
        let are_there = imports.iter().all(|import| import.index() < bytecode.statics.len());
        assert!(are_there && imports.len() == unit.bytecode.free.len(), "each free variable has an object");
        let places = self.place(bytecode, &unit.bytecode, imports);
        let names = Arc::make_mut(names);
        for &routine in unit.bytecode.routines.values() {
            let mut routine = places.routine(routine);
            if let Kind::Abstraction { name, .. } | Kind::Knot { name } | Kind::Integer { name } = &mut routine.kind {
                let is_integer = unit.names.integer(*name).is_some();
                *name = if is_integer { names.import(&unit.names, *name) } else { names.intern(&unit.names[*name]) };
            }
            bytecode.routines.push(routine);
        }
        let Bytecode { instructions, operands, statics, choices, guarded, truths, .. } = &unit.bytecode;
        bytecode.instructions.extend(instructions.iter().map(|&instruction| places.instruction(instruction)));
        bytecode.operands.extend(operands.iter().map(|&operand| places.operand(operand)));
        bytecode.statics.extend(statics.iter().map(|&object| places.static_object(object)));
        bytecode.choices.extend(choices.iter().map(|choice| places.choice(choice)));
        let moved = |&Guarded { routine, form }: &Guarded| Guarded {
            routine: places.routines[routine],
            form: places.routines[form],
        };
        bytecode.guarded.extend(guarded.iter().map(moved));
        bytecode.truths = bytecode.truths.or(truths.map(|truths| truths.map(|truth| places.operand(truth))));
        linked.registers = linked.registers.max(unit.registers);
        linked.body_words = linked.body_words.max(unit.body_words);
        linked.constructor_words = linked.constructor_words.max(unit.constructor_words);
        linked.has_knots |= unit.has_knots;
        linked.has_integers |= unit.has_integers;
        places
    }

    fn place<'a>(&mut self, linked: &Bytecode, unit: &Bytecode, imports: &'a [StaticId]) -> Places<'a> {
        let place_of = |(id, routine): (RoutineId, &Routine)| {
            let own = RoutineId::new(linked.routines.len() + id.index());
            let Kind::Constructor { head, .. } = routine.kind else { return own };
            let symbol = imports[head.as_static().expect("a head is a free variable").index()];
            let shared = *self.constructors.entry(symbol).or_insert(own);
            assert!(shared == own || linked.routines[shared].fields == routine.fields, "a symbol is one constructor");
            shared
        };
        Places {
            imports,
            routines: unit.routines.iter().map(place_of).collect(),
            first_static: linked.statics.len(),
            first_instruction: linked.instructions.len() as u32,
            first_operand: linked.operands.len() as u32,
            first_choice: linked.choices.len() as u32,
        }
    }
}

impl Places<'_> {
    pub fn of(&self, id: StaticId) -> StaticId {
        let own = || StaticId::new(self.first_static + id.index() - self.imports.len());
        self.imports.get(id.index()).copied().unwrap_or_else(own)
    }

    fn operand(&self, operand: Operand) -> Operand {
        operand.as_static().map_or(operand, |id| Operand::of_static(self.of(id)))
    }

    fn routine(&self, routine: Routine) -> Routine {
        let kind = match routine.kind {
            Kind::Constructor { head, meaning } => Kind::Constructor { head: self.operand(head), meaning },
            Kind::Match { choice } => Kind::Match { choice: self.first_choice + choice },
            Kind::Operation { operation, head } => Kind::Operation { operation, head: self.operand(head) },
            Kind::Build { constructor } => Kind::Build { constructor: self.routines[constructor] },
            kind => kind,
        };
        Routine { kind, body: if kind.has_body() { self.first_instruction + routine.body } else { 0 }, ..routine }
    }

    fn instruction(&self, instruction: Instruction) -> Instruction {
        use Instruction::*;
        match instruction {
            Allocate { routine, fields } => {
                Allocate { routine: self.routines[routine], fields: self.first_operand + fields }
            }
            PushFrame { routine, fields } => {
                PushFrame { routine: self.routines[routine], fields: self.first_operand + fields }
            }
            Speculate { routine, operands } => {
                Speculate { routine: self.routines[routine], operands: self.first_operand + operands }
            }
            Push { count, arguments } => Push { count, arguments: self.first_operand + arguments },
            Inert { operands } => Inert { operands: self.first_operand + operands },
            Placeholder => Placeholder,
            Tie { operands } => Tie { operands: self.first_operand + operands },
            Load { record, field } => Load { record: self.operand(record), field },
            Enter { operand } => Enter { operand: self.operand(operand) },
            Paper(..) => unreachable!("only the production engines link"),
        }
    }

    fn static_object(&self, Static { routine, fields }: Static) -> Static {
        Static { routine: self.routines[routine], fields: self.first_operand + fields }
    }

    fn choice(&self, choice: &Choice) -> Choice {
        let branch = |branch: &Branch| Branch {
            constructor: self.routines[branch.constructor],
            routine: self.routines[branch.routine],
        };
        Choice {
            branches: choice.branches.iter().map(branch).collect(),
            default: choice.default.map(|routine| self.routines[routine]),
            operation: choice.operation.map(|routine| self.routines[routine]),
            inert: match choice.inert {
                Inert::Match { head } => Inert::Match { head: self.operand(head) },
                Inert::Call(routine) => Inert::Call(self.routines[routine]),
            },
        }
    }
}
