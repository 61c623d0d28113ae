//! Codes and the store, as in "Environments and the Complexity of Abstract Machines", §6.

use crate::stepper::identity::address;
use crate::stepper::interface::Work;
use crate::stepper::list::{List, sequence};
use bumpalo::Bump;
use distillery_ir::code::{self, Variables};
use distillery_ir::graph::{Graph, NodeId, Shape};
use distillery_ir::print::{self, CopyNumbers, Place, Style, Syntax};
use distillery_ir::tree::{Tree, View};
use distillery_ir::{EntityRef, Name};
use distillery_limits::checkpoint;
use foldhash::HashMap;
use std::cell::Cell;

#[derive(Clone, Copy)]
pub enum Code<'a> {
    Variable(&'a Location<'a>),
    Abstraction(&'a Location<'a>, &'a Code<'a>),
    Application(&'a Code<'a>, &'a Code<'a>),
}

pub struct Location<'a> {
    name: Name,
    number: u32,
    pub entry: Cell<Entry<'a>>,
    /// While a code is copied or renamed: what this variable becomes.
    replacement: Cell<Option<&'a Location<'a>>>,
}

#[derive(Clone, Copy)]
pub enum Entry<'a> {
    /// A free variable, with its place among those.
    Free(u32),
    /// Bound by an abstraction.
    Unbound,
    Code(&'a Code<'a>),
    Item(&'a Item<'a>),
    /// `□`: under evaluation.
    Suspended,
}

/// What a fireball unfolds to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Label {
    Value,
    Inert,
}

/// A code applied to a stack, which is how the fireball machines hold an evaluated argument.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub head: &'a Code<'a>,
    pub stack: List<'a, &'a Item<'a>>,
    pub label: Label,
}

pub struct Store<'a> {
    pub arena: &'a Bump,
    pub initial: code::Pure<'a>,
    pub work: Work,
    /// The bound locations, the latest first. The order is only for display.
    pub bound: List<'a, &'a Location<'a>>,
    numbers: CopyNumbers,
    /// The stacks of [`Store::rebuild`], kept for their room. A flag says that a node's parts are done.
    tasks: Vec<(&'a Code<'a>, bool)>,
    results: Vec<&'a Code<'a>>,
}

impl<'a> Store<'a> {
    /// An empty store, and the initial code in its arena.
    pub fn load(arena: &'a Bump, initial: code::Pure<'a>) -> (Store<'a>, &'a Code<'a>) {
        let Variables { bindings, numbers, .. } = &initial.variables;
        let locations = &*arena.alloc_slice_fill_iter(bindings.iter().map(|(variable, binding)| {
            checkpoint();
            let entry =
                if initial.variables.is_free(variable) { Entry::Free(variable.as_u32()) } else { Entry::Unbound };
            Location {
                name: binding.name,
                number: binding.number,
                entry: Cell::new(entry),
                replacement: Cell::new(None),
            }
        }));
        // A node's parts come after it.
        let mut codes: Vec<Option<&Code<'_>>> = vec![None; initial.nodes.len()];
        for id in initial.nodes.keys().rev() {
            checkpoint();
            let part = |id: code::NodeId| codes[id.index()].expect("a part is built first");
            codes[id.index()] = Some(arena.alloc(match initial.node(id) {
                code::PureNode::Variable(variable) => Code::Variable(&locations[variable.index()]),
                code::PureNode::Abstraction(variable, body) => {
                    Code::Abstraction(&locations[variable.index()], part(body))
                }
                code::PureNode::Application(function, argument) => Code::Application(part(function), part(argument)),
            }));
        }
        let store = Store {
            arena,
            initial,
            work: Work::default(),
            bound: List::EMPTY,
            numbers: numbers.clone(),
            tasks: Vec::new(),
            results: Vec::new(),
        };
        (store, codes[initial.root.index()].expect("the root is built"))
    }

    pub fn code(&self, code: Code<'a>) -> &'a Code<'a> {
        self.arena.alloc(code)
    }

    /// Adds `[x←entry]`.
    pub fn bind(&mut self, variable: &'a Location<'a>, entry: Entry<'a>) {
        variable.entry.set(entry);
        self.bound.push(variable, self.arena);
    }

    /// `t^α`: a copy with fresh bound names, in time linear in the code.
    pub fn copy(&mut self, code: &'a Code<'a>) -> &'a Code<'a> {
        let (copy, nodes) = self.rebuild(code, true);
        self.work.copied += nodes;
        copy
    }

    /// `t{x←y}`
    pub fn rename(&mut self, code: &'a Code<'a>, from: &'a Location<'a>, to: &'a Location<'a>) -> &'a Code<'a> {
        from.replacement.set(Some(to));
        let (renamed, nodes) = self.rebuild(code, false);
        self.work.renamed += nodes;
        renamed
    }

    fn rebuild(&mut self, root: &'a Code<'a>, refreshes_binders: bool) -> (&'a Code<'a>, u64) {
        let mut nodes = 0;
        self.tasks.push((root, false));
        while let Some((code, has_parts)) = self.tasks.pop() {
            // One copy can be exponentially large.
            checkpoint();
            nodes += u64::from(!has_parts);
            let rebuilt = match (*code, has_parts) {
                (Code::Variable(variable), _) => {
                    variable.replacement.get().map_or(code, |new| self.code(Code::Variable(new)))
                }
                (Code::Abstraction(variable, body), false) => {
                    variable.replacement.set(refreshes_binders.then(|| self.fresh_like(variable)));
                    self.tasks.extend([(code, true), (body, false)]);
                    continue;
                }
                (Code::Application(function, argument), false) => {
                    self.tasks.extend([(code, true), (argument, false), (function, false)]);
                    continue;
                }
                (Code::Abstraction(variable, _), true) => {
                    let body = self.take_result();
                    self.code(Code::Abstraction(variable.replacement.take().unwrap_or(variable), body))
                }
                (Code::Application(..), true) => {
                    let (argument, function) = (self.take_result(), self.take_result());
                    self.code(Code::Application(function, argument))
                }
            };
            self.results.push(rebuilt);
        }
        (self.take_result(), nodes)
    }

    fn take_result(&mut self) -> &'a Code<'a> {
        self.results.pop().expect("every part has been rebuilt")
    }

    /// A new variable of the same name.
    pub fn fresh_like(&mut self, &Location { name, .. }: &Location<'a>) -> &'a Location<'a> {
        self.arena.alloc(Location {
            name,
            number: self.numbers.next(name),
            entry: Cell::new(Entry::Unbound),
            replacement: Cell::new(None),
        })
    }

    /// `⟨t⟩π`: a code applied to a stack of codes.
    pub fn plug(&self, code: &'a Code<'a>, stack: impl Iterator<Item = &'a Code<'a>>) -> &'a Code<'a> {
        stack
            .inspect(|_| checkpoint())
            .fold(code, |function, argument| self.code(Code::Application(function, argument)))
    }

    /// The application that an item stands for.
    pub fn unpair(&self, item: &Item<'a>) -> &'a Code<'a> {
        let (mut code, mut stack) = (item.head, item.stack);
        let mut waiting = Vec::new();
        loop {
            if let Some((argument, rest)) = stack.split() {
                waiting.push((code, rest));
                (code, stack) = (argument.head, argument.stack);
            } else if let Some((function, rest)) = waiting.pop() {
                (code, stack) = (self.code(Code::Application(function, code)), rest);
            } else {
                return code;
            }
        }
    }

    /// Unfolds the store into `root`, keeping its sharing. `suspended` has the codes of the entries that are `□`.
    pub fn decode(&self, root: &'a Code<'a>, suspended: &HashMap<usize, &'a Code<'a>>) -> Graph {
        let Variables { names, free, .. } = &self.initial.variables;
        let mut nodes: HashMap<usize, NodeId> = HashMap::default();
        Graph::build(names.clone(), free, root, |code, id| {
            checkpoint();
            match *code {
                Code::Application(function, argument) => Shape::Application(function, argument),
                Code::Abstraction(variable, body) => {
                    nodes.insert(address(variable), id.variable());
                    Shape::Abstraction(variable.name, body)
                }
                Code::Variable(variable) => {
                    let definition = match (nodes.get(&address(variable)), variable.entry.get()) {
                        (Some(&known), _) => return Shape::Known(known),
                        (None, Entry::Free(index)) => return Shape::Known(Graph::free_variable(index as usize)),
                        (None, Entry::Code(code)) => code,
                        (None, Entry::Item(item)) => self.unpair(item),
                        (None, Entry::Suspended | Entry::Unbound) => suspended[&address(variable)],
                    };
                    nodes.insert(address(variable), id);
                    Shape::Same(definition)
                }
            }
        })
    }

    pub fn show(&self, code: &'a Code<'a>) -> String {
        print::to_string(self, code, Style::Paper)
    }

    /// In parentheses, unless it is a variable.
    pub fn show_atom(&self, code: &'a Code<'a>) -> String {
        let mut text = String::new();
        print::write(self, code, Style::Paper, Place::Argument, &mut text);
        text
    }

    pub fn show_stack(&self, stack: List<'a, &'a Code<'a>>) -> String {
        sequence(stack.iter().map(|code| self.show(code)))
    }

    /// `[x←t]`, where `t` is a code or `□`.
    pub fn show_entry(&self, variable: &'a Location<'a>) -> String {
        let entry = if let Entry::Code(code) = variable.entry.get() { self.show(code) } else { "□".to_owned() };
        format!("[{}←{entry}]", self.show_variable(variable))
    }

    pub fn show_environment(&self) -> String {
        sequence(self.bound.iter().map(|variable| self.show_entry(variable)))
    }
}

impl<'a> Tree for Store<'a> {
    type Node = &'a Code<'a>;
    type Variable = &'a Location<'a>;

    fn view(&self, code: &'a Code<'a>) -> View<'_, &'a Code<'a>, &'a Location<'a>> {
        match *code {
            Code::Variable(variable) => View::Variable(variable),
            Code::Abstraction(variable, body) => View::Abstraction(variable, body),
            Code::Application(function, argument) => View::Application(function, argument),
        }
    }
}

impl<'a> Syntax for Store<'a> {
    fn write_variable(&self, variable: &'a Location<'a>, text: &mut String) {
        print::write_copy_name(&self.initial.variables.names[variable.name], variable.number, text);
    }
}
