//! Makes a trace, by taking the run's next steps on a symbolic machine for as long as they are worth compiling.

use super::arms::{ArmWriter, Profile};
use super::step::{MOST_STEPS, is_unrolled, take_step};
use super::symbolic::Symbolic;
use super::trace::{Ending, Exit, Guarded, Passed, Trace};
use super::wrappers::is_wrapping;
use crate::heap::Heap;
use crate::semantics::State;
use crate::word::Entry;

/// Traces from the paused state, through at most `most_guesses` steps that need guards after the first step.
/// Gives nothing if not even one step can be compiled.
pub fn sample(profile: Profile<'_>, heap: &Heap, most_guesses: usize) -> Option<Trace> {
    let mut state = Symbolic::new(profile.image, heap, profile.is_optimistic);
    let mut path = Path::default();
    loop {
        path.before.copy_from(&state.now);
        let is_over = path.passed.len() == MOST_STEPS.get() || profile.is_unpredictable(&state) || is_unrolled(&state);
        if is_over || state.is_before_table(profile.tables) || path.extend(&mut state, most_guesses).is_none() {
            break;
        }
    }
    (!path.passed.is_empty()).then(|| state.into_trace(path.passed, path.guarded, Ending::Exit(path.before)))
}

/// Takes the steps of a sample again as far as its last guess, and gives what follows arms for its matches.
pub fn with_arms(profile: Profile<'_>, heap: &Heap, sample: &Trace, most_exits: usize) -> Trace {
    let mut state = Symbolic::new(profile.image, heap, profile.is_optimistic);
    let mut path = Path::default();
    while path.passed.is_empty() || path.guarded.len() < sample.guarded.len() {
        path.before.copy_from(&state.now);
        path.extend(&mut state, usize::MAX).expect("the run has not moved since the sample");
    }
    state.go_blind();
    let mut writer = ArmWriter::new(profile, most_exits.saturating_sub(path.guesses));
    let ending = writer.grow(&mut state, 1.0);
    let guarded_steps = path.guarded.len();
    path.passed.extend(writer.entries.into_iter().map(|entry| Passed { entry, guarded_steps }));
    state.into_trace(path.passed, path.guarded, ending)
}

/// The steps that follow the paused run.
#[derive(Default)]
struct Path {
    passed: Vec<Passed>,
    guarded: Vec<Guarded>,
    guesses: usize,
    starts_with_wrapper: bool,
    /// The state before the step that is being tried.
    before: Exit,
}

impl Path {
    /// Takes one more step. If that is not wanted, the symbolic machine is left in a state that must not be used.
    fn extend(&mut self, state: &mut Symbolic<'_>, most_guesses: usize) -> Option<()> {
        let (header, tag) = state.likely_step();
        let entry = Entry::of(header, tag);
        take_step(state).then_some(())?;
        let guards = state.take_guards();
        let is_guess = !self.passed.is_empty() && guards.iter().any(|guard| guard.exits());
        if self.passed.is_empty() {
            self.starts_with_wrapper = is_wrapping(state.image(), header, tag);
        } else if is_guess && (self.guesses == most_guesses || !self.may_guess(entry)) {
            return None;
        }
        self.guesses += usize::from(is_guess);
        if !guards.is_empty() {
            self.guarded.push(Guarded { guards, exit: (!self.passed.is_empty()).then(|| self.before.clone()) });
        }
        self.passed.push(Passed { entry, guarded_steps: self.guarded.len() });
        Some(())
    }

    /// A block ends where it would start again. One that starts with a wrapper guesses only that the same one follows,
    /// as in unary arithmetic, and leaves any other order of them to the loop.
    fn may_guess(&self, entry: Entry) -> bool {
        (entry == self.passed[0].entry) == self.starts_with_wrapper
    }
}
