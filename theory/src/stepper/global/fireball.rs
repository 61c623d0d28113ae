//! The state that the Open GLAM and the GLAMOUrs share, and the moves that their rules are made of.

use super::distilled::Distilled;
use super::invariants::{Invariants, Subterms};
use super::store::{Code, Entry, Item, Label, Location, Store};
use crate::stepper::interface::{Stepper, Work};
use crate::stepper::list::{List, sequence};
use crate::stepper::violation::{Violation, ensure};
use bumpalo::Bump;
use distillery_ir::graph::Graph;
use distillery_ir::named::Named;
use distillery_ir::print::Syntax;
use distillery_ir::{Rule, code};
use distillery_limits::checkpoint;

pub type Stack<'a> = List<'a, &'a Item<'a>>;

pub struct State<'a> {
    pub dump: List<'a, (&'a Code<'a>, Stack<'a>)>,
    /// The chain heap: occurrences of the variables that the Unchaining GLAMOUr has come through.
    pub chain: List<'a, &'a Code<'a>>,
    pub code: &'a Code<'a>,
    pub stack: Stack<'a>,
    pub store: Store<'a>,
}

/// How a paper writes items and the dump.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// `(a, π)`
    Pairs,
    /// `(a, π)ᴬ`
    Labelled,
    /// The same, with a column for the chain heap.
    Chained,
    /// `x@π` and `t ◇ π`
    Operators,
}

/// The code, as the tables of the labelled machines tell its cases apart.
#[derive(Clone, Copy)]
pub enum Labelled<'a> {
    Application(&'a Code<'a>, &'a Code<'a>),
    Abstraction(&'a Location<'a>, &'a Code<'a>),
    /// A free variable `a`.
    Free,
    /// A variable with `E(x) = φᴬ`.
    Inert,
    /// A variable with `E(x) = uᵛ`, and that `u`.
    Value(&'a Code<'a>),
}

pub struct Machine<'a, Step> {
    pub state: State<'a>,
    pub step: Step,
    pub notation: Notation,
}

/// The item that the store has for a variable.
pub fn entry<'a>(variable: &Location<'a>) -> Option<&'a Item<'a>> {
    if let Entry::Item(item) = variable.entry.get() { Some(item) } else { None }
}

/// The same, if it is labelled as a value.
pub fn value<'a>(variable: &Location<'a>) -> Option<&'a Item<'a>> {
    entry(variable).filter(|item| item.label == Label::Value)
}

pub fn labelled<'a>(code: &Code<'a>) -> Labelled<'a> {
    match *code {
        Code::Application(function, argument) => Labelled::Application(function, argument),
        Code::Abstraction(variable, body) => Labelled::Abstraction(variable, body),
        Code::Variable(variable) => match entry(variable) {
            None => Labelled::Free,
            Some(Item { label: Label::Inert, .. }) => Labelled::Inert,
            Some(Item { label: Label::Value, head, .. }) => Labelled::Value(head),
        },
    }
}

impl<'a> State<'a> {
    pub fn new(arena: &'a Bump, initial: code::Pure<'a>) -> Self {
        let (store, code) = Store::load(arena, initial);
        State { dump: List::EMPTY, chain: List::EMPTY, code, stack: List::EMPTY, store }
    }

    /// `D | t u | π` becomes `D : (t, π) | u | ε`.
    pub fn enter_argument(&mut self, function: &'a Code<'a>, argument: &'a Code<'a>, rule: Rule) -> Option<Rule> {
        self.dump.push((function, self.stack), self.store.arena);
        self.code = argument;
        self.stack = List::EMPTY;
        Some(rule)
    }

    /// `D : (t, π) | u | π′` becomes `D | t | (u, π′) : π`. With an empty dump the state is final.
    pub fn backtrack(&mut self, label: Label, rule: Rule) -> Option<Rule> {
        let ((function, stack), dump) = self.dump.split()?;
        let item = self.store.arena.alloc(Item { head: self.code, stack: self.stack, label });
        self.dump = dump;
        self.code = function;
        self.stack = stack.with(item, self.store.arena);
        Some(rule)
    }

    /// `λx.t | φ : π | E` becomes `t | π | [x←φ] E`.
    pub fn bind(&mut self, variable: &'a Location<'a>, body: &'a Code<'a>, rule: Rule) -> Option<Rule> {
        let (item, rest) = self.stack.split()?;
        self.store.bind(variable, Entry::Item(item));
        self.code = body;
        self.stack = rest;
        Some(rule)
    }

    /// The code becomes a renamed copy of an entry's.
    pub fn substitute(&mut self, code: &'a Code<'a>, rule: Rule) -> Option<Rule> {
        self.code = self.store.copy(code);
        Some(rule)
    }

    pub fn plug(&self, code: &'a Code<'a>, stack: Stack<'a>) -> &'a Code<'a> {
        self.store.plug(code, stack.iter().map(|item| self.store.unpair(item)))
    }

    pub fn whole_term(&self) -> &'a Code<'a> {
        let code = self.chain.iter().last().unwrap_or(self.code);
        let around = |inside, (function, stack)| self.plug(self.store.code(Code::Application(function, inside)), stack);
        self.dump.iter().fold(self.plug(code, self.stack), around)
    }

    pub fn show_stack(&self, stack: Stack<'a>, notation: Notation) -> String {
        sequence(stack.iter().map(|item| self.show_item(item, notation)))
    }

    fn show_item(&self, item: &'a Item<'a>, notation: Notation) -> String {
        let mut text = String::new();
        let mut tasks = vec![Ok(item)];
        while let Some(task) = tasks.pop() {
            checkpoint();
            let item = match task {
                Ok(item) => item,
                Err(piece) => {
                    text.push_str(piece);
                    continue;
                }
            };
            let (head, is_alone) = (self.store.show(item.head), item.stack.is_empty());
            let (opening, closing) = match (notation, item.label) {
                (Notation::Operators, _) if is_alone => (format!("{head}@ε"), ""),
                (Notation::Operators, _) => (format!("{head}@("), ")"),
                (Notation::Pairs, Label::Value) => (head, ""),
                (_, Label::Value) => (self.store.show_atom(item.head), "ᵛ"),
                (_, Label::Inert) => (
                    format!("({head}, {}", if is_alone { "ε" } else { "" }),
                    if notation == Notation::Pairs { ")" } else { ")ᴬ" },
                ),
            };
            text.push_str(&opening);
            tasks.push(Err(closing));
            tasks.extend(item.stack.reversed().flat_map(|argument| [Err(" : "), Ok(argument)]).skip(1));
        }
        text
    }

    /// The invariants that hold under binders too.
    pub fn check_items(&self) -> Result<(), Violation> {
        self.check_labels()?;
        self.check_chain()
    }

    fn check_labels(&self) -> Result<(), Violation> {
        let stacks = self.dump.iter().map(|(_, stack)| stack).chain([self.stack]);
        let mut items: Vec<&Item<'_>> =
            stacks.flat_map(List::iter).chain(self.store.bound.iter().filter_map(entry)).collect();
        while let Some(item) = items.pop() {
            checkpoint();
            let label = match *item.head {
                Code::Abstraction(..) => Some(Label::Value),
                Code::Variable(variable) => Some(entry(variable).map_or(Label::Inert, |entry| entry.label)),
                Code::Application(..) => None,
            };
            let is_right = label == Some(item.label) && (item.label == Label::Inert || item.stack.is_empty());
            ensure(is_right, "labels", || {
                format!("{} is not a fireball of its kind", self.show_item(item, Notation::Labelled))
            })?;
            items.extend(item.stack.iter());
        }
        Ok(())
    }

    fn check_chain(&self) -> Result<(), Violation> {
        let is_renaming = |from: &Code<'a>, to: &Code<'a>| match (*from, *to) {
            (Code::Variable(from), Code::Variable(to)) => {
                value(from).is_some_and(|item| matches!(*item.head, Code::Variable(next) if std::ptr::eq(next, to)))
            }
            _ => false,
        };
        let is_chain = self
            .chain
            .iter()
            .zip([self.code].into_iter().chain(self.chain.iter()))
            .all(|(from, to)| is_renaming(from, to));
        let is_compatible = is_chain && (self.chain.is_empty() || !self.stack.is_empty());
        ensure(is_compatible, "compatible heap", || {
            "the chain heap is not a chain of renamings to an applied variable".to_owned()
        })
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
        let (state, store, notation) = (&self.state, &self.state.store, self.notation);
        let dump = state.dump.reversed().map(|(code, stack)| {
            match (notation, store.show(code), state.show_stack(stack, notation)) {
                (Notation::Operators, code, text) if stack.iter().count() > 1 => format!("{code} ◇ ({text})"),
                (Notation::Operators, code, text) => format!("{code} ◇ {text}"),
                (_, code, text) => format!("({code}, {text})"),
            }
        });
        let show_entry = |variable| {
            Some(format!("[{}←{}]", store.show_variable(variable), state.show_item(entry(variable)?, notation)))
        };
        let mut components = vec![
            ("Dump", sequence(dump)),
            ("Code", store.show(state.code)),
            ("Stack", state.show_stack(state.stack, notation)),
            ("Global Env", sequence(store.bound.iter().filter_map(show_entry))),
        ];
        if notation == Notation::Chained {
            components.insert(1, ("Chain Heap", sequence(state.chain.reversed().map(|code| store.show(code)))));
        }
        components
    }

    fn decode(&self) -> Graph {
        self.state.store.decode(self.state.whole_term(), &Default::default())
    }

    /// `E⟨D⟨t π⟩⟩`, as in Table II of "On the Relative Usefulness of Fireballs".
    fn distil(&self) -> Option<Named> {
        let mut term = Distilled::new(&self.state.store, self.state.whole_term());
        term.substitute(self.state.store.bound.iter());
        Some(term.finish())
    }

    fn check(&self) -> Result<(), Violation> {
        self.state.check_items()?;
        let mut invariants = Invariants::new(&self.state.store, std::iter::empty());
        invariants.code(self.state.whole_term(), Subterms::Abstractions)?;
        invariants.store()
    }
}
