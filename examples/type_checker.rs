//! Embeds Distillery as a dependent type checker would: `cargo run --example type_checker`.
//!
//! The checker has its own syntax. Whenever two types have to be the same, it erases both to λ-terms, in which the
//! type formers and the variables of the context are free, and asks the engine whether they are convertible.

use distillery::{Builder, Engine, Equality, Error, Limits, Part, Program, Strategy, Term, View};

/// The checker's expressions, with de Bruijn indices.
enum Expression {
    Constant(&'static str),
    Variable(u32),
    Lambda(&'static str, Box<Expression>),
    Apply(Box<Expression>, Box<Expression>),
}

use Expression::{Apply, Constant, Lambda, Variable};

fn lambda(name: &'static str, body: Expression) -> Expression {
    Lambda(name, Box::new(body))
}

fn apply<const N: usize>(function: Expression, arguments: [Expression; N]) -> Expression {
    arguments.into_iter().fold(function, |function, argument| Apply(Box::new(function), Box::new(argument)))
}

fn number(value: usize) -> Expression {
    lambda("s", lambda("z", (0..value).fold(Variable(0), |body, _| apply(Variable(1), [body]))))
}

fn times(left: Expression, right: Expression) -> Expression {
    let product = lambda("m", lambda("n", lambda("s", apply(Variable(2), [apply(Variable(1), [Variable(0)])]))));
    apply(product, [left, right])
}

fn vector(length: Expression) -> Expression {
    apply(Constant("Vector"), [Constant("A"), length])
}

fn erase(expression: &Expression) -> Result<Term, Error> {
    fn part(builder: &mut Builder, expression: &Expression) -> Part {
        match expression {
            Constant(name) => builder.free(name),
            Variable(index) => builder.bound(*index),
            Lambda(name, body) => {
                let body = part(builder, body);
                builder.abstraction(name, body)
            }
            Apply(function, argument) => {
                let (function, argument) = (part(builder, function), part(builder, argument));
                builder.application(function, argument)
            }
        }
    }
    let mut builder = Builder::new();
    let root = part(&mut builder, expression);
    builder.finish(root)
}

struct Checker {
    engine: Engine,
    /// A type that computes for too long is an error to report, and no reason to hang.
    limits: Limits,
}

impl Checker {
    fn check(&mut self, expected: &Expression, inferred: &Expression) -> Result<String, Error> {
        Ok(match self.engine.compare(&erase(expected)?, &erase(inferred)?, Equality::BetaEta, &self.limits) {
            Ok(None) => format!("accepted, in {} β-steps", self.engine.beta_steps()),
            Ok(Some(difference)) => format!("type mismatch: {difference}"),
            Err(Error::OutOfFuel) => "gave up: the types compute for too long".to_owned(),
            Err(other) => return Err(other),
        })
    }

    /// The type former that a type computes to, found without printing the type.
    fn former(&mut self, of: &Expression) -> Result<Option<String>, Error> {
        let normal = self.engine.normalise(&Program::compile(&erase(of)?, Strategy::Need)?, &self.limits)?;
        let mut node = normal.root();
        while let View::Application { function, .. } = node.view() {
            node = function;
        }
        Ok(if let View::Free { name } = node.view() { Some(name.to_owned()) } else { None })
    }
}

fn main() -> Result<(), Error> {
    let mut checker = Checker { engine: Engine::new(), limits: Limits::new().fuel(10_000_000).memory(256 << 20) };
    let matrix = || vector(times(number(300), number(200)));
    let duplicator = || lambda("x", apply(Variable(0), [Variable(0)]));
    println!("{}", checker.check(&matrix(), &vector(times(number(200), number(300))))?);
    println!("{}", checker.check(&vector(Constant("n")), &vector(times(number(1), Constant("n"))))?);
    println!("{}", checker.check(&matrix(), &vector(times(number(200), number(299))))?);
    println!("{}", checker.check(&matrix(), &vector(apply(duplicator(), [duplicator()])))?);
    println!("the former is {:?}", checker.former(&apply(lambda("n", vector(Variable(0))), [number(3)]))?);
    Ok(())
}
