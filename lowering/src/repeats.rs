//! Defines once each closed abstraction that a large term repeats, as one that a compiler has written does by the million.
//!
//! An abstraction is a value, so this moves no work. Two are the same only if their binders have the same names too.

use crate::table;
use cranelift_entity::SecondaryMap;
use distillery_ir::Variable;
use distillery_ir::code::{Code, Node, NodeId, Role};
use distillery_ir::tree::Tree;
use distillery_limits::{Threshold, checkpoint};
use foldhash::HashMap;
use foldhash::fast::RandomState;
use std::hash::BuildHasher;

const HUGE_TERM_NODES: Threshold = Threshold { usual: 1 << 21, least: 0 };

/// Where repeats are shared. A result shares what its program does, and that shows where it is printed with `let`s.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repeats {
    InHugeTerms,
    /// For a program whose result is not read back.
    Everywhere,
}

impl Repeats {
    pub(crate) fn are_shared_in(self, code: &Code) -> bool {
        self == Repeats::Everywhere || code.nodes.len() >= HUGE_TERM_NODES.get()
    }
}

/// What is known of a subterm once it has been walked.
#[derive(Clone, Copy)]
struct Summary {
    hash: u64,
    /// How many of the binders around it it needs.
    needs: u32,
}

enum Visit {
    Enter(NodeId),
    Leave(NodeId),
}

/// The abstractions with one hash.
struct Class {
    /// Where the first one is. It moves out to its definition when there is a second.
    node: NodeId,
    variable: Option<Variable>,
}

struct Walk<'a> {
    code: &'a mut Code,
    /// For a bound variable, how many binders are around its own. Any other has none.
    levels: SecondaryMap<Variable, Option<u32>>,
    depth: u32,
    summaries: Vec<Summary>,
    classes: HashMap<u64, Class>,
    /// Each mentions only earlier ones.
    definitions: Vec<(Variable, NodeId)>,
    hasher: RandomState,
}

pub fn define_once(code: &mut Code) {
    let (mut pending, levels) = (vec![Visit::Enter(code.root)], table(code.variables.bindings.len()));
    let (summaries, classes, definitions, hasher) = Default::default();
    let mut walk = Walk { code, levels, depth: 0, summaries, classes, definitions, hasher };
    while let Some(visit) = pending.pop() {
        checkpoint();
        match visit {
            Visit::Enter(id) => walk.enter(id, &mut pending),
            Visit::Leave(id) => walk.leave(id),
        }
    }
    for (variable, value) in walk.definitions.into_iter().rev() {
        let abstraction = code.nodes.push(Node::Abstraction(variable, code.root));
        code.root = code.nodes.push(Node::Application(abstraction, value));
    }
}

impl Walk<'_> {
    fn enter(&mut self, id: NodeId, pending: &mut Vec<Visit>) {
        if let Node::Variable(variable) = self.code.nodes[id] {
            let needs = self.levels[variable].map_or(0, |level| self.depth - level);
            let hash = self.hasher.hash_one((needs, if needs == 0 { variable.as_u32() } else { 0 }));
            return self.summaries.push(Summary { hash, needs });
        }
        // It does no harm that the fields of all branches count as bound in the whole match.
        for binder in self.code.binders(id) {
            self.levels[binder] = Some(self.depth);
            self.depth += 1;
        }
        pending.push(Visit::Leave(id));
        pending.extend(self.code.parts(id).iter().rev().map(|&part| Visit::Enter(part)));
    }

    fn leave(&mut self, id: NodeId) {
        let mut take = || self.summaries.pop().expect("each part has been walked");
        let summary = match self.code.nodes[id] {
            Node::Application(function_id, argument_id) => {
                let (argument, function) = (take(), take());
                self.consider(function_id, function);
                self.consider(argument_id, argument);
                Summary {
                    hash: self.hasher.hash_one((function.hash, argument.hash)),
                    needs: function.needs.max(argument.needs),
                }
            }
            Node::Abstraction(..) | Node::Match(..) | Node::Group(..) => {
                let binders = self.code.binders(id);
                let (mut hash, mut needs) = (0, 0);
                for part in self.code.parts(id).iter().map(|_| take()) {
                    hash = self.hasher.hash_one((
                        hash,
                        part.hash,
                        binders.first().map(|&it| self.code.variables[it].name),
                    ));
                    needs = part.needs.max(needs);
                }
                self.depth -= binders.len() as u32;
                Summary { hash, needs: needs.saturating_sub(binders.len() as u32) }
            }
            Node::Variable(_) => unreachable!("a variable has no parts"),
        };
        self.summaries.push(summary);
    }

    /// Puts a variable in the place of a subterm that is closed, is an abstraction, and has been seen before.
    fn consider(&mut self, id: NodeId, summary: Summary) {
        let function = self.code.recursive_function(id).map_or(id, |member| member.value);
        let Node::Abstraction(binder, _) = self.code.nodes[function] else { return };
        if summary.needs > 0 || self.code.variables[binder].role == Role::Substituted {
            return;
        }
        let Walk { code, classes, definitions, levels, .. } = self;
        let class = classes.entry(summary.hash).or_insert(Class { node: id, variable: None });
        if class.node == id || !is_same(code, levels, [class.node, id]) {
            return;
        }
        let variable = *class.variable.get_or_insert_with(|| {
            let variable = code.variables.add(code.variables[binder].name, 0);
            let value = std::mem::replace(&mut code.nodes[class.node], Node::Variable(variable));
            class.node = code.nodes.push(value);
            definitions.push((variable, class.node));
            (code.variables.bindings[variable].role, code.variables.bindings[variable].uses) = (Role::Repeated, 1);
            variable
        });
        code.variables.bindings[variable].uses += 1;
        code.nodes[id] = Node::Variable(variable);
    }
}

/// Compares two closed abstractions. Their repeated parts are variables by now, so no node is compared often.
fn is_same(code: &Code, levels: &SecondaryMap<Variable, Option<u32>>, roots: [NodeId; 2]) -> bool {
    let outermost = roots.map(|root| levels[code.binders(root)[0]]);
    let place = |side: usize, variable: Variable| Some(levels[variable]? - outermost[side]?);
    let binding = |variable: Variable| (code.variables[variable].name, code.variables[variable].role);
    let mut pending = smallvec::SmallVec::<[_; 16]>::from_slice(&[roots]);
    while let Some([left, right]) = pending.pop() {
        checkpoint();
        let is_alike = if let [Node::Variable(left), Node::Variable(right)] = [left, right].map(|id| code.nodes[id]) {
            left == right || (place(0, left).is_some() && place(0, left) == place(1, right))
        } else {
            let [left_binders, right_binders] = [left, right].map(|id| code.binders(id).into_iter().map(binding));
            code.has_same_shape(left, code, right) && left_binders.eq(right_binders)
        };
        if !is_alike {
            return false;
        }
        pending.extend(code.parts(left).into_iter().zip(code.parts(right)).map(<[NodeId; 2]>::from));
    }
    true
}
