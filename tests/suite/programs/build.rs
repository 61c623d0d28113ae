//! The ways to make a value of each type.

use super::text::{call, lambda};
use super::types::{Scope, Type};
use super::{Change, Generator};

impl Generator {
    pub fn build(&mut self, wanted: &Type, scope: &Scope, size: usize) -> String {
        let is_leaf = size == 0 || self.chance(20);
        match wanted {
            Type::Open if is_leaf => self.one_of(&["a", "b", "c"]).to_owned(),
            Type::Open if self.chance_of_data(40) => self.stalled(scope, size),
            Type::Open => self.inert_application(scope, size),
            Type::Choice(count) => self.literal(*count),
            Type::ScottNumber => {
                let rest = if is_leaf { "zero".to_owned() } else { self.term(wanted, scope, size - 1) };
                format!("({} succ {rest})", self.random.usize(..5))
            }
            Type::ChurchNumber if is_leaf => self.random.usize(..4).to_string(),
            Type::ChurchNumber => {
                format!(r"((\n s z. {} s (n s z)) {})", self.random.usize(..4), self.term(wanted, scope, size - 1))
            }
            Type::ScottList(_) | Type::ChurchList(_) if is_leaf => "nil".to_owned(),
            Type::ScottList(item) => call("cons", &self.terms(&[Type::clone(item), wanted.clone()], scope, size)),
            Type::ChurchList(item) => {
                call(r"(\h t n c. c h (t n c))", &self.terms(&[Type::clone(item), wanted.clone()], scope, size))
            }
            Type::Tuple(parts) => {
                let parts = self.terms(parts, scope, size);
                self.style.tuple(&parts)
            }
            Type::Function(..) => self.function(wanted, scope, size),
            Type::Data(data) => self.build_data(data, scope, if is_leaf { 0 } else { size }),
        }
    }

    fn inert_application(&mut self, scope: &Scope, size: usize) -> String {
        let arguments: Vec<Type> = (0..self.width().min(size))
            .map(|_| Type::function(vec![Type::Open; self.one_of(&[0, 0, 0, 1, 2])], Type::Open))
            .collect();
        call(&self.term(&Type::Open, scope, 0), &self.terms(&arguments, scope, size))
    }

    fn literal(&mut self, count: usize) -> String {
        self.literals += 1;
        let is_changed = self.change == Some(Change::Literal) && self.literals == self.changed_literal;
        let names = self.fresh_names(count);
        lambda(&names, &names[(self.random.usize(..count) + usize::from(is_changed)) % count])
    }

    /// An abstraction that may take fewer arguments at once than its type has.
    fn function(&mut self, mut wanted: &Type, scope: &Scope, size: usize) -> String {
        let mut parameters = Vec::new();
        while let Type::Function(parameter, result) = wanted
            && (parameters.is_empty() || self.chance(90))
        {
            parameters.push(Type::clone(parameter));
            wanted = result;
        }
        self.abstraction(&parameters, wanted, scope, size.saturating_sub(1))
    }
}
