//! What a weak head normal form is to comparison and read-back. They see it as the engine's do.

use super::Machine;
use crate::term::{self, Term};
use crate::value::{Kind, Role, State, Value};
use smallvec::SmallVec;
use std::rc::Rc;

pub enum Shape<'a> {
    /// With the name of its binder.
    Abstraction(&'a Rc<str>),
    Construct,
    Guarded,
    Partial,
    /// An inert application or match.
    Inert,
    /// A variable, a head, or a constant that does not unfold.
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
            Kind::Application(..) | Kind::Match { .. } => Shape::Inert,
            Kind::Part(part) => {
                if let Role::Abstraction(name) = &part.role {
                    Shape::Abstraction(name)
                } else {
                    Shape::Guarded
                }
            }
            kind => match kind.member().filter(|_| !self.is_folded(kind)) {
                Some((group, _, place)) if group.group().guard(place).is_some() => Shape::Guarded,
                Some((group, _, place)) => abstraction(&group.group().values()[place]),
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

    /// An inert match as its head applied to its parts. Any other value stays as it is.
    #[inline]
    pub fn spelled(&mut self, value: Value) -> Value {
        let Kind::Match { term, .. } = value.kind() else { return value };
        let (head, parts) = (Value::new(Kind::Head(term.cases().head.clone())), self.parts_of_match(&value));
        self.inert(head, parts)
    }

    /// A guarded function as the head of its group applied to the rest, unless only the engine has it.
    pub fn spelled_group(&mut self, function: &Value) -> Option<Value> {
        let (group, context, place) = function.kind().member()?;
        let selection = group.group().selecting(place);
        let term::Kind::Application(head, members) = selection.kind() else { return None };
        let context = context.cloned().unwrap_or_default();
        let (head, members) = (self.delay(head, &context), self.delay(members, &context));
        Some(self.inert(head, [members]))
    }

    /// An application that is final without having been evaluated.
    pub fn inert(&mut self, head: Value, arguments: impl IntoIterator<Item = Value>) -> Value {
        arguments.into_iter().fold(head, |function, argument| {
            let application = Value::new(Kind::Application(function, argument));
            self.set_state(&application, State::Inert);
            application
        })
    }

    /// The function and the argument of a final value, if it is spelled as an application.
    #[inline]
    pub fn halves(&mut self, value: &Value) -> Option<[Value; 2]> {
        let Kind::Application(function, argument) = value.kind() else { return None };
        let function = self.latest(function);
        Some([self.spelled(function), argument.clone()])
    }
}
