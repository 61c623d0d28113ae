//! The state of the production engines' steppers.

use crate::stepper::list::List;
use crate::stepper::local::closures::{Closure, Entry, Location, Store};
use crate::stepper::local::environment::EnvironmentKind;
use bumpalo::Bump;
use distillery_ir::code::{Branch, Code, Node};
use distillery_ir::{EntityRef, Name, Rule, Variable};

pub type Place<'a> = &'a Location<'a>;
pub type Stack<'a> = List<'a, Place<'a>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    ByNeed,
    ByValue,
}

#[derive(Clone, Copy)]
pub enum Focus<'a> {
    Code(Closure<'a>),
    Location(Place<'a>),
    Normal(Place<'a>),
}

#[derive(Clone, Copy)]
pub enum Frame<'a> {
    /// By need: a location under evaluation, and its stack.
    Update(Place<'a>, Stack<'a>),
    /// By value: a function whose argument is under evaluation, and its stack.
    Function(Closure<'a>, Stack<'a>),
    /// A match whose subject is under evaluation, and its stack.
    Match(&'a [Branch], Closure<'a>, Stack<'a>),
    /// A call whose guarded argument is under evaluation, and its stack.
    Guard(Place<'a>, Stack<'a>),
    /// An operation with its earlier operands, the operand after the one under evaluation, and its stack.
    Operand(Place<'a>, Option<Place<'a>>, Stack<'a>),
    /// Each of the rest starts with the value that is being normalised.
    Binder(Place<'a>, Place<'a>),
    Argument(Place<'a>, Place<'a>),
    Head(Place<'a>, Place<'a>),
}

pub struct Strong<'a> {
    pub(super) order: Order,
    pub(super) focus: Focus<'a>,
    pub(super) stack: Stack<'a>,
    pub(super) dump: List<'a, Frame<'a>>,
    pub(super) free: Vec<Place<'a>>,
    pub(super) store: Store<'a>,
    /// The recursive value that was entered last, which a cycle is reported by.
    pub(super) last_knot: Option<Name>,
    /// The thunks that have been entered since the first recursive value was, each with the closure that it had.
    pub(super) entered: List<'a, (Place<'a>, Closure<'a>)>,
    /// The normal form of a value whose parts are still being normalised.
    pub(super) unfinished: Place<'a>,
}

impl<'a> Strong<'a> {
    pub fn new(arena: &'a Bump, initial: &'a Code, kind: EnvironmentKind, order: Order) -> Strong<'a> {
        let (store, closure) = Store::load(arena, initial, kind, true);
        let free = (0..store.initial.variables.free.len())
            .map(|index| store.scratch(Entry::Variable(Variable::new(index))))
            .collect();
        Strong {
            order,
            focus: Focus::Code(closure),
            stack: List::EMPTY,
            dump: List::EMPTY,
            free,
            last_knot: None,
            entered: List::EMPTY,
            unfinished: store.scratch(Entry::Suspended),
            store,
        }
    }

    /// The location of a variable, or a new one for any other code.
    pub(super) fn locate(&mut self, closure: Closure<'a>) -> Place<'a> {
        match self.store.node(closure) {
            Node::Variable(variable) => self.store.lookup(closure).unwrap_or_else(|| self.free[variable.index()]),
            Node::Abstraction(..) | Node::Application(..) | Node::Match(..) | Node::Group(..) => {
                self.store.allocate(Entry::Closure(closure))
            }
        }
    }

    pub(super) fn descend(&mut self, frame: Frame<'a>, focus: Focus<'a>, rule: Rule) -> Rule {
        self.dump.push(frame, self.store.arena);
        (self.focus, self.stack) = (focus, List::EMPTY);
        rule
    }
}
