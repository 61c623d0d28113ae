//! From de Bruijn terms to well-named codes. An explicit substitution becomes a redex.

use crate::USUAL_DEPTH;
use cranelift_entity::SecondaryMap;
use distillery_ir::code::{Code, Node, Role, Variables};
use distillery_ir::print::CopyNumbers;
use distillery_ir::term::{self, Term};
use distillery_ir::{Constant, Name, Variable};
use distillery_limits::checkpoint;
use std::sync::Arc;

/// The names of the binders of a constructor that is short of its fields. A code with constructors has them.
pub const FIELD_NAMES: [&str; 3] = ["x", "y", "z"];

pub fn to_code(term: &Term) -> Code {
    let mut code = Code::default();
    code.variables.names = term.names.clone();
    code.nodes.reserve(term.nodes.len());
    code.variables.bindings.reserve(USUAL_DEPTH);
    code.variables.numbers = CopyNumbers::for_names(&term.names);
    let free = declare_free_variables(term, &mut code.variables);

    let hole = |code: &mut Code| code.nodes.push(Node::Variable(Variable::default()));
    let mut binders: Vec<Variable> = Vec::with_capacity(USUAL_DEPTH);
    code.root = hole(&mut code);
    let mut pending = Vec::with_capacity(USUAL_DEPTH);
    pending.push((term.nodes[term.root], Role::Plain, code.root, 0));
    while let Some((node, role, place, depth)) = pending.pop() {
        checkpoint();
        binders.truncate(depth);
        let mut child = |code: &mut Code, node: term::Node, role: Role, depth: usize| {
            let place = hole(code);
            pending.push((node, role, place, depth));
            place
        };
        let mut application = |code: &mut Code, function: term::Node, role: Role, argument: term::NodeId| {
            let argument = child(code, term.nodes[argument], Role::Plain, depth);
            Node::Application(child(code, function, role, depth), argument)
        };
        code.nodes[place] = match node {
            term::Node::Bound(index) => Node::Variable(binders[depth - 1 - index as usize]),
            term::Node::Free(name) => Node::Variable(free[name].unwrap_or_default()),
            term::Node::Application(function, argument) => {
                application(&mut code, term.nodes[function], Role::Plain, argument)
            }
            term::Node::Substitution { name, body, value } => {
                application(&mut code, term::Node::Abstraction(name, body), Role::Substituted, value)
            }
            term::Node::Abstraction(name, body) => {
                let variable = code.variables.add(name, depth as u32);
                code.variables.bindings[variable].role = role;
                binders.push(variable);
                Node::Abstraction(variable, child(&mut code, term.nodes[body], Role::Plain, depth + 1))
            }
        };
        if let Node::Variable(variable) = code.nodes[place] {
            code.variables.bindings[variable].uses += 1;
        }
    }
    code
}

/// Gives the variable of each free name. A constructor that only a pattern mentions has one too.
fn declare_free_variables(term: &Term, variables: &mut Variables) -> SecondaryMap<Name, Option<Variable>> {
    let mut free = SecondaryMap::<Name, Option<Variable>>::new();
    for node in term.nodes.values() {
        checkpoint();
        let term::Node::Free(name) = *node else { continue };
        let patterns = match term.names.constant(name) {
            _ if free[name].is_some() => continue,
            Some(Constant::Match { constructors, .. }) => &constructors[..],
            _ => &[],
        };
        for &name in [name].iter().chain(patterns) {
            free[name].get_or_insert_with(|| {
                variables.free.push(name);
                variables.add(name, 0)
            });
        }
    }
    if variables.free.iter().any(|&name| term.names.fields(name).is_some_and(|fields| fields > 0)) {
        let names = Arc::make_mut(&mut variables.names);
        FIELD_NAMES.iter().for_each(|spelling| _ = names.intern(spelling));
    }
    free
}
