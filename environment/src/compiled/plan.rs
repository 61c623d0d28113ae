//! Rebuilds values in the engine's heap, from what they came from.
//!
//! A term is compiled once as an abstraction of its free variables, and each value of it is a call of that. So a
//! value's size in code does not depend on how many values share its term.

use super::linked::{Key, Linked, Symbol};
use super::unit::{Export, Import, Needs, Unit};
use super::{Settings, metered};
use crate::fuel::Fuel;
use crate::term::Term;
use crate::value::{Context, Kind, Value};
use distillery_ir::integer::Literal;
use distillery_ir::machine::Machine;
use distillery_limits::{Limit, Watch, checkpoint};
use distillery_runtime::{Engine, Slot, Stopped};
use foldhash::HashMap;

/// How one object is made.
enum Piece {
    Object(Key),
    Symbol(Symbol),
    Integer(Literal),
    /// The engine has it already.
    Held(Value),
    /// Applies one earlier piece to another.
    Call(usize, usize),
}

enum Task {
    Visit(Value),
    /// Applies the last piece but this many to those after it, which gives the value with this address.
    Apply(usize, usize),
}

pub struct Plan {
    settings: Settings,
    pieces: Vec<Piece>,
    /// The piece of each wanted value.
    wanted: Vec<usize>,
    needs: Needs,
    /// The parts that an earlier engine found. If there are any, the plan cannot be carried out.
    pub lost: Vec<Value>,
}

/// Which stage of a value to hand over: the latest if the engine found it or it is a bare constructor or an
/// integer, and otherwise the first, since a value that is part way through its reduction has more nodes.
fn best_stage(value: &Value) -> Value {
    let latest = value.latest();
    let is_atom = matches!(latest.kind(), Kind::Construct(_, fields) if fields.is_empty())
        || matches!(latest.kind(), Kind::Integer(_));
    if latest.is_imported() || is_atom { latest } else { value.clone() }
}

impl Plan {
    pub fn new(linked: Option<&Linked>, settings: Settings, values: &[Value]) -> Result<Plan, Limit> {
        let mut plan =
            Plan { settings, pieces: Vec::new(), wanted: Vec::new(), needs: Needs::default(), lost: Vec::new() };
        let mut known = HashMap::<usize, usize>::default();
        let mut tasks: Vec<Task> = values.iter().rev().cloned().map(Task::Visit).collect();
        while let Some(task) = tasks.pop() {
            checkpoint();
            match task {
                Task::Visit(value) => {
                    let value = best_stage(&value);
                    if let Some(&piece) = known.get(&value.address()) {
                        plan.wanted.push(piece);
                        continue;
                    }
                    let is_held = linked.is_some_and(|linked| linked.slot_of(&value).is_some());
                    let (head, parts) = if is_held {
                        (Some(Piece::Held(value.clone())), Vec::new())
                    } else {
                        plan.recipe(&value, linked)?
                    };
                    tasks.push(Task::Apply(parts.len() - usize::from(head.is_none()), value.address()));
                    tasks.extend(parts.into_iter().rev().map(Task::Visit));
                    let head = head.map(|head| plan.add(head));
                    plan.wanted.extend(head);
                }
                Task::Apply(count, address) => {
                    let parts = plan.wanted.split_off(plan.wanted.len() - count - 1);
                    let piece =
                        parts[1..].iter().fold(parts[0], |function, &part| plan.add(Piece::Call(function, part)));
                    known.insert(address, piece);
                    plan.wanted.push(piece);
                }
            }
        }
        Ok(plan)
    }

    fn add(&mut self, piece: Piece) -> usize {
        self.pieces.push(piece);
        self.pieces.len() - 1
    }

    /// A function and the values to apply it to. If there is no function, the first of the values is.
    fn recipe(&mut self, value: &Value, linked: Option<&Linked>) -> Result<(Option<Piece>, Vec<Value>), Limit> {
        let mut code = |term: &Term, member: Option<u32>, context: &Context| {
            let (key, indices) = self.needs.add_term(term, member, linked)?;
            let mut variables = (0..).zip(context.values());
            let captured = indices.iter().filter_map(|&wanted| variables.find(|&(index, _)| index == wanted));
            Ok::<_, Limit>((Piece::Object(key), captured.map(|(_, value)| value.clone()).collect()))
        };
        let (function, arguments) = match value.kind() {
            Kind::Suspended(term, context)
            | Kind::Closure(term, context)
            | Kind::Match { term, context, .. }
            | Kind::FastCall { term, context, .. } => code(term, None, context)?,
            Kind::Member { group, context, place } => code(group, Some(*place), context)?,
            Kind::Application(function, argument) => return Ok((None, vec![function.clone(), argument.clone()])),
            Kind::Integer(literal) => (Piece::Integer(literal.clone()), Vec::new()),
            Kind::Construct(constructor, fields) | Kind::Operation(constructor, fields) => {
                (Piece::Object(self.needs.add_constant(constructor, linked)), fields.to_vec())
            }
            // The constant of an operation is final only at the head of an inert one, where the engine has its symbol.
            Kind::Constant(constant) if constant.definition().is_some() || !value.is_final() => {
                (Piece::Object(self.needs.add_constant(constant, linked)), Vec::new())
            }
            Kind::Constant(constant) => (Piece::Symbol(Symbol::Constant(constant.clone())), Vec::new()),
            Kind::Head(head) => (Piece::Symbol(Symbol::Head(head.clone())), Vec::new()),
            Kind::Variable { .. } => (Piece::Symbol(Symbol::Variable(value.clone())), Vec::new()),
            Kind::Part(_) | Kind::Nothing => {
                self.lost.push(value.clone());
                (Piece::Held(value.clone()), Vec::new())
            }
        };
        Ok((Some(function), arguments))
    }

    /// Gives a slot for each wanted value.
    pub fn carry_out(
        self,
        engine: &mut Engine,
        linked: &mut Option<Linked>,
        fuel: &mut Fuel,
        watch: &Watch<'_>,
    ) -> Result<Vec<Slot>, Stopped> {
        let machine = if self.settings.is_by_value { Machine::StrongCbv } else { Machine::StrongNeed };
        let unit = (linked.is_none() || !self.needs.is_empty()).then(|| self.needs.compile(linked.as_ref(), machine));
        if let (Some(unit), None) = (&unit, &linked) {
            engine.open(&unit.lowered.program, !self.settings.is_single_use, watch)?;
        }
        let linked = linked.get_or_insert_with(|| Linked::new(watch.limits.memory));
        let mut evaluated = Vec::new();
        if let Some(unit) = unit {
            evaluated = link(unit, self.settings, engine, linked, fuel, watch)?;
            self.needs.sources.iter().for_each(|(term, nodes)| linked.count_compiled(term, *nodes));
            linked.parameters.extend(self.needs.parameters);
        }
        let mut slots: Vec<Slot> = Vec::with_capacity(self.pieces.len());
        for piece in &self.pieces {
            checkpoint();
            slots.push(match piece {
                Piece::Object(key) => engine.hold_static(linked.objects[key])?,
                Piece::Symbol(symbol) => linked.symbol(symbol, engine).and_then(|id| engine.hold_static(id))?,
                Piece::Integer(literal) => engine.hold_integer(literal)?,
                Piece::Held(value) => engine.hold_again(linked.slot_of(value).ok_or(Stopped::Fault)?)?,
                &Piece::Call(function, argument) => engine.call(&slots[function], &slots[argument])?,
            });
        }
        let wanted = self.wanted.iter().map(|&piece| engine.hold_again(&slots[piece])).collect();
        slots.into_iter().chain(evaluated).for_each(|slot| engine.release(slot));
        wanted
    }
}

/// Gives a hold on each value that linking has had to compute, which a collection would otherwise drop.
fn link(
    unit: Unit,
    settings: Settings,
    engine: &mut Engine,
    linked: &mut Linked,
    fuel: &mut Fuel,
    watch: &Watch<'_>,
) -> Result<Vec<Slot>, Stopped> {
    let resolve = |import: &Import| match import {
        Import::Symbol(symbol) => linked.symbol(symbol, engine),
        Import::Object(object) => Ok(*object),
    };
    let imports = unit.imports.iter().map(resolve).collect::<Result<Vec<_>, _>>()?;
    let mut objects = engine.link(&unit.lowered.program, &imports, &unit.lowered.exports)?;
    drop(unit.lowered);
    let entry = objects.pop().ok_or(Stopped::Fault)?;
    // By value the definitions are evaluated now. By need there is nothing to run.
    let mut evaluated = Vec::new();
    if settings.is_by_value {
        evaluated = objects.iter().map(|&object| engine.hold_static(object)).collect::<Result<_, _>>()?;
        let entry = engine.hold_static(entry)?;
        engine.start_head(entry, watch)?;
        let form = metered(engine, u64::MAX, fuel, |engine, steps| engine.resume_head(steps, watch));
        let form = form.inspect_err(|_| evaluated.drain(..).for_each(|slot| engine.release(slot)))?;
        evaluated.extend(form.parts);
    }
    for (export, object) in unit.exports.into_iter().zip(objects) {
        match export {
            Export::Object(key) => {
                linked.objects.insert(key, object);
                if matches!(key, Key::Constant(_)) && !settings.is_single_use {
                    engine.keep(object)?;
                }
            }
            Export::Unlabelled(constant) => {
                let function = linked.objects[&Key::Constant(constant.number())];
                let label = linked.symbol(&Symbol::Constant(constant), engine)?;
                engine.add_unlabelled(function, label, object)?;
            }
        }
    }
    Ok(evaluated)
}
