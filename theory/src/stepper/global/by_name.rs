//! The state that the MAM and the Head MAM share, and the moves that their rules are made of.

use super::distilled::Distilled;
use super::invariants::{Invariants, Subterms};
use super::store::{Code, Entry, Location, Store};
use crate::stepper::interface::{Stepper, Work};
use crate::stepper::list::{List, sequence};
use crate::stepper::violation::Violation;
use bumpalo::Bump;
use distillery_ir::graph::Graph;
use distillery_ir::named::Named;
use distillery_ir::print::Syntax;
use distillery_ir::{Rule, code};

pub struct State<'a> {
    /// The binders that the Head MAM has gone under.
    abstractions: List<'a, &'a Location<'a>>,
    /// For each of them, the environment at that moment. The machine never reads this, and the distillation does.
    scopes: List<'a, List<'a, &'a Location<'a>>>,
    pub code: &'a Code<'a>,
    pub stack: List<'a, &'a Code<'a>>,
    store: Store<'a>,
}

struct Machine<'a, Step> {
    state: State<'a>,
    step: Step,
    /// Whether the state has a component for the binders that the machine has gone under.
    is_head: bool,
}

pub fn start<'a>(
    arena: &'a Bump,
    initial: code::Pure<'a>,
    step: impl Fn(&mut State<'_>) -> Option<Rule> + 'a,
    is_head: bool,
) -> Box<dyn Stepper + 'a> {
    let (store, code) = Store::load(arena, initial);
    let state = State { abstractions: List::EMPTY, scopes: List::EMPTY, code, stack: List::EMPTY, store };
    Box::new(Machine { state, step, is_head })
}

/// `E(x)`
pub fn entry<'a>(variable: &Location<'a>) -> Option<&'a Code<'a>> {
    if let Entry::Code(code) = variable.entry.get() { Some(code) } else { None }
}

impl<'a> State<'a> {
    /// `t u | π` becomes `t | u : π`.
    pub fn push_argument(&mut self, function: &'a Code<'a>, argument: &'a Code<'a>, rule: Rule) -> Option<Rule> {
        (self.code, self.stack) = (function, self.stack.with(argument, self.store.arena));
        Some(rule)
    }

    /// `λx.t | u : π | E` becomes `t | π | [x←u] : E`.
    pub fn bind(&mut self, variable: &'a Location<'a>, body: &'a Code<'a>, rule: Rule) -> Option<Rule> {
        let (argument, rest) = self.stack.split()?;
        self.store.bind(variable, Entry::Code(argument));
        (self.code, self.stack) = (body, rest);
        Some(rule)
    }

    /// The code becomes a renamed copy of an entry's.
    pub fn substitute(&mut self, code: &'a Code<'a>, rule: Rule) -> Option<Rule> {
        self.code = self.store.copy(code);
        Some(rule)
    }

    /// `Λ | λx.t | ε` becomes `x : Λ | t | ε`.
    pub fn go_under(&mut self, variable: &'a Location<'a>, body: &'a Code<'a>, rule: Rule) -> Option<Rule> {
        self.scopes.push(self.store.bound, self.store.arena);
        (self.abstractions, self.code) = (self.abstractions.with(variable, self.store.arena), body);
        Some(rule)
    }
}

impl<Step: Fn(&mut State<'_>) -> Option<Rule>> Stepper for Machine<'_, Step> {
    fn step(&mut self) -> Option<Rule> {
        (self.step)(&mut self.state)
    }

    fn work(&self) -> Work {
        self.state.store.work
    }

    fn components(&self) -> Vec<(&'static str, String)> {
        let State { abstractions, code, stack, ref store, .. } = self.state;
        let mut components = vec![
            ("Code", store.show(code)),
            ("Stack", store.show_stack(stack)),
            ("Global Env", store.show_environment()),
        ];
        if self.is_head {
            components.insert(0, ("Abs", sequence(abstractions.iter().map(|variable| store.show_variable(variable)))));
        }
        components
    }

    fn decode(&self) -> Graph {
        let State { abstractions, code, stack, ref store, .. } = self.state;
        let body = store.plug(code, stack.iter());
        let term = abstractions.iter().fold(body, |body, variable| store.code(Code::Abstraction(variable, body)));
        store.decode(term, &Default::default())
    }

    /// `E₀⟨λx₁.E₁⟨… λxₙ.Eₙ⟨t π⟩⟩⟩`, where `Eᵢ` is what was bound under `xᵢ`.
    fn distil(&self) -> Option<Named> {
        let State { abstractions, scopes, code, stack, ref store } = self.state;
        let (mut term, mut entries) = (Distilled::new(store, code), store.bound);
        term.apply_to(stack.iter());
        for (variable, outer) in abstractions.iter().zip(scopes.iter()) {
            term.substitute(entries.until(outer));
            term.abstract_over(variable);
            entries = outer;
        }
        term.substitute(entries.iter());
        Some(term.finish())
    }

    fn stack_height(&self) -> Option<u64> {
        Some(self.state.stack.iter().count() as u64)
    }

    fn check(&self) -> Result<(), Violation> {
        let State { abstractions, code, stack, ref store, .. } = self.state;
        let mut invariants = Invariants::new(store, abstractions.iter());
        stack.iter().chain([code]).try_for_each(|code| invariants.code(code, Subterms::Whole))?;
        invariants.store()
    }
}
