//! The ways to branch on a value of each type, or to fold it.

use super::Generator;
use super::text::call;
use super::types::{Scope, Type};

impl Generator {
    pub fn take_apart(&mut self, wanted: &Type, scope: &Scope, size: usize) -> String {
        let variables = scope.variables_where(|found| !matches!(found, Type::Open | Type::Function(..)));
        if !variables.is_empty() && self.chance(70) {
            let (name, subject) = self.late_one_of(&variables);
            return match subject {
                Type::Data(data) => self.match_on(&name, &data, wanted, scope, size),
                _ => call(&name, &self.branches(&subject, wanted, scope, size)),
            };
        }
        if self.chance_of_data(70) {
            let data = self.any_data(1);
            let subject = self.term(&Type::Data(data.clone()), scope, size / 3);
            return self.match_on(&subject, &data, wanted, scope, size - size / 3);
        }
        let (choice, pair) = (Type::Choice(self.width() + 1), Type::Tuple(vec![Type::BOOLEAN, self.any_type(1)]));
        let subject = self.one_of(&[Type::BOOLEAN, Type::ChurchNumber, Type::ScottNumber, choice, pair]);
        call(&self.term(&subject, scope, size / 3), &self.branches(&subject, wanted, scope, size - size / 3))
    }

    /// The arguments that take a value of the type `subject` to one of the type wanted.
    fn branches(&mut self, subject: &Type, wanted: &Type, scope: &Scope, size: usize) -> Vec<String> {
        let mut base_and_step = |fields: &[Type]| {
            vec![self.term(wanted, scope, size / 3), self.abstraction(fields, wanted, scope, size / 2)]
        };
        match subject {
            Type::ScottNumber => base_and_step(&[Type::ScottNumber]),
            Type::ChurchNumber => base_and_step(std::slice::from_ref(wanted)).into_iter().rev().collect(),
            Type::ScottList(item) => base_and_step(&[Type::clone(item), subject.clone()]),
            Type::ChurchList(item) => base_and_step(&[Type::clone(item), wanted.clone()]),
            Type::Choice(count) => self.terms(&vec![wanted.clone(); *count], scope, size),
            Type::Tuple(parts) => vec![self.abstraction(parts, wanted, scope, size - 1)],
            Type::Open | Type::Function(..) | Type::Data(_) => unreachable!("{subject:?} is not taken apart by a call"),
        }
    }
}
