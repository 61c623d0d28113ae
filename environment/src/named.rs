//! Brings the terms and definitions of term files into an environment.

use crate::environment::Environment;
use crate::term::build::{Source, Step, build};
use crate::term::{Constant, Head, Member, Term};
use crate::value::{Context, Value};
use distillery_ir::named::{Definition, Named, Node, NodeId};
use distillery_ir::{Name, Special, Variable, form};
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

    /// The value of a variable that has been defined.
    pub fn value_of(&self, environment: &mut Environment, variable: Variable) -> Value {
        environment.delay(&Term::constant(self.definitions[&variable].clone()), &Context::default())
    }

    /// If the node is a `let`, makes its definitions and gives its body.
    pub fn define(
        &mut self,
        environment: &mut Environment,
        named: &Named,
        node: NodeId,
    ) -> Result<Option<NodeId>, Limit> {
        let Some((definition, body)) = named.definition_at(node) else { return Ok(None) };
        let first = self.constant(environment, named, &definition)?;
        self.bind(&definition, &first);
        Ok(Some(body))
    }

    /// Makes the definitions of a `let` that has fast clauses written in, given the same `let` without them.
    pub fn define_with_clauses(
        &mut self,
        environment: &mut Environment,
        named: &Named,
        [fast, plain]: [NodeId; 2],
    ) -> Result<(), Limit> {
        let [fast, plain] = [fast, plain].map(|node| named.definition_at(node).expect("the node is a `let`").0);
        let plain = self.constant(environment, named, &plain)?;
        let first = self.constant(environment, named, &fast)?;
        self.bind(&fast, &environment.define_in_place_of(&first, &plain));
        Ok(())
    }

    /// The first constant of a definition.
    fn constant(
        &mut self,
        environment: &mut Environment,
        named: &Named,
        definition: &Definition,
    ) -> Result<Constant, Limit> {
        if let Definition::Plain(member) = definition {
            let value = self.term(environment, named, &HashMap::default(), member.value)?;
            return environment.define(named.name_of(member.variable), &value);
        }
        let indices = definition.members().iter().map(|member| member.variable).rev().zip(0..).collect();
        let members = definition.members().iter().map(|member| {
            let value = self.term(environment, named, &indices, member.value)?;
            Ok(Member { variable: named.name_of(member.variable).into(), guard: member.guard, label: None, value })
        });
        let members = members.collect::<Result<_, Limit>>()?;
        environment.define_group(members)
    }

    fn bind(&mut self, definition: &Definition, first: &Constant) {
        for (member, constant) in definition.members().iter().zip(first.siblings()) {
            self.variables.insert(constant.number(), member.variable);
            if let Some(replaced) = self.definitions.insert(member.variable, constant) {
                self.variables.remove(&replaced.number());
            }
        }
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
        environment.has_imported_integers = named.names.has_integers();
        let (levels, free, spellings, indices) = Default::default();
        build(
            &mut FromNamed { bindings: self, environment, named, outer, levels, free, spellings, indices },
            Piece(&[], node),
        )
    }
}

fn constructor(environment: &mut Environment, named: &Named, name: Name) -> Constant {
    let names = &named.names;
    environment.constructor_standing_for(names.spelling(name), names.fields(name).unwrap_or(0), names.meaning(name))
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

/// A node under abstractions of these variables.
struct Piece<'a>(&'a [Variable], NodeId);

impl<'a> FromNamed<'a> {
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
        let name = named.variables[variable];
        Term::constant(match named.names.special(name) {
            Some(Special::Integer(literal)) => return Term::integer(literal.clone()),
            Some(Special::Constructor { .. }) => constructor(environment, named, name),
            Some(&Special::Operation(operation)) => environment.operation(operation),
            Some(Special::FastCall) => environment.fast_call(),
            Some(Special::Label { .. } | Special::Head(_)) | None => {
                let spelling = named.name_of(variable);
                bindings.free.entry(spelling.into()).or_insert_with(|| environment.assume(spelling, None)).clone()
            }
        })
    }

    /// Gives the variable's name.
    fn bind(&mut self, variable: Variable, level: u32) -> Rc<str> {
        self.levels.insert(variable, level);
        let name = self.named.variables[variable];
        self.spellings.entry(name).or_insert_with(|| self.named.names[name].into()).clone()
    }

    fn node(&mut self, id: NodeId, depth: u32) -> Step<Piece<'a>> {
        let (named, bare) = (self.named, |node: NodeId| Piece(&[], node));
        match &named.nodes[id] {
            &Node::Variable(variable) => Step::Done(self.variable(variable, depth)),
            &Node::Numeral(value) => Step::Done(self.compact_numeral(value)),
            &Node::Abstraction(variable, body) => Step::Abstraction(self.bind(variable, depth), bare(body)),
            &Node::Application(function, argument) => Step::Application(bare(function), bare(argument)),
            &Node::Match(subject, branches) => {
                let branches = &named.forms.matches[branches];
                let names = branches.iter().filter_map(|branch| branch.constructor);
                let constructors: Box<[_]> = names.map(|name| constructor(self.environment, named, name)).collect();
                let head = Head::Match { has_default: constructors.len() < branches.len(), constructors };
                let branches = branches.iter().map(|branch| Piece(&branch.fields, branch.body));
                Step::Match(Rc::new(head), [bare(subject)].into_iter().chain(branches).collect())
            }
            &Node::Group(members, body) => {
                let members = named.forms.groups[members].iter().zip(depth..).map(|(member, level)| form::Member {
                    label: None,
                    ..member.with(self.bind(member.variable, level), bare(member.value))
                });
                Step::Group(members.collect(), bare(body))
            }
            Node::Let { variable, value, body, .. } | Node::Substitution { body, variable, value } => {
                Step::Application(Piece(std::slice::from_ref(variable), *body), bare(*value))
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

impl<'a> Source for FromNamed<'a> {
    type Piece = Piece<'a>;
    type Error = Limit;

    fn expand(&mut self, Piece(variables, node): Piece<'a>, depth: u32) -> Result<Step<Piece<'a>>, Limit> {
        Ok(match variables {
            [] => self.node(node, depth),
            [first, rest @ ..] => Step::Abstraction(self.bind(*first, depth), Piece(rest, node)),
        })
    }
}
