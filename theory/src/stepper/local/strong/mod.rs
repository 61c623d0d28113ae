//! The plain steppers of the two production engines. `docs/machines/strong.md` has their tables.
//!
//! By need this is the compacting Split MAD, and by value the Fast GLAMOUr's strategy on split environments. Both
//! are then iterated under binders and in arguments, once for each value. `data` and `integers` have the transitions for
//! those.

mod data;
mod integers;
mod state;

pub use state::{Order, Strong};

use super::closures::{Closure, Entry};
use super::decode::Decoder;
use crate::stepper::interface::{Stepper, Work};
use crate::stepper::list::sequence;
use crate::stepper::violation::Violation;
use distillery_ir::Rule;
use distillery_ir::code::Node;
use distillery_ir::graph::Graph;
use distillery_ir::integer::Cost;
use distillery_limits::Limit;
use state::{Focus, Frame, Place, Stack};

impl<'a> Strong<'a> {
    fn code(&mut self, closure: Closure<'a>) -> Rule {
        let part = |code| Closure { code, ..closure };
        match (self.store.node(closure), self.stack.split()) {
            (Node::Match(subject, branches), _) => {
                let frame = Frame::Match(&self.store.initial.forms.matches[branches], closure, self.stack);
                self.descend(frame, Focus::Code(part(subject)), Rule::Subject)
            }
            (Node::Group(members, body), _) => self.define(closure, &self.store.initial.forms.groups[members], body),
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
            (Node::Abstraction(..), None) | (Node::Variable(_), _) => {
                self.focus = Focus::Location(self.locate(closure));
                Rule::S
            }
        }
    }

    /// Gives nothing if the location needs itself or contains itself.
    fn location(&mut self, location: Place<'a>) -> Option<Rule> {
        if let Entry::Recursive(definition, _) = location.entry.get()
            && !matches!(self.store.node(definition.value), Node::Abstraction(..))
        {
            self.last_knot = Some(self.store.initial.variables[definition.member().variable].name);
        }
        let location = followed(location);
        Some(match (location.entry.get(), self.stack.split(), self.dump.split()) {
            (Entry::Suspended, _, _) => return None,
            (Entry::Closure(thunk), _, _) if !matches!(self.store.node(thunk), Node::Abstraction(..)) => {
                if self.last_knot.is_some() {
                    self.entered.push((location, thunk), self.store.arena);
                }
                location.entry.set(Entry::Suspended);
                self.descend(Frame::Update(location, self.stack), Focus::Code(thunk), Rule::C2)
            }
            (Entry::Closure(abstraction), Some(_), _) => self.code(abstraction),
            (Entry::FastCall(function, ..), Some(_), _) => {
                self.focus = Focus::Location(data::spine(function).1[0]);
                Rule::Enter
            }
            (_, Some((argument, rest)), _) => self.apply(location, argument, rest),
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
            (Entry::FastCall(..), None, _) => self.show_plain(location),
            (_, None, Some((Frame::Operand(function, later, stack), dump))) => {
                (self.stack, self.dump) = (stack, dump);
                self.take_operand(function, location, later)
            }
            (_, None, Some((Frame::Match(branches, closure, stack), dump))) => {
                (self.stack, self.dump) = (stack, dump);
                self.choose(location, branches, closure)
            }
            (_, None, Some((Frame::Guard(call, stack), dump))) => {
                (self.stack, self.dump) = (stack, dump);
                self.call(call, location)
            }
            (_, None, _) => self.normalise(location)?,
        })
    }

    fn normalise(&mut self, value: Place<'a>) -> Option<Rule> {
        // A constructor or an operation that is short of its arguments is a function, except at the head of an
        // application. What it has been normalised to is that function.
        let is_short = self.is_short_of_arguments(value);
        let is_head = matches!(self.dump.split(), Some((Frame::Argument(..), _)));
        let is_shared = !(is_short && is_head);
        let rule = match (value.normal.get().filter(|_| is_shared), value.entry.get()) {
            (Some(normal), _) if std::ptr::eq(normal, self.unfinished) => return None,
            (None, _) if is_short && !is_head => self.expand(value),
            (None, Entry::Guarded(function)) => self.reveal(value, function),
            (None, Entry::Abstraction(variable, body)) => {
                self.descend(Frame::Binder(value, variable), Focus::Location(body), Rule::Open)
            }
            (None, Entry::Application(function, argument) | Entry::Partial(function, argument, _)) => {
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
                return Some(Rule::Share);
            }
        };
        if is_shared {
            value.normal.set(Some(self.unfinished));
        }
        Some(rule)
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
            Frame::Update(..) | Frame::Function(..) | Frame::Match(..) | Frame::Guard(..) | Frame::Operand(..) => {
                unreachable!("normalising starts only above its own frames")
            }
        };
        let whole = self.store.allocate(entry);
        if rule == Rule::Close || !self.is_short_of_arguments(value) {
            value.normal.set(Some(whole));
        }
        self.focus = Focus::Normal(whole);
        Some(rule)
    }

    fn show_stack(&self, stack: Stack<'a>) -> String {
        sequence(stack.iter().map(|location| self.store.show_location(location)))
    }
}

/// The location that holds the value of this one, or its thunk.
fn followed(location: Place<'_>) -> Place<'_> {
    let location = if let Entry::Recursive(_, value) = location.entry.get() { value } else { location };
    if let Entry::Link(value) = location.entry.get() { value } else { location }
}

impl Stepper for Strong<'_> {
    fn step(&mut self) -> Option<Rule> {
        match self.focus {
            Focus::Code(closure) => Some(self.code(closure)),
            Focus::Location(location) => self.location(location),
            Focus::Normal(normal) => self.normal(normal),
        }
    }

    fn cost_of_next(&self) -> Result<Cost, Limit> {
        match (self.focus, self.stack.split(), self.dump.split()) {
            (Focus::Location(location), None, Some((frame, _))) => self.cost_of_meeting(followed(location), frame),
            _ => Ok(Cost::default()),
        }
    }

    fn outcome(&self) -> Result<(), Limit> {
        let Focus::Location(_) = self.focus else { return Ok(()) };
        let name = self.last_knot.expect("in a prepared code, only a recursive value leads to a cycle");
        Err(Limit::Cycle(self.store.initial.variables.names[name].into()))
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
            Frame::Match(_, closure, stack) => format!("({}, {})", store.show_closure(closure), self.show_stack(stack)),
            Frame::Guard(call, stack) => format!("({} !, {})", store.show_location(call), self.show_stack(stack)),
            Frame::Operand(function, later, stack) => {
                let later = later.map_or(String::new(), |later| format!(" {}", store.show_location(later)));
                format!("({} □{later}, {})", store.show_location(function), self.show_stack(stack))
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
        self.entered.iter().for_each(|(thunk, closure)| decoder.restore(thunk, closure));
        decoder.apply(self.stack.iter().map(Entry::Link));
        for frame in self.dump.iter() {
            match frame {
                Frame::Update(location, _) => decoder.suspend(location),
                Frame::Function(function, _) => {
                    decoder.wrap(|inside| Entry::Application(self.store.scratch(Entry::Closure(function)), inside))
                }
                Frame::Match(branches, closure, _) => {
                    let mut speller = decoder.speller();
                    decoder.wrap(|inside| speller.match_on(inside, branches, closure));
                }
                Frame::Guard(call, _) => decoder.wrap(|inside| Entry::Application(call, inside)),
                Frame::Operand(function, later, _) => {
                    decoder.wrap(|inside| Entry::Application(function, inside));
                    decoder.apply(later.into_iter().map(Entry::Link));
                }
                Frame::Binder(_, variable) => decoder.wrap(|inside| Entry::Abstraction(variable, inside)),
                Frame::Argument(_, argument) => decoder.wrap(|inside| Entry::Application(inside, argument)),
                Frame::Head(_, function) => decoder.wrap(|inside| Entry::Application(function, inside)),
            }
            if let Frame::Update(_, stack)
            | Frame::Function(_, stack)
            | Frame::Match(_, _, stack)
            | Frame::Guard(_, stack)
            | Frame::Operand(_, _, stack) = frame
            {
                decoder.apply(stack.iter().map(Entry::Link));
            }
        }
        decoder.finish()
    }

    fn check(&self) -> Result<(), Violation> {
        self.store.check(if let Focus::Code(closure) = self.focus { Some(closure) } else { None }.into_iter())
    }
}
