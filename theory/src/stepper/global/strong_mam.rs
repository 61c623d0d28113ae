//! The Strong MAM ("A Strong Distillery", Fig. 1).

use super::distilled::Distilled;
use super::invariants::{Invariants, Subterms};
use super::store::{Code, Entry, Location, Store};
use crate::stepper::interface::{Stepper, Work};
use crate::stepper::list::{List, sequence};
use crate::stepper::violation::{Violation, ensure};
use bumpalo::Bump;
use distillery_ir::graph::Graph;
use distillery_ir::named::Named;
use distillery_ir::print::Syntax;
use distillery_ir::{Rule, code};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Evaluating,
    Backtracking,
}

#[derive(Clone, Copy)]
enum Frame<'a> {
    Binder(&'a Location<'a>),
    /// A neutral term whose argument is being evaluated, and the arguments after that one.
    Neutral(&'a Code<'a>, List<'a, &'a Code<'a>>),
}

/// The environment as the paper shows it. The machine never reads this, and the distillation does.
#[derive(Clone, Copy)]
enum Shown<'a> {
    Entry(&'a Location<'a>),
    Marker(Phase, &'a Location<'a>),
}

pub struct StrongMam<'a> {
    frame: List<'a, Frame<'a>>,
    code: &'a Code<'a>,
    stack: List<'a, &'a Code<'a>>,
    store: Store<'a>,
    environment: List<'a, Shown<'a>>,
    phase: Phase,
}

impl<'a> StrongMam<'a> {
    pub fn new(arena: &'a Bump, initial: code::Pure<'a>) -> StrongMam<'a> {
        let (store, code) = Store::load(arena, initial);
        StrongMam {
            frame: List::EMPTY,
            code,
            stack: List::EMPTY,
            store,
            environment: List::EMPTY,
            phase: Phase::Evaluating,
        }
    }

    fn evaluate(&mut self) -> Rule {
        let arena = self.store.arena;
        match (*self.code, self.stack.split()) {
            (Code::Application(function, argument), _) => {
                self.stack.push(argument, arena);
                self.code = function;
                Rule::C1
            }
            (Code::Abstraction(variable, body), Some((argument, rest))) => {
                variable.entry.set(Entry::Code(argument));
                self.environment.push(Shown::Entry(variable), arena);
                (self.code, self.stack) = (body, rest);
                Rule::M
            }
            (Code::Abstraction(variable, body), None) => {
                self.frame.push(Frame::Binder(variable), arena);
                self.environment.push(Shown::Marker(Phase::Evaluating, variable), arena);
                self.code = body;
                Rule::C2
            }
            (Code::Variable(variable), _) if let Entry::Code(code) = variable.entry.get() => {
                self.code = self.store.copy(code);
                Rule::E
            }
            (Code::Variable(_), _) => {
                self.phase = Phase::Backtracking;
                Rule::C3
            }
        }
    }

    fn backtrack(&mut self) -> Option<Rule> {
        match (self.frame.split(), self.stack.split()) {
            (Some((Frame::Binder(variable), frame)), None) => {
                self.environment.push(Shown::Marker(Phase::Backtracking, variable), self.store.arena);
                (self.frame, self.code) = (frame, self.store.code(Code::Abstraction(variable, self.code)));
                Some(Rule::C4)
            }
            (Some((Frame::Neutral(function, stack), frame)), None) => {
                (self.frame, self.code, self.stack) =
                    (frame, self.store.code(Code::Application(function, self.code)), stack);
                Some(Rule::C5)
            }
            (_, Some((argument, rest))) => {
                self.frame.push(Frame::Neutral(self.code, rest), self.store.arena);
                (self.code, self.stack, self.phase) = (argument, List::EMPTY, Phase::Evaluating);
                Some(Rule::C6)
            }
            (None, None) => None,
        }
    }
}

/// Takes `E_w : ▼x` off the front of an environment, and gives the entries of `E_w` that are in no closed scope.
fn open_scope<'a>(environment: &mut impl Iterator<Item = Shown<'a>>) -> impl Iterator<Item = &'a Location<'a>> {
    let (mut entries, mut closed_scopes) = (Vec::new(), 0_usize);
    for shown in environment {
        match shown {
            Shown::Entry(variable) if closed_scopes == 0 => entries.push(variable),
            Shown::Entry(_) => {}
            Shown::Marker(Phase::Backtracking, _) => closed_scopes += 1,
            Shown::Marker(Phase::Evaluating, _) if closed_scopes > 0 => closed_scopes -= 1,
            Shown::Marker(Phase::Evaluating, _) => break,
        }
    }
    entries.into_iter()
}

impl Phase {
    fn symbol(self) -> &'static str {
        if self == Phase::Evaluating { "▼" } else { "▲" }
    }
}

impl Stepper for StrongMam<'_> {
    fn step(&mut self) -> Option<Rule> {
        match self.phase {
            Phase::Evaluating => Some(self.evaluate()),
            Phase::Backtracking => self.backtrack(),
        }
    }

    fn work(&self) -> Work {
        self.store.work
    }

    fn components(&self) -> Vec<(&'static str, String)> {
        let store = &self.store;
        let frame = self.frame.iter().map(|frame| match frame {
            Frame::Binder(variable) => store.show_variable(variable),
            Frame::Neutral(code, stack) => format!("({}, {})", store.show(code), store.show_stack(stack)),
        });
        let environment = self.environment.iter().map(|shown| match shown {
            Shown::Entry(variable) => store.show_entry(variable),
            Shown::Marker(phase, variable) => format!("{}{}", phase.symbol(), store.show_variable(variable)),
        });
        vec![
            ("Frame", sequence(frame)),
            ("Code", store.show(self.code)),
            ("Stack", store.show_stack(self.stack)),
            ("Env", sequence(environment)),
            ("Phase", self.phase.symbol().to_owned()),
        ]
    }

    fn decode(&self) -> Graph {
        let store = &self.store;
        let term = self.frame.iter().fold(store.plug(self.code, self.stack.iter()), |inside, frame| match frame {
            Frame::Binder(variable) => store.code(Code::Abstraction(variable, inside)),
            Frame::Neutral(function, stack) => store.plug(function, [inside].into_iter().chain(stack.iter())),
        });
        store.decode(term, &Default::default())
    }

    /// Definition 11.
    fn distil(&self) -> Option<Named> {
        let (mut term, mut environment) = (Distilled::new(&self.store, self.code), self.environment.iter());
        term.apply_to(self.stack.iter());
        for frame in self.frame.iter() {
            match frame {
                Frame::Neutral(function, stack) => {
                    term.give_to(function);
                    term.apply_to(stack.iter());
                }
                Frame::Binder(variable) => {
                    term.substitute(open_scope(&mut environment));
                    term.abstract_over(variable);
                }
            }
        }
        term.substitute(open_scope(&mut environment));
        Some(term.finish())
    }

    fn check(&self) -> Result<(), Violation> {
        let binders = self
            .frame
            .iter()
            .filter_map(|frame| if let Frame::Binder(variable) = frame { Some(variable) } else { None });
        let mut invariants = Invariants::new(&self.store, binders);
        invariants.code(self.code, if self.phase == Phase::Evaluating { Subterms::Whole } else { Subterms::None })?;
        self.stack.iter().try_for_each(|code| invariants.code(code, Subterms::Whole))?;
        for frame in self.frame.iter() {
            let Frame::Neutral(function, stack) = frame else { continue };
            let problem = || format!("{} is in the frame but is an abstraction", self.store.show(function));
            ensure(!matches!(function, Code::Abstraction(..)), "normal form", problem)?;
            invariants.code(function, Subterms::None)?;
            stack.iter().try_for_each(|code| invariants.code(code, Subterms::Whole))?;
        }
        invariants.store()
    }
}
