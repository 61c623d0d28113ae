//! The verifier. The interpreter and the JIT index without checks, and rely on what it establishes:
//!
//! - every code, list, name, static object and register that an instruction mentions exists, and is written;
//! - objects and frames are made of codes of the right kind, with as many fields as those codes have;
//! - the codes of one abstraction agree with each other;
//! - nothing that can be overwritten can reach itself, so results are acyclic.

use super::operand::{CodeId, Operand, StaticId};
use super::paper::{self, Marker};
use super::program::{Bytecode, Code, Instruction, Kind, MAX_ARITY, Program};
use cranelift_entity::SecondaryMap;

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
    step_words: usize,
}

impl Verified {
    /// The most registers that a code uses.
    pub fn registers(&self) -> usize {
        self.registers
    }

    /// The most words that one code allocates and pushes.
    pub fn step_words(&self) -> usize {
        self.step_words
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
        let bytecode = &self.bytecode;
        let mut verifier = Verifier {
            bytecode,
            names: self.names.len(),
            overwritable: Vec::new(),
            latest_codes: SecondaryMap::new(),
            next_body: 0,
            registers: 0,
            step_words: 0,
        };
        verifier.program().map_err(at("the program"))?;
        for index in bytecode.free.len()..bytecode.static_count() {
            let id = StaticId::from_u32(index as u32);
            verifier.static_object(id).map_err(at(id))?;
        }
        verifier.overwritable.sort_unstable();
        for (id, code) in &bytecode.codes {
            verifier.code(id, code).map_err(at(id))?;
        }
        let Verifier { registers, step_words, .. } = verifier;
        Ok(Verified { program: self, registers, step_words })
    }
}

struct Verifier<'a> {
    bytecode: &'a Bytecode,
    names: usize,
    /// The codes of the static objects that are not abstractions.
    overwritable: Vec<CodeId>,
    /// For each static object, the latest code that it or its fields have.
    latest_codes: SecondaryMap<StaticId, Option<CodeId>>,
    /// Bodies lie one after the other, which keeps verification linear.
    next_body: u32,
    registers: usize,
    step_words: usize,
}

impl Verifier<'_> {
    fn program(&self) -> Check {
        require(
            self.bytecode.free.iter().all(|name| (name.as_u32() as usize) < self.names),
            "has a free variable with no name",
        )?;
        let entry = Operand(self.bytecode.entry).as_static();
        require(entry.is_some_and(|id| (id.as_u32() as usize) < self.bytecode.static_count()), "has no entry")
    }

    fn kind(&self, code: CodeId) -> Check<Kind> {
        Ok(self.bytecode.codes.get(code).ok_or("mentions a code that does not exist")?.kind)
    }

    fn static_object(&mut self, id: StaticId) -> Check {
        let object = self.bytecode.static_object(id).ok_or("does not exist")?;
        let kind = self.kind(object.code)?;
        require(
            matches!(kind, Kind::Abstraction { .. } | Kind::Thunk | Kind::Closure),
            "has a code of the wrong kind",
        )?;
        let allocation = Instruction::Allocate { code: object.code, fields: object.fields };
        let fields = self.bytecode.reads(&allocation).ok_or("has no list of fields")?;
        require(
            fields.iter().all(|field| field.as_static().is_some_and(|field| field < id)),
            "has a field that is not an earlier object",
        )?;
        if !matches!(kind, Kind::Abstraction { .. }) {
            require(fields.is_empty(), "is suspended but has fields")?;
            self.overwritable.push(object.code);
        }
        let latest = fields.iter().filter_map(|field| self.latest_codes[field.as_static()?]);
        self.latest_codes[id] = latest.chain([object.code]).max();
        require(fields.len() < MAX_ARITY, "has too many fields")
    }

    fn code(&mut self, id: CodeId, code: &Code) -> Check {
        require((code.fields as usize) <= self.bytecode.operands.len() + MAX_ARITY + 1, "has too many fields")?;
        require(code.cost < 1 << 30, "costs too much")?;
        match code.kind {
            Kind::Record => return Ok(()),
            Kind::Alias => require(code.fields == 1, "is an alias without exactly one field")?,
            Kind::Abstraction { name, arity, is_recursive, .. } => {
                require((name.as_u32() as usize) < self.names, "has no name")?;
                require((1..=MAX_ARITY).contains(&usize::from(arity)), "has an arity out of range")?;
                if arity > 1 {
                    let next =
                        self.bytecode.codes.get(CodeId::from_u32(id.as_u32() + 1)).ok_or("lacks its next code")?;
                    let continues = matches!(
                        next.kind,
                        Kind::Abstraction { arity: rest, is_recursive: false, .. } if rest == arity - 1
                    );
                    let fields = code.fields + 1 + u32::from(is_recursive);
                    let agrees = (next.fields, next.cost, next.body) == (fields, code.cost, code.body);
                    return require(continues && agrees, "disagrees with its next code");
                }
            }
            _ => {}
        }
        self.body(id, code)
    }

    fn body(&mut self, id: CodeId, code: &Code) -> Check {
        require(code.body == self.next_body, "has a body out of place")?;
        let body = self.bytecode.body(id);
        require(!body.is_empty(), "does not end by entering an object")?;
        let chains = body.iter().filter(|&&instruction| {
            instruction == Instruction::Paper(paper::Instruction::PushMarker { marker: Marker::Chain })
        });
        require(chains.count() <= 1, "goes on the chain heap twice")?;
        self.next_body += body.len() as u32;
        let (mut written, mut words) = (code.inputs(), code.inputs() as usize);
        for instruction in body {
            let reads = self.bytecode.reads(instruction).ok_or("mentions a code or a list that does not exist")?;
            for &operand in reads {
                match operand.as_static() {
                    Some(object) => self.mention(id, object)?,
                    None if operand.0 == 0 => require(code.kind == Kind::Frame, "reads its own object")?,
                    None => require((operand.0 as u32) < written, "reads a register before it is written")?,
                }
            }
            self.instruction(id, code, *instruction)?;
            written += u32::from(instruction.has_result());
            words += reads.len() + 2;
        }
        self.registers = self.registers.max(written as usize);
        self.step_words = self.step_words.max(words);
        require(words < 1 << 29, "is too large")
    }

    fn instruction(&self, id: CodeId, owner: &Code, instruction: Instruction) -> Check {
        if let Some(code) = instruction.code() {
            require(code < id || self.kind(code)? == Kind::Record, "mentions a later code")?;
        }
        let is_sound = match instruction {
            Instruction::Allocate { code, .. } => self.kind(code)? != Kind::Frame,
            Instruction::PushFrame { code, .. } => self.kind(code)? == Kind::Frame,
            Instruction::Paper(paper::Instruction::Refer { code, .. })
            | Instruction::Paper(paper::Instruction::Item { code, .. }) => self.kind(code)? == Kind::Alias,
            Instruction::Push { count, .. } => (1..=MAX_ARITY).contains(&usize::from(count)),
            Instruction::Paper(paper::Instruction::PushMarker { marker: Marker::Chain }) => {
                matches!(owner.kind, Kind::Link | Kind::Alias)
            }
            Instruction::Paper(paper::Instruction::Count { rule, .. }) => !rule.is_beta(),
            Instruction::Paper(paper::Instruction::Tally { rules, .. }) => {
                !rules.iter().flatten().any(|rule| rule.is_beta())
            }
            _ => true,
        };
        require(is_sound, "has an instruction that does not fit its operands")
    }

    /// Only recursion may mention a static object of a later code, and no overwritable object may lie in between.
    fn mention(&self, user: CodeId, object: StaticId) -> Check {
        require(
            (object.as_u32() as usize) < self.bytecode.static_count(),
            "mentions a static object that does not exist",
        )?;
        let next = self.overwritable.get(self.overwritable.partition_point(|&code| code < user)).copied();
        require(next.is_none() || next > self.latest_codes[object], "takes part in a cycle")
    }
}
