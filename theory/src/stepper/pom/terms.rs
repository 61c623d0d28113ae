//! Positive terms in an arena. Variables are locations, and a renaming goes over its whole scope.

use crate::stepper::interface::Work;
use bumpalo::Bump;
use distillery_ir::positive::{self, Positive};
use distillery_ir::print::{self, CopyNumbers, Style, Syntax};
use distillery_ir::tree::{Tree, View};
use distillery_ir::{EntityRef, Name, Variable};
use distillery_limits::checkpoint;
use std::cell::Cell;

pub struct Location<'a> {
    pub name: Name,
    pub number: u32,
    /// Which variable of the initial term it is, if it is free.
    pub free: Option<Variable>,
    /// Its entry in the environment.
    pub bite: Cell<Option<Bite<'a>>>,
    /// While an abstraction is copied: the copy of this variable.
    copy: Cell<Option<&'a Location<'a>>>,
}

#[derive(Clone, Copy)]
pub enum Bite<'a> {
    Application(&'a Location<'a>, &'a Location<'a>),
    Abstraction(&'a Location<'a>, &'a Term<'a>),
    Redex(&'a Location<'a>, &'a Term<'a>, &'a Location<'a>),
}

pub struct Entry<'a> {
    pub variable: &'a Location<'a>,
    pub bite: Cell<Bite<'a>>,
    /// The entry to its left.
    pub next: Cell<Option<&'a Entry<'a>>>,
}

pub struct Term<'a> {
    pub rightmost: Cell<Option<&'a Entry<'a>>>,
    pub head: Cell<&'a Location<'a>>,
}

impl<'a> Bite<'a> {
    pub fn body(self) -> Option<&'a Term<'a>> {
        match self {
            Bite::Application(..) => None,
            Bite::Abstraction(_, body) | Bite::Redex(_, body, _) => Some(body),
        }
    }
}

impl<'a> Term<'a> {
    pub fn entries(&self) -> impl Iterator<Item = &'a Entry<'a>> + use<'a> {
        std::iter::successors(self.rightmost.get(), |entry| entry.next.get())
    }

    /// Makes this term, `O⟨z⟩`, into `O⟨inner⟩`.
    pub fn plug(&self, inner: &Term<'a>) {
        self.entries().last().map_or(&self.rightmost, |leftmost| &leftmost.next).set(inner.rightmost.get());
        self.head.set(inner.head.get());
    }

    /// The number of entries and heads, inside abstractions too.
    pub fn size(&'a self) -> usize {
        let (mut size, mut pending) = (0, vec![self]);
        while let Some(term) = pending.pop() {
            checkpoint();
            size += 1 + term.entries().inspect(|entry| pending.extend(entry.bite.get().body())).count();
        }
        size
    }
}

pub struct Store<'a> {
    pub arena: &'a Bump,
    pub initial: &'a Positive,
    pub initial_size: usize,
    pub work: Work,
    numbers: CopyNumbers,
    /// The stacks of [`Store::rename`] and [`Store::copy`], kept for their room.
    to_rename: Vec<&'a Term<'a>>,
    to_copy: Vec<(&'a Term<'a>, &'a Term<'a>)>,
    copied: Vec<&'a Location<'a>>,
}

impl<'a> Store<'a> {
    /// An empty store, and the initial term in its arena.
    pub fn load(arena: &'a Bump, initial: &'a Positive) -> (Store<'a>, &'a Term<'a>) {
        let locations = &*arena.alloc_slice_fill_iter(initial.variables.bindings.iter().map(|(variable, binding)| {
            checkpoint();
            let free = initial.variables.is_free(variable).then_some(variable);
            Location { name: binding.name, number: binding.number, free, bite: Cell::new(None), copy: Cell::new(None) }
        }));
        let location = |variable: Variable| &locations[variable.index()];
        // A body comes after those inside it.
        let mut terms: Vec<&Term<'_>> = Vec::new();
        for body in initial.bodies.values() {
            let rightmost = body.entries.iter().rfold(None, |next, entry| {
                checkpoint();
                let bite = match entry.bite {
                    positive::Bite::Application(function, argument) => {
                        Bite::Application(location(function), location(argument))
                    }
                    positive::Bite::Abstraction(parameter, body) => {
                        Bite::Abstraction(location(parameter), terms[body.index()])
                    }
                    positive::Bite::Redex(parameter, body, argument) => {
                        Bite::Redex(location(parameter), terms[body.index()], location(argument))
                    }
                    positive::Bite::Match(..) | positive::Bite::Group(..) => unreachable!("the POMs run pure terms"),
                };
                Some(&*arena.alloc(Entry {
                    variable: location(entry.variable),
                    bite: Cell::new(bite),
                    next: Cell::new(next),
                }))
            });
            terms.push(arena.alloc(Term { rightmost: Cell::new(rightmost), head: Cell::new(location(body.head)) }));
        }
        let (root, numbers) = (terms[initial.root.index()], initial.variables.numbers.clone());
        let (to_rename, to_copy, copied) = Default::default();
        let (initial_size, work) = (root.size(), Work::default());
        (Store { arena, initial, initial_size, work, numbers, to_rename, to_copy, copied }, root)
    }

    /// `t{x←y}`, in place.
    pub fn rename(&mut self, root: &'a Term<'a>, from: &'a Location<'a>, to: &'a Location<'a>) {
        let renamed = |variable: &'a Location<'a>| if std::ptr::eq(variable, from) { to } else { variable };
        self.to_rename.push(root);
        while let Some(term) = self.to_rename.pop() {
            self.work.renamed += 1;
            term.head.set(renamed(term.head.get()));
            for entry in term.entries() {
                self.work.renamed += 1;
                self.to_rename.extend(entry.bite.get().body());
                entry.bite.set(match entry.bite.get() {
                    Bite::Application(function, argument) => Bite::Application(renamed(function), renamed(argument)),
                    Bite::Redex(parameter, body, argument) => Bite::Redex(parameter, body, renamed(argument)),
                    abstraction => abstraction,
                });
            }
        }
    }

    /// `(λy.u)^α`
    pub fn copy(&mut self, parameter: &'a Location<'a>, body: &'a Term<'a>) -> (&'a Location<'a>, &'a Term<'a>) {
        let copied = |variable: &'a Location<'a>| variable.copy.get().unwrap_or(variable);
        let abstraction = self.start_copy(parameter, body);
        while let Some((original, copy)) = self.to_copy.pop() {
            self.work.copied += 1;
            let mut link = &copy.rightmost;
            for entry in original.entries() {
                self.work.copied += 1;
                let bite = match entry.bite.get() {
                    Bite::Application(function, argument) => Bite::Application(copied(function), copied(argument)),
                    Bite::Abstraction(parameter, body) => {
                        let (parameter, body) = self.start_copy(parameter, body);
                        Bite::Abstraction(parameter, body)
                    }
                    Bite::Redex(parameter, body, argument) => {
                        let (parameter, body) = self.start_copy(parameter, body);
                        Bite::Redex(parameter, body, copied(argument))
                    }
                };
                let entry = self.arena.alloc(Entry {
                    variable: self.fresh(entry.variable),
                    bite: Cell::new(bite),
                    next: Cell::new(None),
                });
                link.set(Some(entry));
                link = &entry.next;
            }
            copy.head.set(copied(original.head.get()));
        }
        self.copied.drain(..).for_each(|variable| variable.copy.set(None));
        abstraction
    }

    fn start_copy(&mut self, parameter: &'a Location<'a>, body: &'a Term<'a>) -> (&'a Location<'a>, &'a Term<'a>) {
        let copy = self.arena.alloc(Term { rightmost: Cell::new(None), head: body.head.clone() });
        self.to_copy.push((body, copy));
        (self.fresh(parameter), copy)
    }

    fn fresh(&mut self, original: &'a Location<'a>) -> &'a Location<'a> {
        let (name, number) = (original.name, self.numbers.next(original.name));
        let fresh =
            self.arena.alloc(Location { name, number, free: None, bite: Cell::new(None), copy: Cell::new(None) });
        original.copy.set(Some(fresh));
        self.copied.push(original);
        fresh
    }

    pub fn show(&self, term: &'a Term<'a>) -> String {
        print::to_string(self, Part::of(term), Style::Paper)
    }

    pub fn show_entry(&self, entry: &'a Entry<'a>) -> String {
        let bite = print::to_string(self, Part::Bite(entry.bite.get()), Style::Paper);
        format!("[{}←{bite}]", self.show_variable(entry.variable))
    }
}

#[derive(Clone, Copy)]
pub enum Part<'a> {
    /// The rightmost entry, and the head.
    Term(Option<&'a Entry<'a>>, &'a Location<'a>),
    Bite(Bite<'a>),
}

impl<'a> Part<'a> {
    fn of(term: &Term<'a>) -> Part<'a> {
        Part::Term(term.rightmost.get(), term.head.get())
    }
}

impl<'a> Tree for Store<'a> {
    type Node = Part<'a>;
    type Variable = &'a Location<'a>;

    fn view(&self, part: Part<'a>) -> View<'_, Part<'a>, &'a Location<'a>> {
        match part {
            Part::Term(None, head) => View::Variable(head),
            Part::Term(Some(entry), head) => View::Substitution {
                body: Part::Term(entry.next.get(), head),
                variable: entry.variable,
                value: Part::Bite(entry.bite.get()),
            },
            Part::Bite(Bite::Application(function, argument)) => {
                View::Application(Part::Term(None, function), Part::Term(None, argument))
            }
            Part::Bite(Bite::Abstraction(parameter, body)) => View::Abstraction(parameter, Part::of(body)),
            Part::Bite(Bite::Redex(parameter, body, argument)) => {
                View::Application(Part::Bite(Bite::Abstraction(parameter, body)), Part::Term(None, argument))
            }
        }
    }
}

impl<'a> Syntax for Store<'a> {
    fn write_variable(&self, variable: &'a Location<'a>, text: &mut String) {
        print::write_copy_name(&self.initial.variables.names[variable.name], variable.number, text);
    }
}
