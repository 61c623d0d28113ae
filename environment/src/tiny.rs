//! Normalises a tiny pure term on the walking machine, which is done before the compiler would be.
//!
//! What lies outside all redexes is copied to the result, and each outermost redex goes to the machine by itself. The
//! term and the work are bounded, so the passes here may recurse.

use crate::fuel::Fuel;
use crate::machine::Machine;
use crate::term::{self, Term};
use crate::value::{Context, Kind, Value};
use distillery_ir::graph::{self, Graph, word};
use distillery_ir::named::{Named, Node, NodeId};
use distillery_ir::{EntityRef, Name, Variable};
use distillery_limits::Threshold;
use std::rc::Rc;
use std::sync::Arc;

const MOST_NODES: Threshold = Threshold { usual: 256, least: 0 };
/// This much work takes about as long as compiling would.
const MOST_WORK: Threshold = Threshold { usual: 512, least: 16 };
/// A graph starts with its free variables. Until they have been counted, the rest is written as if there were so many.
const ROOM_FOR_FREE: usize = MOST_NODES.usual;

/// Keeps its tables from one term to the next.
#[derive(Default)]
pub struct TinyWalker {
    machine: Machine,
    deadline: u64,
    /// The term of each index.
    indices: Vec<Term>,
    /// What the machine has for a binder's name: one character, whose code is twice the name's number, plus one for an
    /// [inner](Position::Inner) binder.
    labels: Vec<Rc<str>>,
    places: Vec<Place>,
    /// The variables that the current redex has from outside it.
    captured: Vec<Variable>,
    /// The machine's variables, each with its node in the result.
    variables: Vec<(Value, graph::NodeId)>,
    free: Vec<u32>,
    words: Vec<u32>,
    must_be_affine: bool,
    is_affine: bool,
    /// The engine charges no step for a partial application that is read back, or that it builds in place of a thunk.
    may_have_uncharged_steps: bool,
    /// Whether an argument is a call of a variable that a redex binds.
    has_delayed_call: bool,
    has_inner_binder: bool,
    longest_binders: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Function,
    /// The body of an abstraction that is not applied where it stands. The engine takes their arguments together.
    Inner,
    Other,
}

#[derive(Clone, Copy, Default)]
struct Place {
    /// A variable's node in the result, if it is bound outside all redexes or is free.
    node: Option<graph::NodeId>,
    /// Its level in the current redex, which is negative if it is captured.
    level: Option<i32>,
    is_used: bool,
}

/// What a walk has found out about the engine's β-steps.
pub struct Steps {
    /// It takes no more than these by need, nor by value if the term is *affine*: no variable that a redex binds
    /// is used twice.
    pub most: u64,
    /// Those that it takes by need. They are known for most terms that had to be affine.
    pub exact: Option<u64>,
}

impl TinyWalker {
    pub fn may_walk(named: &Named) -> bool {
        named.nodes.len().max(named.names.len()) <= MOST_NODES.get() && !named.names.has_specials()
    }

    /// Gives nothing if the term is more than variables, abstractions and applications, if it goes on for long, or if
    /// it is not affine and has to be.
    pub fn walk(&mut self, named: &Named, must_be_affine: bool) -> Option<Steps> {
        self.start(named);
        self.must_be_affine = must_be_affine;
        self.copy(named, named.root)?;
        self.may_have_uncharged_steps |= self.has_delayed_call && self.has_inner_binder;
        let beta = self.machine.fuel.beta();
        // The engine pays for all the arguments of a shared partial application each time that it is completed.
        let with_sharing = (beta + self.words.len() as u64) * u64::from(self.longest_binders + 1);
        let most = if self.is_affine { named.variables.len() as u64 } else { with_sharing };
        Some(Steps { most, exact: (self.must_be_affine && !self.may_have_uncharged_steps).then_some(beta) })
    }

    /// The work of the last walk.
    pub fn work(&self) -> u64 {
        self.machine.work + MOST_WORK.get() as u64 - self.deadline
    }

    /// The result of the last walk, which takes the names from its term.
    pub fn take_result(&self, named: &mut Named) -> Graph {
        let [written_start, start] = [ROOM_FOR_FREE, self.free.len()].map(|it| graph::NodeId::at(it).as_u32());
        let moved =
            |&word: &u32| if word & word::PAYLOAD < written_start { word } else { word - written_start + start };
        let words = self.free.iter().copied().chain(self.words.iter().map(moved)).collect();
        Graph::from_words(words, self.free.len(), Arc::new(std::mem::take(&mut named.names)))
    }

    fn start(&mut self, named: &Named) {
        let label = |number: usize| char::from_u32(number as u32).unwrap_or_default().to_string().into();
        self.labels.extend((self.labels.len()..2 * named.names.len()).map(label));
        self.indices.extend((self.indices.len() as u32..named.variables.len() as u32).map(Term::bound));
        self.places.clear();
        self.places.resize(named.variables.len(), Place::default());
        self.captured.clear();
        self.variables.clear();
        self.free.clear();
        self.words.clear();
        self.is_affine = true;
        self.has_delayed_call = false;
        self.has_inner_binder = false;
        self.may_have_uncharged_steps = false;
        self.longest_binders = 0;
        self.machine.fuel = Fuel::new(None);
        self.deadline = self.machine.work + MOST_WORK.get() as u64;
    }

    fn copy(&mut self, named: &Named, node: NodeId) -> Option<()> {
        match named.nodes[node] {
            Node::Variable(variable) => {
                let node = self.node_of(named, variable);
                self.words.push(word::REFERENCE | node.as_u32());
                Some(())
            }
            Node::Abstraction(variable, body) => {
                self.places[variable.index()].node = Some(self.write_binder(named.variables[variable]));
                self.copy(named, body)
            }
            Node::Application(function, argument) if has_variable_at_head(named, function) => {
                self.write_application([function, argument], |walker, half| walker.copy(named, half))
            }
            _ => self.reduce(named, node),
        }
    }

    fn reduce(&mut self, named: &Named, redex: NodeId) -> Option<()> {
        let term = self.term(named, redex, 0, Position::Other).filter(|_| self.is_affine || !self.must_be_affine)?;
        let mut context = Context::default();
        while let Some(variable) = self.captured.pop() {
            self.places[variable.index()].level = None;
            let node = self.node_of(named, variable);
            context = context.with(self.variable_for(node));
        }
        let value = self.machine.delay(&term, &context);
        self.read_back(&value, false)
    }

    fn term(&mut self, named: &Named, node: NodeId, depth: i32, position: Position) -> Option<Term> {
        match named.nodes[node] {
            Node::Variable(variable) => {
                let place = &mut self.places[variable.index()];
                let level = *place.level.get_or_insert_with(|| {
                    self.captured.push(variable);
                    -(self.captured.len() as i32)
                });
                self.is_affine &= !std::mem::replace(&mut place.is_used, true) || level < 0;
                self.indices.get((depth - 1 - level) as usize).cloned()
            }
            Node::Abstraction(variable, body) => {
                self.places[variable.index()].level = Some(depth);
                let inside = if position == Position::Function { Position::Other } else { Position::Inner };
                let body = self.term(named, body, depth + 1, inside)?;
                self.longest_binders = self.longest_binders.max(body.leading_binders() + 1);
                self.has_inner_binder |= position == Position::Inner;
                let label = 2 * named.variables[variable].index() + usize::from(position == Position::Inner);
                Some(Term::abstraction(self.labels[label].clone(), body))
            }
            Node::Application(function, argument) => {
                let function = self.term(named, function, depth, Position::Function)?;
                let argument = self.term(named, argument, depth, Position::Other)?;
                self.has_delayed_call |= self.must_be_affine && calls_own_variable(&argument, depth);
                Some(Term::application(function, argument))
            }
            Node::Numeral(_) | Node::Let { .. } | Node::Substitution { .. } | Node::Match(..) | Node::Group(..) => None,
        }
    }

    fn read_back(&mut self, value: &Value, continues_binders: bool) -> Option<()> {
        self.machine.work += 1;
        let value = self.machine.force(value, self.deadline).ok().filter(|_| self.machine.work <= self.deadline)?;
        match value.kind() {
            Kind::Closure(term, _) if let term::Kind::Abstraction(label, _) = term.kind() => {
                let label = u32::from(label.chars().next()?);
                self.may_have_uncharged_steps |= label % 2 == 1 && !continues_binders;
                let node = self.write_binder(Name::from_u32(label / 2));
                let variable = self.variable_for(node);
                let body = self.machine.body(&value, &variable);
                self.read_back(&body, term.leading_binders() > 1)
            }
            Kind::Application(function, argument) => {
                self.write_application([function, argument], |walker, half| walker.read_back(half, false))
            }
            _ => {
                let (_, node) = self.variables.iter().rfind(|(variable, _)| variable.is(&value))?;
                self.words.push(word::REFERENCE | node.as_u32());
                Some(())
            }
        }
    }

    /// A variable that has no node yet is free.
    fn node_of(&mut self, named: &Named, variable: Variable) -> graph::NodeId {
        *self.places[variable.index()].node.get_or_insert_with(|| {
            self.free.push(named.variables[variable].as_u32());
            Graph::free_variable(self.free.len() - 1)
        })
    }

    fn variable_for(&mut self, node: graph::NodeId) -> Value {
        let variable = Value::variable(self.labels[0].clone());
        self.variables.push((variable.clone(), node));
        variable
    }

    fn next_node(&self) -> graph::NodeId {
        graph::NodeId::at(ROOM_FOR_FREE + self.words.len())
    }

    /// Gives the node of its variable.
    fn write_binder(&mut self, name: Name) -> graph::NodeId {
        let variable = self.next_node().variable();
        self.words.push(word::ABSTRACTION | name.as_u32());
        variable
    }

    fn write_application<Half>(
        &mut self,
        [function, argument]: [Half; 2],
        write: impl Fn(&mut Self, Half) -> Option<()>,
    ) -> Option<()> {
        let position = self.words.len();
        self.words.push(word::APPLY_TO);
        write(self, function)?;
        self.words[position] |= self.next_node().as_u32();
        write(self, argument)
    }
}

fn has_variable_at_head(named: &Named, mut node: NodeId) -> bool {
    while let Node::Application(function, _) = named.nodes[node] {
        node = function;
    }
    matches!(named.nodes[node], Node::Variable(_))
}

/// Whether the term is an application with one of the `depth` nearest variables at its head.
fn calls_own_variable(term: &Term, depth: i32) -> bool {
    let term::Kind::Application(function, _) = term.kind() else { return false };
    matches!(*function.kind(), term::Kind::Bound(index) if (index as i32) < depth)
        || calls_own_variable(function, depth)
}
