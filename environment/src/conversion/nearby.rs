//! Looks for a proof that two values are the same text, once a few steps have been taken here and there.
//!
//! The search takes two calls apart only if they run the same code, and otherwise evaluates them. That never ends for
//! `Y f` against what it becomes in one step. Here anything is taken apart, redexes and abstractions too, and a step is
//! taken only where that has failed.

use crate::machine::{Machine, Pairs, Shape};
use crate::term::Meaning;
use crate::value::{Kind, Value};
use foldhash::HashMap;

/// The most steps on any one way from the top of two values down to two of their leaves.
const MOST_STEPS: u32 = 8;
/// A step may have to evaluate a subject or a guarded argument first. It is not taken if that needs more work than this.
const WORK_PER_STEP: u64 = 64;

/// The ways to prove a pair, in the order in which they are tried.
#[derive(Clone, Copy)]
enum Approach {
    TakeApart,
    Step { side: usize },
}

const APPROACHES: [Approach; 3] = [Approach::TakeApart, Approach::Step { side: 0 }, Approach::Step { side: 1 }];

struct Attempt {
    pair: [Value; 2],
    steps: u32,
    untried: &'static [Approach],
    /// What the current approach has yet to prove, the leftmost last, and how many steps each may take.
    open: Pairs,
    steps_for_open: u32,
}

/// How an attempt has ended. It holds the pair, so that the addresses stay its own.
struct Ended {
    _pair: [Value; 2],
    steps: u32,
    holds: bool,
}

struct Prover<'a> {
    machine: &'a mut Machine,
    ended: HashMap<[usize; 2], Ended>,
    deadline: u64,
}

/// Says which of the pairs it has proved convertible. Proofs with fewer steps are looked for first, in all of them.
pub fn prove(machine: &mut Machine, pairs: &[[Value; 2]], work: u64) -> Vec<bool> {
    let mut prover = Prover { deadline: machine.work + work, machine, ended: HashMap::default() };
    let mut proved = vec![false; pairs.len()];
    for steps in 1..=MOST_STEPS {
        for (pair, holds) in pairs.iter().zip(&mut proved) {
            *holds = *holds || prover.holds_within(pair, steps);
        }
    }
    proved
}

impl Prover<'_> {
    fn holds_within(&mut self, pair: &[Value; 2], steps: u32) -> bool {
        let mut stack = Vec::new();
        let mut holds = self.begin(pair, steps, &mut stack);
        while let Some(attempt) = stack.last_mut() {
            self.machine.work += 1;
            if self.machine.work > self.deadline {
                return false;
            }
            holds = holds || self.try_next_approach(attempt);
            if holds && let Some(pair) = attempt.open.pop() {
                holds = self.begin(&pair, attempt.steps_for_open, &mut stack);
            } else if let Some(Attempt { pair, steps, .. }) = stack.pop() {
                self.ended.insert(pair.each_ref().map(Value::address), Ended { _pair: pair, steps, holds });
            }
        }
        holds
    }

    /// Says whether the pair is known to hold. If that is open, it pushes an attempt that has no approach yet.
    fn begin(&mut self, pair: &[Value; 2], steps: u32, stack: &mut Vec<Attempt>) -> bool {
        let pair = pair.each_ref().map(|side| self.machine.looked_at(side));
        match self.ended.get(&pair.each_ref().map(Value::address)) {
            _ if pair[0].is_joined_with(&pair[1]) => true,
            Some(ended) if ended.holds || ended.steps >= steps => ended.holds,
            _ => {
                stack.push(Attempt { pair, steps, untried: &APPROACHES, open: Pairs::new(), steps_for_open: steps });
                false
            }
        }
    }

    /// Says whether one was left that applies.
    fn try_next_approach(&mut self, attempt: &mut Attempt) -> bool {
        while let Some(&approach) = attempt.untried.split_off_first() {
            let (open, steps) = match approach {
                Approach::TakeApart => (self.parts(&attempt.pair), attempt.steps),
                Approach::Step { .. } if attempt.steps == 0 => return false,
                Approach::Step { side } => (self.after_step(&attempt.pair, side), attempt.steps - 1),
            };
            if let Some(open) = open {
                attempt.open = open;
                attempt.steps_for_open = steps;
                return true;
            }
        }
        false
    }

    fn after_step(&mut self, pair: &[Value; 2], side: usize) -> Option<Pairs> {
        let (call, mut pair) = (self.machine.call_of(&pair[side]), pair.clone());
        let reduct = self.machine.unfold(&pair[side], &call, self.machine.work + WORK_PER_STEP).ok()?;
        (!reduct.is(&pair[side])).then_some(())?;
        pair[side] = reduct;
        Some(Pairs::from_iter([pair]))
    }

    /// Pairs whose being convertible makes these two so, the leftmost last.
    fn parts(&mut self, pair: &[Value; 2]) -> Option<Pairs> {
        let [left, right] = pair;
        let machine = &mut *self.machine;
        let sides: [Vec<Value>; 2] = match (left.kind(), right.kind()) {
            (Kind::Constant(left), Kind::Constant(right)) if left.class() == right.class() => return Some(Pairs::new()),
            (Kind::Head(left), Kind::Head(right)) if left == right => return Some(Pairs::new()),
            (Kind::Integer(left), Kind::Integer(right)) if left == right => return Some(Pairs::new()),
            // A name is its text, at no cost.
            _ if let Some(side) = later_name(pair) => return self.after_step(pair, side),
            (Kind::Application(left_function, left), Kind::Application(right_function, right)) => {
                [[left_function, left], [right_function, right]].map(|parts| parts.map(Value::clone).into())
            }
            (Kind::Construct(left, left_fields), Kind::Construct(right, right_fields))
            | (Kind::Operation(left, left_fields), Kind::Operation(right, right_fields))
                if left == right =>
            {
                [left_fields.to_vec(), right_fields.to_vec()]
            }
            (Kind::Match { term: left_term, .. }, Kind::Match { term: right_term, .. })
                if left_term.cases().head == right_term.cases().head =>
            {
                [left, right].map(|side| machine.parts_of_match(side).into_vec())
            }
            _ if let Some(pairs) = machine.pair_groups([left, right]) => {
                return Some(pairs.into_iter().rev().collect());
            }
            _ => {
                let (Shape::Abstraction(name), Shape::Abstraction(_)) = (machine.shape(left), machine.shape(right))
                else {
                    return None;
                };
                let variable = Value::internal_variable(name);
                [left, right].map(|side| vec![machine.body(side, &variable)])
            }
        };
        let [left, right] = sides;
        Some(left.into_iter().zip(right).rev().map(<[Value; 2]>::from).collect())
    }
}

/// The side that is a definition which does not mention itself. Of two it is the later, which may stand for the earlier.
fn later_name(pair: &[Value; 2]) -> Option<usize> {
    let numbers = pair.each_ref().map(|side| match side.kind() {
        Kind::Constant(constant) if matches!(constant.meaning(), Meaning::Value(_)) => Some(constant.number()),
        _ => None,
    });
    (numbers != [None, None]).then(|| usize::from(numbers[1] > numbers[0]))
}
