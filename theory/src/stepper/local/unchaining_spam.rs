//! Our reconstruction of the Unchaining SPAM ("Environments and the Complexity of Abstract Machines", §10). It
//! follows a chain of renamings onto the chain heap, and overwrites each on the way back.

use super::by_name::State;
use super::closures::{Closure, Entry, Location};
use distillery_ir::Rule;
use distillery_ir::code::PureNode::{Abstraction, Application, Variable};

pub fn step(state: &mut State<'_>) -> Option<Rule> {
    match (state.code(), state.argument(), state.look_up()) {
        (Application(function, argument), _, _) => state.push_argument(function, argument, Rule::C),
        (Abstraction(variable, body), Some(argument), _) => state.bind(variable, body, argument, Rule::Beta),
        (Variable(_), _, Some((location, entry))) if state.store.is_renaming(entry) => {
            chain(state, location, entry, Rule::Chain)
        }
        (Variable(_), _, Some((_, entry))) if !state.chain.is_empty() => unchain(state, entry, Rule::Unchain),
        (Variable(_), _, Some((_, entry))) => state.substitute(entry, Rule::S),
        (Abstraction(..), None, _) | (Variable(_), _, None) => None,
    }
}

/// `x | e | H` becomes `y | e′ | H : a`, where `e(x)` is `a`, and holds the renaming `(y, e′)`.
fn chain<'a>(state: &mut State<'a>, location: &'a Location<'a>, renaming: Closure<'a>, rule: Rule) -> Option<Rule> {
    state.chain.push((location, state.closure), state.store.arena);
    state.substitute(renaming, rule)
}

/// `x | e | H : a | E` becomes `y | e′ | H | E with [a←c]`, where `c` is the entry of `x`, and `(y, e′)` led to `a`.
fn unchain<'a>(state: &mut State<'a>, entry: Closure<'a>, rule: Rule) -> Option<Rule> {
    let ((location, occurrence), rest) = state.chain.split()?;
    location.entry.set(Entry::Closure(entry));
    (state.closure, state.chain) = (occurrence, rest);
    Some(rule)
}
