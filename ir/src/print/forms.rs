//! The written syntax of matches and of definitions.

use super::{Place, Printer, Style, Syntax, Task};
use crate::Names;
use crate::form::{Branch, Member};
use crate::tree::View;
use distillery_limits::checkpoint;

impl<S: Syntax> Printer<'_, S> {
    #[inline(never)]
    pub(super) fn match_form(&mut self, subject: S::Node, branches: &[Branch<S::Variable, S::Node>]) {
        // A constructor gets its name when it is declared, so this is the order of declaration, with `_` last.
        let mut branches: Vec<_> = branches.iter().collect();
        branches.sort_by_key(|branch| (branch.constructor.is_none(), branch.constructor));
        let start = self.tasks.len();
        self.enclosures += 1;
        self.tasks.extend([Task::Text("match "), Task::Node(subject, Place::Comparison), Task::OpeningBrace]);
        for (place, branch) in branches.iter().enumerate() {
            checkpoint();
            self.tasks.push(Task::Text(if place == 0 { " " } else { " | " }));
            self.tasks.push(branch.constructor.map_or(Task::Text("_"), Task::Constructor));
            self.tasks.extend(branch.fields.iter().flat_map(|&field| [Task::Text(" "), Task::Binder(field)]));
            self.tasks.extend([Task::Text(" -> "), Task::Node(branch.body, Place::Open)]);
        }
        self.tasks.extend([Task::Text(if branches.is_empty() { "}" } else { " }" }), Task::EndOfEnclosure]);
        self.tasks[start..].reverse();
    }

    /// Ends the subject of a match. If its last word is `mutual`, the brace must not seem to open a group.
    pub(super) fn opening_brace(&mut self) {
        if let Some(before) = self.text.strip_suffix("mutual").filter(|before| !before.ends_with(Names::allows)) {
            self.text.replace_range(before.len().., "(mutual)");
        }
        self.text.push_str(" {");
    }

    /// Whether a group stands for a function, as a guarded one does in a result. It then has parentheses of its own.
    pub(super) fn is_function(&self, members: &[Member<S::Variable, S::Node>], body: S::Node) -> bool {
        self.style != Style::Listing
            && (members.len() > 1 || members[0].guard.is_some())
            && matches!(self.syntax.view(body), View::Variable(_) | View::Index(_))
            && self.syntax.special_at(body).is_none()
    }

    /// Prints a run of definitions and groups under one `let`.
    #[inline(never)]
    pub(super) fn definitions(&mut self, mut node: S::Node, place: Place) {
        let is_listed = self.style == Style::Listing && place == Place::Outermost;
        let [mut before, between, last] =
            if is_listed { ["let\n  ", ";\n  ", "\nin "] } else { ["let ", "; ", " in "] };
        let start = self.tasks.len();
        loop {
            checkpoint();
            let (members, body) = match self.syntax.view(node) {
                View::Let { variable, value, body } => (&[Member::new(variable, value)][..], body),
                View::Group(members, body) if self.tasks.len() == start || !self.is_function(members, body) => {
                    (members, body)
                }
                _ => break,
            };
            self.tasks.push(Task::Text(before));
            self.members(members, is_listed);
            before = between;
            node = body;
        }
        self.tasks.extend([Task::Text(last), Task::Node(node, Place::Open)]);
        self.tasks[start..].reverse();
    }

    /// Pushes the tasks for a group's definitions, in reading order.
    fn members(&mut self, members: &[Member<S::Variable, S::Node>], is_listed: bool) {
        let [mut before, between, last] = match members {
            [_] => [""; 3],
            _ if is_listed => ["mutual {\n    ", ";\n    ", "\n  }"],
            _ => ["mutual { ", "; ", " }"],
        };
        for member in members {
            let value =
                member.guard.map_or(Task::Node(member.value, Place::Open), |at| Task::Guarded(member.value, at));
            self.tasks.extend([Task::Text(before), Task::Binder(member.variable), Task::Text(" = "), value]);
            before = between;
        }
        self.tasks.push(Task::Text(last));
    }
}
