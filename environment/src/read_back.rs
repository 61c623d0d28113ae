//! Turns values back into terms, which share what the values share, and into graphs for printing.

use crate::compiled::Symbol;
use crate::environment::Environment;
use crate::machine::{LongOperation, Pause, Shape};
use crate::term::build::{Source, Step, build};
use crate::term::{Constant, Member, Term};
use crate::value::{Context, Kind, Value};
use distillery_ir::form::spelled::Form;
use distillery_ir::graph::{Graph, Node, NodeId};
use distillery_ir::integer::Operation;
use distillery_ir::tree::Tree;
use distillery_ir::{EntityRef, Name, Names, Special};
use distillery_limits::{Limit, Threshold, Watch};
use distillery_runtime::Stopped;
use foldhash::HashMap;
use std::rc::Rc;

/// The limits are looked at after this much work.
const WORK_BETWEEN_POLLS: Threshold = Threshold { usual: 1 << 16, least: 4 };
/// About what a step keeps alive while definitions stay folded, and what a node of a result takes while it is built.
const BYTES_PER_STEP: usize = 96;
const BYTES_PER_NODE: usize = 256;
/// The limits are also looked at whenever the result has grown by this many nodes.
const NODES_BETWEEN_POLLS: usize = 1 << 10;

#[derive(Debug)]
pub enum ReadBackError {
    Stopped(Stopped),
    /// The value has a variable with this name, which is not in the context.
    Escaped(Rc<str>),
}

impl<S: Into<Stopped>> From<S> for ReadBackError {
    fn from(stopped: S) -> ReadBackError {
        ReadBackError::Stopped(stopped.into())
    }
}

/// Where the variables are bound. Those of the context have negative levels.
struct Levels<'a> {
    context: &'a Context,
    known: HashMap<usize, i64>,
}

impl Levels<'_> {
    fn term_for(&mut self, variable: &Value, depth: u32) -> Result<Term, ReadBackError> {
        let in_context = || self.context.values().position(|own| own.is(variable)).map(|index| -1 - index as i64);
        let level = self.known.get(&variable.address()).copied().or_else(in_context);
        let level =
            level.ok_or_else(|| ReadBackError::Escaped(variable.variable_name().cloned().unwrap_or_default()))?;
        self.known.insert(variable.address(), level);
        Ok(Term::bound((i64::from(depth) - 1 - level) as u32))
    }
}

/// What a read-back has taken. A shared open part is built again for each depth, so neither the β-steps nor the size of
/// the value bound the size of the term.
struct Usage<'a> {
    watch: &'a Watch<'a>,
    nodes: usize,
    /// The bytes beside those of the nodes.
    other_bytes: usize,
}

impl Usage<'_> {
    fn count_node(&mut self, beta: u64) -> Result<(), Limit> {
        self.nodes += 1;
        if self.nodes.is_multiple_of(NODES_BETWEEN_POLLS) { self.poll(beta) } else { Ok(()) }
    }

    fn poll(&self, beta: u64) -> Result<(), Limit> {
        self.watch.poll(beta, self.nodes.saturating_mul(BYTES_PER_NODE).saturating_add(self.other_bytes))
    }
}

/// Why reading back by walking the values has stopped.
enum Halt {
    Failed(ReadBackError),
    /// The engine would do better.
    TooCostly,
}

impl<E: Into<ReadBackError>> From<E> for Halt {
    fn from(error: E) -> Halt {
        Halt::Failed(error.into())
    }
}

struct Walk<'a> {
    environment: &'a mut Environment,
    levels: Levels<'a>,
    usage: Usage<'a>,
    is_folded: bool,
    start: u64,
    deadline: u64,
    /// Keeps each address to one value.
    seen: Vec<Value>,
}

enum Piece {
    Value(Value),
    /// A constructor or an inert operation, with this many of its arguments.
    Construct(Value, usize),
    /// A value that only the engine can look into.
    Blocked(Value),
}

impl Walk<'_> {
    fn force(&mut self, value: &Value) -> Result<Option<Value>, Halt> {
        loop {
            let machine = &mut self.environment.machine;
            machine.work += 1;
            let outcome =
                if machine.work > self.deadline { Err(Pause::Deadline) } else { machine.force(value, self.deadline) };
            match outcome {
                Ok(value) => return Ok(Some(value)),
                Err(Pause::Fuel) => return Err(Limit::Fuel.into()),
                Err(_) if !self.is_folded => return Err(Halt::TooCostly),
                // The engine would unfold the definitions around a long operation.
                Err(Pause::Blocked) => {
                    let LongOperation::Refused(cost) = machine.long_operation else { return Ok(None) };
                    self.usage.watch.poll(machine.fuel.beta(), self.usage.other_bytes + cost.bytes())?;
                    self.usage.watch.allow(cost.least_time(), cost.bytes())?;
                    machine.long_operation = LongOperation::Allowed(cost);
                }
                Err(Pause::Deadline) => {
                    let work = machine.work - self.start;
                    self.usage.other_bytes = BYTES_PER_STEP.saturating_mul(work as usize);
                    self.usage.poll(machine.fuel.beta())?;
                    // The machine starts again from the top, so its turns have to grow with its stack.
                    self.deadline = machine.work + (WORK_BETWEEN_POLLS.get() as u64).max(work / 4);
                }
            }
        }
    }

    /// A fresh variable for the binder that has this many around it.
    fn variable(&mut self, name: &Rc<str>, depth: u32) -> Value {
        let variable = Value::variable(name.clone());
        self.levels.known.insert(variable.address(), depth.into());
        self.seen.push(variable.clone());
        variable
    }

    fn expand_value(&mut self, value: Value, depth: u32) -> Result<Step<Piece>, Halt> {
        Ok(match (self.environment.machine.shape(&value), value.kind()) {
            (_, Kind::Part(_) | Kind::Head(_)) => return self.expand(Piece::Blocked(value), depth),
            (Shape::Abstraction(name), _) => {
                let variable = self.variable(name, depth);
                Step::Abstraction(name.clone(), Piece::Value(self.environment.machine.body(&value, &variable)))
            }
            (_, Kind::Construct(_, fields) | Kind::Operation(_, fields)) => {
                return self.expand(Piece::Construct(value.clone(), fields.len()), depth);
            }
            (_, Kind::Variable { .. }) => Step::Done(self.levels.term_for(&value, depth)?),
            (_, Kind::Constant(constant)) => Step::Done(Term::constant(constant.clone())),
            (_, Kind::Integer(literal)) => Step::Done(Term::integer(literal.clone())),
            (_, Kind::Application(function, argument)) => {
                Step::Application(Piece::Value(function.clone()), Piece::Value(argument.clone()))
            }
            (_, Kind::Match { term, .. }) => {
                let parts = self.environment.machine.parts_of_match(&value);
                Step::Match(term.cases().head.clone(), parts.into_iter().map(Piece::Value).collect())
            }
            (_, Kind::Member { group, .. }) => self.expand_group(&value, &group.group().members, depth),
            (_, Kind::Suspended(..) | Kind::Closure(..) | Kind::FastCall { .. } | Kind::Nothing) => {
                return Err(Stopped::Fault.into());
            }
        })
    }

    fn expand_group(&mut self, function: &Value, members: &[Member], depth: u32) -> Step<Piece> {
        let variables: Vec<Value> =
            members.iter().zip(depth..).map(|(it, depth)| self.variable(&it.variable, depth)).collect();
        let parts = self.environment.machine.parts_of_group(function, &variables);
        let members =
            members.iter().zip(&parts).map(|(it, value)| it.with(it.variable.clone(), Piece::Value(value.clone())));
        Step::Group(members.collect(), Piece::Value(parts[variables.len()].clone()))
    }
}

impl Source for Walk<'_> {
    type Piece = Piece;
    type Error = Halt;

    fn identify(&mut self, piece: &mut Piece) -> Result<Option<usize>, Halt> {
        let Piece::Value(value) = piece else { return Ok(None) };
        let Some(value) = self.force(value)? else {
            *piece = Piece::Blocked(value.clone());
            return Ok(None);
        };
        let identity = (!matches!(value.kind(), Kind::Variable { .. } | Kind::Constant(_))).then(|| value.address());
        self.seen.extend(identity.map(|_| value.clone()));
        *piece = Piece::Value(value);
        Ok(identity)
    }

    /// The engine says which definition a cycle belongs to.
    fn error_for_cycles(&self) -> Option<Halt> {
        self.environment.machine.knots.are_tied().then_some(Halt::TooCostly)
    }

    fn expand(&mut self, piece: Piece, depth: u32) -> Result<Step<Piece>, Halt> {
        self.usage.count_node(self.environment.beta())?;
        match piece {
            Piece::Value(value) => self.expand_value(value, depth),
            Piece::Blocked(_) if !self.is_folded => Err(Halt::TooCostly),
            Piece::Blocked(value) => {
                Ok(Step::Done(self.environment.by_engine(&value, &mut self.levels, depth, &mut self.usage)?))
            }
            Piece::Construct(value, count) => {
                let (Kind::Construct(constructor, fields) | Kind::Operation(constructor, fields)) = value.kind() else {
                    return Err(Stopped::Fault.into());
                };
                let Some(fewer) = count.checked_sub(1) else {
                    return Ok(Step::Done(Term::constant(constructor.clone())));
                };
                Ok(Step::Application(Piece::Construct(value.clone(), fewer), Piece::Value(fields[fewer].clone())))
            }
        }
    }
}

/// A result of the engine.
struct FromGraph<'a, 'b> {
    graph: &'a Graph,
    forms: HashMap<NodeId, Form<NodeId, NodeId>>,
    /// For each free variable but the integers. A guarded definition that is not named is written as its group.
    symbols: Vec<Symbol>,
    is_named: &'a dyn Fn(&Constant) -> bool,
    levels: &'a mut Levels<'b>,
    usage: &'a mut Usage<'b>,
    beta: u64,
    outer_depth: u32,
    binders: HashMap<NodeId, u32>,
    names: HashMap<Name, Rc<str>>,
}

impl FromGraph<'_, '_> {
    /// Notes where an abstraction is, and gives the name of its binder.
    fn bind(&mut self, abstraction: NodeId, depth: u32) -> Rc<str> {
        let Node::Abstraction(name, _) = self.graph.node(abstraction) else {
            unreachable!("a binder is an abstraction")
        };
        self.binders.insert(abstraction, depth);
        self.names.entry(name).or_insert_with(|| self.graph.names()[name].into()).clone()
    }

    fn application(
        &mut self,
        id: NodeId,
        [function, argument]: [NodeId; 2],
        depth: u32,
    ) -> Result<Step<NodeId>, Stopped> {
        match self.forms.get(&id) {
            None => Ok(Step::Application(function, argument)),
            Some(Form::Match(..)) => {
                let (functions, parts): (Vec<NodeId>, Vec<NodeId>) = self.graph.applications(id).unzip();
                let Symbol::Head(head) = &self.symbols[functions[parts.len() - 1].position()] else {
                    return Err(Stopped::Fault);
                };
                Ok(Step::Match(head.clone(), parts.into_iter().rev().collect()))
            }
            Some(&Form::Group(ref members, body)) => {
                let members = members.clone().into_iter().zip(depth..);
                Ok(Step::Group(
                    members.map(|(it, depth)| it.with(self.bind(it.variable.binder(), depth), it.value)).collect(),
                    body,
                ))
            }
        }
    }
}

impl Source for FromGraph<'_, '_> {
    type Piece = NodeId;
    type Error = ReadBackError;

    fn identify(&mut self, id: &mut NodeId) -> Result<Option<usize>, ReadBackError> {
        Ok((!id.is_variable()).then_some(id.index()))
    }

    fn expand(&mut self, id: NodeId, depth: u32) -> Result<Step<NodeId>, ReadBackError> {
        self.usage.count_node(self.beta)?;
        Ok(match self.graph.node(id) {
            Node::Bound(binder) => Step::Done(Term::bound(depth - 1 - self.binders[&binder])),
            Node::Free(name) if let Some(Special::Integer(literal)) = self.graph.names().special(name) => {
                Step::Done(Term::integer(literal.clone()))
            }
            Node::Free(_) => Step::Done(match &self.symbols[id.position()] {
                Symbol::Constant(constant) if (self.is_named)(constant) => Term::constant(constant.clone()),
                Symbol::Constant(constant) => constant.value().ok_or(Stopped::Fault)?,
                Symbol::Variable(variable) => self.levels.term_for(variable, self.outer_depth + depth)?,
                Symbol::Head(_) => return Err(Stopped::Fault.into()),
            }),
            Node::Abstraction(_, body) => Step::Abstraction(self.bind(id, depth), body),
            Node::Application(function, argument) => self.application(id, [function, argument], depth)?,
        })
    }
}

impl Environment {
    /// The normal form, whose free indices refer to the context. If it `is_folded`, no definition is unfolded.
    pub fn read_back(
        &mut self,
        value: &Value,
        context: &Context,
        is_folded: bool,
        watch: &Watch<'_>,
    ) -> Result<Term, ReadBackError> {
        self.ask(watch, |environment| {
            if is_folded {
                environment.machine.keep_definitions_folded();
            }
            let (levels, start) = (Levels { context, known: HashMap::default() }, environment.machine.work);
            let deadline = environment.deadline();
            let usage = Usage { watch, nodes: 0, other_bytes: 0 };
            let mut walk = Walk { environment, levels, usage, is_folded, start, deadline, seen: Vec::new() };
            match build(&mut walk, Piece::Value(value.clone())) {
                Ok(term) => Ok(term),
                Err(Halt::Failed(error)) => Err(error),
                Err(Halt::TooCostly) => {
                    walk.environment.by_engine(value, &mut walk.levels, 0, &mut Usage { nodes: 0, ..walk.usage })
                }
            }
        })
    }

    fn by_engine<'a>(
        &mut self,
        value: &Value,
        levels: &mut Levels<'a>,
        depth: u32,
        usage: &mut Usage<'a>,
    ) -> Result<Term, ReadBackError> {
        let result = self.compiled.normalise(value, Names::default(), &mut self.machine, usage.watch)?;
        self.term_of(result, &|_| true, levels, depth, usage)
    }

    fn term_of<'a>(
        &self,
        (graph, symbols): (Graph, Vec<Symbol>),
        is_named: &dyn Fn(&Constant) -> bool,
        levels: &mut Levels<'a>,
        outer_depth: u32,
        usage: &mut Usage<'a>,
    ) -> Result<Term, ReadBackError> {
        let (graph, forms, beta, (binders, names)) = (&graph, graph.all_forms(), self.beta(), Default::default());
        build(
            &mut FromGraph { graph, forms, symbols, is_named, levels, usage, beta, outer_depth, binders, names },
            graph.root(),
        )
    }

    /// The normal form of a value that has no variable, for printing. A guarded definition stands in it as its name if
    /// `is_named` says that the name still stands for it. Otherwise its group takes its place, and is normalised in turn.
    pub fn normalise(
        &mut self,
        value: &Value,
        is_named: impl Fn(&Constant) -> bool,
        watch: &Watch<'_>,
    ) -> Result<Graph, Stopped> {
        let is_named = |constant: &Constant| constant.definition().is_none() || is_named(constant);
        let (mut value, context) = (value.clone(), &Context::default());
        self.ask(watch, |environment| {
            loop {
                // The printer keeps binders clear of the words that come with integers, if the names have any of them.
                let mut names = Names::default();
                if environment.has_imported_integers {
                    names.intern_special(Special::Operation(Operation::Add));
                }
                let (graph, symbols) =
                    environment.compiled.normalise(&value, names, &mut environment.machine, watch)?;
                if symbols.iter().filter_map(Symbol::constant).all(is_named) {
                    return Ok(graph);
                }
                let (mut levels, mut usage) =
                    (Levels { context, known: HashMap::default() }, Usage { watch, nodes: 0, other_bytes: 0 });
                value = match environment.term_of((graph, symbols), &is_named, &mut levels, 0, &mut usage) {
                    Ok(term) => environment.delay(&term, context),
                    Err(ReadBackError::Stopped(stopped)) => return Err(stopped),
                    Err(ReadBackError::Escaped(_)) => return Err(Stopped::Fault),
                };
            }
        })
    }
}
