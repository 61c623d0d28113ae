//! A term to run: a whole program, or one that a session has read.

use super::options::Options;
use crate::dictionary;
use crate::evaluate::Evaluator;
use crate::failure::{Failure, guarded};
use crate::input::Input;
use crate::measures::Measures;
use crate::session::Session;
use distillery_frontend::Diagnostic;
use distillery_ir::graph::{Dictionary, Graph};
use distillery_ir::machine::Machine;
use distillery_ir::named::NodeId;
use distillery_limits::{Limits, Watch};
use std::borrow::Cow;

pub enum Subject<'a> {
    Whole(Box<Input>),
    InSession { session: &'a mut Session, term: NodeId, warnings: Vec<Diagnostic> },
}

impl Subject<'_> {
    pub fn warnings(&self) -> &[Diagnostic] {
        match self {
            Subject::Whole(input) => &input.warnings,
            Subject::InSession { warnings, .. } => warnings,
        }
    }

    /// The names that the result may be printed with.
    pub fn dictionary(&mut self, watch: &Watch<'_>) -> Result<Cow<'_, Dictionary>, Failure> {
        match self {
            Subject::Whole(input) => match &mut input.definitions {
                Some(reader) => dictionary::of(reader, watch).map(Cow::Owned),
                None => Ok(Cow::default()),
            },
            Subject::InSession { session, .. } => session.dictionary(watch).map(Cow::Borrowed),
        }
    }

    /// The machine to run it on, if that can.
    pub fn machine(&self, options: &Options, evaluator: &Evaluator, watch: &Watch<'_>) -> Result<Machine, Failure> {
        let (input, asked) =
            (if let Subject::Whole(input) = self { Some(input) } else { None }, options.machine.machine);
        let machine = input.map_or(asked.unwrap_or(Machine::StrongNeed), |input| input.machine(asked));
        evaluator.settings.check(machine)?;
        if options.eta && !evaluator.settings.normalises(machine) {
            return Err(Failure::usage(format!("--eta needs a normal form, and {machine} stops before that")));
        }
        input.map_or(Ok(()), |input| input.check_for(machine, watch)).map(|()| machine)
    }

    pub fn evaluate(
        &mut self,
        machine: Machine,
        evaluator: &mut Evaluator,
        watch: &Watch<'_>,
        measures: &mut Measures,
    ) -> Result<Graph, Failure> {
        match self {
            Subject::Whole(input) => evaluator.evaluate(input, machine, watch, measures),
            Subject::InSession { session, term, .. } => session.evaluate(*term, machine, evaluator, watch, measures),
        }
    }

    /// Looks at the term after its run, which may have used up its time. Gives nothing if there is no room for that.
    pub fn examine<T>(&mut self, limits: &Limits, look: impl FnOnce(&Input) -> T) -> Option<T> {
        let watch = Watch::start(limits);
        let examine = || match self {
            Subject::Whole(input) => Ok(look(input)),
            Subject::InSession { session, term, .. } => Ok(look(&session.input("<input>", *term, &watch)?)),
        };
        guarded(&watch, "measuring", examine).ok()
    }
}
