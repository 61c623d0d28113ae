//! From de Bruijn terms to well-named codes. An explicit substitution becomes a redex.

use crate::USUAL_DEPTH;
use distillery_ir::code::{Code, Node, NodeId, Role, Variables};
use distillery_ir::form::spelled::Head;
use distillery_ir::form::{Branch, Member};
use distillery_ir::integer::Operation;
use distillery_ir::print::CopyNumbers;
use distillery_ir::term::{self, Term};
use distillery_ir::{Name, Special, Variable};
use distillery_limits::checkpoint;
use std::ops::Range;
use std::sync::Arc;

/// The names of the binders of a constructor or an operation that is short of arguments. A code with either has them.
pub const FIELD_NAMES: [&str; 3] = ["x", "y", "z"];

/// A node of the term that is yet to be written.
struct Task {
    node: term::Node,
    place: NodeId,
    /// How many binders are around its parent, and the indices of the variables that the parent binds in it.
    outer_binders: u32,
    variables: Range<u32>,
}

struct Writer<'a> {
    term: &'a Term,
    code: Code,
    /// The variables of the binders around the current node, the outermost first.
    binders: Vec<Variable>,
    pending: Vec<Task>,
}

pub fn to_code(term: &Term) -> Code {
    let mut code = Code::default();
    code.nodes.reserve(term.nodes.len());
    declare_free_variables(term, &mut code.variables);
    let (binders, pending) = (Vec::with_capacity(USUAL_DEPTH), Vec::with_capacity(USUAL_DEPTH));
    let mut writer = Writer { term, code, binders, pending };
    writer.code.root = writer.part(term.root);
    while let Some(Task { node, place, outer_binders, variables }) = writer.pending.pop() {
        checkpoint();
        writer.binders.truncate(outer_binders as usize);
        writer.binders.extend(variables.map(Variable::from_u32));
        writer.code.nodes[place] = writer.node(node);
    }
    writer.code
}

impl Writer<'_> {
    #[inline]
    fn node(&mut self, node: term::Node) -> Node {
        let forms = &self.term.forms;
        match node {
            term::Node::Bound(index) => self.mention(self.binders[self.binders.len() - 1 - index as usize]),
            term::Node::Free(name) => self.mention(self.code.variables.free_variable(name)),
            term::Node::Application(function, argument) => {
                let argument = self.part(argument);
                Node::Application(self.part(function), argument)
            }
            term::Node::Abstraction(name, body) => Node::Abstraction(self.bind(name), self.part(body)),
            term::Node::Substitution { name, body, value } => {
                let (value, function, variable) = (self.part(value), self.hole(), self.bind(name));
                self.code.variables.bindings[variable].role = Role::Substituted;
                self.code.nodes[function] = Node::Abstraction(variable, self.part(body));
                Node::Application(function, value)
            }
            term::Node::Match(subject, branches) => {
                let branches = forms.matches[branches].iter().map(|branch| self.branch(branch)).collect();
                Node::Match(self.part(subject), self.code.forms.matches.push(branches))
            }
            term::Node::Group(members, body) => {
                let members = &forms.groups[members];
                let variables: Vec<Variable> = members.iter().map(|member| self.bind(member.variable)).collect();
                let body = self.part(body);
                let member = |(member, variable): (&Member<_, _>, _)| member.with(variable, self.part(member.value));
                let mut members: Vec<_> = members.iter().zip(variables).rev().map(member).collect();
                members.reverse();
                Node::Group(self.code.forms.groups.push(members), body)
            }
        }
    }

    #[inline]
    fn mention(&mut self, variable: Variable) -> Node {
        self.code.variables.bindings[variable].uses += 1;
        Node::Variable(variable)
    }

    /// A new variable, which is in scope in the parts that are added next.
    #[inline]
    fn bind(&mut self, name: Name) -> Variable {
        let variable = self.code.variables.add(name, self.binders.len() as u32);
        self.binders.push(variable);
        variable
    }

    /// Other branches are written before this one's body, so its task has to bring the fields back into scope.
    fn branch(&mut self, branch: &Branch<Name, term::NodeId>) -> Branch<Variable, NodeId> {
        let (outer_binders, first, place) =
            (self.binders.len() as u32, self.code.variables.bindings.len() as u32, self.hole());
        let written = branch.with(|name| self.bind(name), place);
        self.binders.truncate(outer_binders as usize);
        let variables = first..first + branch.fields.len() as u32;
        self.pending.push(Task { node: self.term.nodes[branch.body], place, outer_binders, variables });
        written
    }

    #[inline]
    fn hole(&mut self) -> NodeId {
        self.code.nodes.push(Node::Variable(Variable::default()))
    }

    /// Gives the place of a part that is written later, the last one first.
    #[inline]
    fn part(&mut self, part: term::NodeId) -> NodeId {
        let (node, place) = (self.term.nodes[part], self.hole());
        self.pending.push(Task { node, place, outer_binders: self.binders.len() as u32, variables: 0..0 });
        place
    }
}

fn declare_free_variables(term: &Term, variables: &mut Variables) {
    variables.names = term.names.clone();
    variables.bindings.reserve(USUAL_DEPTH);
    variables.numbers = CopyNumbers::for_names(&term.names);
    for node in term.nodes.values() {
        checkpoint();
        if let term::Node::Free(name) = *node {
            variables.declare_free(name);
        }
    }
    let matches = term.forms.matches.values().map(|branches| Head::of_match(branches));
    let groups = term.forms.groups.values().flat_map(|members| [Head::of_group(members), Head::Members]);
    for head in matches.chain(groups) {
        checkpoint();
        head.constructors().iter().for_each(|&constructor| variables.declare_free(constructor));
        let name = Arc::make_mut(&mut variables.names).intern_special(Special::Head(head));
        variables.declare_free(name);
    }
    term.forms.members().filter_map(|member| member.label).for_each(|label| variables.declare_free(label));
    let mentions = |is_wanted: fn(&Special) -> bool| {
        variables.free.iter().filter_map(|&name| variables.names.special(name)).any(is_wanted)
    };
    let has_functions = mentions(|special| special.arity() > Some(0));
    if mentions(|special| special.operation().is_some_and(Operation::is_test)) {
        for truth in [false, true].map(Special::truth) {
            let name = Arc::make_mut(&mut variables.names).intern_special(truth);
            variables.declare_free(name);
        }
    }
    if has_functions {
        let names = Arc::make_mut(&mut variables.names);
        FIELD_NAMES.iter().for_each(|spelling| _ = names.intern(spelling));
    }
}
