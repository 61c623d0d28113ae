//! The ways of writing a program that leave its normal form as it is, but take different paths through the lowering.

use super::text::{IDENTITY, call, lambda};
use fastrand::Rng;

/// Fixed-point combinators that delay, and so end by value too.
const DELAYING: [&str; 6] = [
    r"(\f. (\x. f (\v. x x v)) (\x. f (\v. x x v)))",
    r"(\f. (\x. x x) (\x. f (\v. x x v)))",
    r"((\x f. f (\v. x x f v)) (\x f. f (\v. x x f v)))",
    r"((\x. x x) (\x f. f (\v. x x f v)))",
    r"(\f. (\x y. f (\v. x y x v)) (\x y. f (\v. x y x v)) (\x y. f (\v. x y x v)))",
    "fix",
];

const LAZY: [&str; 5] = [
    r"(\f. (\x. f (x x)) (\x. f (x x)))",
    r"(\f. (\x. x x) (\x. f (x x)))",
    r"((\x f. f (x x f)) (\x f. f (x x f)))",
    r"((\x y. x y x) (\y x. y (x y x)))",
    r"(\f. (\x. f (x x)) (\x. f (\v. x x v)))",
];

pub struct Style {
    random: Rng,
    is_lazy: bool,
}

impl Style {
    pub fn new(seed: u64, is_lazy: bool) -> Style {
        Style { random: Rng::with_seed(seed), is_lazy }
    }

    /// The abstraction `body`, in which `itself` stands for the whole.
    pub fn recursive(&mut self, itself: &str, body: &str) -> String {
        let generator = format!(r"(\{itself}. {body})");
        match self.random.usize(..8) {
            0 => format!("(let {itself} = {body} in {itself})"),
            1 => format!(r"((\x. x x) (\x. {generator} (\v. x x v)))"),
            2 => format!("({} ({IDENTITY} {generator}))", self.combinator()),
            _ => format!("({} {generator})", self.combinator()),
        }
    }

    /// The same for a function whose `body` is a match on the binder at the place `guard`.
    pub fn guarded(&mut self, itself: &str, binders: &[String], guard: usize, body: &str) -> String {
        let (before, after) = (binders[..guard].join(" "), binders[guard..].join(" "));
        let (marked, function) = (format!(r"\{before} !{after}."), lambda(binders, body));
        let twin = format!("{itself}_twin");
        match self.random.usize(..8) {
            0 => self.recursive(itself, &function),
            1 => format!(r"(let {itself} = \{before} {after}. {body} in {itself})"),
            2 | 3 => format!(
                "(let mutual {{ {twin} = {marked} {body}; {itself} = {marked} {twin} {before} {after} }} in {twin})"
            ),
            4 => format!(r"(let mutual {{ {itself} = \v. {twin} v; {twin} = \v. {function} v }} in {twin})"),
            _ => format!("(let {itself} = {marked} {body} in {itself})"),
        }
    }

    fn combinator(&mut self) -> &'static str {
        let choices = if self.is_lazy && self.random.usize(..3) > 0 { &LAZY[..] } else { &DELAYING[..] };
        choices[self.random.usize(..choices.len())]
    }

    /// Now and then hides the shape of a term behind a redex.
    pub fn disguised(&mut self, term: String) -> String {
        if self.random.usize(..50) == 0 { call(IDENTITY, &[term]) } else { term }
    }

    /// A tuple, as a partial application or as a closure.
    pub fn tuple(&mut self, parts: &[String]) -> String {
        let names: Vec<String> = (0..parts.len()).map(|index| format!("part{index}")).collect();
        let tuple = format!(r"(\k. {})", call("k", &names));
        let body = if self.random.bool() { tuple } else { call(IDENTITY, &[tuple]) };
        call(&lambda(&names, &body), parts)
    }
}
