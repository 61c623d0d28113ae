//! The one printer of terms with names, for every representation that can show itself as a [`Syntax`].

use distillery_limits::{checkpoint, claim};
use std::ops::Range;

/// One node, as the printer sees it.
pub enum View<Node, Variable> {
    Variable(Variable),
    Numeral(u32),
    Abstraction(Variable, Node),
    Application(Node, Node),
    Let { variable: Variable, value: Node, body: Node },
    Substitution { body: Node, variable: Variable, value: Node },
}

pub trait Syntax {
    type Node: Copy;
    type Variable: Copy;

    fn view(&self, node: Self::Node) -> View<Self::Node, Self::Variable>;

    fn write_variable(&self, variable: Self::Variable, text: &mut String);

    fn write_numeral(&self, value: u32, text: &mut String) {
        text.push_str(&value.to_string());
    }

    /// Whether the printer should report where this node went.
    fn is_marked(&self, _node: Self::Node) -> bool {
        false
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// `\x y. t`, on one line.
    Source,
    /// The same, with each outermost definition on a line of its own.
    Listing,
    /// `λx.λy.t`, as in the papers.
    Paper,
}

/// Where a term stands, which decides whether it needs parentheses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Outermost,
    Open,
    Function,
    Argument,
}

enum Task<Node, Variable> {
    Node(Node, Place),
    Text(&'static str),
    Variable(Variable),
    EndOfMark,
}

pub fn to_string<S: Syntax>(syntax: &S, root: S::Node, style: Style) -> String {
    let mut text = String::new();
    write(syntax, root, style, Place::Outermost, &mut text);
    text
}

/// Appends the term to `text`, and returns the bytes that its marked node takes.
pub fn write<S: Syntax>(
    syntax: &S,
    root: S::Node,
    style: Style,
    place: Place,
    text: &mut String,
) -> Option<Range<usize>> {
    let mut printer = Printer { syntax, style, text, tasks: vec![Task::Node(root, place)], mark: None };
    while let Some(task) = printer.tasks.pop() {
        checkpoint();
        match task {
            Task::Node(node, place) => printer.node(node, place),
            Task::Text(piece) => printer.text.push_str(piece),
            Task::Variable(variable) => syntax.write_variable(variable, printer.text),
            Task::EndOfMark => printer.mark = printer.mark.map(|mark| mark.start..printer.text.len()),
        }
    }
    printer.mark
}

struct Printer<'a, S: Syntax> {
    syntax: &'a S,
    style: Style,
    text: &'a mut String,
    tasks: Vec<Task<S::Node, S::Variable>>,
    mark: Option<Range<usize>>,
}

impl<S: Syntax> Printer<'_, S> {
    fn node(&mut self, node: S::Node, mut place: Place) {
        let view = self.syntax.view(node);
        let tightest = match view {
            View::Abstraction(..) | View::Let { .. } => Place::Open,
            View::Application(..) => Place::Function,
            _ => Place::Argument,
        };
        if place > tightest {
            self.text.push('(');
            self.tasks.push(Task::Text(")"));
            place = Place::Open;
        }
        if self.syntax.is_marked(node) {
            self.mark = Some(self.text.len()..self.text.len());
            self.tasks.push(Task::EndOfMark);
        }
        match view {
            View::Variable(variable) => self.syntax.write_variable(variable, self.text),
            View::Numeral(value) => self.syntax.write_numeral(value, self.text),
            View::Abstraction(variable, body) => self.abstraction(variable, body),
            View::Application(function, argument) => {
                self.then([
                    Task::Node(function, Place::Function),
                    Task::Text(" "),
                    Task::Node(argument, Place::Argument),
                ]);
            }
            View::Let { .. } => self.definitions(node, place),
            View::Substitution { body, variable, value } => {
                self.then([Task::Text("←"), Task::Node(value, Place::Open), Task::Text("]")]);
                self.then([Task::Node(body, Place::Argument), Task::Text("["), Task::Variable(variable)]);
            }
        }
    }

    fn abstraction(&mut self, variable: S::Variable, mut body: S::Node) {
        let is_paper = self.style == Style::Paper;
        self.text.push(if is_paper { 'λ' } else { '\\' });
        self.syntax.write_variable(variable, self.text);
        while let (false, View::Abstraction(variable, inner)) = (is_paper, self.syntax.view(body)) {
            self.text.push(' ');
            self.syntax.write_variable(variable, self.text);
            body = inner;
        }
        self.text.push_str(if is_paper { "." } else { ". " });
        self.tasks.push(Task::Node(body, Place::Open));
    }

    fn definitions(&mut self, mut node: S::Node, place: Place) {
        let is_listed = self.style == Style::Listing && place == Place::Outermost;
        let [mut before, between, last] =
            if is_listed { ["let\n  ", ";\n  ", "\nin "] } else { ["let ", "; ", " in "] };
        let start = self.tasks.len();
        while let View::Let { variable, value, body } = self.syntax.view(node) {
            checkpoint();
            self.tasks.extend([Task::Text(before), Task::Variable(variable), Task::Text(" = ")]);
            self.tasks.push(Task::Node(value, Place::Open));
            (before, node) = (between, body);
        }
        self.tasks.extend([Task::Text(last), Task::Node(node, Place::Open)]);
        self.tasks[start..].reverse();
    }

    /// Schedules `tasks`, in order, before all that is already scheduled.
    fn then(&mut self, tasks: [Task<S::Node, S::Variable>; 3]) {
        self.tasks.extend(tasks.into_iter().rev());
    }
}

/// Writes the name of a variable's `number`th copy: x, x′, x″, x‴, x₄, x₅ and so on.
pub fn write_copy_name(name: &str, number: u32, text: &mut String) {
    claim(name.len());
    text.push_str(name);
    match ["", "′", "″", "‴"].get(number as usize) {
        Some(primes) => text.push_str(primes),
        None => text.push_str(&subscript(number.into())),
    }
}

pub fn subscript(number: u64) -> String {
    const DIGITS: [char; 10] = ['₀', '₁', '₂', '₃', '₄', '₅', '₆', '₇', '₈', '₉'];
    number.to_string().bytes().map(|digit| DIGITS[usize::from(digit - b'0')]).collect()
}

/// Numbers the variables that share a name, so that each prints differently.
#[derive(Clone, Debug, Default)]
pub struct CopyNumbers(cranelift_entity::SecondaryMap<crate::Name, u32>);

impl CopyNumbers {
    #[inline]
    pub fn next(&mut self, name: crate::Name) -> u32 {
        let count = &mut self.0[name];
        std::mem::replace(count, count.wrapping_add(1))
    }
}
