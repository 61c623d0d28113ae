//! The types that are declared with `data`: how to build their values, match on them, recurse on them and show them.

use super::Generator;
use super::text::call;
use super::types::{Data, Scope, Type};

/// The items that a program with data starts with. `stall` is only ever called on inert terms.
pub const DEFINITIONS: &str = r"data Natural = Z | S _
data List = Nil | Cons _ _
data Bit = Off | On
stall = \x !n. match n { Z -> x | S p -> stall x p }
";

/// A name, and the types of the fields.
type Constructor = (String, Vec<Type>);

fn branching(subject: &str, branches: &[String]) -> String {
    format!("match {subject} {{ {} }}", branches.join(" | "))
}

fn branch(constructor: &str, fields: &[String], body: &str) -> String {
    format!("{constructor} {} -> {body}", fields.join(" "))
}

impl Generator {
    pub fn any_data(&mut self, depth: usize) -> Data {
        match self.random.usize(..if depth == 0 { 5 } else { 10 }) {
            0 => Data::Bit,
            1..3 => Data::Natural,
            3..5 => Data::Sum(vec![Vec::new(); self.width() + 1]),
            5..7 => Data::List(self.any_type(depth - 1).into()),
            7 => Data::Sum(vec![self.parts(depth - 1)]),
            _ => Data::Sum((0..self.random.usize(2..6)).map(|index| self.any_types(index % 3, depth - 1)).collect()),
        }
    }

    /// A sum is named after its numbers of fields, and is declared when it is first used.
    fn constructors(&mut self, data: &Data) -> Vec<Constructor> {
        let itself = Type::Data(data.clone());
        let named = |names: [&str; 2], fields| vec![(names[0].to_owned(), Vec::new()), (names[1].to_owned(), fields)];
        match data {
            Data::Bit => named(["Off", "On"], Vec::new()),
            Data::Natural => named(["Z", "S"], vec![itself]),
            Data::List(item) => named(["Nil", "Cons"], vec![Type::clone(item), itself]),
            Data::Sum(cases) => {
                let shape: String = cases.iter().map(|fields| format!("_{}", fields.len())).collect();
                let constructors: Vec<Constructor> =
                    (0..).map(|index| format!("Case{index}_of{shape}")).zip(cases.iter().cloned()).collect();
                let declared: Vec<_> =
                    constructors.iter().map(|(name, fields)| name.clone() + &" _".repeat(fields.len())).collect();
                self.declarations.insert(format!("data Sum{shape} = {}\n", declared.join(" | ")));
                constructors
            }
        }
    }

    pub fn build_data(&mut self, data: &Data, scope: &Scope, size: usize) -> String {
        let constructors = self.constructors(data);
        let is_recursive = matches!(data, Data::Natural | Data::List(_));
        let (name, fields) =
            if is_recursive { constructors[usize::from(size > 0)].clone() } else { self.one_of(&constructors) };
        let built = call(&name, &self.terms(&fields, scope, size));
        if *data == Data::Natural { format!("({} S {built})", self.random.usize(..4)) } else { built }
    }

    /// A match that now and then leaves its last constructors to `_`.
    pub fn match_on(&mut self, subject: &str, data: &Data, wanted: &Type, scope: &Scope, size: usize) -> String {
        let constructors = self.constructors(data);
        let named = if self.chance(20) { self.random.usize(..constructors.len()) } else { constructors.len() };
        let size = size.saturating_sub(1) / constructors.len().min(named + 1);
        let mut branches = Vec::new();
        for (constructor, fields) in &constructors[..named] {
            let names = self.fresh_names(fields.len());
            branches.push(branch(constructor, &names, &self.term(wanted, &scope.with(&names, fields), size)));
        }
        if named < constructors.len() {
            branches.push(branch("_", &[], &self.term(wanted, scope, size)));
        }
        branching(subject, &branches)
    }

    /// A match or a guarded call that an inert term keeps from going on.
    pub fn stalled(&mut self, scope: &Scope, size: usize) -> String {
        let parts = self.terms(&[Type::Open, Type::Open], scope, size / 2);
        if self.chance(50) {
            return call("stall", &parts);
        }
        let fields = self.fresh_names(2);
        let body = self.term(&Type::Open, &scope.with(&fields, &[Type::Open, Type::Open]), size / 2);
        branching(&parts[0], &[branch("Cons", &fields, &body), branch("Nil", &[], &parts[1])])
    }

    /// A call of a function that recurses on a number or a list, and has other parameters on both sides of that one.
    pub fn recurse_on_data(&mut self, wanted: &Type, scope: &Scope, size: usize) -> String {
        let lists = scope.variables_where(|found| matches!(found, Type::Data(Data::List(_))));
        let subjects: Vec<Type> = lists.into_iter().map(|(_, list)| list).chain([Type::Data(Data::Natural)]).collect();
        let (subject, count) = (self.one_of(&subjects), self.width() - 1);
        let (mut parameters, guard) = (self.any_types(count, 0), self.random.usize(..=count));
        let function = self.guarded_function(&subject, guard, &parameters, wanted, scope, size);
        parameters.insert(guard, subject);
        call(&function, &self.terms(&parameters, scope, size / 4))
    }

    fn guarded_function(
        &mut self,
        subject: &Type,
        guard: usize,
        carried: &[Type],
        result: &Type,
        scope: &Scope,
        size: usize,
    ) -> String {
        let (constructors, fields) = match subject {
            Type::Data(Data::List(item)) => (["Nil", "Cons"], vec![Type::clone(item)]),
            _ => (["Z", "S"], Vec::new()),
        };
        let (mut binders, mut field_names) = (self.fresh_names(carried.len()), self.fresh_names(fields.len()));
        // These three never enter a scope, so the only recursive call is the one on the rest, and it ends.
        let [itself, whole, rest] = [self.fresh(), self.fresh(), self.fresh()];
        let outer = scope.with(&binders, carried);
        let inner = outer.with(&field_names, &fields);
        let (base, mut arguments) = (self.term(result, &outer, size / 5), self.terms(carried, &inner, size / 4));
        arguments.insert(guard, rest.clone());
        let mut again = call(&itself, &arguments);
        if self.chance(60) {
            again = call(&self.abstraction(std::slice::from_ref(result), result, &inner, size / 3), &[again]);
        }
        field_names.push(rest);
        let body =
            branching(&whole, &[branch(constructors[0], &[], &base), branch(constructors[1], &field_names, &again)]);
        binders.insert(guard, whole);
        self.style.guarded(&itself, &binders, guard, &body)
    }

    /// Depends on the constructor and on its fields, but not on the rest of a number or a list.
    pub fn parity_of_data(&mut self, value: &str, data: &Data, scope: &Scope) -> String {
        let mut branches = Vec::new();
        for (index, (constructor, mut fields)) in self.constructors(data).into_iter().enumerate() {
            let names = self.fresh_names(fields.len());
            fields.pop_if(|last| matches!(last, Type::Data(rest) if rest == data));
            let body = call("xor", &[(index % 2 == 1).to_string(), self.joint_parity(&names, &fields, scope)]);
            branches.push(branch(&constructor, &names, &body));
        }
        branching(value, &branches)
    }

    /// The same constructors, with their fields shown.
    pub fn show_data(&mut self, value: &str, data: &Data, scope: &Scope) -> String {
        let ([itself, whole], mut branches) = ([self.fresh(), self.fresh()], Vec::new());
        for (constructor, fields) in self.constructors(data) {
            let names = self.fresh_names(fields.len());
            let show = |(name, field): (&String, &Type)| match field {
                Type::Data(rest) if rest == data => format!("({itself} {name})"),
                _ => self.show(name, field, scope),
            };
            let shown: Vec<String> = names.iter().zip(&fields).map(show).collect();
            branches.push(branch(&constructor, &names, &call(&constructor, &shown)));
        }
        let body = branching(&whole, &branches);
        call(&self.style.guarded(&itself, &[whole], 0, &body), &[value.to_owned()])
    }
}
