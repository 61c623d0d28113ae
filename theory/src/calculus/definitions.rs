//! Takes the definitions off the top of a term, so that each can stay a name.

use cranelift_entity::SecondaryMap;
use distillery_ir::named::{Named, Node, NodeId};
use distillery_ir::tree::Tree;
use distillery_ir::{Name, Variable};
use distillery_limits::checkpoint;
use foldhash::{HashMap, HashSet};

/// The outer `let`s and groups of a term, each variable with its value, and the term that they are defined in.
pub fn outer_definitions(term: &Named) -> (Vec<(Variable, NodeId)>, NodeId) {
    let (definitions, rest) = term.outer_definitions(term.root);
    let members = definitions.iter().flat_map(|definition| definition.members());
    (members.map(|member| (member.variable, member.value)).collect(), rest)
}

/// In a term that is being rewritten, a definition is a free variable. No other free variable has its name.
pub struct Definitions {
    program: Named,
    values: HashMap<Name, NodeId>,
}

impl Definitions {
    /// A name that is hidden by a later one, or is also that of a free variable, gets a prime.
    pub fn new(mut program: Named, definitions: &[(Variable, NodeId)]) -> Definitions {
        let defined: HashSet<Variable> = definitions.iter().map(|&(variable, _)| variable).collect();
        let roots = definitions.iter().map(|&(_, value)| value).chain([program.root]);
        let free = roots.flat_map(|root| free_variables(&program, root)).filter(|variable| !defined.contains(variable));
        let mut taken: HashSet<Name> = free.map(|variable| program.variables[variable]).collect();
        let mut values = HashMap::default();
        for &(variable, value) in definitions.iter().rev() {
            while !taken.insert(program.variables[variable]) {
                checkpoint();
                let primed = format!("{}′", program.name_of(variable));
                program.variables[variable] = program.names.intern(&primed);
            }
            values.insert(program.variables[variable], value);
        }
        Definitions { program, values }
    }

    pub fn program(&self) -> &Named {
        &self.program
    }

    /// For each free variable of a term that is a definition: whether that is an abstraction or a numeral.
    pub fn among(&self, term: &Named) -> SecondaryMap<Variable, Option<bool>> {
        let mut defined = SecondaryMap::new();
        for variable in free_variables(term, term.root) {
            let value = self.values.get(&term.variables[variable]).map(|&value| self.program.nodes[value]);
            defined[variable] = value.map(|value| matches!(value, Node::Abstraction(..) | Node::Numeral(_)));
        }
        defined
    }

    /// Copies a definition's value into a term that has the program's names.
    pub fn copy_into(&self, term: &mut Named, variable: Variable) -> NodeId {
        let value = self.values[&term.variables[variable]];
        let known: HashMap<Name, Variable> =
            free_variables(term, term.root).into_iter().map(|free| (term.variables[free], free)).collect();
        let shared = free_variables(&self.program, value).into_iter();
        let shared = shared.filter_map(|free| Some((free, *known.get(&self.program.variables[free])?))).collect();
        self.program.copy_subterm(value, term, shared, |name| name)
    }
}

/// Those of a subterm, once for each occurrence.
fn free_variables(term: &Named, root: NodeId) -> Vec<Variable> {
    let bound: HashSet<Variable> = term.preorder(root).flat_map(|id| term.binders(id)).collect();
    term.occurrences(root).filter(|variable| !bound.contains(variable)).collect()
}
