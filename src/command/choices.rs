//! What the command line calls the values of other crates' types.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use distillery_ir::machine::Machine;
use distillery_session::{Backend, Output};
use distillery_theory::calculus::Calculus;
use distillery_theory::calculus::textbook::Order;
use distillery_theory::stepper::EnvironmentKind;

/// A value, its name and its help.
type Described<T> = (T, &'static str, &'static str);

pub trait Choice: Copy + PartialEq + Send + Sync + 'static {
    fn all() -> Vec<Described<Self>>;

    fn names() -> Vec<String> {
        Self::all().into_iter().map(|(_, name, _)| name.to_owned()).collect()
    }

    fn named(asked: &str) -> Option<Self> {
        Self::all().into_iter().find_map(|(value, name, _)| (name == asked).then_some(value))
    }

    fn spelling(self) -> &'static str {
        Self::all().into_iter().find_map(|(value, name, _)| (value == self).then_some(name)).unwrap_or_default()
    }

    fn parser() -> impl TypedValueParser<Value = Self> {
        let value = |(_, name, help): (Self, _, &'static str)| {
            PossibleValue::new(name).help((!help.is_empty()).then_some(help))
        };
        PossibleValuesParser::new(Self::all().into_iter().map(value))
            .try_map(|name| Self::named(&name).ok_or("unknown"))
    }
}

impl Choice for Machine {
    fn all() -> Vec<Described<Self>> {
        Machine::ALL.iter().map(|&machine| (machine, machine.name(), machine.strategy().name())).collect()
    }
}

impl Choice for Calculus {
    fn all() -> Vec<Described<Self>> {
        Calculus::NAMED.map(|(name, calculus)| (calculus, name, "")).into()
    }
}

impl Choice for Backend {
    fn all() -> Vec<Described<Self>> {
        vec![
            (Backend::Auto, "auto", "Interpret, and compile what gets hot"),
            (Backend::Interp, "interp", "Only interpret"),
            (Backend::Jit, "jit", "Compile all that runs"),
            (Backend::Stepper, "stepper", "Run the paper's table, with the paper's data structures"),
        ]
    }
}

impl Choice for EnvironmentKind {
    fn all() -> Vec<Described<Self>> {
        vec![
            (EnvironmentKind::List, "list", "Linked lists"),
            (EnvironmentKind::Tree, "tree", "Balanced trees"),
            (EnvironmentKind::Skew, "skew", "Okasaki's random-access lists"),
            (EnvironmentKind::Array, "array", "Arrays"),
        ]
    }
}

impl Choice for Output {
    fn all() -> Vec<Described<Self>> {
        let auto = "As readable on a terminal; elsewhere as term, or as shared where unfolding would explode";
        vec![
            (Output::Auto, "auto", auto),
            (Output::Readable, "readable", "With numerals, lists, text and the names of definitions"),
            (Output::Term, "term", "Unfolded"),
            (Output::Shared, "shared", "With a let for each shared subterm"),
            (Output::Debruijn, "debruijn", "Unfolded, with de Bruijn indices from 0"),
            (Output::Blc, "blc", "Unfolded, in binary lambda calculus"),
            (Output::Size, "size", "The number of nodes of the unfolding"),
        ]
    }
}

impl Choice for Order {
    fn all() -> Vec<Described<Self>> {
        vec![
            (Order::Normal, "normal", "The leftmost-outermost redex"),
            (Order::Applicative, "applicative", "The leftmost-innermost redex, under binders too"),
            (Order::Name, "name", "By name, to weak head normal form"),
            (Order::Head, "head", "To head normal form"),
            (Order::Value, "value", "By value, from the left, and never under a binder"),
        ]
    }
}
