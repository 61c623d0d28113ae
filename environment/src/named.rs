//! Brings the terms and definitions of term files into an environment.

use crate::environment::Environment;
use crate::term::build::{Source, Step, build};
use crate::term::{Constant, Head, Term};
use crate::value::{Context, Value};
use distillery_ir::named::{Definition, Named, Node, NodeId};
use distillery_ir::{Name, Variable};
use distillery_limits::Limit;
use distillery_lowering::NumeralWriter;
use foldhash::HashMap;
use std::collections::BTreeMap;
use std::rc::Rc;

/// What the variables of one named term stand for in an environment. The term may grow.
#[derive(Default)]
pub struct Bindings {
    definitions: BTreeMap<Variable, Constant>,
    variables: HashMap<u64, Variable>,
    /// Free variables are the same if their names are, also in different terms.
    free: HashMap<Box<str>, Constant>,
    declared_types: usize,
}

impl Bindings {
    /// The variable that a definition was made for.
    pub fn variable_of(&self, constant: &Constant) -> Option<Variable> {
        self.variables.get(&constant.number()).copied()
    }

    /// Drops what the term has lost at its end.
    pub fn truncate(&mut self, named: &Named) {
        for constant in self.definitions.split_off(&named.variables.next_key()).into_values() {
            self.variables.remove(&constant.number());
        }
        self.declared_types = self.declared_types.min(named.types.len());
    }

    /// Makes the `let`s at the top of a whole program definitions, and gives the value of the rest. By value they stay,
    /// since they have to be evaluated even if they are not used.
    pub fn load_program(&mut self, environment: &mut Environment, named: &Named) -> Result<Value, Limit> {
        self.truncate(&Named::default());
        let mut root = named.root;
        while !environment.compiled.settings.is_by_value
            && let Some(body) = self.define(environment, named, root)?
        {
            root = body;
        }
        self.delay(environment, named, root)
    }

    pub fn delay(&mut self, environment: &mut Environment, named: &Named, node: NodeId) -> Result<Value, Limit> {
        let term = self.term(environment, named, &HashMap::default(), node)?;
        Ok(environment.delay(&term, &Context::default()))
    }

    /// If the node is a `let`, makes its definitions and gives its body.
    pub fn define(
        &mut self,
        environment: &mut Environment,
        named: &Named,
        node: NodeId,
    ) -> Result<Option<NodeId>, Limit> {
        let Some((definition, body)) = named.definition_at(node) else { return Ok(None) };
        if let Definition::Plain(member) = definition {
            let value = self.term(environment, named, &HashMap::default(), member.value)?;
            self.bind(member.variable, environment.define(named.name_of(member.variable), &value)?);
            return Ok(Some(body));
        }
        let members: Vec<_> = definition.members().iter().map(|member| (member.variable, member.value)).collect();
        let guards = definition.members().iter().map(|member| member.guard).collect();
        let variables: Vec<Variable> = members.iter().map(|&(variable, _)| variable).collect();
        let names: Vec<Rc<str>> = variables.iter().map(|&variable| named.name_of(variable).into()).collect();
        let indices = variables.iter().rev().copied().zip(0..).collect();
        let values = members.iter().map(|&(_, value)| self.term(environment, named, &indices, value));
        let values = values.collect::<Result<Vec<_>, _>>()?;
        let first = environment.define_group(&names, guards, &values)?;
        variables.into_iter().zip(first.siblings()).for_each(|(variable, member)| self.bind(variable, member));
        Ok(Some(body))
    }

    fn bind(&mut self, variable: Variable, constant: Constant) {
        self.variables.insert(constant.number(), variable);
        self.definitions.insert(variable, constant);
    }

    fn term(
        &mut self,
        environment: &mut Environment,
        named: &Named,
        outer: &HashMap<Variable, u32>,
        node: NodeId,
    ) -> Result<Term, Limit> {
        // Constructors are declared in the file's order, in which the branches of a match are printed.
        for declared in &named.types[std::mem::replace(&mut self.declared_types, named.types.len())..] {
            declared.constructors.iter().for_each(|&name| _ = constructor(environment, named, name));
        }
        let (levels, free, spellings, indices) = Default::default();
        build(
            &mut FromNamed { bindings: self, environment, named, outer, levels, free, spellings, indices },
            Piece::Node(node),
        )
    }
}

fn constructor(environment: &mut Environment, named: &Named, name: Name) -> Constant {
    environment.constructor(named.names.spelling(name), named.names.fields(name).unwrap_or(0))
}

struct FromNamed<'a> {
    bindings: &'a mut Bindings,
    environment: &'a mut Environment,
    named: &'a Named,
    /// The indices of the binders around the whole term, and the levels of those inside it.
    outer: &'a HashMap<Variable, u32>,
    levels: HashMap<Variable, u32>,
    /// These three let the occurrences of one thing share it.
    free: HashMap<Variable, Term>,
    spellings: HashMap<Name, Rc<str>>,
    indices: HashMap<u32, Term>,
}

enum Piece {
    Node(NodeId),
    Head(Head),
    Abstraction(Variable, Box<Piece>),
    Application(Box<[Piece; 2]>),
}

fn applied(head: Head, parts: impl Iterator<Item = Piece>) -> Piece {
    parts.fold(Piece::Head(head), |function, part| Piece::Application(Box::new([function, part])))
}

impl FromNamed<'_> {
    fn variable(&mut self, variable: Variable, depth: u32) -> Term {
        if let Some(level) = self.levels.get(&variable) {
            return self.bound(depth - 1 - level);
        }
        if let Some(index) = self.outer.get(&variable) {
            return self.bound(depth + index);
        }
        if !self.free.contains_key(&variable) {
            let term = self.meaning(variable);
            self.free.insert(variable, term);
        }
        self.free[&variable].clone()
    }

    fn meaning(&mut self, variable: Variable) -> Term {
        let FromNamed { bindings, environment, named, .. } = self;
        if let Some(defined) = bindings.definitions.get(&variable) {
            return Term::constant(defined.clone());
        }
        let (name, spelling) = (named.variables[variable], named.name_of(variable));
        Term::constant(match named.names.fields(name) {
            Some(_) => constructor(environment, named, name),
            None => bindings.free.entry(spelling.into()).or_insert_with(|| environment.assume(spelling, None)).clone(),
        })
    }

    fn binder(&mut self, variable: Variable, body: Piece, depth: u32) -> Step<Piece> {
        self.levels.insert(variable, depth);
        let name = self.named.variables[variable];
        Step::Abstraction(self.spellings.entry(name).or_insert_with(|| self.named.names[name].into()).clone(), body)
    }

    fn node(&mut self, id: NodeId, depth: u32) -> Step<Piece> {
        let binding = |variable: Variable, body: Piece| Piece::Abstraction(variable, Box::new(body));
        match self.named.nodes[id] {
            Node::Variable(variable) => Step::Done(self.variable(variable, depth)),
            Node::Numeral(value) => Step::Done(self.compact_numeral(value)),
            Node::Abstraction(variable, body) => self.binder(variable, Piece::Node(body), depth),
            Node::Application(function, argument) => Step::Application(Piece::Node(function), Piece::Node(argument)),
            Node::Match(subject, branches) => {
                let branches = &self.named.forms.matches[branches];
                let constructors: Box<[Constant]> = branches
                    .iter()
                    .filter_map(|branch| branch.constructor)
                    .map(|name| constructor(self.environment, self.named, name))
                    .collect();
                let head = Head::Match { has_default: constructors.len() < branches.len(), constructors };
                let branches = branches.iter().map(|branch| {
                    branch.fields.iter().rfold(Piece::Node(branch.body), |body, &field| binding(field, body))
                });
                let Piece::Application(parts) = applied(head, [Piece::Node(subject)].into_iter().chain(branches))
                else {
                    unreachable!("a match has a subject")
                };
                let [function, argument] = *parts;
                Step::Application(function, argument)
            }
            Node::Group(members, body) => {
                let members = &self.named.forms.groups[members];
                let inside =
                    applied(Head::Members, members.iter().map(|member| member.value).chain([body]).map(Piece::Node));
                let guards = members.iter().map(|member| member.guard).collect::<Option<_>>();
                let head =
                    guards.map_or(Head::Mutual { members: members.len() as u32 }, |guards| Head::Group { guards });
                Step::Application(
                    Piece::Head(head),
                    members.iter().rfold(inside, |body, member| binding(member.variable, body)),
                )
            }
            Node::Let { variable, value, body, .. } | Node::Substitution { body, variable, value } => {
                Step::Application(binding(variable, Piece::Node(body)), Piece::Node(value))
            }
        }
    }
}

impl NumeralWriter for FromNamed<'_> {
    type Term = Term;

    fn bound(&mut self, index: u32) -> Term {
        self.indices.entry(index).or_insert_with(|| Term::bound(index)).clone()
    }

    fn abstraction(&mut self, name: &str, body: Term) -> Term {
        Term::abstraction(name.into(), body)
    }

    fn application(&mut self, function: Term, argument: Term) -> Term {
        Term::application(function, argument)
    }
}

impl Source for FromNamed<'_> {
    type Piece = Piece;
    type Error = Limit;

    fn identify(&mut self, _: &mut Piece) -> Result<Option<usize>, Limit> {
        Ok(None)
    }

    fn expand(&mut self, piece: Piece, depth: u32) -> Result<Step<Piece>, Limit> {
        Ok(match piece {
            Piece::Node(id) => self.node(id, depth),
            Piece::Head(head) => Step::Done(Term::head(Rc::new(head))),
            Piece::Abstraction(variable, body) => self.binder(variable, *body, depth),
            Piece::Application(parts) => {
                let [function, argument] = *parts;
                Step::Application(function, argument)
            }
        })
    }
}
