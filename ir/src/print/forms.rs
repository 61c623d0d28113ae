//! The written syntax of matches and of definitions.

use super::{Place, Printer, Style, Syntax, Task};
use crate::Names;
use crate::form::{self, Form, Group, Match, Spine, View};
use distillery_limits::checkpoint;

impl<S: Syntax> Printer<'_, S> {
    /// Prints an application that may be a form, or have one at its head.
    #[inline(never)]
    pub(super) fn spine(&mut self, node: S::Node, place: Place) {
        match form::read(self.syntax, node) {
            Spine::Applications(count) => self.applications(node, place, count),
            Spine::Form(Form::Match(form)) => {
                self.enter(node, place, Place::Argument);
                self.match_form(form);
            }
            Spine::Form(Form::Group(group)) => {
                let place = if self.is_function(&group) { Place::Argument } else { place };
                let place = self.enter(node, place, Place::Open);
                self.definitions(node, place);
            }
        }
    }

    /// Prints an application that is the first of `count` ordinary ones.
    pub(super) fn applications(&mut self, node: S::Node, place: Place, count: u32) {
        let View::Application(function, argument) = self.syntax.view(node) else {
            unreachable!("only applications are counted")
        };
        self.enter(node, place, Place::Function);
        let function =
            if count > 1 { Task::Applications(function, count - 1) } else { Task::Node(function, Place::Function) };
        self.tasks.extend([Task::Argument(argument), function]);
    }

    fn match_form(&mut self, Match { subject, mut branches, .. }: Match<S::Node, S::Variable>) {
        // A constructor gets its name when it is declared, so this is the order of declaration, with `_` last.
        branches.sort_by_key(|branch| (branch.constructor.is_none(), branch.constructor));
        let start = self.tasks.len();
        self.tasks.extend([Task::Text("match "), Task::Node(subject, Place::Function), Task::OpeningBrace]);
        for (place, branch) in branches.iter().enumerate() {
            checkpoint();
            self.tasks.push(Task::Text(if place == 0 { " " } else { " | " }));
            self.tasks.push(branch.constructor.map_or(Task::Text("_"), Task::Constructor));
            self.tasks.extend(branch.variables(self.syntax).flat_map(|field| [Task::Text(" "), Task::Variable(field)]));
            self.tasks.extend([Task::Text(" -> "), Task::Node(branch.body, Place::Open)]);
        }
        self.tasks.push(Task::Text(if branches.is_empty() { "}" } else { " }" }));
        self.tasks[start..].reverse();
    }

    /// Ends the subject of a match. If its last word is `mutual`, the brace must not seem to open a group.
    pub(super) fn opening_brace(&mut self) {
        if let Some(before) = self.text.strip_suffix("mutual").filter(|before| !before.ends_with(Names::allows)) {
            self.text.replace_range(before.len().., "(mutual)");
        }
        self.text.push_str(" {");
    }

    /// Whether the group stands for a guarded function, as in a result. It then has parentheses of its own.
    fn is_function(&self, group: &Group<S::Node, S::Variable>) -> bool {
        self.style != Style::Listing
            && matches!(self.syntax.view(group.rest), View::Variable(_))
            && self.syntax.constant_at(group.rest).is_none()
    }

    /// Prints a run of definitions and groups under one `let`.
    pub(super) fn definitions(&mut self, mut node: S::Node, place: Place) {
        let is_listed = self.style == Style::Listing && place == Place::Outermost;
        let [mut before, between, last] =
            if is_listed { ["let\n  ", ";\n  ", "\nin "] } else { ["let ", "; ", " in "] };
        let start = self.tasks.len();
        loop {
            checkpoint();
            let is_first = self.tasks.len() == start;
            if let View::Let { variable, value, body } = self.syntax.view(node) {
                self.tasks.extend([Task::Text(before), Task::Variable(variable), Task::Text(" = ")]);
                self.tasks.push(Task::Node(value, Place::Open));
                (before, node) = (between, body);
            } else if let Some(group) = self.group_at(node).filter(|group| is_first || !self.is_function(group)) {
                self.tasks.push(Task::Text(before));
                self.members(&group, is_listed);
                (before, node) = (between, group.rest);
            } else {
                break;
            }
        }
        self.tasks.extend([Task::Text(last), Task::Node(node, Place::Open)]);
        self.tasks[start..].reverse();
    }

    fn group_at(&self, node: S::Node) -> Option<Group<S::Node, S::Variable>> {
        match self.has_constants.then(|| form::read(self.syntax, node))? {
            Spine::Form(Form::Group(group)) => Some(group),
            _ => None,
        }
    }

    /// Pushes the tasks for a group's definitions, in reading order.
    fn members(&mut self, group: &Group<S::Node, S::Variable>, is_listed: bool) {
        let [mut before, between, last] = match &group.members[..] {
            [only] if only.guard.is_some() => [""; 3],
            _ if is_listed => ["mutual {\n    ", ";\n    ", "\n  }"],
            _ => ["mutual { ", "; ", " }"],
        };
        for member in &group.members {
            let value =
                member.guard.map_or(Task::Node(member.value, Place::Open), |at| Task::Guarded(member.value, at));
            self.tasks.extend([Task::Text(before), Task::Variable(member.variable), Task::Text(" = "), value]);
            before = between;
        }
        self.tasks.push(Task::Text(last));
    }
}
