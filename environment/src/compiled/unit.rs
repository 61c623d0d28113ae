//! Compiles the definitions and terms that the engine lacks as one *unit*, to be linked with what it has.
//!
//! The unit is a de Bruijn term with a `let` for each, which makes that a static object and exports it. Its free names
//! are its imports.

use super::linked::{Key, Linked, Symbol};
use crate::term::{Constant, Head, Kind, Meaning, Outside, Term};
use distillery_ir::bytecode::StaticId;
use distillery_ir::machine::Machine;
use distillery_ir::term::{self as ir, Node, NodeId};
use distillery_ir::{Name, Names, Special};
use distillery_limits::{Limit, checkpoint};
use foldhash::HashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

pub enum Import {
    Symbol(Symbol),
    Object(StaticId),
}

pub enum Export {
    Object(Key),
    /// A guarded definition again, with no label, which is how it is compared. It follows the one that has.
    Unlabelled(Constant),
}

/// What a unit has to define.
#[derive(Default)]
pub struct Needs {
    /// Declarations, by the number of their first constant. Each mentions only earlier ones.
    declarations: BTreeMap<u64, Constant>,
    /// Each is defined as an abstraction of its free variables.
    terms: Vec<(Key, Term)>,
    /// The free indices of each of those, in the order in which it takes them.
    pub parameters: HashMap<Key, Rc<[u32]>>,
    /// The terms that the objects are for, each with the number of nodes that it is written with.
    pub sources: Vec<(Term, u32)>,
    /// The environment's `False` and `True`, if there is an operation.
    truths: Option<[Constant; 2]>,
}

pub struct Unit {
    pub lowered: distillery_lowering::Unit,
    /// For each of the program's free variables.
    pub imports: Vec<Import>,
    /// For each of its exports.
    pub exports: Vec<Export>,
}

impl Needs {
    pub fn is_empty(&self) -> bool {
        self.declarations.is_empty() && self.terms.is_empty()
    }

    /// Makes sure that the engine gets an object for a definition, a constructor or an operation.
    pub fn add_constant(&mut self, constant: &Constant, linked: Option<&Linked>) -> Key {
        let (key, mut pending) = (Key::Constant(constant.number()), vec![constant.clone()]);
        self.note_truths(constant);
        while let Some(first) = pending.pop().and_then(|constant| constant.siblings().next()) {
            let is_linked = linked.is_some_and(|linked| linked.objects.contains_key(&Key::Constant(first.number())));
            if !is_linked
                && self.declarations.insert(first.number(), first.clone()).is_none()
                && let Some(term) = first.definition()
            {
                self.sources.push((term.clone(), term.size()));
                self.survey(term, &mut pending);
            }
        }
        key
    }

    /// The same for a term or a member of a group. Gives the indices of the variables that the object takes.
    pub fn add_term(
        &mut self,
        term: &Term,
        member: Option<u32>,
        linked: Option<&Linked>,
    ) -> Result<(Key, Rc<[u32]>), Limit> {
        let key = Key::Term { address: term.address(), member };
        if let Some(known) = self.parameters.get(&key).or_else(|| linked?.parameters.get(&key)) {
            return Ok((key, known.clone()));
        }
        let written =
            member.map_or_else(|| term.clone(), |place| term.group().selecting(place as usize)).with_lets()?;
        let mut definitions = Vec::new();
        let indices = self.survey(&written, &mut definitions).into_iter().collect();
        definitions.iter().for_each(|definition| _ = self.add_constant(definition, linked));
        self.sources.push((term.clone(), written.size()));
        self.terms.push((key, written));
        Ok((key, self.parameters.entry(key).or_insert(indices).clone()))
    }

    pub fn compile(&self, linked: Option<&Linked>, machine: Machine) -> Unit {
        let (names, imports, levels, exports) = Default::default();
        let scope = Scope { linked, names, imports, levels, binders: 0, parameters: None };
        let mut writer = Writer { term: ir::Term::default(), rest: NodeId::default(), scope, exports };
        writer.rest = writer.term.hole();
        // Other constructors may have the same names, and the lowering takes the first of each for what a test gives.
        for truth in self.truths.iter().flatten() {
            writer.scope.import(truth, Arc::make_mut(&mut writer.term.names));
        }
        self.declarations.values().for_each(|first| writer.declare(first));
        self.terms.iter().for_each(|(key, term)| writer.define(*key, term, self.parameters[key].clone()));
        writer.finish(machine)
    }

    fn note_truths(&mut self, constant: &Constant) {
        self.truths = self.truths.take().or_else(|| constant.truths().cloned());
    }

    /// Gives a term's free indices, and adds the definitions that it mentions to a list.
    fn survey(&mut self, term: &Term, definitions: &mut Vec<Constant>) -> BTreeSet<u32> {
        let (mut indices, mut pending) = (BTreeSet::new(), vec![(0, term)]);
        while let Some((depth, term)) = pending.pop() {
            checkpoint();
            match term.kind() {
                Kind::Bound(index) => indices.extend(index.checked_sub(depth)),
                Kind::Constant(constant) if constant.definition().is_some() => definitions.push(constant.clone()),
                Kind::Constant(constant) => self.note_truths(constant),
                Kind::Integer(_) => {}
                Kind::Abstraction(..) | Kind::Application(..) | Kind::Match(_) | Kind::Group(_) => {
                    pending.extend(term.parts().into_iter().map(|(binders, part)| (depth + binders, part)));
                }
            }
        }
        indices
    }
}

/// What the constants and the free variables of the term that is being written stand for.
struct Scope<'a> {
    linked: Option<&'a Linked>,
    /// The name of each imported constant by its number, and what each imported name stands for.
    names: HashMap<u64, Name>,
    imports: HashMap<Name, (Constant, Option<StaticId>)>,
    /// How many binders are outside that of each constant that the unit defines, and how many are around the term.
    levels: HashMap<u64, u32>,
    binders: u32,
    /// The free indices that the innermost of those binders are for. A member of a group has none: its indices stay.
    parameters: Option<Rc<[u32]>>,
}

impl Scope<'_> {
    fn import(&mut self, constant: &Constant, names: &mut Names) -> Name {
        *self.names.entry(constant.number()).or_insert_with(|| {
            let (name, object) = match constant.special() {
                Some(special) => (names.add_special(special), None),
                None => (
                    names.add_distinct(constant.name()),
                    self.linked.and_then(|linked| linked.objects.get(&Key::Constant(constant.number()))),
                ),
            };
            self.imports.insert(name, (constant.clone(), object.copied()));
            name
        })
    }
}

impl Outside for Scope<'_> {
    fn variable(&mut self, index: u32, depth: u32, _: &mut Names) -> Node {
        let later = |indices: &Rc<[u32]>| (indices.len() - indices.partition_point(|&other| other <= index)) as u32;
        Node::Bound(depth + self.parameters.as_ref().map_or(index, later))
    }

    fn constant(&mut self, constant: &Constant, depth: u32, names: &mut Names) -> Node {
        match self.levels.get(&constant.number()) {
            Some(level) => Node::Bound(self.binders + depth - 1 - level),
            None => Node::Free(self.import(constant, names)),
        }
    }

    fn constructor(&mut self, constructor: &Constant, names: &mut Names) -> Name {
        self.import(constructor, names)
    }
}

struct Writer<'a> {
    term: ir::Term,
    /// The place under all definitions so far.
    rest: NodeId,
    scope: Scope<'a>,
    /// One for each binder around that place.
    exports: Vec<Export>,
}

impl Writer<'_> {
    fn declare(&mut self, first: &Constant) {
        let (key, level) = (Key::Constant(first.number()), self.exports.len() as u32);
        match first.meaning() {
            Meaning::Constructor { .. } | Meaning::Operation(..) | Meaning::FastCall => {
                return self.define(key, &Term::constant(first.clone()), Rc::default());
            }
            Meaning::Value(term) => self.define(key, term, Rc::default()),
            Meaning::Recursive(term) => {
                let is_guarded = term.group().members[0].guard.is_some();
                self.define_group(first, term, is_guarded);
                self.exports.extend(first.siblings().map(|member| Export::Object(Key::Constant(member.number()))));
                if is_guarded {
                    self.define_group(first, term, false);
                    self.exports.extend(first.siblings().map(Export::Unlabelled));
                }
            }
            Meaning::Opaque(_) => unreachable!("an opaque constant is a symbol"),
        }
        self.scope.levels.extend(first.siblings().map(|member| member.number()).zip(level..));
    }

    /// `(λ_. rest) (λparameters. term)`
    fn define(&mut self, key: Key, term: &Term, parameters: Rc<[u32]>) {
        self.scope.binders = (self.exports.len() + parameters.len()) as u32;
        self.scope.parameters = Some(parameters.clone());
        let (body, name) = (term.write(&mut self.term, &mut self.scope), self.names().intern("_"));
        let (rest, nodes) = (self.term.hole(), &mut self.term.nodes);
        let value = parameters.iter().fold(body, |body, _| nodes.push(Node::Abstraction(name, body)));
        nodes[self.rest] = Node::Application(nodes.push(Node::Abstraction(name, rest)), value);
        self.rest = rest;
        self.exports.push(Export::Object(key));
    }

    fn define_group(&mut self, first: &Constant, term: &Term, has_labels: bool) {
        self.scope.binders = (self.exports.len() + first.siblings().len()) as u32;
        self.scope.parameters = None;
        let members = term.group().members.iter().zip(first.siblings()).map(|(member, constant)| {
            let value = member.value.write(&mut self.term, &mut self.scope);
            let mut written = member.with(self.names().intern(&member.variable), value);
            written.label =
                has_labels.then(|| self.names().add_special(Special::Label { spelling: (*member.variable).into() }));
            self.scope.imports.extend(written.label.map(|label| (label, (constant, None))));
            written
        });
        let (members, rest) = (members.collect(), self.term.hole());
        self.term.nodes[self.rest] = Node::Group(self.term.forms.groups.push(members), rest);
        self.rest = rest;
    }

    fn names(&mut self) -> &mut Names {
        Arc::make_mut(&mut self.term.names)
    }

    fn finish(mut self, machine: Machine) -> Unit {
        self.term.nodes[self.rest] = Node::Abstraction(self.names().intern("_"), self.term.hole());
        let lowered = distillery_lowering::to_unit(self.term, self.exports.len(), machine);
        let constant = |name: &Name| self.scope.imports[name].0.clone();
        let import = |name: &Name| match lowered.program.names.special(*name) {
            Some(Special::Head(head)) => Import::Symbol(Symbol::Head(Rc::new(head.map(constant)))),
            // The program has an integer as an object of its own, and never reads this import.
            Some(Special::Integer(_)) => Import::Symbol(Symbol::Head(Rc::new(Head::Members))),
            _ => self.scope.imports[name]
                .1
                .map_or_else(|| Import::Symbol(Symbol::Constant(constant(name))), Import::Object),
        };
        let imports = lowered.program.bytecode.free.iter().map(import).collect();
        Unit { lowered, imports, exports: self.exports }
    }
}
