//! Definitions that last from one entry to the next, for `check`, the REPL and sweeps.
//!
//! The reader has their text, which the papers' machines and the stepper start from each time. The production engines
//! have them in an environment, which compiles and evaluates each once.

use crate::dictionary::NormalForms;
use crate::evaluate::{Evaluator, Settings};
use crate::failure::{Failure, guarded};
use crate::input::Input;
use crate::measures::Measures;
use crate::question::{Question, Verdict, values};
use distillery_environment::{Bindings, Environment, Value};
use distillery_frontend::{Diagnostic, Mark, Reader, Source, Statement};
use distillery_ir::graph::{Dictionary, Graph};
use distillery_ir::machine::Machine;
use distillery_ir::named::NodeId;
use distillery_limits::Watch;
use distillery_runtime::Tier;
use std::ops::ControlFlow;

pub struct Session {
    pub reader: Reader,
    mark: Mark,
    /// How many of the reader's items there were at the mark.
    marked_items: usize,
    environment: Environment,
    /// The tier that the environment has been set up for, and whether it is by value.
    engine: (Tier, bool),
    bindings: Bindings,
    /// How many of the reader's items the environment has.
    defined_items: usize,
    normal_forms: NormalForms,
}

/// What an entry has, beside its definitions.
pub struct Entry {
    pub term: Option<NodeId>,
    pub equations: usize,
    /// How many terms other items follow.
    pub earlier_terms: usize,
    pub warnings: Vec<Diagnostic>,
}

impl Session {
    pub fn new() -> Session {
        let mut reader = Reader::default();
        Session {
            mark: reader.mark(),
            reader,
            marked_items: 0,
            environment: Environment::new(Default::default()),
            engine: Default::default(),
            bindings: Bindings::default(),
            defined_items: 0,
            normal_forms: NormalForms::default(),
        }
    }

    /// Makes what has been read since the last call part of the session.
    pub fn keep(&mut self) {
        (self.mark, self.marked_items) = (self.reader.mark(), self.reader.item_count());
    }

    /// Takes back what has been read since then.
    pub fn forget(&mut self) {
        self.normal_forms.restore(&mut self.reader, self.mark);
        self.bindings.truncate(self.reader.named());
        self.defined_items = self.defined_items.min(self.marked_items);
    }

    /// Whether the last entry has defined, declared or imported something.
    pub fn has_grown(&self) -> bool {
        self.reader.has_items_since(self.mark)
    }

    /// The normal forms of the definitions in scope.
    pub fn dictionary(&mut self, watch: &Watch<'_>) -> Result<&Dictionary, Failure> {
        self.normal_forms.update(&mut self.reader, watch)
    }

    pub fn new_main(&mut self) -> Option<NodeId> {
        self.reader.new_main(self.mark)
    }

    /// Reads an entry, and passes over its statements. If that fails, the entry is forgotten.
    pub fn read(&mut self, source: &Source, watch: &Watch<'_>) -> Result<Entry, Failure> {
        let (mut equations, mut earlier_terms) = (0, 0);
        let read = || {
            let count = &mut |_: &mut Reader, statement: &Statement<'_>| {
                match statement {
                    Statement::Equation(_) => equations += 1,
                    Statement::Term { .. } => earlier_terms += 1,
                }
                ControlFlow::Continue(())
            };
            Ok(self.reader.read_visiting(source, count)?)
        };
        let term = guarded(watch, "reading", read).inspect_err(|_| self.forget())?;
        Ok(Entry { term, equations, earlier_terms, warnings: std::mem::take(&mut self.reader.warnings) })
    }

    /// Gives the environment the definitions that it lacks. If that fails, the entry is forgotten.
    pub fn define(&mut self, watch: &Watch<'_>) -> Result<(), Failure> {
        self.define_items(watch).inspect_err(|_| self.forget())
    }

    fn define_items(&mut self, watch: &Watch<'_>) -> Result<(), Failure> {
        guarded(watch, "compiling", || {
            while self.defined_items < self.reader.item_count() {
                let item = self.reader.item(self.defined_items);
                let defined = self.bindings.define(&mut self.environment, self.reader.named(), item);
                defined.map_err(|limit| Failure::of_limit(limit, watch.limits, "while compiling"))?;
                self.defined_items += 1;
            }
            Ok(())
        })
    }

    /// Reads the last entry again, and stops at each statement. So no more than one equation is ever held.
    pub fn read_again(
        &mut self,
        source: &Source,
        mut visit: impl FnMut(&mut Session, &Statement<'_>) -> ControlFlow<()>,
    ) -> Result<Option<NodeId>, Failure> {
        self.forget();
        let mut reader = std::mem::take(&mut self.reader);
        let term = reader.read_visiting(source, &mut |reader, statement| {
            std::mem::swap(reader, &mut self.reader);
            let flow = visit(self, statement);
            std::mem::swap(reader, &mut self.reader);
            flow
        });
        reader.warnings.clear();
        self.reader = reader;
        Ok(term.inspect_err(|_| self.forget())?)
    }

    /// The term under the definitions that it uses, for what starts from a whole program.
    pub fn input(&mut self, name: &str, term: NodeId, watch: &Watch<'_>) -> Result<Input, Failure> {
        guarded(watch, "reading", || Ok(Input::of_term(name, self.reader.term_at(term))))
    }

    fn values<const N: usize>(
        &mut self,
        terms: [NodeId; N],
        machine: Machine,
        settings: Settings,
        watch: &Watch<'_>,
    ) -> Result<[Value; N], Failure> {
        let wanted = settings.for_environment(machine);
        if std::mem::replace(&mut self.engine, (wanted.tier, wanted.is_by_value)) != self.engine {
            self.environment.configure(wanted);
        }
        self.define_items(watch)?;
        values(terms, watch, |term| self.bindings.delay(&mut self.environment, self.reader.named(), term))
    }

    pub fn evaluate(
        &mut self,
        term: NodeId,
        machine: Machine,
        evaluator: &mut Evaluator,
        watch: &Watch<'_>,
        measures: &mut Measures,
    ) -> Result<Graph, Failure> {
        let settings = evaluator.settings;
        if !settings.has_environment(machine) {
            return evaluator.evaluate(&self.input("<input>", term, watch)?, machine, watch, measures);
        }
        let [value] = measures.time("compile", || self.values([term], machine, settings, watch))?;
        let Session { environment, bindings, reader, .. } = self;
        let is_named =
            |constant: &_| bindings.variable_of(constant).is_some_and(|variable| reader.is_visible(variable));
        settings.ask(environment, machine, watch, measures, |environment, watch| {
            environment.normalise(&value, is_named, watch)
        })
    }

    pub fn decide(
        &mut self,
        sides: [NodeId; 2],
        question: Question,
        evaluator: &mut Evaluator,
        watch: &Watch<'_>,
        measures: &mut Measures,
    ) -> Result<Verdict, Failure> {
        let (settings, machine) = (evaluator.settings, question.machine);
        if !settings.has_environment(machine) {
            let [left, right] = sides.map(|side| self.input("the equation", side, watch));
            return question.compare_results(evaluator, &[left?, right?], watch, measures);
        }
        let values = measures.time("compile", || self.values(sides, machine, settings, watch))?;
        question.compare(&mut self.environment, values, settings, watch, measures)
    }
}
