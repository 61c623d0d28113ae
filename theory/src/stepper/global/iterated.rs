//! A fireball machine iterated under binders, so that it finds normal forms ("Implementing Open Call-by-Value", §7).
//!
//! The paper has no table for this, so the rules are ours. The machine runs until it is final, and is then started
//! again under each abstraction and on each argument of its fireball. An entry of the environment is normalised once,
//! however often its variable is left in the result. So the cost turns only on what the machine itself has copied.

use super::fireball::{Machine, Notation, Stack, State, entry};
use super::store::{Code, Entry, Location};
use crate::stepper::identity::address;
use crate::stepper::interface::{Stepper, Work};
use crate::stepper::list::{List, sequence};
use crate::stepper::violation::Violation;
use bumpalo::Bump;
use distillery_ir::graph::Graph;
use distillery_ir::print::Syntax;
use distillery_ir::{Rule, code};
use foldhash::HashMap;

/// What waits for the normal form of the code.
#[derive(Clone, Copy)]
enum Level<'a> {
    /// `λx.□`
    Binder(&'a Location<'a>),
    /// `n □ π`: a neutral term, and the arguments after this one.
    Neutral(&'a Code<'a>, Stack<'a>),
    /// `[x←□] π`: the code is a copy of the entry of a variable that was applied to this stack.
    Entry(&'a Location<'a>, Stack<'a>),
}

struct Iterated<'a, Step> {
    machine: Machine<'a, Step>,
    levels: List<'a, Level<'a>>,
    /// Whether the code is normal, so that only its stack is left to normalise.
    is_normal: bool,
    /// For each entry that has been normalised, a fresh variable whose entry is the normal form.
    normal_forms: HashMap<usize, &'a Code<'a>>,
    /// Those fresh variables, the latest first. They are only for display.
    defined: List<'a, &'a Location<'a>>,
}

/// The stepper of a fireball machine, which goes on under binders if `is_iterated`.
pub fn start<'a>(
    arena: &'a Bump,
    initial: code::Pure<'a>,
    step: impl Fn(&mut State<'_>) -> Option<Rule> + 'a,
    notation: Notation,
    is_iterated: bool,
) -> Box<dyn Stepper + 'a> {
    let machine = Machine { state: State::new(arena, initial), step, notation };
    if !is_iterated {
        return Box::new(machine);
    }
    let normal_forms = HashMap::default();
    Box::new(Iterated { machine, levels: List::EMPTY, is_normal: false, normal_forms, defined: List::EMPTY })
}

impl<'a, Step: Fn(&mut State<'_>) -> Option<Rule>> Iterated<'a, Step> {
    /// The code and its stack are a fireball, and the machine's dump is empty.
    fn descend(&mut self) -> Rule {
        let state = &mut self.machine.state;
        match *state.code {
            Code::Abstraction(variable, body) => {
                self.levels.push(Level::Binder(variable), state.store.arena);
                state.code = body;
                Rule::Open
            }
            Code::Variable(variable) if let Some(&normal) = self.normal_forms.get(&address(variable)) => {
                state.code = normal;
                self.is_normal = true;
                Rule::Share
            }
            Code::Variable(variable) if let Some(item) = entry(variable) => {
                self.levels.push(Level::Entry(variable, state.stack), state.store.arena);
                state.code = state.store.copy(state.store.unpair(item));
                state.stack = List::EMPTY;
                Rule::Enter
            }
            Code::Variable(_) => {
                self.is_normal = true;
                Rule::Head
            }
            Code::Application(..) => unreachable!("no machine is final at an application"),
        }
    }

    fn ascend(&mut self) -> Option<Rule> {
        let state = &mut self.machine.state;
        if let Some((argument, rest)) = state.stack.split() {
            self.levels.push(Level::Neutral(state.code, rest), state.store.arena);
            state.code = argument.head;
            state.stack = argument.stack;
            self.is_normal = false;
            return Some(Rule::Argument);
        }
        let (level, outer) = self.levels.split()?;
        self.levels = outer;
        Some(match level {
            Level::Binder(variable) => {
                state.code = state.store.code(Code::Abstraction(variable, state.code));
                Rule::Close
            }
            Level::Neutral(function, rest) => {
                state.code = state.store.code(Code::Application(function, state.code));
                state.stack = rest;
                Rule::Join
            }
            Level::Entry(variable, stack) => {
                let fresh = state.store.fresh_like(variable);
                fresh.entry.set(Entry::Code(state.code));
                state.code = state.store.code(Code::Variable(fresh));
                state.stack = stack;
                self.normal_forms.insert(address(variable), state.code);
                self.defined.push(fresh, state.store.arena);
                Rule::Define
            }
        })
    }

    fn show_level(&self, level: Level<'a>) -> String {
        let (state, store) = (&self.machine.state, &self.machine.state.store);
        let show_stack = |stack| state.show_stack(stack, self.machine.notation);
        match level {
            Level::Binder(variable) => format!("λ{}.□", store.show_variable(variable)),
            Level::Neutral(function, rest) => format!("({} □, {})", store.show(function), show_stack(rest)),
            Level::Entry(variable, stack) => format!("([{}←□], {})", store.show_variable(variable), show_stack(stack)),
        }
    }
}

impl<Step: Fn(&mut State<'_>) -> Option<Rule>> Stepper for Iterated<'_, Step> {
    fn step(&mut self) -> Option<Rule> {
        if self.is_normal { self.ascend() } else { Some(self.machine.step().unwrap_or_else(|| self.descend())) }
    }

    fn work(&self) -> Work {
        self.machine.work()
    }

    fn components(&self) -> Vec<(&'static str, String)> {
        let store = &self.machine.state.store;
        let mut components = vec![("Levels", sequence(self.levels.iter().map(|level| self.show_level(level))))];
        components.extend(self.machine.components());
        components.push(("Normal Forms", sequence(self.defined.iter().map(|variable| store.show_entry(variable)))));
        components.push(("Phase", if self.is_normal { "▲" } else { "▼" }.to_owned()));
        components
    }

    fn decode(&self) -> Graph {
        let (state, store) = (&self.machine.state, &self.machine.state.store);
        let term = self.levels.iter().fold(state.whole_term(), |inside, level| match level {
            Level::Binder(variable) => store.code(Code::Abstraction(variable, inside)),
            Level::Neutral(function, rest) => state.plug(store.code(Code::Application(function, inside)), rest),
            Level::Entry(_, stack) => state.plug(inside, stack),
        });
        store.decode(term, &Default::default())
    }

    fn check(&self) -> Result<(), Violation> {
        self.machine.state.check_items()
    }
}
