//! Closures, and the locations that hold them.
//!
//! With split environments a location is an entry of the global environment and has a name. In the KAM it is only
//! the box that a local environment keeps a closure in.

use super::environment::{Environment, EnvironmentKind};
use crate::stepper::interface::Work;
use crate::stepper::list::{List, sequence};
use crate::stepper::violation::{Violation, ensure};
use bumpalo::Bump;
use distillery_ir::code::{Code, Member, Node, NodeId};
use distillery_ir::integer::Integer;
use distillery_ir::print::{self, Style, Syntax};
use distillery_ir::tree::Tree;
use distillery_ir::{EntityRef, Variable};
use distillery_limits::checkpoint;
use std::cell::Cell;

/// The KAM's closures nest, and can be exponentially long when written out.
const LONGEST_CLOSURE: usize = 4000;

#[derive(Clone, Copy)]
pub struct Closure<'a> {
    pub code: NodeId,
    pub environment: Environment<'a, (Variable, &'a Location<'a>)>,
}

pub struct Location<'a> {
    number: u64,
    pub entry: Cell<Entry<'a>>,
    /// Its normal form, once a strong machine has found it.
    pub normal: Cell<Option<&'a Location<'a>>>,
}

/// The entries after the first two belong to the strong machines.
#[derive(Clone, Copy)]
pub enum Entry<'a> {
    Closure(Closure<'a>),
    /// `□`: under evaluation.
    Suspended,
    /// A thunk's value.
    Link(&'a Location<'a>),
    Variable(Variable),
    Application(&'a Location<'a>, &'a Location<'a>),
    /// A normal abstraction, or a binder of a form: the location of its variable, and its body.
    Abstraction(&'a Location<'a>, &'a Location<'a>),
    /// An application of a constructor to at most its fields, of an operation short of its operands, or of a guarded
    /// function short of its guarded argument.
    Partial(&'a Location<'a>, &'a Location<'a>, Waiting),
    Guarded(&'a Definition<'a>),
    /// A member of a group with no guards, and the location of its value, which decoding leaves alone.
    Recursive(&'a Definition<'a>, &'a Location<'a>),
    /// The variable for a field that a constructor is short of. No binder of the initial term gives it a name.
    Field,
    /// An integer that the run has computed: whether it is negative, and the pieces of its magnitude.
    Integer(bool, &'a [u32]),
    /// The constructor that a comparison has given.
    Truth(bool),
    /// `fast.call v` applied to `w`, and the location of `w w` once something has looked at it.
    FastCall(&'a Location<'a>, &'a Location<'a>, Option<&'a Location<'a>>),
}

/// The name of each [`Entry::Field`].
pub const FIELD_NAME: &str = "x";

#[derive(Clone, Copy)]
pub enum Waiting {
    /// A constructor that is short of this many fields.
    Fields(u32),
    /// A guarded function that takes this many more arguments before the guarded one.
    Guard(u32),
    /// An operation, or `fast.call`, that is short of this many operands.
    Operands(u32),
}

/// A member of a group.
pub struct Definition<'a> {
    pub members: &'a [Member],
    pub place: usize,
    /// The whole group, in the environment around it.
    pub outer: Closure<'a>,
    /// Its value, in an environment that has the group's members.
    pub value: Closure<'a>,
}

impl Definition<'_> {
    pub fn member(&self) -> Member {
        self.members[self.place]
    }

    pub fn guard(&self) -> u32 {
        self.member().guard.expect("the member is guarded")
    }
}

pub struct Store<'a> {
    pub arena: &'a Bump,
    pub initial: &'a Code,
    pub work: Work,
    is_split: bool,
    /// The locations, the latest first. The order is only for display.
    pub locations: List<'a, &'a Location<'a>>,
}

impl<'a> Store<'a> {
    /// An empty store, and the initial closure.
    pub fn load(arena: &'a Bump, initial: &'a Code, kind: EnvironmentKind, is_split: bool) -> (Store<'a>, Closure<'a>) {
        let store = Store { arena, initial, work: Work::default(), is_split, locations: List::EMPTY };
        (store, Closure { code: initial.root, environment: Environment::empty(kind, arena) })
    }

    pub fn node(&self, closure: Closure<'a>) -> Node {
        self.initial.nodes[closure.code]
    }

    /// A location that is in no environment.
    pub fn scratch(&self, entry: Entry<'a>) -> &'a Location<'a> {
        self.arena.alloc(Location { number: 0, entry: Cell::new(entry), normal: Cell::new(None) })
    }

    /// Adds `[a←entry]`, with `a` fresh.
    pub fn allocate(&mut self, entry: Entry<'a>) -> &'a Location<'a> {
        let number = self.locations.split().map_or(1, |(last, _)| last.number + 1);
        let location = self.arena.alloc(Location { number, entry: Cell::new(entry), normal: Cell::new(None) });
        self.locations.push(location, self.arena);
        location
    }

    /// The arena never drops anything, so it gets the pieces, and the integer keeps its own memory.
    pub fn integer_entry(&self, integer: &Integer) -> Entry<'a> {
        let pieces = self.arena.alloc_slice_fill_default(integer.piece_count());
        integer.write_pieces(pieces);
        Entry::Integer(integer.is_negative(), pieces)
    }

    /// `(body, [x←a] : e)`, for the abstraction `(λx.body, e)`.
    pub fn extend(
        &mut self,
        abstraction: Closure<'a>,
        variable: Variable,
        body: NodeId,
        location: &'a Location<'a>,
    ) -> Closure<'a> {
        Closure {
            code: body,
            environment: abstraction.environment.with((variable, location), self.arena, &mut self.work.visited),
        }
    }

    /// Whether the code is a variable that its environment binds. That takes no lookup.
    pub fn is_renaming(&self, closure: Closure<'a>) -> bool {
        matches!(self.node(closure), Node::Variable(variable) if !self.initial.variables.is_free(variable))
    }

    /// `e(x)`, for a closure `(x, e)`.
    pub fn lookup(&mut self, closure: Closure<'a>) -> Option<&'a Location<'a>> {
        let mut visited = 0;
        let location = self.find(closure, &mut visited);
        self.work.visited += visited;
        location
    }

    pub fn find(&self, closure: Closure<'a>, visited: &mut u64) -> Option<&'a Location<'a>> {
        let Node::Variable(variable) = self.node(closure) else { return None };
        let level = (!self.initial.variables.is_free(variable)).then(|| self.initial.variables[variable].level)?;
        closure.environment.get(level as usize, visited).map(|(_, location)| location)
    }

    pub fn show_code(&self, closure: Closure<'a>) -> String {
        print::to_string(self.initial, closure.code, Style::Paper)
    }

    pub fn show_location(&self, location: &Location<'a>) -> String {
        match location.entry.get() {
            Entry::Variable(variable) => self.initial.show_variable(variable),
            Entry::Field => format!("{FIELD_NAME}{}", print::subscript(location.number)),
            Entry::Truth(truth) => if truth { "True" } else { "False" }.to_owned(),
            _ => format!("a{}", print::subscript(location.number)),
        }
    }

    pub fn show_environment(&self, closure: Closure<'a>) -> String {
        let mut text = String::new();
        let mut tasks: Vec<Result<Closure<'a>, String>> = vec![Ok(closure)];
        while let Some(task) = tasks.pop().filter(|_| text.len() < LONGEST_CLOSURE) {
            match task {
                Err(piece) => text += &piece,
                Ok(Closure { environment, .. }) if environment.length == 0 => text.push('ε'),
                Ok(Closure { environment, .. }) => {
                    let pieces = environment
                        .iter()
                        .inspect(|_| checkpoint())
                        .flat_map(|(variable, location)| self.binding_pieces(variable, location));
                    tasks.extend(pieces.skip(1).collect::<Vec<_>>().into_iter().rev());
                }
            }
        }
        if text.len() >= LONGEST_CLOSURE { text + "…" } else { text }
    }

    /// ` : [x←a]`, or ` : [x←(t, e)]`, as texts and the closures whose environments come between them.
    fn binding_pieces(&self, variable: Variable, location: &Location<'a>) -> Vec<Result<Closure<'a>, String>> {
        let (separator, name) = (Err(" : ".to_owned()), self.initial.show_variable(variable));
        match location.entry.get() {
            Entry::Closure(inner) if !self.is_split => {
                vec![separator, Err(format!("[{name}←({}, ", self.show_code(inner))), Ok(inner), Err(")]".to_owned())]
            }
            _ => vec![separator, Err(format!("[{name}←{}]", self.show_location(location)))],
        }
    }

    pub fn show_closure(&self, closure: Closure<'a>) -> String {
        format!("({}, {})", self.show_code(closure), self.show_environment(closure))
    }

    pub fn show_stack(&self, stack: List<'a, Closure<'a>>) -> String {
        sequence(stack.iter().map(|closure| self.show_closure(closure)))
    }

    /// The column of the global environment, if the machine has one.
    pub fn show_global(&self) -> Option<(&'static str, String)> {
        let show = |location: &Location<'a>| {
            let entry = match location.entry.get() {
                Entry::Closure(closure) => self.show_closure(closure),
                Entry::Suspended => "□".to_owned(),
                Entry::Link(value) | Entry::Recursive(_, value) => self.show_location(value),
                Entry::Integer(is_negative, pieces) => Integer::from_pieces(is_negative, pieces).to_string(),
                Entry::Application(function, argument)
                | Entry::Partial(function, argument, _)
                | Entry::FastCall(function, argument, _) => {
                    format!("{} {}", self.show_location(function), self.show_location(argument))
                }
                Entry::Abstraction(variable, body) => {
                    format!("λ{}.{}", self.show_location(variable), self.show_location(body))
                }
                Entry::Guarded(function) => {
                    let code = print::guarded_to_string(self.initial, function.value.code, function.guard());
                    format!("({code}, {})", self.show_environment(function.value))
                }
                Entry::Variable(_) | Entry::Field | Entry::Truth(_) => return None,
            };
            Some(format!("[{}←{entry}]", self.show_location(location)))
        };
        self.is_split.then(|| ("Global Env", sequence(self.locations.iter().filter_map(show))))
    }

    /// Checks these closures and those in the store. Their codes are subterms by construction, so what is left of
    /// closure, well-naming and Lemma 8.1 is that each environment binds just the binders around its code.
    pub fn check(&self, closures: impl Iterator<Item = Closure<'a>>) -> Result<(), Violation> {
        let mut parents: Vec<Option<NodeId>> = vec![None; self.initial.nodes.len()];
        for id in self.initial.nodes.keys() {
            checkpoint();
            self.initial.parts(id).into_iter().for_each(|part| parents[part.index()] = Some(id));
        }
        let stored = self.locations.iter().filter_map(|location| {
            if let Entry::Closure(closure) = location.entry.get() { Some(closure) } else { None }
        });
        closures.chain(stored).try_for_each(|closure| {
            checkpoint();
            let path = std::iter::successors(Some(closure.code), |id| parents[id.index()]).inspect(|_| checkpoint());
            let binders = path.flat_map(|id| self.binders_around(id, parents[id.index()]).into_iter().rev());
            let is_exact = binders.eq(closure.environment.iter().map(|(variable, _)| variable));
            ensure(is_exact, "closure", || {
                format!("the environment of {} does not match its binders", self.show_closure(closure))
            })
        })
    }

    /// The variables that a node's parent binds in it.
    fn binders_around(&self, id: NodeId, parent: Option<NodeId>) -> Vec<Variable> {
        let Some(parent) = parent else { return Vec::new() };
        let Node::Match(_, branches) = self.initial.nodes[parent] else {
            return self.initial.binders(parent).into_vec();
        };
        let own = self.initial.forms.matches[branches].iter().find(|branch| branch.body == id);
        own.map_or(Vec::new(), |branch| branch.fields.clone())
    }
}
