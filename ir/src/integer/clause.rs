//! Fast clauses, as terms that every back end can already run.
//!
//! A clause goes under the definition's leading binders, so a guard stays where it was. With `fast f a (x: N) = t`:
//!
//! | definition | becomes |
//! |---|---|
//! | `f = λa x. u` | `λa x. if fast.natural x then t else u` |
//! | `f = λa. u` | `λa. let plain = λ_. u in fast.call (λx. if fast.natural x then t else plain plain x) plain` |
//!
//! `fast.natural` is `False` for what is no integer, and never inert, so no normal form shows the test.
//! [`fast.call v w`](crate::Special::FastCall) is a value. It is `v` where it is applied, and `w` applied to any value
//! wherever else it is looked at.

use super::{Integer, Operation, Range};

/// For each parameter of a clause, its range if it is marked.
pub type Parameters = [Option<Range>];

/// Builds terms for [`accelerate`]. Binders are counted from the top of the definition's value: a *level* is the number
/// of them outside one, and a *depth* is the number around a term.
pub trait Writer {
    type Term;

    /// Is called before the terms under the binder are made. It may be called again for a level, with another binder.
    fn bind(&mut self, level: u32, name: &str);
    fn variable(&mut self, level: u32, depth: u32) -> Self::Term;
    /// The abstraction of the latest binder at this level. Below the kept binders' number, those are the definition's.
    fn abstraction(&mut self, level: u32, body: Self::Term) -> Self::Term;
    fn application(&mut self, function: Self::Term, argument: Self::Term) -> Self::Term;
    fn operation(&mut self, operation: Operation) -> Self::Term;
    fn fast_call(&mut self) -> Self::Term;
    fn falsity(&mut self) -> Self::Term;
    /// `if condition then yes else no`
    fn choice(&mut self, condition: Self::Term, yes: Self::Term, no: Self::Term) -> Self::Term;
    /// What the definition has under its kept binders. It is asked for once, at their depth or at one more.
    fn definition(&mut self, depth: u32) -> Self::Term;
    /// The clause as an abstraction of its parameters. It is asked for once.
    fn clause(&mut self, depth: u32) -> Self::Term;
}

/// How many of a definition's leading binders stay in place: those of the clause's parameters, and any up to its guard.
pub fn kept_binders(leading: u32, guard: Option<u32>, parameters: &Parameters) -> u32 {
    leading.min(parameters.len() as u32).max(guard.map_or(0, |guard| guard + 1))
}

/// The new value of a definition that has so many [kept binders](kept_binders). Some parameter has to be marked.
pub fn accelerate<W: Writer>(writer: &mut W, kept: u32, parameters: &Parameters) -> W::Term {
    let body = if parameters.len() <= kept as usize {
        let otherwise = writer.definition(kept);
        test(writer, parameters, &Vec::from_iter(0..kept), kept, otherwise)
    } else {
        take_further_arguments(writer, kept, parameters)
    };
    (0..kept).rfold(body, |body, level| writer.abstraction(level, body))
}

/// The clause if the arguments at these levels are in range, and otherwise the given term.
fn test<W: Writer>(writer: &mut W, parameters: &Parameters, levels: &[u32], depth: u32, otherwise: W::Term) -> W::Term {
    let marked = parameters.iter().zip(levels).filter_map(|(range, &level)| Some(((*range)?, level)));
    let condition = marked.rfold(None, |rest, (range, level)| {
        let within = writer.operation(Operation::Within(range));
        let first = apply_to(writer, within, &[level], depth);
        let Some(rest) = rest else { return Some(first) };
        let no = writer.falsity();
        Some(writer.choice(first, rest, no))
    });
    let clause = writer.clause(depth);
    let call = apply_to(writer, clause, levels, depth);
    writer.choice(condition.expect("a clause has a marked parameter"), call, otherwise)
}

fn apply_to<W: Writer>(writer: &mut W, function: W::Term, levels: &[u32], depth: u32) -> W::Term {
    levels.iter().fold(function, |function, &level| {
        let argument = writer.variable(level, depth);
        writer.application(function, argument)
    })
}

fn take_further_arguments<W: Writer>(writer: &mut W, kept: u32, parameters: &Parameters) -> W::Term {
    writer.bind(kept, "_");
    let definition = writer.definition(kept + 1);
    let delayed = writer.abstraction(kept, definition);
    let (plain, depth) = (kept, parameters.len() as u32 + 1);
    writer.bind(plain, "plain");
    (plain + 1..depth).for_each(|level| writer.bind(level, "x"));
    // The definition, applied to the further arguments below this level.
    let so_far = |writer: &mut W, level: u32, depth: u32| {
        let function = writer.variable(plain, depth);
        apply_to(writer, function, &Vec::from_iter(plain..level), depth)
    };
    let levels: Vec<u32> = (0..depth).filter(|&level| level != plain).collect();
    let otherwise = so_far(writer, depth, depth);
    let complete = test(writer, parameters, &levels, depth, otherwise);
    let stages = (plain + 1..depth).rfold(complete, |body, level| {
        let (head, applied) = (writer.fast_call(), writer.abstraction(level, body));
        writer.bind(level, "_");
        let shown = so_far(writer, level, level + 1);
        let (head, shown) = (writer.application(head, applied), writer.abstraction(level, shown));
        writer.application(head, shown)
    });
    let rest = writer.abstraction(plain, stages);
    writer.application(rest, delayed)
}

/// The most lists of small arguments that a clause is tested on, and the number of random ones.
const SMALL_SAMPLES: usize = 400;
const RANDOM_SAMPLES: usize = 64;

/// The marked arguments that a clause is tested on: small ones, the smallest first, and then seeded random ones.
pub fn samples(parameters: &Parameters) -> Vec<Vec<Integer>> {
    let ranges: Vec<Range> = parameters.iter().flatten().copied().collect();
    let mut small: Vec<Vec<i128>> = vec![Vec::new()];
    for range in &ranges {
        let values = range.least().map_or(-9, i128::from)..=13;
        let longer = |list: &Vec<i128>| values.clone().map(|value| [&list[..], &[value]].concat()).collect::<Vec<_>>();
        small = small.iter().flat_map(longer).collect();
        small.sort_by_key(|list| list.iter().map(|value| value.abs()).sum::<i128>());
        small.truncate(SMALL_SAMPLES);
    }
    let mut random = fastrand::Rng::with_seed(ranges.len() as u64);
    let random = (0..RANDOM_SAMPLES).map(|_| random_sample(&ranges, &mut random));
    small.into_iter().chain(random).map(|list| list.into_iter().map(Integer::from).collect()).collect()
}

/// Half are short enough for a definition on unary numbers. Many have neighbours, where comparisons go wrong.
fn random_sample(ranges: &[Range], random: &mut fastrand::Rng) -> Vec<i128> {
    let (most_bits, mut previous) = (if random.bool() { 11 } else { 126 }, None);
    let argument = |range: &Range| {
        let neighbour = previous.filter(|_| random.u8(..4) == 0).map(|value| value + random.i128(-1..=1));
        let bound = 1 << random.u32(1..=most_bits);
        let value = neighbour.unwrap_or_else(|| random.i128(-bound..bound));
        *previous.insert(range.least().map_or(value, |least| value.abs().max(least.into())))
    };
    ranges.iter().map(argument).collect()
}
