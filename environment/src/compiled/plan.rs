//! Rebuilds values in the engine's heap, from what they came from.
//!
//! A term is compiled once as an abstraction of its free variables, and each value of it is a call of that code. So a
//! value's size in code does not depend on how many values share its term.

use super::linked::{Key, Linked, Symbol};
use super::unit::{Export, Finished, Import, Unit};
use super::{Settings, metered};
use crate::fuel::Fuel;
use crate::term::{Constant, Term};
use crate::value::{Context, Kind, Value};
use distillery_ir::bytecode::StaticId;
use distillery_limits::{Limit, Watch, checkpoint};
use distillery_runtime::{Engine, Slot, Stopped};
use foldhash::{HashMap, HashSet};

/// How one object is made.
enum Piece {
    Object(Key),
    Symbol(Symbol),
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
    unit: Option<Finished>,
    /// The parts that an earlier engine found. If there are any, the plan cannot be carried out.
    pub lost: Vec<Value>,
}

/// What the engine has worked out is not worked out again. Anything else is smallest as it first was.
fn best_stage(value: &Value) -> Value {
    let latest = value.latest();
    let is_atom = matches!(latest.kind(), Kind::Construct(_, fields) if fields.is_empty());
    if latest.is_imported() || is_atom { latest } else { value.clone() }
}

impl Plan {
    pub fn new(
        linked: Option<&Linked>,
        settings: Settings,
        unnamed: &HashSet<Constant>,
        values: &[Value],
    ) -> Result<Plan, Limit> {
        let mut plan = Plan { settings, pieces: Vec::new(), wanted: Vec::new(), unit: None, lost: Vec::new() };
        let (mut unit, mut known) = (Unit::new(linked, unnamed), HashMap::<usize, usize>::default());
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
                        plan.recipe(&value, &mut unit)?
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
        plan.unit = (plan.lost.is_empty() && unit.is_needed()).then(|| unit.finish(settings.is_by_value));
        Ok(plan)
    }

    fn add(&mut self, piece: Piece) -> usize {
        self.pieces.push(piece);
        self.pieces.len() - 1
    }

    /// A function and the values to apply it to. If there is no function, the first of the values is.
    fn recipe(&mut self, value: &Value, unit: &mut Unit<'_>) -> Result<(Option<Piece>, Vec<Value>), Limit> {
        let mut code = |term: &Term, member: Option<u32>, context: &Context| {
            let (key, indices) = unit.require_code(term, member)?;
            let mut variables = (0..).zip(context.values());
            let captured = indices.iter().filter_map(|&wanted| variables.find(|&(index, _)| index == wanted));
            Ok::<_, Limit>((Piece::Object(key), captured.map(|(_, value)| value.clone()).collect()))
        };
        let (function, arguments) = match value.kind() {
            Kind::Suspended(term, context) | Kind::Closure(term, context) | Kind::Match { term, context, .. } => {
                code(term, None, context)?
            }
            Kind::Member { group, context, place } => code(group, Some(*place), context)?,
            Kind::Application(function, argument) => return Ok((None, vec![function.clone(), argument.clone()])),
            Kind::Construct(constructor, fields) => {
                (Piece::Object(unit.require_constant(constructor)), fields.to_vec())
            }
            Kind::Constant(constant) if constant.definition().is_some() || constant.fields().is_some() => {
                (Piece::Object(unit.require_constant(constant)), Vec::new())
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
        if let (Some(unit), None) = (&self.unit, &linked) {
            engine.open(&unit.program, !self.settings.is_single_use, watch)?;
        }
        let linked = linked.get_or_insert_with(|| Linked::new(watch.limits.memory));
        if let Some(unit) = self.unit {
            // By need, loading evaluates nothing.
            let mut free = Fuel::new(None);
            link(unit, self.settings, engine, linked, if self.settings.is_by_value { fuel } else { &mut free }, watch)?;
        }
        let mut slots: Vec<Slot> = Vec::with_capacity(self.pieces.len());
        for piece in &self.pieces {
            checkpoint();
            slots.push(match piece {
                Piece::Object(key) => engine.hold_static(linked.objects[key])?,
                Piece::Symbol(symbol) => linked.symbol(symbol, engine).and_then(|id| engine.hold_static(id))?,
                Piece::Held(value) => engine.hold_again(linked.slot_of(value).ok_or(Stopped::Fault)?)?,
                &Piece::Call(function, argument) => engine.call(&slots[function], &slots[argument])?,
            });
        }
        let wanted = self.wanted.iter().map(|&piece| engine.hold_again(&slots[piece])).collect();
        slots.into_iter().for_each(|slot| engine.release(slot));
        wanted
    }
}

fn link(
    unit: Finished,
    settings: Settings,
    engine: &mut Engine,
    linked: &mut Linked,
    fuel: &mut Fuel,
    watch: &Watch<'_>,
) -> Result<(), Stopped> {
    let resolve = |import: &Import| match import {
        Import::Symbol(symbol) => linked.symbol(symbol, engine),
        Import::Object(object) => Ok(*object),
    };
    let imports = unit.imports.iter().map(resolve).collect::<Result<Vec<_>, _>>()?;
    let entry = engine.link(&unit.program, &imports)?;
    drop(unit.program);
    unit.compiled.iter().for_each(|(term, nodes)| linked.count_compiled(term, *nodes));
    for (export, object) in unit.exports.into_iter().zip(read_exports(entry, engine, fuel, watch)?) {
        match export {
            Export::Object(key) => {
                linked.objects.insert(key, object);
                if matches!(key, Key::Constant(_)) && !settings.is_single_use {
                    engine.keep(object)?;
                }
            }
            Export::Twin(constant) => {
                let function = linked.objects[&Key::Constant(constant.number())];
                let label = linked.symbol(&Symbol::Constant(constant), engine)?;
                engine.add_twin(function, label, object)?;
            }
        }
    }
    linked.parameters.extend(unit.parameters);
    Ok(())
}

/// Evaluates a unit's result. Each piece of it has the head of the list, some objects, and the next piece.
fn read_exports(
    entry: Slot,
    engine: &mut Engine,
    fuel: &mut Fuel,
    watch: &Watch<'_>,
) -> Result<Vec<StaticId>, Stopped> {
    let (mut objects, mut rest) = (Vec::new(), Some(entry));
    while let Some(piece) = rest {
        engine.start_head(piece, watch)?;
        let mut parts = metered(engine, u64::MAX, fuel, |engine, steps| engine.resume_head(steps, watch))?.parts;
        rest = if parts.len() > 1 { parts.pop() } else { None };
        for (place, slot) in parts.into_iter().enumerate() {
            objects.extend((place > 0).then(|| engine.static_in(&slot)));
            engine.release(slot);
        }
    }
    objects.into_iter().collect::<Option<_>>().ok_or(Stopped::Fault)
}
