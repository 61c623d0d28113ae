//! The invariants that the machines with a global environment have in common.

use super::store::{Code, Entry, Location, Store};
use crate::stepper::identity::address;
use crate::stepper::violation::{Violation, ensure};
use distillery_ir::print::Syntax;
use distillery_ir::{EntityRef, code};
use distillery_limits::checkpoint;
use foldhash::{HashMap, HashSet};

/// A code with its variables erased, as the numbers of its parts' skeletons.
type Skeleton = (Option<usize>, Option<usize>);

/// Which parts of a code have to be subterms of the initial term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subterms {
    Whole,
    Abstractions,
    /// The code is a normal form that the machine has put together.
    None,
}

pub struct Invariants<'s, 'a> {
    store: &'s Store<'a>,
    skeletons: HashMap<Skeleton, usize>,
    binders: HashSet<usize>,
    in_scope: HashSet<usize>,
    /// The entries that the state mentions, and those among them that are yet to be checked.
    reached: HashSet<usize>,
    unchecked: Vec<&'a Location<'a>>,
}

impl<'s, 'a> Invariants<'s, 'a> {
    /// `open_binders` are those that the machine has gone under.
    pub fn new(store: &'s Store<'a>, open_binders: impl Iterator<Item = &'a Location<'a>>) -> Self {
        let mut skeletons: HashMap<Skeleton, usize> = HashMap::default();
        let mut numbers = vec![0; store.initial.nodes.len()];
        for id in store.initial.nodes.keys().rev() {
            checkpoint();
            let skeleton = match store.initial.node(id) {
                code::PureNode::Variable(_) => (None, None),
                code::PureNode::Abstraction(_, body) => (Some(numbers[body.index()]), None),
                code::PureNode::Application(function, argument) => {
                    (Some(numbers[function.index()]), Some(numbers[argument.index()]))
                }
            };
            let next = skeletons.len();
            numbers[id.index()] = *skeletons.entry(skeleton).or_insert(next);
        }
        let in_scope: HashSet<usize> = open_binders.map(address).collect();
        Invariants {
            store,
            skeletons,
            binders: in_scope.clone(),
            in_scope,
            reached: HashSet::default(),
            unchecked: Vec::new(),
        }
    }

    /// Checks well-naming, closure and the subterm property of one code of the state.
    pub fn code(&mut self, root: &'a Code<'a>, subterms: Subterms) -> Result<(), Violation> {
        let mut results: Vec<Option<usize>> = Vec::new();
        let mut tasks = vec![(root, false)];
        while let Some((code, has_parts)) = tasks.pop() {
            checkpoint();
            let skeleton = match (*code, has_parts) {
                (Code::Variable(variable), _) => self.occurrence(variable).map(|()| Some((None, None)))?,
                (Code::Abstraction(variable, body), false) => {
                    self.binder(variable)?;
                    tasks.extend([(code, true), (body, false)]);
                    continue;
                }
                (Code::Application(function, argument), false) => {
                    tasks.extend([(code, true), (function, false), (argument, false)]);
                    continue;
                }
                (Code::Abstraction(variable, _), true) => {
                    self.in_scope.remove(&address(variable));
                    results.pop().flatten().map(|body| (Some(body), None))
                }
                (Code::Application(..), true) => results
                    .pop()
                    .flatten()
                    .zip(results.pop().flatten())
                    .map(|(function, argument)| (Some(function), Some(argument))),
            };
            let number = skeleton.and_then(|skeleton| self.skeletons.get(&skeleton).copied());
            let is_required = subterms == Subterms::Whole
                || (subterms, matches!(code, Code::Abstraction(..))) == (Subterms::Abstractions, true);
            ensure(number.is_some() || !is_required, "subterm", || {
                format!("{} is no subterm of the initial term", self.store.show(code))
            })?;
            results.push(number);
        }
        Ok(())
    }

    fn binder(&mut self, variable: &'a Location<'a>) -> Result<(), Violation> {
        self.in_scope.insert(address(variable));
        let is_fresh = self.binders.insert(address(variable)) && matches!(variable.entry.get(), Entry::Unbound);
        ensure(is_fresh, "well-naming", || format!("{} is bound twice", self.store.show_variable(variable)))
    }

    fn occurrence(&mut self, variable: &'a Location<'a>) -> Result<(), Violation> {
        if let Entry::Unbound = variable.entry.get() {
            let problem =
                || format!("{} occurs outside its binder and is not in the store", self.store.show_variable(variable));
            return ensure(self.in_scope.contains(&address(variable)), "closure", problem);
        }
        if self.reached.insert(address(variable)) {
            self.unchecked.push(variable);
        }
        Ok(())
    }

    /// Checks the entries that the codes so far lead to.
    pub fn store(mut self) -> Result<(), Violation> {
        while let Some(variable) = self.unchecked.pop() {
            match variable.entry.get() {
                Entry::Code(code) => self.code(code, Subterms::Whole)?,
                Entry::Item(item) => self.code(self.store.unpair(item), Subterms::Abstractions)?,
                Entry::Free(_) | Entry::Unbound | Entry::Suspended => {}
            }
        }
        Ok(())
    }
}
