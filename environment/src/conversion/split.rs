//! Compares the outermost layers of two weak head normal forms, as the engine does.

use crate::compiled::Sketch;
use crate::machine::{Machine, Shape};
use crate::value::{Kind, State, Value};
use distillery_ir::path::{Move, Path};
use distillery_limits::Threshold;
use smallvec::SmallVec;
use std::rc::Rc;

/// Two spines are taken apart this many arguments at a time.
const MOST_ARGUMENTS: Threshold = Threshold { usual: 8, least: 1 };

/// The moves from two values to two of their parts.
#[derive(Clone, Copy, Default)]
pub struct Moves {
    is_under_binder: bool,
    /// If they go on into a group as the engine spells it, its number of members.
    members: u32,
    functions: u32,
    is_argument: bool,
}

impl Moves {
    const BODY: Moves = Moves { is_under_binder: true, members: 0, functions: 0, is_argument: false };

    pub fn add_to(self, path: &mut Path) {
        path.push(Move::Body, self.is_under_binder.into());
        path.push(Move::Argument, (self.members > 0).into());
        path.push(Move::Body, self.members.into());
        path.push(Move::Function, self.functions.into());
        path.push(Move::Argument, self.is_argument.into());
    }
}

/// Where an abstraction may be compared with what is none.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Eta {
    Nowhere,
    /// With data, η is no congruence: a match tells `Z` from `λx. Z x`. So a shortcut expands only what can never
    /// become a constructor.
    WhereSafe,
    Everywhere,
}

pub type Parts = SmallVec<[(Moves, [Value; 2]); 4]>;

pub enum Split {
    /// The two are convertible just if all these are. The leftmost comes last.
    Into(Parts),
    Different,
    /// Only the engine can tell.
    Blocked,
}

pub fn split(machine: &mut Machine, [left, right]: &[Value; 2], eta: Eta) -> Split {
    let name = match (machine.shape(left), machine.shape(right)) {
        (Shape::Inert, Shape::Inert) => {
            let sides = [left, right].map(|side| machine.spelled(side.clone()));
            return split_spines(machine, sides, false);
        }
        (Shape::Partial, Shape::Partial) => return split_spines(machine, [left.clone(), right.clone()], true),
        (Shape::Construct | Shape::Atom, Shape::Construct | Shape::Atom) => return split_data(machine, left, right),
        (Shape::Guarded, Shape::Guarded) => return split_guarded(machine, left, right),
        (Shape::Abstraction(name), Shape::Abstraction(_)) => name,
        (Shape::Abstraction(name), _) if may_expand(machine, right, eta) => name,
        (_, Shape::Abstraction(name)) if may_expand(machine, left, eta) => name,
        _ => return Split::Different,
    };
    let variable = Value::internal_variable(name);
    Split::Into(SmallVec::from_iter([(Moves::BODY, [left, right].map(|side| machine.body(side, &variable)))]))
}

fn may_expand(machine: &mut Machine, value: &Value, eta: Eta) -> bool {
    if eta != Eta::WhereSafe {
        return eta == Eta::Everywhere;
    }
    let (head, _) = unwind(machine, value);
    let is_free = match head.kind() {
        Kind::Variable { is_internal, .. } => !is_internal,
        Kind::Constant(constant) => constant.operation().is_none(),
        _ => false,
    };
    matches!((machine.shape(value), machine.shape(&head)), (Shape::Guarded | Shape::Partial, _))
        || (is_free && matches!(machine.shape(&head), Shape::Atom))
}

/// The head of a final value, and its number of arguments.
fn unwind(machine: &mut Machine, value: &Value) -> (Value, usize) {
    let (mut head, mut arguments) = (machine.spelled(value.clone()), 0);
    while let Some([function, _]) = machine.halves(&head) {
        head = function;
        arguments += 1;
    }
    machine.work += arguments as u64;
    (head, arguments)
}

fn split_spines(machine: &mut Machine, mut sides: [Value; 2], is_under_binder: bool) -> Split {
    let mut parts = Parts::new();
    let moves = |functions: usize, is_argument: bool| Moves {
        is_under_binder,
        members: 0,
        functions: functions as u32,
        is_argument,
    };
    // A partial call counts as an application here, and would not at the start of another goal.
    while !sides[0].is(&sides[1])
        && (parts.len() < MOST_ARGUMENTS.get() || sides.iter().any(|side| side.state() == State::Partial))
        && let (Some([left, left_argument]), Some([right, right_argument])) =
            (machine.halves(&sides[0]), machine.halves(&sides[1]))
    {
        parts.push((moves(parts.len(), true), [left_argument, right_argument]));
        sides = [left, right];
    }
    parts.push((moves(parts.len(), false), sides));
    Split::Into(parts)
}

fn split_data(machine: &mut Machine, left: &Value, right: &Value) -> Split {
    match (left.kind(), right.kind()) {
        (Kind::Construct(left, left_fields), Kind::Construct(right, right_fields)) if left == right => {
            let fields = (0..).zip(left_fields.iter().zip(right_fields).rev());
            let moves = |functions: u32| Moves { functions, is_argument: true, ..Moves::default() };
            Split::Into(
                fields.map(|(functions, (left, right))| (moves(functions), [left.clone(), right.clone()])).collect(),
            )
        }
        (Kind::Constant(left), Kind::Constant(right)) if left == right => Split::Into(Parts::new()),
        (Kind::Head(left), Kind::Head(right)) if left == right => Split::Into(Parts::new()),
        (Kind::Integer(left), Kind::Integer(right)) if left == right => {
            machine.count_reading(left);
            Split::Into(Parts::new())
        }
        _ => Split::Different,
    }
}

fn split_guarded(machine: &mut Machine, left: &Value, right: &Value) -> Split {
    let Some(pairs) = machine.pair_groups([left, right]) else { return Split::Blocked };
    let members = pairs.len() as u32 - 1;
    let moves = |functions: u32| match members {
        0 => Moves { functions: 1, ..Moves::BODY },
        _ => Moves { members, functions, is_argument: true, ..Moves::BODY },
    };
    Split::Into((0..).map(moves).zip(pairs.into_iter().rev()).collect())
}

pub fn sketch(machine: &mut Machine, value: &Value) -> Sketch {
    if let Shape::Abstraction(name) = machine.shape(value) {
        return Sketch::Abstraction(name.clone());
    }
    let (head, arguments) = unwind(machine, value);
    let (name, fields): (Rc<str>, usize) = match head.kind() {
        Kind::Construct(constructor, fields) => (constructor.name().clone(), fields.len()),
        Kind::Constant(constant) => (constant.name().clone(), 0),
        Kind::Integer(integer) => (Sketch::name_of_integer(integer), 0),
        Kind::Head(head) => (head.keyword().into(), 0),
        Kind::Variable { name, .. } => (name.clone(), 0),
        _ => (Sketch::LOCAL_FUNCTION.into(), 0),
    };
    Sketch::Applied(name, fields + arguments)
}
