//! Bidirectional type checking. Terms become the library's expressions, and types are its values.
//!
//! The library knows nothing of types, so `Type`, `Nat` and Π are constructors to it: `(x : A) -> B` is `Pi A (\x. B)`.

use super::print::print;
use super::syntax::{Kind, Parser, Problem, Term};
use distillery::{
    Branch, Constant, Context, Environment, Equality, Error, Expression, Limits, Member, Mismatch, Shape,
};
use distillery::{Unfolding, Value};
use std::collections::HashMap;

const ELIMINATOR_TYPE: &str = "(P : Nat -> Type) -> P zero -> ((n : Nat) -> P n -> P (succ n)) -> (n : Nat) -> P n";

pub struct Checker {
    pub environment: Environment,
    limits: Limits,
    pi: Constant,
    zero: Constant,
    successor: Constant,
    universe: Value,
    naturals: Value,
    /// Each with its type.
    pub globals: HashMap<String, (Constant, Value)>,
    /// The name and the type of each local variable, the nearest last. The context has their values.
    locals: Vec<(String, Value)>,
    context: Context,
    /// The term that is being checked, which an error of the library is blamed on.
    offset: usize,
}

/// Why checking has failed.
enum Refusal {
    Typing(String),
    Library(Error),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Refusal {
        Refusal::Library(error)
    }
}

type Checked<T> = Result<T, Refusal>;

/// `elim = \P z s !n. match n { zero -> z | succ p -> s p (elim P z s p) }`
fn eliminator(zero: &Constant, successor: &Constant) -> Result<Member, Error> {
    let [p, _n, s, z, motive, elim] = std::array::from_fn(|index| Expression::variable(index as u32));
    let step = s.clone().apply([p.clone(), elim.apply([motive, z, s, p])]);
    let branches = [Branch::new(zero, &[], Expression::variable(2)), Branch::new(successor, &["p"], step)];
    let body = Expression::matching(Expression::variable(0), &branches)?;
    Ok(Member::guarded(
        "elim",
        3,
        ["P", "z", "s", "n"].iter().rfold(body, |body, name| Expression::abstraction(name, body)),
    ))
}

impl Checker {
    pub fn new(limits: Limits) -> Result<Checker, Problem> {
        let mut checker =
            Checker::with_types(limits).map_err(|error| Problem { offset: 0, message: error.to_string() })?;
        let (zero, successor) = (checker.zero.clone(), checker.successor.clone());
        let elim = eliminator(&zero, &successor).and_then(|member| checker.environment.define_recursive(&[member]));
        let elim = elim.map_err(|error| checker.blame(error.into()))?.remove(0);
        for (constant, declared) in [(zero, "Nat"), (successor, "Nat -> Nat"), (elim, ELIMINATOR_TYPE)] {
            let declared = checker.type_value(&Parser::new(declared).term()?).map_err(|it| checker.blame(it))?;
            checker.globals.insert(constant.name().to_owned(), (constant, declared));
        }
        Ok(checker)
    }

    fn with_types(limits: Limits) -> Result<Checker, Error> {
        let (mut environment, context) = (Environment::new(), Context::new());
        let constructors = [("Pi", 2), ("zero", 0), ("succ", 1), ("Type", 0), ("Nat", 0)];
        let [pi, zero, successor, types @ ..] =
            constructors.map(|(name, fields)| environment.fresh_constructor(name, fields));
        let [universe, naturals] = types.each_ref().map(|it| environment.evaluate(&Expression::constant(it), &context));
        let (universe, naturals) = (universe?, naturals?);
        let globals = types.map(|constant| (constant.name().to_owned(), (constant, universe.clone()))).into();
        Ok(Checker {
            environment,
            limits,
            pi,
            zero,
            successor,
            universe,
            naturals,
            globals,
            locals: Vec::new(),
            context,
            offset: 0,
        })
    }

    fn blame(&self, refusal: Refusal) -> Problem {
        let message = match refusal {
            Refusal::Typing(message) => message,
            Refusal::Library(error) => format!("this could not be checked: {error}"),
        };
        Problem { offset: self.offset, message }
    }

    /// Gives the number of declarations.
    pub fn check_file(&mut self, text: &str) -> Result<usize, Problem> {
        let (mut parser, mut count) = (Parser::new(text), 0);
        while let Some(declaration) = parser.declaration()? {
            self.declare(&declaration).map_err(|refusal| self.blame(refusal))?;
            count += 1;
        }
        Ok(count)
    }

    fn declare(&mut self, declaration: &super::syntax::Declaration<'_>) -> Checked<()> {
        let (name, declared) = (declaration.name, self.type_value(&declaration.declared)?);
        let constant = match declaration.value.as_ref().map(|value| self.check(value, &declared)).transpose()? {
            None => self.environment.assume(name),
            Some(value) if declaration.is_opaque => self.environment.define_opaque(name, &value)?,
            Some(value) => self.environment.define(name, &value)?,
        };
        self.globals.insert(name.to_owned(), (constant, declared));
        Ok(())
    }

    fn evaluate(&mut self, expression: &Expression) -> Checked<Value> {
        Ok(self.environment.evaluate(expression, &self.context)?)
    }

    fn check_type(&mut self, term: &Term<'_>) -> Checked<Expression> {
        self.check(term, &self.universe.clone())
    }

    fn type_value(&mut self, term: &Term<'_>) -> Checked<Value> {
        let expression = self.check_type(term)?;
        self.evaluate(&expression)
    }

    /// Does something with one more local variable, which has this type and this value.
    fn under<T>(
        &mut self,
        name: &str,
        declared: Value,
        value: &Value,
        work: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        let outer = self.context.clone();
        self.context = outer.with(value);
        self.locals.push((name.to_owned(), declared));
        let result = work(self);
        self.locals.pop();
        self.context = outer;
        result
    }

    /// The type of the argument, and the function from the argument to the type of the result.
    fn as_pi(&mut self, value: &Value) -> Checked<Option<[Value; 2]>> {
        Ok(match self.environment.shape(value, &self.limits)? {
            Shape::Constructor(constructor, fields) if constructor == self.pi => fields.try_into().ok(),
            _ => None,
        })
    }

    fn check(&mut self, term: &Term<'_>, expected: &Value) -> Checked<Expression> {
        self.offset = term.offset;
        match &*term.kind {
            Kind::Function(name, body) => {
                let Some([domain, codomain]) = self.as_pi(expected)? else {
                    return Err(Refusal::Typing(format!(
                        "a function cannot have the type `{}`",
                        self.show(expected, &[])?
                    )));
                };
                let variable = Value::variable(name);
                let body = self.under(name, domain, &variable, |it| it.check(body, &codomain.apply(&variable)))?;
                Ok(Expression::abstraction(name, body))
            }
            Kind::Let { .. } => {
                Ok(self.define_locally(term, |it, body| Ok((it.check(body, expected)?, expected.clone())))?.0)
            }
            _ => {
                let (expression, found) = self.infer(term)?;
                self.offset = term.offset;
                match self.environment.compare(&found, expected, Equality::BetaEta, &self.limits)? {
                    None => Ok(expression),
                    Some(mismatch) => Err(Refusal::Typing(self.explain(expected, &found, &mismatch)?)),
                }
            }
        }
    }

    /// Gives the term's expression and its type.
    fn infer(&mut self, term: &Term<'_>) -> Checked<(Expression, Value)> {
        self.offset = term.offset;
        match &*term.kind {
            Kind::Name(name) => self.look_up(name).ok_or_else(|| Refusal::Typing(format!("`{name}` is not defined"))),
            &Kind::Numeral(value) => {
                let successor = |inner, _| Expression::constant(&self.successor).apply([inner]);
                Ok(((0..value).fold(Expression::constant(&self.zero), successor), self.naturals.clone()))
            }
            Kind::Function(..) => {
                Err(Refusal::Typing("the type of this function is not known: name it with a `let`".to_owned()))
            }
            Kind::Application(function, arguments) => {
                let function = self.infer(function)?;
                arguments.iter().try_fold(function, |function, argument| self.apply(function, argument))
            }
            Kind::Pi(names, domain, codomain) => {
                let declared = self.type_value(domain)?;
                Ok((self.pi_type(names, &declared, codomain)?, self.universe.clone()))
            }
            Kind::Let { .. } => self.define_locally(term, Checker::infer),
        }
    }

    fn look_up(&self, name: &str) -> Option<(Expression, Value)> {
        let local = (0..).zip(self.locals.iter().rev()).find(|(_, (own, _))| own == name);
        let local = local.map(|(index, (_, declared))| (Expression::variable(index), declared.clone()));
        local.or_else(|| {
            self.globals.get(name).map(|(constant, declared)| (Expression::constant(constant), declared.clone()))
        })
    }

    fn apply(
        &mut self,
        (function, declared): (Expression, Value),
        argument: &Term<'_>,
    ) -> Checked<(Expression, Value)> {
        let Some([domain, codomain]) = self.as_pi(&declared)? else {
            self.offset = argument.offset;
            let shown = self.show(&declared, &[])?;
            return Err(Refusal::Typing(format!("what this is given to is not a function: it has the type `{shown}`")));
        };
        let argument = self.check(argument, &domain)?;
        let result = codomain.apply(&self.evaluate(&argument)?);
        Ok((function.apply([argument]), result))
    }

    /// Reading the domain back under each name moves its indices as they have to be.
    fn pi_type(&mut self, names: &[&str], domain: &Value, codomain: &Term<'_>) -> Checked<Expression> {
        let Some((name, others)) = names.split_first() else { return self.check_type(codomain) };
        let written = self.environment.read_back(domain, &self.context, Unfolding::None, &self.limits)?;
        let body =
            self.under(name, domain.clone(), &Value::variable(name), |it| it.pi_type(others, domain, codomain))?;
        Ok(Expression::constant(&self.pi).apply([written, Expression::abstraction(name, body)]))
    }

    /// A type is a value, so the body's may be used outside the `let` as it is.
    fn define_locally(
        &mut self,
        term: &Term<'_>,
        type_body: impl FnOnce(&mut Self, &Term<'_>) -> Checked<(Expression, Value)>,
    ) -> Checked<(Expression, Value)> {
        let Kind::Let { name, declared, value, body } = &*term.kind else { return type_body(self, term) };
        let declared = self.type_value(declared)?;
        let expression = self.check(value, &declared)?;
        let value = self.evaluate(&expression)?;
        let (body, found) = self.under(name, declared, &value, |it| type_body(it, body))?;
        Ok((Expression::let_in(name, expression, body), found))
    }

    /// A value as the user would write it, with definitions folded. It may mention these further variables.
    fn show(&mut self, value: &Value, variables: &[Value]) -> Checked<String> {
        let context = variables.iter().fold(self.context.clone(), |context, variable| context.with(variable));
        let locals = self.locals.iter().map(|(name, _)| name.as_str());
        let names = locals.chain(variables.iter().filter_map(Value::name)).map(str::to_owned).collect();
        Ok(print(&self.environment.read_back(value, &context, Unfolding::None, &self.limits)?, names))
    }

    fn explain(&mut self, expected: &Value, found: &Value, mismatch: &Mismatch) -> Checked<String> {
        let (expected, found) = (self.show(expected, &[])?, self.show(found, &[])?);
        let message = format!("this has the wrong type\n  expected: {expected}\n  found:    {found}");
        let Ok(parts) = self.environment.subterms(mismatch, &self.limits) else { return Ok(message) };
        let [left, right] = [&parts.left, &parts.right].map(|part| self.show(part, &parts.variables));
        let (left, right) = (left?, right?);
        Ok(if (&left, &right) == (&found, &expected) {
            message
        } else {
            format!("{message}\n  they differ in `{left}` and `{right}`")
        })
    }
}
