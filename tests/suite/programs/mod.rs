//! Seeded, well-typed random programs that run for a long time.
//!
//! A program iterates a random transition on a random state, and its normal form shows the state along the way.
//! Recursion is structural, so it ends by need and by value.
//!
//! A new type needs a variant in `types`, a way to build it in `build` and to take it apart in `take_apart`, and its
//! two cases in `observe`. For the types that are declared with `data`, all of that is in `data`.

mod build;
mod data;
mod iteration;
mod loops;
mod observe;
mod style;
mod take_apart;
mod terms;
mod text;
mod types;

use fastrand::Rng;
use std::collections::BTreeSet;
use style::Style;

/// All that a program depends on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Recipe {
    pub seed: u64,
    /// About how often the transition is made.
    pub iterations: usize,
    /// Chooses the fixed-point combinators and some wrappers, which leave the normal form as it is.
    pub style: u64,
    /// Allows combinators that end only by need.
    pub is_lazy: bool,
    /// Allows constructors, matches and guards.
    pub has_data: bool,
    /// Gives a program of `loops` instead, which has only a seed and iterations.
    pub has_integers: bool,
    pub change: Option<Change>,
}

/// A small difference from the program that the recipe gives otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// The variable at the head of the last state is `other`, and not `last`.
    Leaf,
    /// The last state is one transition further on.
    Step,
    /// One literal has another value, which may not matter.
    Literal,
    /// The normal form differs by η only.
    Eta,
}

impl Recipe {
    pub fn text(&self) -> String {
        if self.has_integers {
            return loops::program(self.seed, self.iterations);
        }
        let mut random = Rng::with_seed(self.seed);
        let style = Style::new(random.u64(..).wrapping_add(self.style), self.is_lazy);
        let changed_literal = random.usize(1..12);
        let (has_data, declarations) = (self.has_data, BTreeSet::new());
        Generator { random, style, change: self.change, has_data, declarations, names: 0, literals: 0, changed_literal }
            .program(self.iterations)
    }
}

struct Generator {
    /// Decides what the program means. No draw from it may depend on the style, the change or the iterations.
    random: Rng,
    style: Style,
    change: Option<Change>,
    has_data: bool,
    /// The `data` items of the sums that have been used.
    declarations: BTreeSet<String>,
    /// How many names and literals have been made.
    names: usize,
    literals: usize,
    changed_literal: usize,
}

impl Generator {
    fn fresh(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    fn fresh_names(&mut self, count: usize) -> Vec<String> {
        (0..count).map(|_| self.fresh()).collect()
    }

    fn one_of<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    /// Prefers the later choices, which in a scope are the variables that vary the most.
    fn late_one_of<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len()).max(self.random.usize(..choices.len()))].clone()
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(..100) < percent
    }

    /// Whether to use data here. A pure program draws nothing for this.
    fn chance_of_data(&mut self, percent: u32) -> bool {
        self.has_data && self.chance(percent)
    }

    /// A number of arguments or fields. Most are small, and some exceed what a frame or a call holds at once.
    fn width(&mut self) -> usize {
        self.one_of(&[1, 2, 2, 2, 3, 3, 4, 7, 8, 9, 13, 18])
    }
}
