//! Named terms as text that reads back as the same term.

use super::declarations::Declarations;
use super::{Named, Node, NodeId, events};
use crate::encoding::Encodings;
use crate::form::mentions;
use crate::print::{self, Literal, Style, Syntax};
use crate::tree::{Tree, View};
use crate::{Name, Names, Variable, naming};
use cranelift_entity::SecondaryMap;
use distillery_limits::claim;
use foldhash::HashSet;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;

impl Named {
    /// The term alone. Its constructors and defined names have to be in scope where it is read.
    pub fn to_text(&self, style: Style) -> String {
        self.to_item(style, &Declarations::default())
    }

    /// The term after the items that it needs, so that the text parses by itself.
    pub fn to_file_text(&self, style: Style) -> String {
        if !self.has_data() {
            return self.to_text(style);
        }
        let declarations = Declarations::of(self);
        let term = self.to_item(style, &declarations);
        claim(term.len());
        declarations.items + &term
    }

    /// Prints the term, and says which bytes the node `mark` takes.
    pub fn to_marked_text(&self, style: Style, mark: Option<NodeId>) -> (String, Option<Range<usize>>) {
        self.write(style, mark, &Declarations::default(), HashSet::default())
    }

    /// The same with lists and text written as literals.
    pub fn to_text_with_literals(&self, style: Style, mark: Option<NodeId>) -> (String, Option<Range<usize>>) {
        self.write(style, mark, &Declarations::default(), self.lists())
    }

    /// The nodes that are lists and not empty.
    fn lists(&self) -> HashSet<NodeId> {
        let (mut uses, mut lists) = (SecondaryMap::<Variable, u32>::new(), HashSet::default());
        for id in self.preorder(self.root).collect::<Vec<_>>().into_iter().rev() {
            if let Node::Variable(variable) = self.nodes[id] {
                uses[variable] += 1;
            } else if let Some(cell) = self.cell(id).filter(|cell| uses[cell.selector] == 1)
                && (lists.contains(&cell.tail) || self.is_nil(cell.tail))
            {
                lists.insert(id);
            }
        }
        lists
    }

    /// A recursive definition whose body is a match on one of its leading binders reads as guarded, with or without a
    /// `!`. No notation says otherwise, so the subject `x` of such a match is printed as `(\x. x) x`.
    fn without_implied_guards(&self) -> Cow<'_, Named> {
        let unguarded = self.forms.members().filter(|member| member.guard.is_none());
        // A definition that has been moved is among the forms twice.
        let suspects: BTreeMap<_, _> =
            unguarded.filter_map(|member| Some((member.variable, self.matched_binder(member.value)?.1))).collect();
        if suspects.is_empty() {
            return Cow::Borrowed(self);
        }
        let (mut term, mentions) = (self.copy(), mentions(self, self.root));
        for (_, subject) in suspects.into_iter().filter(|(member, _)| mentions.contains_key(member)) {
            let variable = term.new_variable("x");
            let (body, argument) = (term.mention(variable), term.nodes.push(term.nodes[subject]));
            term.nodes[subject] = Node::Application(term.under(&[variable], body), argument);
        }
        Cow::Owned(term)
    }

    fn to_item(&self, style: Style, declarations: &Declarations) -> String {
        print::as_item(self.write(style, None, declarations, HashSet::default()).0)
    }

    fn write(
        &self,
        style: Style,
        mark: Option<NodeId>,
        declarations: &Declarations,
        lists: HashSet<NodeId>,
    ) -> (String, Option<Range<usize>>) {
        let term = &*self.without_implied_guards();
        let numbers = term.variables.values().map(|&name| &term.names[name]).filter(|name| Names::is_numeral(name));
        let spellings = naming::choose(&events::events(term), &term.variables, &term.names, style, term.has_data());
        let spelled = Spelled { term, spellings, declarations, numbers: numbers.collect(), lists, mark };
        let mut text = String::new();
        let range = print::write(&spelled, term.root, style, print::Place::Outermost, &mut text);
        (text, range)
    }
}

struct Spelled<'a> {
    term: &'a Named,
    spellings: naming::Spellings,
    declarations: &'a Declarations,
    /// The names of variables that look like numerals.
    numbers: HashSet<&'a str>,
    /// The nodes to write as literals.
    lists: HashSet<NodeId>,
    mark: Option<NodeId>,
}

impl Tree for Spelled<'_> {
    type Node = NodeId;
    type Variable = Variable;

    #[inline]
    fn view(&self, node: NodeId) -> View<'_, NodeId, Variable> {
        self.term.view(node)
    }

    fn names(&self) -> Option<&Names> {
        Some(&self.term.names)
    }

    fn name(&self, variable: Variable) -> Option<Name> {
        self.term.name(variable)
    }
}

impl Syntax for Spelled<'_> {
    fn write_variable(&self, variable: Variable, text: &mut String) {
        match self.spellings.get(variable) {
            Some(spelling) => print::write_spelling(spelling, text),
            None => self.write_name(self.term.variables[variable], text),
        }
    }

    #[inline]
    fn write_name(&self, name: Name, text: &mut String) {
        print::write_spelling(self.declarations.spelling(&self.term.names, name), text);
    }

    /// Leading zeros keep a numeral from being captured by a binder or a constructor that is spelled like it.
    fn write_numeral(&self, value: u32, text: &mut String) {
        let mut digits = value.to_string();
        while self.numbers.contains(&*digits) || self.term.names.spells_special(&digits) {
            digits.insert(0, '0');
        }
        text.push_str(&digits);
    }

    #[inline]
    fn literal(&self, node: NodeId) -> Option<Literal<NodeId>> {
        let elements = || Literal::List(self.term.cells(node).map(|cell| cell.head).collect());
        self.lists.contains(&node).then(|| self.term.text(node).map_or_else(elements, Literal::Text))
    }

    fn is_marked(&self, node: NodeId) -> bool {
        self.mark == Some(node)
    }
}
