//! Looks at the outermost layer of a value.

use crate::environment::Environment;
use crate::machine::Shape;
use crate::term::{Constant, Head};
use crate::value::{Kind, Value};
use distillery_ir::integer::Literal;
use distillery_limits::Watch;
use distillery_runtime::Stopped;
use std::rc::Rc;

pub enum View {
    /// With the name of its binder.
    Abstraction(Rc<str>),
    Construct(Constant, Vec<Value>),
    Integer(Literal),
    /// A head and its arguments.
    Inert(Inert, Vec<Value>),
}

/// What keeps a value from being reduced.
pub enum Inert {
    Variable(Value),
    /// One that is assumed or opaque, a guarded definition, or an operation.
    Constant(Constant),
    /// With its subject.
    Match(Value),
    /// A local guarded function, or a constructor or an integer that has too many arguments.
    Other(Value),
}

impl Environment {
    /// Evaluates to weak head normal form.
    pub fn view(&mut self, value: &Value, watch: &Watch<'_>) -> Result<View, Stopped> {
        self.ask(watch, |environment| environment.force(value, watch).and_then(|value| environment.view_of(value)))
    }

    fn view_of(&self, value: Value) -> Result<View, Stopped> {
        if let Shape::Abstraction(name) = self.machine.shape(&value) {
            return Ok(View::Abstraction(name.clone()));
        }
        let (mut head, mut arguments) = (value, Vec::new());
        while let Kind::Application(function, argument) = head.kind() {
            arguments.push(argument.clone());
            head = function.latest();
        }
        arguments.reverse();
        let inert = match head.kind() {
            Kind::Construct(constructor, fields) if arguments.is_empty() => {
                return Ok(View::Construct(constructor.clone(), fields.to_vec()));
            }
            Kind::Integer(literal) if arguments.is_empty() => return Ok(View::Integer(literal.clone())),
            Kind::Operation(operation, operands) => {
                arguments.splice(..0, operands.iter().cloned());
                Inert::Constant(operation.clone())
            }
            Kind::Variable { .. } => Inert::Variable(head),
            Kind::Constant(constant) => Inert::Constant(constant.clone()),
            Kind::Match { subject, .. } => Inert::Match(subject.clone()),
            // The engine gives a match as its head applied to its parts.
            Kind::Head(cases) if matches!(**cases, Head::Match { .. }) => {
                Inert::Match(arguments.drain(..cases.part_count() as usize).next().ok_or(Stopped::Fault)?)
            }
            _ => Inert::Other(head),
        };
        Ok(View::Inert(inert, arguments))
    }
}
