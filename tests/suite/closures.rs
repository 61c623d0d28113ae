//! Closures and frames are safe for space: each reaches its free variables and nothing else, however many they are.

use crate::fuzz_checks::AlphaEqual;
use crate::support::*;
use distillery_ir::bytecode::{Bytecode, Instruction, Kind, Operand, RoutineId};
use distillery_ir::machine::Machine::{self, StrongCbv, StrongMam, StrongNeed};
use distillery_lowering::to_bytecode;
use fastrand::Rng;
use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

/// A variable is known by the routine and the register that define it.
type Variable = (RoutineId, usize);

/// What a register holds, as far as the bytecode tells.
#[derive(Clone)]
enum Content {
    Static,
    Variable(Variable),
    Record(Rc<[Content]>),
}

impl Content {
    fn reached(&self) -> Vec<Variable> {
        match self {
            Content::Static => Vec::new(),
            Content::Variable(variable) => vec![*variable],
            Content::Record(fields) => fields.iter().flat_map(Content::reached).collect(),
        }
    }
}

/// Runs bytecode on symbolic contents, from each routine to those that it allocates or pushes.
struct Checker<'a> {
    bytecode: &'a Bytecode,
    /// How many closures and frames had a record among their fields.
    wide: usize,
}

impl Checker<'_> {
    /// Whether the routine's fields are all captures, and not arguments or the field of an alias.
    fn only_captures(&self, id: RoutineId) -> bool {
        let previous = id.as_u32().checked_sub(1).map(|index| self.bytecode.routines[RoutineId::from_u32(index)].kind);
        self.bytecode.routines[id].kind != Kind::Alias
            && !matches!(previous, Some(Kind::Abstraction { arity: 2.., .. }))
    }

    /// Checks that `fields` reach each free variable of the routine once and nothing else, and gives those variables.
    fn check(&mut self, id: RoutineId, fields: Vec<Content>) -> Vec<Variable> {
        self.wide += usize::from(fields.iter().any(|field| matches!(field, Content::Record(_))));
        let mut reached: Vec<Variable> = fields.iter().flat_map(Content::reached).collect();
        reached.sort();
        let free: Vec<Variable> = self.used_by(id, fields).into_iter().filter(|&(owner, _)| owner != id).collect();
        assert_eq!(reached, free, "what {id} reaches, and what is free in it");
        free
    }

    fn used_by(&mut self, id: RoutineId, fields: Vec<Content>) -> BTreeSet<Variable> {
        let own = |register: usize| Content::Variable((id, register));
        let arguments = (1 + fields.len()..self.bytecode.routines[id].inputs() as usize).map(own);
        let mut registers: Vec<Content> = [own(0)].into_iter().chain(fields).chain(arguments).collect();
        let mut used = BTreeSet::new();
        for instruction in self.bytecode.body(id) {
            let content = |operand: &Operand| {
                usize::try_from(operand.0).map_or(Content::Static, |index| registers[index].clone())
            };
            let reads: Vec<Content> = self.bytecode.reads(instruction).unwrap().iter().map(content).collect();
            let mut result = own(registers.len());
            match (*instruction, instruction.routine(), &reads[..]) {
                (Instruction::Load { field, .. }, _, [Content::Record(fields)]) => {
                    result = fields[field as usize].clone()
                }
                (_, Some(routine), _) if self.bytecode.routines[routine].kind == Kind::Record => {
                    result = Content::Record(reads.into());
                }
                (_, Some(routine), _) if self.only_captures(routine) => used.extend(self.check(routine, reads)),
                _ => used.extend(reads.iter().flat_map(Content::reached)),
            }
            registers.extend(instruction.has_result().then_some(result));
        }
        used
    }
}

/// Checks every closure and frame of a term, and gives the number of those with records.
fn check_closures(text: &str, machine: Machine) -> usize {
    let program = to_bytecode(&term(text, machine.strategy().is_by_value()), machine);
    let mut checker = Checker { bytecode: &program.bytecode, wide: 0 };
    for object in &program.bytecode.statics {
        if checker.only_captures(object.routine) {
            checker.check(object.routine, Vec::new());
        }
    }
    checker.wide
}

fn names(range: impl IntoIterator<Item = usize>) -> String {
    range.into_iter().map(|index| format!(" x{index}")).collect()
}

/// Some of the variables in scope: nearly all, a few, or a run of neighbours.
fn random_mentions(random: &mut Rng, scope: usize) -> String {
    let percent = [0, 3, 50, 97, 100][random.usize(..5)];
    let (start, end) = if random.bool() { (0, scope) } else { (random.usize(..=scope / 2), random.usize(..=scope)) };
    names((start..end).filter(|_| random.u8(..100) < percent))
}

/// A term with a normal form, whose parts mention many overlapping sets of variables.
fn random_wide_term(random: &mut Rng, scope: usize, depth: usize) -> String {
    if depth == 0 {
        return format!("a{}", random_mentions(random, scope));
    }
    let inner = |random: &mut Rng, added: usize| random_wide_term(random, scope + added, depth - 1);
    match if scope == 0 { 0 } else { random.u8(..5) } {
        0 => {
            let added = random.usize(1..60);
            format!(r"\{}. {}", names(scope..scope + added), inner(random, added))
        }
        1 => format!(r"(\x{scope}. {}) (b{})", inner(random, 1), random_mentions(random, scope)),
        2 => format!("x{} ({}) ({})", random.usize(..scope), inner(random, 0), inner(random, 0)),
        3 => format!(r"b (\x{scope}. {}) ({})", inner(random, 1), inner(random, 0)),
        _ => format!("b ({}){}", inner(random, 0), random_mentions(random, scope)),
    }
}

#[test]
fn each_closure_reaches_exactly_its_free_variables() {
    let (mut random, mut wide) = (Rng::with_seed(32), HashMap::<&str, usize>::new());
    for _ in 0..60 {
        let text = random_wide_term(&mut random, 0, 8);
        for &machine in Machine::ALL {
            *wide.entry(machine.name()).or_default() += check_closures(&text, machine);
        }
    }
    assert!(wide.values().all(|&count| count > 300), "{wide:?}");
}

#[test]
fn wide_closures_give_the_results_of_the_steppers() {
    let (mut random, mut engines) = (Rng::with_seed(33), engines());
    for round in 0..60 {
        let text = random_wide_term(&mut random, 0, 7);
        // Compiling each step of a large term is slow, so most terms are only interpreted.
        let engines = if round % 20 == 0 { &mut engines[..] } else { &mut engines[..1] };
        for machine in [StrongNeed, StrongCbv, StrongMam] {
            let expected = step(&text, machine, u64::MAX).result.unwrap();
            let result = run_everywhere(engines, &text, machine, u64::MAX).result.unwrap();
            assert!(result.is_alpha_equal(&expected), "{machine}: {text}");
        }
    }
}

/// Ways for the free variables to change from each block to the next, with `count` variables in all.
fn changing_sets(count: usize) -> [(&'static str, String); 5] {
    let closing = ")".repeat(count);
    let dropping = |order: Vec<usize>| {
        let calls: String = order.iter().map(|index| format!("x{index} (")).collect();
        format!(r"\{}. {calls}a{closing}", names(0..count))
    };
    let adding: String = (0..count).map(|index| format!(r"\x{index}. f (")).collect();
    let mut shuffled: Vec<usize> = (0..count).collect();
    Rng::with_seed(34).shuffle(&mut shuffled);
    let calls: String = (0..count).map(|index| format!(" (g x{index})")).collect();
    [
        ("adding the newest", format!("{adding}g{}{closing}", names(0..count))),
        ("dropping the oldest", dropping((0..count).collect())),
        ("dropping the newest", dropping((0..count).rev().collect())),
        ("dropping at random", dropping(shuffled)),
        ("trading each for a result", format!(r"\{}. f{calls}", names(0..count))),
    ]
}

#[test]
fn the_bytecode_of_wide_closures_is_nearly_linear() {
    const COUNT: usize = 4000;
    for (shape, text) in changing_sets(COUNT) {
        for machine in [StrongNeed, StrongCbv] {
            let bytecode = &to_bytecode(&term(&text, machine == StrongCbv), machine).bytecode;
            let words = bytecode.instructions.len() + bytecode.operands.len();
            assert!(words < 10 * COUNT * COUNT.ilog2() as usize, "{shape} on {machine} has {words} words");
        }
    }
}

/// A lazy list of three million cells, which is larger than the memory that the tests allow.
const LONG_LIST: &str = r"import prelude
trues = \u. 3 (6 10 (cons true)) nil
last = \a l. l (\h t u. last h t) a
";

#[track_caller]
fn assert_runs_in_little_space(definitions: &str, text: &str, expected: &str) {
    for backend in ["interp", "auto"] {
        let source = format!("{LONG_LIST}{definitions}\n{text}\n");
        let result = distill_with(&["run", "-", "--backend", backend, "--max-memory", "32M"], source).quiet();
        assert!(term(&result, false).is_alpha_equal(&term(expected, false)), "{result}");
    }
}

#[test]
fn a_closure_of_many_variables_lets_go_of_a_list_that_it_does_not_use() {
    for (count, place) in [(33, 0), (100, 41), (100, 100)] {
        let (all, before, after) = (names(0..count), names(0..place), names(place..count));
        assert_runs_in_little_space(
            &format!(r"go = \{before} l{after}. (\r. r (\u. u{all}) no) (last (f{all}) l)"),
            &format!("g (go{before} (trues a){after}) (go{before} nil{after})"),
            &format!(r"g (\u. u{all}) (f{all} (\u. u{all}) no)"),
        );
    }
}

#[test]
fn a_partial_application_lets_go_of_an_argument_that_it_ignores() {
    assert_runs_in_little_space(
        "second = \\a b. b\ngo = \\l. last a l (second l) no",
        "g (go (trues a)) (go nil)",
        r"g (\b. b) (a (\b. b) no)",
    );
}
