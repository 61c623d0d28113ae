//! What a weak head normal form is to comparison and read-back. They see it as the engine's do.

use super::Machine;
use crate::term::{Head, Term};
use crate::value::{Context, Kind, Role, State, Value};
use smallvec::SmallVec;
use std::rc::Rc;

pub enum Shape<'a> {
    /// With the name of its binder.
    Abstraction(&'a Rc<str>),
    Construct,
    Guarded,
    Partial,
    /// An inert application, match or operation.
    Inert,
    /// A variable, an integer, a head, or a constant that does not unfold.
    Atom,
}

impl Machine {
    pub fn shape<'a>(&self, value: &'a Value) -> Shape<'a> {
        let abstraction =
            |term: &'a Term| term.binders().next().map_or(Shape::Atom, |(name, _)| Shape::Abstraction(name));
        match value.kind() {
            Kind::Closure(term, _) => abstraction(term),
            Kind::Construct(..) => Shape::Construct,
            Kind::Application(..) if self.state(value) == State::Partial => Shape::Partial,
            Kind::Application(..) | Kind::Match { .. } | Kind::Operation(..) => Shape::Inert,
            Kind::Part(part) => {
                if let Role::Abstraction(name) = &part.role {
                    Shape::Abstraction(name)
                } else {
                    Shape::Guarded
                }
            }
            kind => match kind.member().filter(|_| !self.is_folded(kind)) {
                Some((group, _, place)) if group.group().members[place].guard.is_some() => Shape::Guarded,
                Some((group, _, place)) => abstraction(&group.group().members[place].value),
                None => Shape::Atom,
            },
        }
    }

    /// What is under the binder of a function, with this variable for it.
    #[inline]
    pub fn body(&mut self, function: &Value, variable: &Value) -> Value {
        match function.kind() {
            Kind::Closure(term, context) => self.stage(term.body_under(1), &context.clone().with(variable.clone())),
            _ => function.applied_to(variable),
        }
    }

    /// The subject of a match, and then each branch as an abstraction of its fields.
    pub fn parts_of_match(&mut self, value: &Value) -> SmallVec<[Value; 4]> {
        let Kind::Match { subject, term, context } = value.kind() else { unreachable!("the value is a match") };
        let mut parts = SmallVec::from_elem(subject.clone(), 1);
        parts.extend(term.cases().branches().map(|(_, branch)| self.delay(branch, context)));
        self.work += parts.len() as u64;
        parts
    }

    /// An inert match or operation as its head applied to its parts. Any other value stays as it is.
    #[inline]
    pub fn spelled(&mut self, value: Value) -> Value {
        let (head, parts) = match value.kind() {
            Kind::Match { term, .. } => (Kind::Head(term.cases().head.clone()), self.parts_of_match(&value)),
            Kind::Operation(constant, operands) => (Kind::Constant(constant.clone()), operands[..].into()),
            _ => return value,
        };
        // Here an operation's constant is final, and not the function that it is by itself.
        let head = Value::with_state(State::Whole, || head);
        let apply = |function, argument| Value::with_state(State::Inert, || Kind::Application(function, argument));
        parts.into_iter().fold(head, apply)
    }

    /// The members of a function's group with these variables for them, and then the function's own variable.
    pub fn parts_of_group(&mut self, function: &Value, variables: &[Value]) -> Vec<Value> {
        let Some((group, outer, place)) = function.kind().member() else { unreachable!("the value is a member") };
        let inside = variables.iter().cloned().fold(outer.cloned().unwrap_or_default(), Context::with);
        self.work += variables.len() as u64;
        let values = group.group().members.iter().map(|member| self.delay(&member.value, &inside));
        values.chain([variables[place].clone()]).collect()
    }

    /// Pairs the heads of two functions' groups if they differ, and otherwise their parts. Gives nothing unless both
    /// are members of groups.
    pub fn pair_groups(&mut self, sides: [&Value; 2]) -> Option<Vec<[Value; 2]>> {
        let members = [sides[0].kind().member()?, sides[1].kind().member()?].map(|(group, ..)| &group.group().members);
        let heads = members.map(|members| Head::of_group(members));
        if heads[0] != heads[1] {
            return Some(vec![heads.map(|head| Value::new(Kind::Head(Rc::new(head))))]);
        }
        let variables: Vec<Value> =
            members[0].iter().map(|member| Value::internal_variable(&member.variable)).collect();
        let [left, right] = sides.map(|side| self.parts_of_group(side, &variables));
        Some(left.into_iter().zip(right).map(<[Value; 2]>::from).collect())
    }

    /// The function and the argument of a final value, if it is spelled as an application.
    #[inline]
    pub fn halves(&mut self, value: &Value) -> Option<[Value; 2]> {
        let Kind::Application(function, argument) = value.kind() else { return None };
        let function = self.latest(function);
        Some([self.spelled(function), argument.clone()])
    }
}
