//! The plain steppers of the two production engines. `docs/machines/strong.md` has their tables.
//!
//! By need this is the compacting Split MAD, and by value the Fast GLAMOUr's strategy on split environments. Both
//! are then iterated under binders and in arguments, once for each value.

use super::closures::{Closure, Entry, Location, Store};
use super::decode::Decoder;
use super::environment::EnvironmentKind;
use crate::stepper::interface::{Stepper, Work};
use crate::stepper::list::{List, sequence};
use crate::stepper::violation::Violation;
use bumpalo::Bump;
use distillery_ir::code::{Code, Node};
use distillery_ir::graph::Graph;
use distillery_ir::{EntityRef, Rule, Variable};

type Place<'a> = &'a Location<'a>;
type Stack<'a> = List<'a, Place<'a>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    ByNeed,
    ByValue,
}

#[derive(Clone, Copy)]
enum Focus<'a> {
    Code(Closure<'a>),
    Location(Place<'a>),
    Normal(Place<'a>),
}

#[derive(Clone, Copy)]
enum Frame<'a> {
    /// By need: a location under evaluation, and its stack.
    Update(Place<'a>, Stack<'a>),
    /// By value: a function whose argument is under evaluation, and its stack.
    Function(Closure<'a>, Stack<'a>),
    /// Each of the rest starts with the value that is being normalised.
    Binder(Place<'a>, Place<'a>),
    Argument(Place<'a>, Place<'a>),
    Head(Place<'a>, Place<'a>),
}

pub struct Strong<'a> {
    order: Order,
    focus: Focus<'a>,
    stack: Stack<'a>,
    dump: List<'a, Frame<'a>>,
    free: Vec<Place<'a>>,
    store: Store<'a>,
}

impl<'a> Strong<'a> {
    pub fn new(arena: &'a Bump, initial: &'a Code, kind: EnvironmentKind, order: Order) -> Strong<'a> {
        let (store, closure) = Store::load(arena, initial, kind, true);
        let free = (0..store.initial.variables.free.len())
            .map(|index| store.scratch(Entry::Variable(Variable::new(index))))
            .collect();
        Strong { order, focus: Focus::Code(closure), stack: List::EMPTY, dump: List::EMPTY, free, store }
    }

    /// The location of a variable, or a new one for any other code.
    fn locate(&mut self, closure: Closure<'a>) -> Place<'a> {
        match self.store.node(closure) {
            Node::Variable(variable) => self.store.lookup(closure).unwrap_or_else(|| self.free[variable.index()]),
            _ => self.store.allocate(Entry::Closure(closure)),
        }
    }

    fn descend(&mut self, frame: Frame<'a>, focus: Focus<'a>, rule: Rule) -> Rule {
        self.dump.push(frame, self.store.arena);
        (self.focus, self.stack) = (focus, List::EMPTY);
        rule
    }

    fn code(&mut self, closure: Closure<'a>) -> Rule {
        let part = |code| Closure { code, ..closure };
        match (self.store.node(closure), self.stack.split()) {
            (Node::Application(function, argument), _) if self.order == Order::ByValue => {
                self.descend(Frame::Function(part(function), self.stack), Focus::Code(part(argument)), Rule::C1)
            }
            (Node::Application(function, argument), _) => {
                let argument = self.locate(part(argument));
                (self.focus, self.stack) = (Focus::Code(part(function)), self.stack.with(argument, self.store.arena));
                Rule::C1
            }
            (Node::Abstraction(variable, body), Some((argument, rest))) => {
                (self.focus, self.stack) = (Focus::Code(self.store.extend(closure, variable, body, argument)), rest);
                Rule::Beta
            }
            _ => {
                self.focus = Focus::Location(self.locate(closure));
                Rule::S
            }
        }
    }

    fn location(&mut self, mut location: Place<'a>) -> Rule {
        if let Entry::Link(value) = location.entry.get() {
            location = value;
        }
        match (location.entry.get(), self.stack.split(), self.dump.split()) {
            (Entry::Closure(thunk), _, _) if matches!(self.store.node(thunk), Node::Application(..)) => {
                location.entry.set(Entry::Suspended);
                self.descend(Frame::Update(location, self.stack), Focus::Code(thunk), Rule::C2)
            }
            (Entry::Closure(abstraction), Some(_), _) => self.code(abstraction),
            (_, Some((argument, rest)), _) => {
                (self.focus, self.stack) =
                    (Focus::Location(self.store.allocate(Entry::Application(location, argument))), rest);
                Rule::C3
            }
            (_, None, Some((Frame::Update(thunk, stack), dump))) => {
                thunk.entry.set(Entry::Link(location));
                (self.focus, self.stack, self.dump) = (Focus::Location(location), stack, dump);
                Rule::C4
            }
            (_, None, Some((Frame::Function(function, stack), dump))) => {
                (self.focus, self.stack, self.dump) =
                    (Focus::Code(function), stack.with(location, self.store.arena), dump);
                Rule::C2
            }
            (_, None, _) => self.normalise(location),
        }
    }

    fn normalise(&mut self, value: Place<'a>) -> Rule {
        match (value.normal.get(), value.entry.get()) {
            (None, Entry::Application(function, argument)) => {
                self.descend(Frame::Argument(value, argument), Focus::Location(function), Rule::Head)
            }
            (None, Entry::Closure(abstraction))
                if let Node::Abstraction(variable, body) = self.store.node(abstraction) =>
            {
                let fresh = self.store.allocate(Entry::Variable(variable));
                let body = self.store.extend(abstraction, variable, body, fresh);
                self.descend(Frame::Binder(value, fresh), Focus::Code(body), Rule::Open)
            }
            (normal, _) => {
                self.focus = Focus::Normal(normal.unwrap_or(value));
                Rule::Share
            }
        }
    }

    fn normal(&mut self, normal: Place<'a>) -> Option<Rule> {
        let frame;
        (frame, self.dump) = self.dump.split()?;
        let (value, entry, rule) = match frame {
            Frame::Argument(value, argument) => {
                return Some(self.descend(Frame::Head(value, normal), Focus::Location(argument), Rule::Argument));
            }
            Frame::Head(value, function) => (value, Entry::Application(function, normal), Rule::Join),
            Frame::Binder(value, variable) => (value, Entry::Abstraction(variable, normal), Rule::Close),
            Frame::Update(..) | Frame::Function(..) => unreachable!("normalising starts only above its own frames"),
        };
        let whole = self.store.allocate(entry);
        value.normal.set(Some(whole));
        self.focus = Focus::Normal(whole);
        Some(rule)
    }

    fn show_stack(&self, stack: Stack<'a>) -> String {
        sequence(stack.iter().map(|location| self.store.show_location(location)))
    }
}

impl Stepper for Strong<'_> {
    fn step(&mut self) -> Option<Rule> {
        match self.focus {
            Focus::Code(closure) => Some(self.code(closure)),
            Focus::Location(location) => Some(self.location(location)),
            Focus::Normal(normal) => self.normal(normal),
        }
    }

    fn work(&self) -> Work {
        self.store.work
    }

    fn components(&self) -> Vec<(&'static str, String)> {
        let store = &self.store;
        let (code, environment) = match self.focus {
            Focus::Code(closure) => (store.show_code(closure), store.show_environment(closure)),
            Focus::Location(location) => (format!("▼{}", store.show_location(location)), "ε".to_owned()),
            Focus::Normal(location) => (format!("▲{}", store.show_location(location)), "ε".to_owned()),
        };
        let dump = self.dump.iter().map(|frame| match frame {
            Frame::Update(location, stack) => {
                format!("({}, {})", store.show_location(location), self.show_stack(stack))
            }
            Frame::Function(function, stack) => {
                format!("({}, {})", store.show_closure(function), self.show_stack(stack))
            }
            Frame::Binder(_, variable) => format!("λ{}.□", store.show_location(variable)),
            Frame::Argument(_, argument) => format!("□ {}", store.show_location(argument)),
            Frame::Head(_, function) => format!("{} □", store.show_location(function)),
        });
        let local = [
            ("Code", code),
            ("Local Env", environment),
            ("Stack", self.show_stack(self.stack)),
            ("Dump", sequence(dump)),
        ];
        local.into_iter().chain(store.show_global()).collect()
    }

    fn decode(&self) -> Graph {
        let focus = match self.focus {
            Focus::Code(closure) => Entry::Closure(closure),
            Focus::Location(location) | Focus::Normal(location) => Entry::Link(location),
        };
        let mut decoder = Decoder::new(&self.store, focus);
        decoder.apply(self.stack.iter().map(Entry::Link));
        for frame in self.dump.iter() {
            match frame {
                Frame::Update(location, _) => decoder.suspend(location),
                Frame::Function(function, _) => {
                    decoder.wrap(|inside| Entry::Application(self.store.scratch(Entry::Closure(function)), inside))
                }
                Frame::Binder(_, variable) => decoder.wrap(|inside| Entry::Abstraction(variable, inside)),
                Frame::Argument(_, argument) => decoder.wrap(|inside| Entry::Application(inside, argument)),
                Frame::Head(_, function) => decoder.wrap(|inside| Entry::Application(function, inside)),
            }
            if let Frame::Update(_, stack) | Frame::Function(_, stack) = frame {
                decoder.apply(stack.iter().map(Entry::Link));
            }
        }
        decoder.finish()
    }

    fn check(&self) -> Result<(), Violation> {
        self.store.check(if let Focus::Code(closure) = self.focus { Some(closure) } else { None }.into_iter())
    }
}
