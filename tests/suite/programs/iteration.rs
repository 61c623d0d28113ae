//! The whole program: a state, its transition, and the loops around them.
//!
//! The state starts with the bits of a shift register, which is fed from the rest of the state. That keeps branches
//! unpredictable, and makes the result depend on all the work.

use super::text::{DEFINITIONS, IDENTITY, call, lambda, numeral};
use super::types::{Data, Scope, Type};
use super::{Change, Generator, data};

/// The names and types of the parts of the state.
struct State {
    bits: Vec<String>,
    bit_type: Type,
    values: Vec<String>,
    types: Vec<Type>,
}

impl State {
    fn all_names(&self) -> Vec<String> {
        [&self.bits[..], &self.values].concat()
    }

    fn all_types(&self) -> Vec<Type> {
        [vec![self.bit_type.clone(); self.bits.len()], self.types.clone()].concat()
    }
}

impl Generator {
    pub fn program(&mut self, iterations: usize) -> String {
        let (definitions, scope) = self.definitions();
        let count = self.one_of(&[0, 1, 3, 12, 40]);
        let binders = self.fresh_names(count);
        let scope = scope.with(&binders, &vec![Type::Open; count]);

        let state = self.state();
        let (start, step) = (self.start(&state, &scope), self.transition(&state, &scope));
        let show = self.show("state", &Type::Tuple(state.all_types()), &scope);
        let rounds = self.one_of(&[1, 3, 40, 1000, 30_000]).min(iterations);
        let advance = self.advance(&state, iterations / rounds);
        let loops = format!(r"(\advance. {} {} {} {start}) {advance}", numeral(rounds), self.round(), self.ending());
        let body = format!(r"(\step show. {loops}) {step} (\state. {show})");
        let data = if self.has_data { data::DEFINITIONS } else { "" };
        let declarations: String = self.declarations.iter().cloned().collect();
        format!("{data}{declarations}{DEFINITIONS}{definitions}{}\n", lambda(&binders, &body))
    }

    /// A bit of the register is a constructor if there is data, and otherwise a boolean.
    fn bit_from(&self, boolean: String) -> String {
        if self.has_data { format!("({boolean} On Off)") } else { boolean }
    }

    fn boolean_from(&self, bit: &str) -> String {
        if self.has_data { format!("match {bit} {{ On -> true | Off -> false }}") } else { bit.to_owned() }
    }

    fn definitions(&mut self) -> (String, Scope) {
        let (mut text, mut scope) = (String::new(), Scope::default());
        for _ in 0..self.one_of(&[0, 2, 5, 12]) {
            let (name, width, size) = (self.fresh(), self.width(), self.one_of(&[5, 20, 50]));
            let function = Type::function(self.any_types(width, 1), self.any_type(1));
            text += &format!("{name} = {}\n", self.term(&function, &scope, size));
            scope.variables.push((name, function));
        }
        (text, scope)
    }

    fn state(&mut self) -> State {
        let (bits, values) = (self.one_of(&[3, 7, 15]), self.one_of(&[1, 2, 3, 5, 10]));
        let bit_type = if self.has_data { Type::Data(Data::Bit) } else { Type::BOOLEAN };
        State {
            bits: self.fresh_names(bits),
            bit_type,
            values: self.fresh_names(values),
            types: self.any_types(values, 2),
        }
    }

    /// One bit is set, since a register of zeros may stay so.
    fn start(&mut self, state: &State, scope: &Scope) -> String {
        let bits: Vec<bool> = (0..state.bits.len()).map(|index| index == 0 || self.chance(50)).collect();
        let bits = bits.iter().map(|bit| self.bit_from(bit.to_string())).collect();
        let values = self.terms(&state.types, scope, 40);
        self.style.tuple(&[bits, values].concat())
    }

    /// A function from one state to the next.
    fn transition(&mut self, state: &State, scope: &Scope) -> String {
        let (bits, names) = (&state.bits, self.fresh_names(state.values.len()));
        let scope = scope.with(&state.all_names(), &state.all_types());
        let mut values = Vec::new();
        for wanted in &state.types {
            let size = self.one_of(&[4, 12, 30, 80]);
            values.push(self.term(wanted, &scope, size));
        }
        let [first, second, newest] = [0, 1, bits.len() - 1].map(|index| self.boolean_from(&bits[index]));
        let parity = self.joint_parity(&names, &state.types, &scope);
        let feedback = self.bit_from(format!("(xor (xor {first} {second}) {parity})"));
        let shifted = self.style.tuple(&[&bits[1..], &["feedback".to_owned()], &names].concat());
        let mut next = format!(r"((\feedback. {shifted}) {feedback})");
        // Looking at the newest bit forces each transition, where otherwise thunks pile up.
        if self.chance(50) {
            next = format!("({newest} {IDENTITY} {IDENTITY} {next})");
        }
        format!(r"(\state. state {})", lambda(&state.all_names(), &call(&lambda(&names, &next), &values)))
    }

    /// A function that makes this many transitions: by a numeral, by a loop, by deep recursion, or by continuations.
    fn advance(&mut self, state: &State, count: usize) -> String {
        let count = numeral(count);
        let mut counting_down = |way: usize| {
            let again = ["go rest (step state)", "step (go rest state)"][way];
            let function = self.style.recursive("go", &format!(r"(\left state. left state (\rest. {again}))"));
            format!("({function} ({count} succ zero))")
        };
        let forcing = lambda(&state.all_names(), "k (step state)");
        let ways = [
            format!("({count} step)"),
            counting_down(0),
            counting_down(1),
            format!(r"({count} (\k state. state {forcing}) {IDENTITY})"),
        ];
        if self.chance_of_data(60) {
            let again = self.one_of(&["go rest (step state)", "step (go rest state)"]);
            let body = format!("match left {{ Z -> state | S rest -> {again} }}");
            return format!(
                "({} ({count} S Z))",
                self.style.guarded("go", &["left", "state"].map(String::from), 0, &body)
            );
        }
        self.one_of(&ways)
    }

    /// Shows a state beside the later rounds: before them, after them, under a binder, or twice.
    fn round(&mut self) -> String {
        let body = self.one_of(&[
            "out (show state) (k (advance state))",
            "out (k (advance state)) (show state)",
            r"out (\w. w (show state) (k (advance state)) w)",
            r"(\shown. out shown (k (advance state)) shown) (show state)",
        ]);
        format!(r"(\k state. {body})")
    }

    fn ending(&self) -> &'static str {
        match self.change {
            Some(Change::Leaf) => r"(\state. other (show state))",
            Some(Change::Step) => r"(\state. last (show (step state)))",
            Some(Change::Literal | Change::Eta) | None => r"(\state. last (show state))",
        }
    }
}
