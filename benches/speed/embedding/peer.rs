//! What the author of a language would otherwise write: a tree-walking evaluator with closures and glued definitions.
//!
//! It is written to be quick. Terms are never freed or counted, a call binds all its arguments at once, and only the
//! terms of a question are glued: an unfolding is not. Conversion tries the arguments of equal heads once, and then
//! unfolds the later definition. It recurses on the host's stack, evaluates arguments first, and has no limits.

use distillery::{Constant, Expression, Form};
use std::cell::OnceCell;
use std::collections::HashMap;
use std::rc::Rc;

pub type Term = &'static Node;

pub enum Node {
    Variable(u32),
    Global(&'static Global),
    Abstraction(Term),
    Application(Term, Vec<Term>),
    Construct(usize, Vec<Term>),
    Match(Term, Vec<(usize, usize, Term)>),
    /// The number of arguments up to the guarded one, and the body under the function itself and those.
    Guarded(usize, Term),
}

pub struct Global {
    number: usize,
    term: Term,
    value: OnceCell<Value>,
}

type Value = Rc<Shape>;

enum Shape {
    Variable(u32),
    Closure(Term, Context),
    Construct(usize, [Option<Value>; 2]),
    /// With its arguments so far in the context, and how many it lacks.
    Guarded(Term, Context, usize),
    Application(Value, Value),
    Match(Value, Term, Context),
    /// A definition, its arguments, and its unfolding.
    Folded(&'static Global, Context, OnceCell<Value>),
}

#[derive(Clone, Default)]
struct Context(Option<Rc<(Value, Context)>>);

impl Context {
    fn with(self, value: Value) -> Context {
        Context(Some(Rc::new((value, self))))
    }

    fn values(&self) -> impl Iterator<Item = &Value> {
        std::iter::successors(self.0.as_deref(), |link| link.1.0.as_deref()).map(|link| &link.0)
    }
}

/// Turns the library's expressions into the peer's terms.
#[derive(Default)]
pub struct Translator {
    globals: HashMap<Constant, Term>,
    constructors: HashMap<Constant, usize>,
}

fn keep(node: Node) -> Term {
    Box::leak(Box::new(node))
}

impl Translator {
    pub fn term(&mut self, expression: &Expression) -> Term {
        let (mut head, mut arguments) = (expression.form(), Vec::new());
        while let Form::Application(function, argument) = head {
            arguments.insert(0, self.term(&argument));
            head = function.form();
        }
        let function = match head {
            Form::Constant(constant) if constant.fields() == Some(arguments.len()) => {
                return keep(Node::Construct(self.constructor(constant), arguments));
            }
            Form::Constant(constant) => self.constant(constant),
            Form::Variable(index) => keep(Node::Variable(index)),
            Form::Abstraction(_, body) => keep(Node::Abstraction(self.term(&body))),
            Form::Match(subject, branches) => {
                let branch = |branch: &distillery::Branch| {
                    let constructor = branch.constructor.clone().expect("the workloads have no default branch");
                    (self.constructor(constructor), branch.fields.len(), self.term(&branch.body))
                };
                let branches = branches.iter().map(branch).collect();
                keep(Node::Match(self.term(&subject), branches))
            }
            Form::Recursive(members, _) => {
                let count = members[0].guard.expect("the workloads have only guarded recursion") as usize + 1;
                let under = |term: Term, _| if let Node::Abstraction(body) = term { *body } else { term };
                keep(Node::Guarded(count, (0..count).fold(self.term(&members[0].value), under)))
            }
            form => panic!("the workloads have no {form:?}"),
        };
        if arguments.is_empty() { function } else { keep(Node::Application(function, arguments)) }
    }

    fn constructor(&mut self, constant: Constant) -> usize {
        let next = self.constructors.len();
        *self.constructors.entry(constant).or_insert(next)
    }

    fn constant(&mut self, constant: Constant) -> Term {
        if let Some(known) = self.globals.get(&constant) {
            return known;
        }
        let term = match constant.fields().map(|fields| fields as u32) {
            Some(fields) => {
                let variables = (0..fields).rev().map(|index| keep(Node::Variable(index))).collect();
                let body = keep(Node::Construct(self.constructor(constant.clone()), variables));
                (0..fields).fold(body, |body, _| keep(Node::Abstraction(body)))
            }
            None => {
                let term = self.term(&constant.definition().expect("the workloads have no axiom"));
                keep(Node::Global(Box::leak(Box::new(Global {
                    number: self.globals.len(),
                    term,
                    value: OnceCell::new(),
                }))))
            }
        };
        self.globals.entry(constant).or_insert(term)
    }
}

fn evaluate<const GLUES: bool>(term: Term, context: &Context) -> Value {
    match term {
        Node::Variable(index) => context.values().nth(*index as usize).expect("terms are well scoped").clone(),
        Node::Global(global) if GLUES => Rc::new(Shape::Folded(global, Context::default(), OnceCell::new())),
        Node::Global(global) => value_of(global).clone(),
        Node::Abstraction(body) => Rc::new(Shape::Closure(body, context.clone())),
        Node::Application(function, arguments) => {
            let values = arguments.iter().map(|argument| evaluate::<GLUES>(argument, context));
            call::<GLUES>(evaluate::<GLUES>(function, context), values)
        }
        Node::Construct(tag, fields) => {
            Rc::new(Shape::Construct(*tag, [0, 1].map(|place| Some(evaluate::<GLUES>(fields.get(place)?, context)))))
        }
        Node::Match(subject, branches) => {
            let subject = unfold_fully(evaluate::<GLUES>(subject, context));
            let Shape::Construct(tag, fields) = &*subject else {
                return Rc::new(Shape::Match(subject, term, context.clone()));
            };
            let (.., body) = branches.iter().find(|(own, ..)| own == tag).expect("matches are whole");
            evaluate::<GLUES>(body, &fields.iter().flatten().cloned().fold(context.clone(), Context::with))
        }
        Node::Guarded(count, _) => Rc::new(Shape::Guarded(term, context.clone(), *count)),
    }
}

fn value_of(global: &Global) -> &Value {
    global.value.get_or_init(|| evaluate::<false>(global.term, &Context::default()))
}

fn call<const GLUES: bool>(mut function: Value, mut arguments: impl Iterator<Item = Value>) -> Value {
    while let Some(argument) = arguments.next() {
        function = match &*function {
            Shape::Closure(body, context) => {
                let (mut body, mut context) = (*body, context.clone().with(argument));
                while let Node::Abstraction(inner) = body
                    && let Some(argument) = arguments.next()
                {
                    (body, context) = (inner, context.with(argument));
                }
                evaluate::<GLUES>(body, &context)
            }
            Shape::Guarded(..) => call_guarded::<GLUES>(&function, argument, &mut arguments),
            Shape::Folded(global, spine, _) => {
                let spine = arguments.by_ref().fold(spine.clone().with(argument), Context::with);
                Rc::new(Shape::Folded(global, spine, OnceCell::new()))
            }
            _ => Rc::new(Shape::Application(function, argument)),
        };
    }
    function
}

fn call_guarded<const GLUES: bool>(
    function: &Value,
    mut last: Value,
    arguments: &mut impl Iterator<Item = Value>,
) -> Value {
    let Shape::Guarded(term @ Node::Guarded(count, body), context, lacking) = &**function else { unreachable!() };
    let mut context = if lacking == count { context.clone().with(function.clone()) } else { context.clone() };
    for lacking in (1..*lacking).rev() {
        context = context.with(last);
        let Some(next) = arguments.next() else { return Rc::new(Shape::Guarded(term, context, lacking)) };
        last = next;
    }
    let guarded = unfold_fully(last);
    match *guarded {
        Shape::Construct(..) => evaluate::<GLUES>(body, &context.with(guarded)),
        _ => Rc::new(Shape::Application(Rc::new(Shape::Guarded(term, context, 1)), guarded)),
    }
}

fn unfold(value: &Value) -> Option<&Value> {
    let Shape::Folded(global, spine, unfolded) = &**value else { return None };
    Some(unfolded.get_or_init(|| {
        let arguments: Vec<&Value> = spine.values().collect();
        call::<false>(value_of(global).clone(), arguments.into_iter().rev().cloned())
    }))
}

fn unfold_fully(mut value: Value) -> Value {
    while let Some(unfolded) = unfold(&value) {
        value = unfolded.clone();
    }
    value
}

pub fn are_convertible([left, right]: [Term; 2]) -> bool {
    let [left, right] = [left, right].map(|term| evaluate::<true>(term, &Context::default()));
    convert(&left, &right, 0, true)
}

fn convert_all(left: &Context, right: &Context, level: u32, unfolds: bool) -> bool {
    left.values().count() == right.values().count()
        && left.values().zip(right.values()).all(|(left, right)| convert(left, right, level, unfolds))
}

fn convert(left: &Value, right: &Value, level: u32, unfolds: bool) -> bool {
    let again = |left: &Value, right: &Value| convert(left, right, level, unfolds);
    match (&**left, &**right) {
        _ if Rc::ptr_eq(left, right) => true,
        (Shape::Folded(own, first, _), Shape::Folded(other, second, _))
            if own.number == other.number && convert_all(first, second, level, false) =>
        {
            true
        }
        (Shape::Folded(..), _) | (_, Shape::Folded(..)) if !unfolds => false,
        (Shape::Folded(own, ..), Shape::Folded(other, ..)) if own.number < other.number => {
            unfold(right).is_some_and(|right| again(left, right))
        }
        (Shape::Folded(..), _) => unfold(left).is_some_and(|left| again(left, right)),
        (_, Shape::Folded(..)) => unfold(right).is_some_and(|right| again(left, right)),
        (Shape::Closure(..), Shape::Closure(..)) => {
            let variable = Rc::new(Shape::Variable(level));
            let [left, right] = [left, right].map(|side| call::<true>(side.clone(), std::iter::once(variable.clone())));
            convert(&left, &right, level + 1, unfolds)
        }
        (Shape::Variable(own), Shape::Variable(other)) => own == other,
        (Shape::Construct(own, first), Shape::Construct(other, second)) => {
            own == other && first.iter().flatten().zip(second.iter().flatten()).all(|(left, right)| again(left, right))
        }
        (Shape::Application(function, argument), Shape::Application(other_function, other_argument)) => {
            again(function, other_function) && again(argument, other_argument)
        }
        // Inert code is taken to be the same only if it is one piece of code, which is enough for the workloads.
        (Shape::Guarded(own, first, _), Shape::Guarded(other, second, _)) => {
            std::ptr::eq(*own, *other) && convert_all(first, second, level, unfolds)
        }
        (Shape::Match(subject, own, first), Shape::Match(other_subject, other, second)) => {
            std::ptr::eq(*own, *other) && again(subject, other_subject) && convert_all(first, second, level, unfolds)
        }
        _ => false,
    }
}
