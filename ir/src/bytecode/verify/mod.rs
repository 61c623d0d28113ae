//! The verifier. The interpreter and the JIT index without checks, and rely on what it establishes:
//!
//! - every routine, list, name, static object and register that an instruction mentions exists, and is written;
//! - objects and frames are made of routines of the right kind, with as many fields as those routines have;
//! - the routines of one abstraction agree with each other, and its body reads no parameter that it is said to ignore;
//! - a routine of a kind that has no body has no cost either: both are 0;
//! - an integer is only ever static, an operation has as many operands as it takes, and a test has its truths;
//! - a branch or a form has the fields of its owner, and a branch takes those of its constructor;
//! - a production engine's program has none of the papers' instructions, links or aliases, and any other has no
//!   data and counts only the rules of its machine;
//! - no chain of indirections is a cycle, and without knots only functions and records can reach themselves;
//! - every instruction is in exactly one body, every operand is in exactly one list, and the routines that are made from
//!   lists together have no more fields than those could fill.
//!
//! By the last of these, a walk over all routines with their fields, bodies and lists is linear in the file. The verifier
//! is such a walk, and so is loading.

mod data;
mod integers;
mod link;
mod ties;

pub use link::Linker;

use super::operand::{Operand, Operands, RoutineId, StaticId};
use super::paper::{self, Marker};
use super::program::{Bytecode, Instruction, Kind, MAX_ARITY, Program, Routine};
use crate::integer::MOST_SHORT_WORDS;
use crate::machine::Machine;
use crate::{Names, Rule};
use cranelift_entity::{EntityRef, SecondaryMap};
use distillery_limits::checkpoint;

/// A bound on every length, cost and count, so that the sum of a few of them fits in 32 bits.
const LARGEST: usize = 1 << 29;

/// The fields that a routine may have with no list to fill them: an abstraction's arguments, and the abstraction itself.
const UNLISTED_FIELDS: usize = MAX_ARITY + 1;

#[derive(Debug, thiserror::Error)]
#[error("{place} {problem}")]
pub struct Malformed {
    place: String,
    problem: &'static str,
}

/// A program that has passed the verifier, with the bounds that it measured.
#[derive(Clone, Debug)]
pub struct Verified {
    program: Program,
    registers: usize,
    body_words: usize,
    constructor_words: usize,
    has_knots: bool,
    has_integers: bool,
}

impl Verified {
    /// Whether read-back and comparison may meet cycles.
    pub fn has_knots(&self) -> bool {
        self.has_knots
    }

    /// Whether a step may meet an integer, which need not be an object.
    pub fn has_integers(&self) -> bool {
        self.has_integers
    }

    /// The most registers that a routine uses.
    pub fn registers(&self) -> usize {
        self.registers
    }

    /// The most words that one routine allocates and pushes.
    pub fn step_words(&self) -> usize {
        self.body_words + self.constructor_words
    }
}

impl std::ops::Deref for Verified {
    type Target = Program;

    fn deref(&self) -> &Program {
        &self.program
    }
}

type Check<T = ()> = Result<T, &'static str>;

fn require(condition: bool, problem: &'static str) -> Check {
    if condition { Ok(()) } else { Err(problem) }
}

fn at(place: impl ToString) -> impl FnOnce(&'static str) -> Malformed {
    move |problem| Malformed { place: place.to_string(), problem }
}

impl Program {
    pub fn verify(self) -> Result<Verified, Malformed> {
        let mut verifier = Verifier::new(&self);
        let bytecode = &self.bytecode;
        verifier.program().map_err(at("the program"))?;
        for id in (bytecode.free.len()..bytecode.static_count()).map(StaticId::new) {
            checkpoint();
            verifier.static_object(id).map_err(at(id))?;
        }
        verifier.survey_routines();
        verifier.survey_companions();
        for (id, routine) in &bytecode.routines {
            checkpoint();
            verifier.routine(id, routine).map_err(at(id))?;
        }
        verifier.guarded_functions().map_err(at("the program"))?;
        verifier.nothing_is_left().map_err(at("the program"))?;
        let Verifier { registers, step_words, constructor_words, has_knots, .. } = verifier;
        let has_integers = self.mentions_integers();
        Ok(Verified { program: self, registers, body_words: step_words, constructor_words, has_knots, has_integers })
    }
}

struct Verifier<'a> {
    bytecode: &'a Bytecode,
    machine: Machine,
    names: &'a Names,
    has_knots: bool,
    /// Whether a static object that is not an abstraction has this routine.
    is_overwritable: SecondaryMap<RoutineId, bool>,
    /// The overwritable routines from the current routine on, the next one last.
    overwritable_ahead: Vec<RoutineId>,
    /// For each static object, the latest routine that it or its fields have.
    latest_routines: SecondaryMap<StaticId, Option<RoutineId>>,
    /// The most fields that a record has.
    widest_record: u32,
    /// Whether each operand is in a list that has been checked.
    is_listed: Vec<bool>,
    /// How many more fields the lists could fill.
    fields_left: usize,
    /// Bodies lie one after the other, in the order of their routines.
    next_body: usize,
    /// The registers of the parameters that the current abstraction is said to ignore.
    ignored: Vec<Operand>,
    is_companion: SecondaryMap<RoutineId, bool>,
    next_choice: usize,
    /// For each constructor, the last match that had a branch for it.
    last_matched_by: SecondaryMap<RoutineId, Option<RoutineId>>,
    registers: usize,
    step_words: usize,
    /// What the widest constructor adds to the words of a step.
    constructor_words: usize,
}

impl<'a> Verifier<'a> {
    fn new(program: &'a Program) -> Verifier<'a> {
        Verifier {
            bytecode: &program.bytecode,
            machine: program.machine,
            names: &program.names,
            has_knots: program.bytecode.routines.values().any(|routine| matches!(routine.kind, Kind::Knot { .. })),
            is_overwritable: SecondaryMap::new(),
            overwritable_ahead: Vec::new(),
            latest_routines: SecondaryMap::new(),
            widest_record: 0,
            is_listed: vec![false; program.bytecode.operands.len()],
            fields_left: program.bytecode.operands.len(),
            next_body: 0,
            ignored: Vec::new(),
            is_companion: SecondaryMap::new(),
            next_choice: 0,
            last_matched_by: SecondaryMap::new(),
            registers: 0,
            step_words: 0,
            constructor_words: 0,
        }
    }

    fn program(&self) -> Check {
        let Bytecode { routines, instructions, operands, free, statics, entry, .. } = self.bytecode;
        let lengths = [routines.len(), instructions.len(), operands.len(), free.len(), statics.len()];
        require(lengths.iter().all(|&length| length < LARGEST), "is too large")?;
        let mut is_taken = vec![false; self.names.len()];
        for name in free {
            checkpoint();
            let is_taken = is_taken.get_mut(name.index()).ok_or("has a free variable with no name")?;
            require(!std::mem::replace(is_taken, true), "has two free variables of one name")?;
        }
        self.truths()?;
        require(Operand(*entry).as_static().is_some_and(|id| id.index() < self.bytecode.static_count()), "has no entry")
    }

    /// Finds what a body's check needs to know about the routines after it.
    fn survey_routines(&mut self) {
        for (id, routine) in self.bytecode.routines.iter().rev() {
            checkpoint();
            self.overwritable_ahead.extend(self.is_overwritable[id].then_some(id));
            if routine.kind == Kind::Record {
                self.widest_record = self.widest_record.max(routine.fields);
            }
        }
    }

    fn nothing_is_left(&self) -> Check {
        require(self.next_body == self.bytecode.instructions.len(), "has an instruction that is in no body")?;
        require(!self.is_listed.contains(&false), "has an operand that is in no list")
    }

    fn kind(&self, routine: RoutineId) -> Check<Kind> {
        Ok(self.bytecode.routines.get(routine).ok_or("mentions a routine that does not exist")?.kind)
    }

    /// The operands that an instruction reads. If they are a list, no other instruction may have any of it.
    fn claim_reads<'b>(&mut self, instruction: &'b Instruction) -> Check<&'b [Operand]>
    where
        'a: 'b,
    {
        let reads = self.bytecode.reads(instruction).ok_or("mentions a routine or a list that does not exist")?;
        match *instruction {
            Instruction::Allocate { fields: start, .. }
            | Instruction::PushFrame { fields: start, .. }
            | Instruction::Inert { operands: start }
            | Instruction::Tie { operands: start }
            | Instruction::Speculate { operands: start, .. }
            | Instruction::Push { arguments: start, .. } => self.claim_list(start, reads.len())?,
            Instruction::Load { .. }
            | Instruction::Placeholder
            | Instruction::Enter { .. }
            | Instruction::Paper(..) => {}
        }
        Ok(reads)
    }

    fn claim_list(&mut self, start: Operands, length: usize) -> Check {
        let is_listed = &mut self.is_listed[start as usize..][..length];
        require(!is_listed.contains(&true), "shares a list of operands")?;
        is_listed.fill(true);
        Ok(())
    }

    fn static_object(&mut self, id: StaticId) -> Check {
        let object = self.bytecode.static_object(id).ok_or("does not exist")?;
        let allocation = Instruction::Allocate { routine: object.routine, fields: object.fields };
        let fields = self.claim_reads(&allocation)?;
        match self.kind(object.routine)? {
            Kind::Abstraction { .. } => require(fields.len() <= MAX_ARITY, "has too many fields")?,
            Kind::Constructor { .. } | Kind::FastCall => self.static_constructor(fields)?,
            Kind::Integer { .. } => {}
            Kind::Thunk | Kind::Arithmetic { .. } | Kind::Closure | Kind::Knot { .. } => {
                require(fields.is_empty(), "is suspended but has fields")?;
                self.is_overwritable[object.routine] = true;
            }
            Kind::Link
            | Kind::Alias
            | Kind::Frame
            | Kind::Record
            | Kind::Match { .. }
            | Kind::Operation { .. }
            | Kind::Build { .. } => {
                return Err("has a routine of the wrong kind");
            }
        }
        require(
            fields.iter().all(|field| field.as_static().is_some_and(|field| field < id)),
            "has a field that is not an earlier object",
        )?;
        let latest = fields.iter().filter_map(|field| self.latest_routines[field.as_static()?]);
        self.latest_routines[id] = latest.chain([object.routine]).max();
        Ok(())
    }

    fn routine(&mut self, id: RoutineId, routine: &Routine) -> Check {
        let Routine { kind, fields, cost, body } = *routine;
        require((fields as usize) < LARGEST, "has too many fields")?;
        require((cost as usize) < LARGEST, "costs too much")?;
        self.overwritable_ahead.pop_if(|next| *next < id);
        require(kind.has_body() || (body, cost) == (0, 0), "is of a kind that has no body and no cost")?;
        match kind {
            Kind::Record => return self.claim_fields(fields),
            Kind::Constructor { head, meaning } => {
                require(meaning.is_none_or(|meaning| meaning.fields() == fields), "does not fit what it stands for")?;
                return self.constructor(routine, head);
            }
            Kind::Integer { name } => return self.integer(routine, name),
            Kind::Operation { operation, head } => return self.operation_frame(routine, operation, head),
            Kind::Build { constructor } => return self.build_frame(routine, constructor),
            Kind::FastCall => return self.is_for_production().and(require(fields == 2, "does not have two fields")),
            Kind::Match { choice } => {
                self.claim_fields(fields)?;
                return self.match_frame(id, routine, choice);
            }
            Kind::Abstraction { name, arity, is_recursive, is_used } => {
                require(name.index() < self.names.len(), "has no name")?;
                require((1..=MAX_ARITY).contains(&usize::from(arity)), "has an arity out of range")?;
                let parameter = 1 + fields + u32::from(is_recursive);
                self.ignored.extend((!is_used).then_some(Operand::register(parameter)));
                if arity > 1 {
                    // The first parameter is the last field of the next routine. The last routine has the body checked.
                    return self.next_routine(id, arity - 1, Routine { fields: parameter, ..*routine });
                }
            }
            Kind::Knot { name } => {
                self.is_for_production()?;
                require(name.index() < self.names.len(), "has no name")?;
            }
            Kind::Arithmetic { operation } => self.operation(operation)?,
            Kind::Link => self.is_for_papers()?,
            Kind::Alias => {
                self.is_for_papers()?;
                require(fields == 1, "is an alias without exactly one field")?;
            }
            Kind::Thunk | Kind::Closure | Kind::Frame => {}
        }
        if !self.is_companion[id] {
            self.claim_fields(fields)?;
        }
        self.body(id, routine)
    }

    /// Checks that the routine after `id` takes `arity` more arguments, and is otherwise as expected.
    fn next_routine(&self, id: RoutineId, arity: u8, expected: Routine) -> Check {
        let next = self.bytecode.routines.get(RoutineId::new(id.index() + 1)).ok_or("lacks its next routine")?;
        let continues =
            matches!(next.kind, Kind::Abstraction { arity: rest, is_recursive: false, .. } if rest == arity);
        require(continues && *next == Routine { kind: next.kind, ..expected }, "disagrees with its next routine")
    }

    fn claim_fields(&mut self, fields: u32) -> Check {
        let listed = (fields as usize).saturating_sub(UNLISTED_FIELDS);
        self.fields_left = self.fields_left.checked_sub(listed).ok_or("has too many fields")?;
        Ok(())
    }

    fn is_for_papers(&self) -> Check {
        require(!self.machine.strategy().is_production(), "has what only the papers' machines have")
    }

    fn body(&mut self, id: RoutineId, routine: &Routine) -> Check {
        require(routine.body as usize == self.next_body, "has a body out of place")?;
        let body = self.bytecode.body(id);
        require(!body.is_empty(), "does not end by entering an object")?;
        let chain = Instruction::Paper(paper::Operation::PushMarker(Marker::Chain), Operand::register(0));
        require(body.iter().filter(|&&instruction| instruction == chain).count() <= 1, "goes on the chain heap twice")?;
        self.next_body += body.len();
        let (mut written, mut words) = (routine.inputs(), routine.inputs() as usize);
        for instruction in body {
            checkpoint();
            let reads = self.claim_reads(instruction)?;
            reads.iter().try_for_each(|&operand| self.operand(routine, operand, written))?;
            self.instruction(id, routine, *instruction)?;
            written += u32::from(instruction.has_result());
            words +=
                reads.len() + if matches!(instruction, Instruction::Speculate { .. }) { MOST_SHORT_WORDS } else { 2 };
        }
        self.ties(routine, body)?;
        self.ignored.clear();
        self.registers = self.registers.max(written as usize);
        self.step_words = self.step_words.max(words);
        require(words < LARGEST, "is too large")
    }

    fn operand(&self, owner: &Routine, operand: Operand, written: u32) -> Check {
        match operand.as_static() {
            Some(object) => self.mention(object),
            None if operand.0 == 0 => require(owner.kind == Kind::Frame, "reads its own object"),
            None if self.ignored.contains(&operand) => Err("reads a parameter that it is said to ignore"),
            None => require((operand.0 as u32) < written, "reads a register before it is written"),
        }
    }

    /// Only recursion mentions a static object of a later routine. With no knots, nothing overwritable may lie in between.
    fn mention(&self, object: StaticId) -> Check {
        require(object.index() < self.bytecode.static_count(), "mentions a static object that does not exist")?;
        let next = self.overwritable_ahead.last().copied();
        require(self.has_knots || next.is_none() || next > self.latest_routines[object], "takes part in a cycle")
    }

    fn instruction(&self, id: RoutineId, owner: &Routine, instruction: Instruction) -> Check {
        if let Some(routine) = instruction.routine() {
            require(routine < id || self.kind(routine)? == Kind::Record, "mentions a later routine")?;
        }
        match instruction {
            Instruction::Allocate { routine, .. } => {
                require(!matches!(self.kind(routine)?, Kind::Integer { .. }), "allocates an integer")?;
                require(!self.kind(routine)?.is_frame(), "allocates a frame")
            }

            Instruction::PushFrame { routine, .. } => {
                require(self.kind(routine)?.is_frame(), "pushes what is no frame")
            }
            Instruction::Push { count, .. } => {
                require((1..=MAX_ARITY).contains(&usize::from(count)), "pushes too few or too many arguments")
            }
            // Which record it is shows only at run time, where the load is checked again.
            Instruction::Load { field, .. } => require(field < self.widest_record, "loads a field that no record has"),
            Instruction::Inert { .. } | Instruction::Placeholder | Instruction::Tie { .. } => self.is_for_production(),
            // A speculation has no list unless its routine has an operation.
            Instruction::Speculate { .. } | Instruction::Enter { .. } => Ok(()),
            Instruction::Paper(operation, operand) => self.paper_instruction(owner, operation, operand),
        }
    }

    fn paper_instruction(&self, owner: &Routine, operation: paper::Operation, operand: Operand) -> Check {
        use paper::Operation::*;
        self.is_for_papers()?;
        require(operation.has_operand() || operand == Operand::register(0), "has an operand too many")?;
        match operation {
            Refer(routine) | Item(routine) => {
                require(self.kind(routine)? == Kind::Alias, "makes an alias of another kind of routine")
            }
            PushMarker(Marker::Chain) => {
                require(matches!(owner.kind, Kind::Link | Kind::Alias), "goes on the chain heap but is no renaming")
            }
            Count(rule, times) => {
                require((times as usize) < LARGEST, "counts too much")?;
                self.counted(rule)
            }
            Tally(rules) => rules.into_iter().flatten().try_for_each(|rule| self.counted(rule)),
            PushMarker(Marker::Demand | Marker::Walk) | PushRenaming | PushCompacted | DemandIfInert | Mark => Ok(()),
        }
    }

    /// A β-transition is counted where it takes its fuel, and never by an instruction.
    fn counted(&self, rule: Rule) -> Check {
        require(!rule.is_beta() && self.machine.description().rules.contains(&rule), "counts a rule that it may not")
    }
}
