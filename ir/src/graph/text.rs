//! The unfolding of a graph as text.
//!
//! The printer reads the graph itself, so the unfolding is not built. Only a term with data that has a match, a guard or a
//! binder to rename goes through a named term.

use super::{Graph, Node, NodeId, renamed, word};
use crate::naming::may_clash_with_integers;
use crate::print::{self, Style, Syntax};
use crate::{EntityRef, Name};
use distillery_limits::checkpoint;

enum Visit {
    Node(NodeId),
    /// The end of a scope, after which the name stands for this binder again.
    Restore(Name, Option<NodeId>),
}

impl Graph {
    /// The same as the text of [`Graph::unfold`].
    pub fn to_text(&self, style: Style) -> String {
        let may_have_forms = self.may_have_forms();
        if !may_have_forms && self.keeps_names() {
            print::as_item(print::to_string(self, self.root(), style))
        } else if may_have_forms || self.names.has_data() {
            self.unfold().to_text(style)
        } else {
            print::as_item(renamed::to_text(self, style))
        }
    }

    /// The same, but with its sharing if the unfolding would explode.
    pub fn to_bounded_text(&self, style: Style) -> String {
        if self.explodes_to(self.unfolded_nodes()) { self.to_shared().to_text(style) } else { self.to_text(style) }
    }

    fn keeps_names(&self) -> bool {
        let (declarations, words) = self.words.split_at(self.free_count);
        let (mut is_taken, mut has_namesakes) = (vec![false; self.names.len()], false);
        declarations.iter().for_each(|&name| is_taken[name as usize] = true);
        let has_data = self.names.has_data();
        for &name in words.iter().filter(|&&word| word < word::APPLY_TO) {
            checkpoint();
            let was_taken = std::mem::replace(&mut is_taken[name as usize], true);
            has_namesakes |= was_taken;
            if has_data && self.is_reserved(Name::from_u32(name)) {
                return false;
            }
        }
        !has_namesakes || !self.has_capture()
    }

    /// Whether a binder of this name may be misread in a term with data.
    fn is_reserved(&self, name: Name) -> bool {
        let text = &self.names[name];
        matches!(text, "match" | "_") || self.names.spells_special(text) || may_clash_with_integers(&self.names, text)
    }

    /// Whether some variable of the unfolding is under another binder of its name.
    fn has_capture(&self) -> bool {
        let (mut visible, mut pending) = (vec![None; self.names.len()], vec![Visit::Node(self.root())]);
        while let Some(visit) = pending.pop() {
            let mut id = match visit {
                Visit::Node(id) => id,
                Visit::Restore(name, binder) => {
                    visible[name.index()] = binder;
                    continue;
                }
            };
            let is_captured = loop {
                checkpoint();
                id = match self.node(id) {
                    Node::Free(name) => break visible[name.index()].is_some(),
                    Node::Bound(binder) => break visible[self.name_at(binder).index()] != Some(binder),
                    Node::Application(function, argument) => {
                        pending.push(Visit::Node(argument));
                        function
                    }
                    Node::Abstraction(name, body) => {
                        let hidden = visible[name.index()].replace(id);
                        // A list ends in as many scopes as it has cells, and nothing comes after them.
                        pending.extend((!pending.is_empty()).then_some(Visit::Restore(name, hidden)));
                        body
                    }
                };
            };
            if is_captured {
                return true;
            }
        }
        false
    }

    /// The name of a variable, or of the one that an abstraction binds.
    #[inline]
    pub(super) fn name_at(&self, id: NodeId) -> Name {
        Name::from_u32(self.words[id.position()])
    }
}

impl Syntax for Graph {
    #[inline(always)]
    fn write_variable(&self, variable: NodeId, text: &mut String) {
        print::write_spelling(self.names.spelling(self.name_at(variable)), text);
    }
}
