//! The one printer of terms for every representation that can show itself as a [`Syntax`].

mod forms;
mod integers;

use crate::tree::{Tree, View};
use crate::{Name, Names};
use distillery_limits::{Threshold, checkpoint, claim};
use std::fmt::Write;
use std::ops::Range;

/// About how much text [`display`] holds at a time.
const BUFFERED_BYTES: Threshold = Threshold { usual: 1 << 13, least: 0 };

/// What a small term needs, which spares growing to it.
const USUAL_TASKS: usize = 16;
const USUAL_BYTES: usize = 120;

pub trait Syntax: Tree {
    fn write_variable(&self, variable: Self::Variable, text: &mut String);

    fn show_variable(&self, variable: Self::Variable) -> String {
        let mut text = String::new();
        self.write_variable(variable, &mut text);
        text
    }

    /// Writes the constructor of a pattern.
    fn write_name(&self, name: Name, text: &mut String) {
        write_spelling(self.names().map_or("", |names| names.spelling(name)), text);
    }

    fn write_numeral(&self, value: u32, text: &mut String) {
        _ = write!(text, "{value}");
    }

    /// How to write an abstraction that stands for a list, if it does and that is wanted.
    #[inline(always)]
    fn literal(&self, _node: Self::Node) -> Option<Literal<Self::Node>> {
        None
    }

    /// Whether the printer should report where this node went.
    fn is_marked(&self, _node: Self::Node) -> bool {
        false
    }
}

pub enum Literal<Node> {
    List(Vec<Node>),
    /// With its quotes.
    Text(String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// `\x y. t`, on one line.
    Source,
    /// The same, with each outermost definition on a line of its own.
    Listing,
    /// `λx.λy.t`, as in the papers.
    Paper,
    /// `\ \ t`, for de Bruijn indices.
    Nameless,
}

/// Where a term stands, which decides whether it needs parentheses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Outermost,
    Open,
    /// These three take an operation of that [level](crate::integer::Level), or of a tighter one.
    Comparison,
    Sum,
    Product,
    Function,
    Argument,
}

enum Task<Node, Variable> {
    Node(Node, Place),
    /// A space, and then the argument of an application.
    Argument(Node),
    /// This many closing parentheses. A numeral ends in millions.
    Closing(usize),
    /// An abstraction, with the place of the binder that has the `!`.
    Guarded(Node, u32),
    Text(&'static str),
    /// A variable that a definition, a pattern or a substitution binds.
    Binder(Variable),
    Constructor(Name),
    OpeningBrace,
    /// The end of a match, or of the condition of an `if`.
    EndOfEnclosure,
    EndOfMark,
}

pub fn to_string<S: Syntax>(syntax: &S, root: S::Node, style: Style) -> String {
    let mut text = String::with_capacity(USUAL_BYTES);
    write(syntax, root, style, Place::Outermost, &mut text);
    text
}

/// The value of a guarded definition by itself, with its `!`.
pub fn guarded_to_string<S: Syntax>(syntax: &S, abstraction: S::Node, guard: u32) -> String {
    let mut text = String::new();
    let mut printer = Printer::new(syntax, Task::Guarded(abstraction, guard), Style::Paper, &mut text);
    while printer.advance() {}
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
    let mut printer = Printer::new(syntax, Task::Node(root, place), style, text);
    while printer.advance() {}
    printer.mark
}

/// Writes the term a piece at a time, so that its text is never held twice.
pub fn display<S: Syntax>(syntax: &S, root: S::Node, style: Style, out: &mut impl Write) -> std::fmt::Result {
    let mut text = String::new();
    let mut printer = Printer::new(syntax, Task::Node(root, Place::Outermost), style, &mut text);
    while printer.advance() {
        // An opening brace looks back at the word before it.
        if printer.text.len() >= BUFFERED_BYTES.get() && !matches!(printer.tasks.last(), Some(Task::OpeningBrace)) {
            out.write_str(printer.text)?;
            printer.text.clear();
        }
    }
    out.write_str(&text)
}

struct Printer<'a, S: Syntax> {
    syntax: &'a S,
    style: Style,
    text: &'a mut String,
    tasks: Vec<Task<S::Node, S::Variable>>,
    mark: Option<Range<usize>>,
    has_integers: bool,
    /// How many parentheses, matches and conditions are open. Outside them all, `==` would make an equation.
    enclosures: usize,
}

impl<'a, S: Syntax> Printer<'a, S> {
    fn new(syntax: &'a S, first: Task<S::Node, S::Variable>, style: Style, text: &'a mut String) -> Self {
        let mut tasks = Vec::with_capacity(USUAL_TASKS);
        tasks.push(first);
        let has_integers = syntax.names().is_some_and(Names::has_integers);
        Printer { syntax, style, text, tasks, mark: None, has_integers, enclosures: 0 }
    }

    /// Does the next task, and says whether there was one.
    #[inline(always)]
    fn advance(&mut self) -> bool {
        checkpoint();
        let Some(task) = self.tasks.pop() else { return false };
        match task {
            Task::Node(node, place) => self.node(node, place),
            Task::Argument(node) => {
                self.text.push(' ');
                self.node(node, Place::Argument);
            }
            Task::Closing(count) => {
                claim(count);
                self.enclosures -= count;
                (0..count).for_each(|_| self.text.push(')'));
            }
            Task::Guarded(node, guard) => self.abstraction(node, Some(guard)),
            Task::Text(piece) => self.text.push_str(piece),
            Task::Binder(_) if self.style == Style::Nameless => self.text.push('_'),
            Task::Binder(variable) => self.syntax.write_variable(variable, self.text),
            Task::Constructor(name) => self.syntax.write_name(name, self.text),
            Task::OpeningBrace => self.opening_brace(),
            Task::EndOfEnclosure => self.enclosures -= 1,
            Task::EndOfMark => self.mark = self.mark.take().map(|mark| mark.start..self.text.len()),
        }
        true
    }

    #[inline(always)]
    fn node(&mut self, node: S::Node, place: Place) {
        if self.has_integers && self.integer_form(node, place) {
            return;
        }
        let view = self.syntax.view(node);
        let tightest = match view {
            View::Abstraction(..) if let Some(literal) = self.syntax.literal(node) => {
                return self.literal(node, literal);
            }
            View::Group(members, body) if self.is_function(members, body) => {
                let place = self.enter(node, Place::Argument, Place::Open);
                return self.definitions(node, place);
            }
            View::Abstraction(..) | View::Let { .. } | View::Group(..) => Place::Open,
            View::Application(..) => Place::Function,
            View::Variable(_) | View::Index(_) | View::Numeral(_) | View::Substitution { .. } | View::Match(..) => {
                Place::Argument
            }
        };
        let place = self.enter(node, place, tightest);
        match view {
            View::Variable(variable) => self.syntax.write_variable(variable, self.text),
            View::Index(value) | View::Numeral(value) => self.syntax.write_numeral(value, self.text),
            View::Abstraction(..) => self.abstraction(node, None),
            View::Application(function, argument) => {
                self.tasks.push(Task::Argument(argument));
                match self.syntax.view(function) {
                    View::Variable(head) if !self.has_integers && !self.syntax.is_marked(function) => {
                        self.syntax.write_variable(head, self.text)
                    }
                    _ => self.tasks.push(Task::Node(function, Place::Function)),
                }
            }
            View::Let { .. } | View::Group(..) => self.definitions(node, place),
            View::Match(subject, branches) => self.match_form(subject, branches),
            View::Substitution { body, variable, value } => {
                let binder = if self.style == Style::Nameless { Task::Text("") } else { Task::Binder(variable) };
                self.then([Task::Text("←"), Task::Node(value, Place::Open), Task::Text("]")]);
                self.then([Task::Node(body, Place::Argument), Task::Text("["), binder]);
            }
        }
    }

    /// Opens a node's parentheses, if its place is tighter than it can bear, and its mark. Gives its place inside.
    #[inline(always)]
    fn enter(&mut self, node: S::Node, mut place: Place, tightest: Place) -> Place {
        if place > tightest {
            self.text.push('(');
            self.enclosures += 1;
            match self.tasks.last_mut() {
                Some(Task::Closing(count)) => *count += 1,
                _ => self.tasks.push(Task::Closing(1)),
            }
            place = Place::Open;
        }
        if self.syntax.is_marked(node) {
            self.mark = Some(self.text.len()..self.text.len());
            self.tasks.push(Task::EndOfMark);
        }
        place
    }

    fn abstraction(&mut self, mut node: S::Node, guard: Option<u32>) {
        let [first, between, last] = match self.style {
            Style::Source | Style::Listing => ["\\", " ", ". "],
            Style::Paper => ["λ", ".λ", "."],
            Style::Nameless => ["\\", " \\", " "],
        };
        let mut place = 0;
        while let View::Abstraction(variable, body) = self.syntax.view(node)
            && (place <= guard.unwrap_or(0) || !(self.syntax.is_marked(node) || self.syntax.literal(node).is_some()))
        {
            checkpoint();
            self.text.push_str(if place == 0 { first } else { between });
            if guard == Some(place) {
                self.text.push('!');
            }
            if self.style != Style::Nameless {
                self.syntax.write_variable(variable, self.text);
            }
            (node, place) = (body, place + 1);
        }
        self.text.push_str(last);
        self.tasks.push(Task::Node(node, Place::Open));
    }

    #[cold]
    fn literal(&mut self, node: S::Node, literal: Literal<S::Node>) {
        self.enter(node, Place::Argument, Place::Argument);
        match literal {
            Literal::Text(text) => write_spelling(&text, self.text),
            Literal::List(elements) => {
                self.text.push('[');
                self.tasks.push(Task::Text("]"));
                let parts = elements.into_iter().rev().flat_map(|it| [Task::Text(", "), Task::Node(it, Place::Open)]);
                self.tasks.extend(parts.skip(1));
            }
        }
    }

    /// Schedules `tasks`, in order, before all that is already scheduled.
    fn then(&mut self, tasks: [Task<S::Node, S::Variable>; 3]) {
        self.tasks.extend(tasks.into_iter().rev());
    }
}

#[inline(always)]
pub fn write_spelling(spelling: &str, text: &mut String) {
    claim(spelling.len());
    match *spelling.as_bytes() {
        [letter] => text.push(char::from(letter & 0x7f)),
        _ => text.push_str(spelling),
    }
}

/// A term's text as it has to be at the start of a file, where its first two words might be an import.
pub fn as_item(mut text: String) -> String {
    if ["import prelude", "import integers", "import \""].iter().any(|start| text.starts_with(start)) {
        text.replace_range(.."import".len(), "(import)");
    }
    text
}

/// Writes the name of a variable's `number`th copy: x, x′, x″, x‴, x₄, x₅ and so on.
pub fn write_copy_name(name: &str, number: u32, text: &mut String) {
    write_spelling(name, text);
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
pub struct CopyNumbers(cranelift_entity::SecondaryMap<Name, u32>);

impl CopyNumbers {
    pub fn for_names(names: &Names) -> CopyNumbers {
        let mut counts = cranelift_entity::SecondaryMap::new();
        counts.resize(names.len());
        CopyNumbers(counts)
    }

    #[inline]
    pub fn next(&mut self, name: Name) -> u32 {
        let count = &mut self.0[name];
        std::mem::replace(count, count.wrapping_add(1))
    }
}
