//! Terms that look at a value, so that a wrong one changes the normal form.

use super::text::{call, lambda};
use super::types::{Scope, Type};
use super::{Change, Generator};

impl Generator {
    /// A boolean that depends on the value.
    pub fn parity(&mut self, value: &str, found: &Type, scope: &Scope) -> String {
        match found {
            Type::Open => "false".to_owned(),
            Type::Choice(count) => {
                call(value, &(0..*count).map(|index| (index % 2 == 0).to_string()).collect::<Vec<_>>())
            }
            Type::ScottNumber => format!(r"({value} false (\p. p true (\q. false)))"),
            Type::ChurchNumber => format!("({value} (xor true) false)"),
            Type::ScottList(item) | Type::ChurchList(item) => {
                let head = self.fresh();
                format!(r"({value} false (\{head} rest. {}))", self.parity(&head, item, scope))
            }
            Type::Tuple(parts) => {
                let names = self.fresh_names(parts.len());
                call(value, &[lambda(&names, &self.joint_parity(&names, parts, scope))])
            }
            Type::Function(parameter, result) => {
                let applied = call(value, &[self.term(parameter, scope, 0)]);
                self.parity(&applied, result, scope)
            }
            Type::Data(data) => self.parity_of_data(value, data, scope),
        }
    }

    pub fn joint_parity(&mut self, values: &[String], types: &[Type], scope: &Scope) -> String {
        let parities = values.iter().zip(types).map(|(value, found)| self.parity(value, found, scope));
        parities.fold("false".to_owned(), |others, parity| call("xor", &[parity, others]))
    }

    /// An inert term that spells the value.
    pub fn show(&mut self, value: &str, found: &Type, scope: &Scope) -> String {
        match found {
            Type::Open => value.to_owned(),
            Type::Choice(_) | Type::ScottNumber | Type::ChurchNumber => format!("(value {value})"),
            Type::ScottList(item) => {
                let [itself, head] = [self.fresh(), self.fresh()];
                let step = format!(r"(\{head} rest. item {} ({itself} rest))", self.show(&head, item, scope));
                format!("({} {value})", self.style.recursive(&itself, &format!(r"(\list. list end {step})")))
            }
            Type::ChurchList(item) => {
                let head = self.fresh();
                format!(r"({value} end (\{head} rest. item {} rest))", self.show(&head, item, scope))
            }
            Type::Tuple(parts) => self.show_tuple(value, parts, scope),
            Type::Function(parameter, result) if **parameter == Type::Open => {
                let names = self.fresh_names(1);
                let body = self.show(&call(value, &names), result, &scope.with(&names, &[Type::Open]));
                call("function", &[lambda(&names, &body)])
            }
            Type::Function(parameter, result) => {
                let applied = call(value, &[self.term(parameter, scope, 0)]);
                self.show(&applied, result, scope)
            }
            Type::Data(data) => self.show_data(value, data, scope),
        }
    }

    fn show_tuple(&mut self, value: &str, parts: &[Type], scope: &Scope) -> String {
        let names = self.fresh_names(parts.len());
        let shown: Vec<String> = names.iter().zip(parts).map(|(name, part)| self.show(name, part, scope)).collect();
        let mut tuple = call("tuple", &shown);
        if self.change == Some(Change::Eta) {
            tuple = format!(r"(\extra. {tuple} extra)");
        }
        call(value, &[lambda(&names, &tuple)])
    }
}
