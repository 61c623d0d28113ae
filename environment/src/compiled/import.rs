//! Turns what the engine has found into values and graphs.

use super::linked::{Linked, Symbol};
use super::{Compiled, Job, Outcome};
use crate::machine::Machine;
use crate::term::{Constant, intern_head};
use crate::value::{Kind, Part, Role, State, Value};
use distillery_ir::Names;
use distillery_ir::graph::Graph;
use distillery_ir::integer::Integer;
use distillery_limits::Watch;
use distillery_runtime::{Head, Stopped};
use std::rc::Rc;

/// The outermost layer of a value, as a difference shows it.
pub enum Sketch {
    /// With the name of its binder.
    Abstraction(Rc<str>),
    /// The name of a head, and its number of arguments.
    Applied(Rc<str>, usize),
}

impl Sketch {
    pub const LOCAL_FUNCTION: &str = "(let … in …)";

    /// The digits of a longer one would fill the screen, and take long to find.
    pub fn name_of_integer(integer: &Integer) -> Rc<str> {
        const MOST_BITS: u64 = 1024;
        match integer.bits() {
            0..=MOST_BITS => integer.to_string().into(),
            bits => format!("(an integer of {bits} bits)").into(),
        }
    }

    pub fn to_text(&self) -> String {
        const ARGUMENTS: &str = " … … … … … … … …";
        match self {
            Sketch::Abstraction(name) => ["\\", name, ". …"].concat(),
            Sketch::Applied(head, arguments) => {
                [head, &ARGUMENTS[..ARGUMENTS.len().min(arguments * " …".len())]].concat()
            }
        }
    }
}

impl Symbol {
    pub fn constant(&self) -> Option<&Constant> {
        if let Symbol::Constant(constant) = self { Some(constant) } else { None }
    }

    pub fn name(&self) -> Rc<str> {
        match self {
            Symbol::Constant(constant) => constant.name().clone(),
            Symbol::Head(head) => head.keyword().into(),
            Symbol::Variable(variable) => variable.variable_name().cloned().unwrap_or_default(),
        }
    }
}

/// A constructor with its fields, or an inert operation with its operands.
fn saturated(constant: Constant, arguments: &[Value]) -> Value {
    match constant.fields() {
        Some(_) => Value::new(Kind::Construct(constant, arguments.into())),
        None => Value::with_state(State::Inert, || Kind::Operation(constant, arguments.into())),
    }
}

impl Compiled {
    fn linked(&self) -> Result<&Linked, Stopped> {
        self.linked.as_ref().ok_or(Stopped::Fault)
    }

    /// Has the engine find a value's weak head normal form, whose parts stay in the engine.
    pub fn force(&mut self, value: &Value, machine: &mut Machine, watch: &Watch<'_>) -> Result<Value, Stopped> {
        let Outcome::Head(form) = self.run(Job::Head(value.clone()), &mut machine.fuel, watch)? else {
            return Err(Stopped::Fault);
        };
        // The latest reduct is about to point to the parts, so they point to a copy of it. A copy of the value would not
        // do, since one of its own parts may have that reduct too, as the `x` of `id x` has.
        let latest = value.latest();
        let whole = Value::new(latest.kind().clone());
        let part =
            |place: usize, role: Role| Value::new(Kind::Part(Rc::new(Part { whole: whole.clone(), place, role })));
        let mut arguments: Vec<Value> = (1..form.parts.len()).map(|place| part(place, Role::Unknown)).collect();
        let (head, fields) = match form.head {
            Head::Abstraction(name) => (part(0, Role::Abstraction(name.into())), 0),
            Head::Integer(integer) => (Value::integer(integer.into()), 0),
            Head::Guarded => (part(0, Role::Guarded), 0),
            Head::Symbol(symbol) | Head::Constructor(symbol) => match self.linked()?.meaning(symbol)? {
                Symbol::Constant(constant) => match constant.arity().map(|arity| arity as usize) {
                    Some(arity) => (saturated(constant, arguments.get(..arity).ok_or(Stopped::Fault)?), arity),
                    None => (machine.constant(&constant), 0),
                },
                Symbol::Head(head) => (Value::new(Kind::Head(head)), 0),
                Symbol::Variable(variable) => (variable, 0),
            },
            Head::Variable(_) | Head::Unknown => return Err(Stopped::Fault),
        };
        let linked = self.linked.as_mut().ok_or(Stopped::Fault)?;
        for (part, slot) in [&head].into_iter().chain(&arguments).zip(form.parts) {
            match part.kind() {
                Kind::Part(_) => linked.hold(part, slot, &mut self.engine),
                _ => self.engine.release(slot),
            }
        }
        let state = if form.is_partial { State::Partial } else { State::Inert };
        let apply = |function, argument| Value::with_state(state, || Kind::Application(function, argument));
        let found = arguments.drain(fields..).fold(head, apply).imported();
        // Within a cycle, even the copy may lead back to the latest reduct.
        if !machine.knots.are_tied() {
            latest.set_reduct(found.clone());
        }
        Ok(found)
    }

    /// Has the engine normalise a value. Gives what each free variable of the graph stands for too, but for the
    /// integers, which come last. The graph's names start as `names`.
    pub fn normalise(
        &mut self,
        value: &Value,
        mut names: Names,
        machine: &mut Machine,
        watch: &Watch<'_>,
    ) -> Result<(Graph, Vec<Symbol>), Stopped> {
        let Outcome::NormalForm(result) = self.run(Job::NormalForm(value.clone()), &mut machine.fuel, watch)? else {
            return Err(Stopped::Fault);
        };
        let ids = result.symbols();
        let symbols = ids.iter().map(|&id| self.linked()?.meaning(id)).collect::<Result<Vec<_>, _>>()?;
        // Branches are printed in the order of their constructors' names, which has to be that of their declaration.
        let heads = symbols.iter().filter_map(|symbol| if let Symbol::Head(head) = symbol { Some(head) } else { None });
        let mut in_patterns: Vec<&Constant> = heads.flat_map(|head| head.constructors()).collect();
        in_patterns.sort_by_key(|constant| constant.number());
        in_patterns.into_iter().for_each(|constant| _ = constant.intern(&mut names));
        let name = |symbol: &Symbol| match symbol {
            Symbol::Constant(constant) => constant.intern(&mut names),
            Symbol::Head(head) => intern_head(head, &mut names),
            Symbol::Variable(_) => names.intern(&symbol.name()),
        };
        let free: Vec<_> = ids.into_iter().zip(symbols.iter().map(name)).collect();
        Ok((result.into_graph(&free, names), symbols))
    }

    pub fn sketch(&self, (head, arguments): (Head, usize)) -> Result<Sketch, Stopped> {
        let name = match head {
            Head::Abstraction(name) => return Ok(Sketch::Abstraction(name.into())),
            Head::Variable(name) => name.into(),
            Head::Symbol(symbol) | Head::Constructor(symbol) => self.linked()?.meaning(symbol)?.name(),
            Head::Integer(integer) => Sketch::name_of_integer(&integer),
            Head::Guarded => Sketch::LOCAL_FUNCTION.into(),
            Head::Unknown => "…".into(),
        };
        Ok(Sketch::Applied(name, arguments))
    }
}
