//! Random terms of a given type. `size` says roughly how many choices may still be made.

use super::Generator;
use super::text::{call, lambda};
use super::types::{Scope, Type};

impl Generator {
    pub fn term(&mut self, wanted: &Type, scope: &Scope, size: usize) -> String {
        let term = match if size > 1 { self.random.usize(..15) } else { 0 } {
            0..5 => self.use_variable(wanted, scope, size),
            5..7 => self.build(wanted, scope, size),
            7..12 => self.take_apart(wanted, scope, size),
            12..14 => self.bind(wanted, scope, size),
            _ if self.chance_of_data(80) => self.recurse_on_data(wanted, scope, size),
            _ => self.recurse(wanted, scope, size),
        };
        self.style.disguised(term)
    }

    /// A term of each type. They share the size.
    pub fn terms(&mut self, types: &[Type], scope: &Scope, size: usize) -> Vec<String> {
        types.iter().map(|wanted| self.term(wanted, scope, size.saturating_sub(1) / types.len())).collect()
    }

    pub fn abstraction(&mut self, parameters: &[Type], result: &Type, scope: &Scope, size: usize) -> String {
        let names = self.fresh_names(parameters.len());
        lambda(&names, &self.term(result, &scope.with(&names, parameters), size))
    }

    /// A variable, or by preference a call of one.
    fn use_variable(&mut self, wanted: &Type, scope: &Scope, size: usize) -> String {
        let mut candidates = Vec::new();
        for (name, found) in &scope.variables {
            match found.arguments_towards(wanted) {
                Some(arguments) if arguments.is_empty() => candidates.push((name, arguments)),
                Some(arguments) if size > 0 => candidates.extend(vec![(name, arguments); 4]),
                _ => {}
            }
        }
        if candidates.is_empty() {
            return self.build(wanted, scope, size);
        }
        let (name, arguments) = self.late_one_of(&candidates);
        call(name, &self.terms(&arguments, scope, size))
    }

    /// A redex that gives names to some values.
    fn bind(&mut self, wanted: &Type, scope: &Scope, size: usize) -> String {
        let count = self.width().min(size);
        let mut types = self.any_types(count, 1);
        let functions = scope.variables_where(|found| matches!(found, Type::Function(..)));
        // A value of this type is likely to be a partial application.
        if !functions.is_empty()
            && let (_, Type::Function(_, result)) = self.late_one_of(&functions)
        {
            types[0] = *result;
        }
        call(&self.abstraction(&types, wanted, scope, size / 2), &self.terms(&types, scope, size / 2))
    }

    /// A call of a function that recurses on a Scott number or list, and carries some other values along.
    fn recurse(&mut self, wanted: &Type, scope: &Scope, size: usize) -> String {
        let lists = scope.variables_where(|found| matches!(found, Type::ScottList(_)));
        let subjects: Vec<Type> = lists.into_iter().map(|(_, list)| list).chain(vec![Type::ScottNumber; 2]).collect();
        let (subject, count) = (self.one_of(&subjects), self.width() - 1);
        let carried = self.any_types(count, 0);
        let function = self.recursive_function(&subject, &carried, wanted, scope, size);
        call(&function, &self.terms(&[vec![subject], carried].concat(), scope, size / 4))
    }

    fn recursive_function(
        &mut self,
        subject: &Type,
        carried: &[Type],
        result: &Type,
        scope: &Scope,
        size: usize,
    ) -> String {
        let fields = if let Type::ScottList(item) = subject { vec![Type::clone(item)] } else { Vec::new() };
        let (carried_names, field_names) = (self.fresh_names(carried.len()), self.fresh_names(fields.len()));
        // These three never enter a scope, so the only recursive call is the one on the rest, and it ends.
        let [itself, whole, rest] = [self.fresh(), self.fresh(), self.fresh()];
        let outer = scope.with(&carried_names, carried);
        let inner = outer.with(&field_names, &fields);
        let base = self.term(result, &outer, size / 5);
        let mut again = call(&format!("{itself} {rest}"), &self.terms(carried, &inner, size / 4));
        if self.chance(60) {
            again = call(&self.abstraction(std::slice::from_ref(result), result, &inner, size / 3), &[again]);
        }
        let cases = call(&whole, &[base, lambda(&[field_names, vec![rest]].concat(), &again)]);
        self.style.recursive(&itself, &lambda(&[vec![whole], carried_names].concat(), &cases))
    }
}
