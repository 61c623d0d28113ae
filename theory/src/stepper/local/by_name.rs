//! The state that the KAMs and the SPAMs share, and the moves that their rules are made of.

use super::closures::{Closure, Entry, Location, Store};
use super::decode::Decoder;
use super::environment::EnvironmentKind;
use crate::stepper::interface::{Stepper, Work};
use crate::stepper::list::{List, sequence};
use crate::stepper::violation::{Violation, ensure};
use bumpalo::Bump;
use distillery_ir::code::{NodeId, Pure, PureNode};
use distillery_ir::graph::Graph;
use distillery_ir::{Rule, Variable};

pub struct State<'a> {
    initial: Pure<'a>,
    pub closure: Closure<'a>,
    stack: List<'a, Closure<'a>>,
    /// The chain heap: each renaming that the Unchaining SPAM has passed, with the occurrence that led to it.
    pub chain: List<'a, (&'a Location<'a>, Closure<'a>)>,
    pub store: Store<'a>,
}

/// What a machine's state has beside its code, its local environment and its stack.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Components {
    /// Nothing: the local environments hold closures.
    Local,
    /// A global environment, whose locations the local environments hold.
    Split,
    /// The same, and a chain heap.
    Chained,
}

struct Machine<'a, Step> {
    state: State<'a>,
    step: Step,
    components: Components,
}

pub fn start<'a>(
    arena: &'a Bump,
    initial: Pure<'a>,
    kind: EnvironmentKind,
    step: impl Fn(&mut State<'_>) -> Option<Rule> + 'a,
    components: Components,
) -> Box<dyn Stepper + 'a> {
    let (store, closure) = Store::load(arena, initial.code(), kind, components != Components::Local);
    let state = State { initial, closure, stack: List::EMPTY, chain: List::EMPTY, store };
    Box::new(Machine { state, step, components })
}

impl<'a> State<'a> {
    pub fn code(&self) -> PureNode {
        self.initial.node(self.closure.code)
    }

    /// The closure on top of the stack.
    pub fn argument(&self) -> Option<Closure<'a>> {
        self.stack.split().map(|(argument, _)| argument)
    }

    /// `t u | e | π` becomes `t | e | (u, e) : π`.
    pub fn push_argument(&mut self, function: NodeId, argument: NodeId, rule: Rule) -> Option<Rule> {
        self.stack.push(Closure { code: argument, ..self.closure }, self.store.arena);
        self.closure.code = function;
        Some(rule)
    }

    /// `λx.t | e | c : π | E` becomes `t | [x←a] : e | π | [a←c] : E`, with `a` fresh. A KAM has no name for `a`, and
    /// writes `[x←c]`.
    pub fn bind(&mut self, variable: Variable, body: NodeId, argument: Closure<'a>, rule: Rule) -> Option<Rule> {
        let location = self.store.allocate(Entry::Closure(argument));
        self.bind_location(variable, body, location, rule)
    }

    /// `λx.t | e | (y, e′) : π` becomes `t | [x←e′(y)] : e | π`.
    pub fn compact(&mut self, variable: Variable, body: NodeId, renaming: Closure<'a>, rule: Rule) -> Option<Rule> {
        let location = self.store.lookup(renaming)?;
        self.bind_location(variable, body, location, rule)
    }

    fn bind_location(
        &mut self,
        variable: Variable,
        body: NodeId,
        location: &'a Location<'a>,
        rule: Rule,
    ) -> Option<Rule> {
        (_, self.stack) = self.stack.split()?;
        self.closure = self.store.extend(self.closure, variable, body, location);
        Some(rule)
    }

    /// `e(x)` and `E(e(x))`, if the code is a variable `x` that `e` binds. Each lookup counts as work.
    pub fn look_up(&mut self) -> Option<(&'a Location<'a>, Closure<'a>)> {
        let location = self.store.lookup(self.closure)?;
        if let Entry::Closure(entry) = location.entry.get() { Some((location, entry)) } else { None }
    }

    /// `x | e` becomes `t | e′`, for the entry `(t, e′)`.
    pub fn substitute(&mut self, entry: Closure<'a>, rule: Rule) -> Option<Rule> {
        self.closure = entry;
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
        let State { closure, stack, chain, ref store, .. } = self.state;
        let mut components = vec![
            ("Code", store.show_code(closure)),
            ("Local Env", store.show_environment(closure)),
            ("Stack", store.show_stack(stack)),
        ];
        if self.components == Components::Chained {
            components
                .push(("Chain Heap", sequence(chain.reversed().map(|(location, _)| store.show_location(location)))));
        }
        components.extend(store.show_global());
        components
    }

    fn decode(&self) -> Graph {
        let State { closure, stack, ref store, .. } = self.state;
        let mut decoder = Decoder::new(store, Entry::Closure(closure));
        decoder.apply(stack.iter().map(Entry::Closure));
        decoder.finish()
    }

    fn stack_height(&self) -> Option<u64> {
        Some(self.state.stack.iter().count() as u64)
    }

    fn check(&self) -> Result<(), Violation> {
        let State { closure, stack, chain, ref store, .. } = self.state;
        let mut next = store.find(closure, &mut 0);
        for (location, _) in chain.iter() {
            let renamed =
                if let Entry::Closure(entry) = location.entry.get() { store.find(entry, &mut 0) } else { None };
            let problem = || format!("{} is not a renaming of the next location", store.show_location(location));
            ensure(
                renamed.zip(next).is_some_and(|(renamed, next)| std::ptr::eq(renamed, next)),
                "compatible heap",
                problem,
            )?;
            next = Some(location);
        }
        store.check(stack.iter().chain([closure]))
    }
}
