//! Compiles a *unit*: a term that starts with definitions, for later units to mention.

use crate::blocks::Value;
use crate::{Repeats, to_blocks, to_code, verified};
use distillery_ir::bytecode::{StaticId, Verified};
use distillery_ir::code::{Code, Node};
use distillery_ir::machine::Machine;
use distillery_ir::term::Term;
use distillery_ir::tree::Tree;

pub struct Unit {
    /// Its free variables are its imports.
    pub program: Verified,
    /// The object of each definition, and last the entry. By value, that has to be run before the others are used.
    pub exports: Vec<StaticId>,
}

/// The term starts with redexes and groups that bind this many variables in all.
pub fn to_unit(term: Term, definitions: usize, machine: Machine) -> Unit {
    let mut code = to_code(&term);
    drop(term);
    export(&mut code, definitions);
    let blocks = to_blocks(code, machine, Repeats::InHugeTerms);
    let object = |value: &Value| match *value {
        Value::Static(id) => id,
        Value::Local(_) => unreachable!("all that the top binds is static"),
    };
    Unit {
        exports: blocks.exports.iter().chain([&blocks.entry]).map(object).collect(),
        program: verified(blocks, machine),
    }
}

fn export(code: &mut Code, definitions: usize) {
    let mut rest = code.root;
    while code.variables.exports.len() < definitions {
        if let Node::Application(function, _) = code.nodes[rest] {
            rest = function;
        }
        for variable in code.binders(rest) {
            code.variables.bindings[variable].uses += 1;
            code.variables.exports.push(variable);
        }
        rest = *code.parts(rest).last().expect("a definition has a body");
    }
}
