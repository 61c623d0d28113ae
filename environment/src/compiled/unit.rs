//! Writes the definitions and terms that the engine lacks as one program, to be linked with what it has.
//!
//! The program defines each with a `let`, which makes it a static object. Its result is a list of those objects.

use super::linked::{Key, Linked, Symbol};
use crate::term::{Constant, Head, Kind, Meaning, Term};
use distillery_ir::bytecode::{StaticId, Verified};
use distillery_ir::machine::Machine;
use distillery_ir::named::{Named, Node, NodeId};
use distillery_ir::{self as ir, Name, Variable};
use distillery_limits::{Limit, Threshold, checkpoint};
use foldhash::{HashMap, HashSet};
use std::collections::BTreeMap;
use std::rc::Rc;

/// The result is `exports a b … (exports …)`, with this many objects in a piece, so that no step is large.
const EXPORTS_PER_PIECE: Threshold = Threshold { usual: 32, least: 1 };

pub enum Import {
    Symbol(Symbol),
    Object(StaticId),
}

pub enum Export {
    Object(Key),
    /// A guarded definition again, with no label. It follows the one that has.
    Twin(Constant),
}

pub struct Unit<'a> {
    linked: Option<&'a Linked>,
    unnamed: &'a HashSet<Constant>,
    named: Named,
    imports: HashMap<Name, Import>,
    free: HashMap<Name, Variable>,
    /// The variable that stands for each constant that has been mentioned.
    constants: HashMap<u64, Variable>,
    /// The declarations to define, by the number of their first constant. Each mentions only earlier ones.
    pending: BTreeMap<u64, Constant>,
    /// What goes under all definitions.
    lets: Vec<(Variable, NodeId)>,
    exports: Vec<(Export, Variable)>,
    pub parameters: HashMap<Key, Rc<[u32]>>,
    /// Each with the number of nodes that it was written with.
    compiled: Vec<(Term, u32)>,
}

pub struct Finished {
    pub program: Verified,
    /// For each of the program's free variables.
    pub imports: Vec<Import>,
    pub exports: Vec<Export>,
    pub parameters: HashMap<Key, Rc<[u32]>>,
    pub compiled: Vec<(Term, u32)>,
}

/// A binder may have any name, but the keys of constants have a slash, and must stay their own.
fn escape(name: &str) -> String {
    if name.contains(['/', '\\']) { format!("\\{name}") } else { name.to_owned() }
}

pub fn unescape(name: &str) -> &str {
    name.strip_prefix('\\').unwrap_or(name)
}

impl<'a> Unit<'a> {
    pub fn new(linked: Option<&'a Linked>, unnamed: &'a HashSet<Constant>) -> Unit<'a> {
        let (named, imports, free, constants, pending, lets, exports, parameters, compiled) = Default::default();
        Unit { linked, unnamed, named, imports, free, constants, pending, lets, exports, parameters, compiled }
    }

    pub fn is_needed(&self) -> bool {
        self.linked.is_none() || !self.exports.is_empty() || !self.pending.is_empty()
    }

    fn object(&self, key: Key) -> Option<StaticId> {
        self.linked?.objects.get(&key).copied()
    }

    /// Makes sure that the engine gets an object for a definition or a constructor.
    pub fn require_constant(&mut self, constant: &Constant) -> Key {
        let key = Key::Constant(constant.number());
        if self.object(key).is_none() {
            let variable = self.variable_for(constant);
            if constant.fields().is_some() && self.parameters.insert(key, Rc::default()).is_none() {
                self.exports.push((Export::Object(key), variable));
            }
        }
        key
    }

    /// The same for a term or a member of a group. Gives the indices of the variables that the object takes.
    pub fn require_code(&mut self, term: &Term, member: Option<u32>) -> Result<(Key, Rc<[u32]>), Limit> {
        let key = Key::Code { address: term.address(), member };
        if let Some(known) = self.parameters.get(&key).or_else(|| self.linked?.parameters.get(&key)) {
            return Ok((key, known.clone()));
        }
        let mut outer = BTreeMap::new();
        let selected = member.map_or_else(|| term.clone(), |place| term.group().selecting(place as usize));
        let with_lets = selected.with_lets()?;
        let body = self.write(&with_lets, Vec::new(), &mut outer);
        let value = self.abstraction(outer.values().copied(), body);
        let variable = self.named.new_variable("code");
        self.lets.push((variable, value));
        self.exports.push((Export::Object(key), variable));
        self.compiled.push((term.clone(), with_lets.size()));
        Ok((key, self.parameters.entry(key).or_insert(outer.into_keys().collect()).clone()))
    }

    pub fn finish(mut self, is_by_value: bool) -> Finished {
        let mut definitions = Vec::new();
        while let Some((_, constant)) = self.pending.pop_last() {
            self.define(&constant, &mut definitions);
        }
        let mut root = self.list_of_exports();
        for (variable, value) in std::mem::take(&mut self.lets).into_iter().rev() {
            root = self.named.nodes.push(Node::Let { variable, value, body: root });
        }
        self.named.root = definitions.into_iter().fold(root, |body, definition| self.around(definition, body));
        self.named.decode_forms();
        let term = distillery_lowering::to_de_bruijn(
            &std::mem::take(&mut self.named),
            distillery_lowering::Recursion::Combinators { is_by_value },
        );
        let machine = if is_by_value { Machine::StrongCbv } else { Machine::StrongNeed };
        let program = distillery_lowering::to_bytecode(&term, machine);
        let import = |name: &Name| self.imports.remove(name).expect("each free variable is an import");
        let imports = program.bytecode.free.iter().map(import).collect();
        let exports = self.exports.into_iter().map(|(export, _)| export).collect();
        Finished { program, imports, exports, parameters: self.parameters, compiled: self.compiled }
    }

    fn list_of_exports(&mut self) -> NodeId {
        let name = self.named.names.intern("exports/");
        let head = self.import(name, || Import::Symbol(Symbol::Exports));
        let nodes = &mut self.named.nodes;
        self.exports.chunks(EXPORTS_PER_PIECE.get()).rfold(nodes.push(Node::Variable(head)), |rest, piece| {
            let listed = piece.iter().fold(nodes.push(Node::Variable(head)), |function, &(_, variable)| {
                let argument = nodes.push(Node::Variable(variable));
                nodes.push(Node::Application(function, argument))
            });
            nodes.push(Node::Application(listed, rest))
        })
    }

    fn import(&mut self, name: Name, import: impl FnOnce() -> Import) -> Variable {
        self.imports.entry(name).or_insert_with(import);
        *self.free.entry(name).or_insert_with(|| self.named.variables.push(name))
    }

    fn variable_for(&mut self, constant: &Constant) -> Variable {
        let number = constant.number();
        if let Some(&variable) = self.constants.get(&number) {
            return variable;
        }
        let symbol = || Import::Symbol(Symbol::Constant(constant.clone()));
        let variable = match (constant.meaning(), self.object(Key::Constant(number))) {
            (&Meaning::Constructor { fields }, _) => {
                let name = ir::Special::Constructor { spelling: number.to_string().into(), fields };
                let name = self.named.names.intern_special(name);
                self.import(name, symbol)
            }
            (Meaning::Value(_) | Meaning::Recursive(_), None) => {
                self.pending.extend(constant.siblings().take(1).map(|first| (first.number(), first)));
                self.named.new_variable("definition")
            }
            (_, object) => {
                let name = self.named.names.intern(&format!("{number}/"));
                self.import(name, || object.map_or_else(symbol, Import::Object))
            }
        };
        self.constants.insert(number, variable);
        variable
    }

    fn head(&mut self, head: &Rc<Head>) -> NodeId {
        let mut name_of = |constructor: &Constant| {
            let variable = self.variable_for(constructor);
            self.named.variables[variable]
        };
        let constant = head.to_constant(&mut name_of);
        let name = self.named.names.intern_special(constant);
        let variable = self.import(name, || Import::Symbol(Symbol::Head(head.clone())));
        self.named.nodes.push(Node::Variable(variable))
    }

    fn abstraction(&mut self, variables: impl DoubleEndedIterator<Item = Variable>, body: NodeId) -> NodeId {
        variables.rfold(body, |body, variable| self.named.nodes.push(Node::Abstraction(variable, body)))
    }

    /// Writes a term under these binders. Each index beyond them gets a variable in `outer`.
    fn write(&mut self, term: &Term, mut binders: Vec<Variable>, outer: &mut BTreeMap<u32, Variable>) -> NodeId {
        let root = self.named.hole();
        let mut pending = vec![(term, root, binders.len(), None)];
        while let Some((term, place, depth, binder)) = pending.pop() {
            checkpoint();
            binders.truncate(depth);
            binders.extend(binder);
            let depth = binders.len();
            let mut part = |named: &mut Named, term, binder: Option<Variable>| {
                let place = named.hole();
                pending.push((term, place, depth, binder));
                place
            };
            let named = &mut self.named;
            self.named.nodes[place] = match term.kind() {
                &Kind::Bound(index) => Node::Variable(match index.checked_sub(depth as u32) {
                    None => binders[depth - 1 - index as usize],
                    Some(beyond) => *outer.entry(beyond).or_insert_with(|| named.new_variable("outer")),
                }),
                Kind::Constant(constant) => Node::Variable(self.variable_for(constant)),
                Kind::Head(head) => {
                    let node = self.head(head);
                    self.named.nodes[node]
                }
                Kind::Abstraction(name, body) => {
                    let variable = named.new_variable(&escape(name));
                    Node::Abstraction(variable, part(named, body, Some(variable)))
                }
                Kind::Application(function, argument) => {
                    Node::Application(part(named, function, None), part(named, argument, None))
                }
            };
        }
        root
    }
}

/// A definition that has been written, and has yet to be put around the rest.
struct Definition {
    /// Is absent if it is not recursive.
    head: Option<Rc<Head>>,
    members: Vec<(Variable, NodeId)>,
}

impl Unit<'_> {
    fn define(&mut self, first: &Constant, definitions: &mut Vec<Definition>) {
        let variables: Vec<Variable> = first.siblings().map(|member| self.variable_for(&member)).collect();
        self.pending.remove(&first.number());
        let keys = first.siblings().map(|member| Export::Object(Key::Constant(member.number())));
        self.exports.extend(keys.zip(variables.iter().copied()));
        self.compiled.extend(first.definition().map(|term| (term.clone(), term.size())));
        let term = match first.meaning() {
            Meaning::Recursive(term) => term,
            Meaning::Value(term) => {
                let value = self.write(term, Vec::new(), &mut BTreeMap::new());
                return definitions.push(Definition { head: None, members: vec![(variables[0], value)] });
            }
            Meaning::Opaque(_) | Meaning::Constructor { .. } => unreachable!("only definitions are pending"),
        };
        let mut definition = self.write_group(term, variables);
        if term.group().guard(0).is_some() {
            let twins: Vec<Variable> =
                term.group().names().map(|name| self.named.new_variable(&escape(name))).collect();
            for ((member, (_, value)), &twin) in first.siblings().zip(&mut definition.members).zip(&twins) {
                if !self.unnamed.contains(&member) {
                    *value = self.labelled(&member, *value);
                    self.exports.push((Export::Twin(member), twin));
                }
            }
            definitions.push(self.write_group(term, twins));
        }
        definitions.push(definition);
    }

    fn write_group(&mut self, term: &Term, variables: Vec<Variable>) -> Definition {
        let group = term.group();
        for (&variable, name) in variables.iter().zip(group.names()) {
            self.named.variables[variable] = self.named.names.intern(&escape(name));
        }
        let values = group.values().iter().map(|value| self.write(value, variables.clone(), &mut BTreeMap::new()));
        Definition { head: Some(group.head.clone()), members: variables.iter().copied().zip(values).collect() }
    }

    fn labelled(&mut self, member: &Constant, value: NodeId) -> NodeId {
        let name = self.named.names.intern_special(ir::Special::Label { spelling: member.number().to_string().into() });
        let label = self.import(name, || Import::Symbol(Symbol::Constant(member.clone())));
        let label = self.named.nodes.push(Node::Variable(label));
        self.named.nodes.push(Node::Application(label, value))
    }

    fn around(&mut self, Definition { head, members }: Definition, body: NodeId) -> NodeId {
        let Some(head) = head else {
            let (variable, value) = members[0];
            return self.named.nodes.push(Node::Let { variable, value, body });
        };
        let parts = members.iter().map(|&(_, value)| value).chain([body]);
        let inside = parts.fold(self.head(&Rc::new(Head::Members)), |function, part| {
            self.named.nodes.push(Node::Application(function, part))
        });
        let (head, abstraction) = (self.head(&head), self.abstraction(members.iter().map(|member| member.0), inside));
        self.named.nodes.push(Node::Application(head, abstraction))
    }
}
