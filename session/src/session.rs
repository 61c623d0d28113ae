//! Gives the result of a term, or the verdict on two. Definitions last from one entry to the next.
//!
//! The reader has their text, which the papers' machines and the stepper start from each time. The production engines
//! have them in an environment, which compiles and evaluates each once. A term that needs nothing of the session and
//! leaves nothing in it is compiled as a whole, which is quicker.

use crate::dictionary::NormalForms;
use crate::evaluate::{Evaluator, ask};
use crate::failure::{Failure, compiling, guarded};
use crate::input::{Input, refusal};
use crate::measures::Measures;
use crate::question::{Answer, Verdict};
use crate::settings::Settings;
use crate::tiny::TinyTerms;
use distillery_environment::{self as environment, Bindings, Environment, Value};
use distillery_frontend::{Clause, Mark, Reader, Source, Statement};
use distillery_ir::graph::Graph;
use distillery_ir::named::NodeId;
use distillery_limits::{Limit, Watch};
use distillery_runtime::Tier;
use std::borrow::Cow;
use std::ops::ControlFlow;

pub struct Session {
    pub reader: Reader,
    pub evaluator: Evaluator,
    /// Until a line of a sweep has defined something, nothing has to last, and each line is read by itself.
    pub(crate) has_definitions: bool,
    pub(crate) mark: Mark,
    environment: Environment,
    /// The tier that the environment has been set up for, and whether it is by value.
    engine: (Tier, bool),
    bindings: Bindings,
    /// For each of the reader's items that the environment has, how many of its fast clauses it has it with.
    defined_items: Vec<usize>,
    pub(crate) normal_forms: NormalForms,
    pub(crate) tiny_terms: TinyTerms,
    /// What the last comparison of whole terms has left. A process that is about to end saves time by not freeing it.
    remains: Option<(Environment, Bindings, [Value; 2])>,
}

/// A term to run or to compare.
pub enum Subject {
    /// With all of its definitions.
    Whole(Box<Input>),
    /// In the session's reader, under the definitions there.
    Read(NodeId),
}

/// What an entry has, beside its definitions.
pub struct Entry {
    pub term: Option<NodeId>,
    /// Fast clauses count too.
    pub equations: usize,
    /// How many terms other items follow.
    pub earlier_terms: usize,
}

impl Session {
    pub fn new(settings: Settings) -> Session {
        let mut reader = settings.new_reader();
        Session {
            mark: reader.mark(),
            reader,
            evaluator: Evaluator::new(settings),
            has_definitions: false,
            environment: Environment::new(Default::default()),
            engine: Default::default(),
            bindings: Bindings::default(),
            defined_items: Vec::new(),
            normal_forms: NormalForms::default(),
            tiny_terms: TinyTerms::default(),
            remains: None,
        }
    }

    /// Makes what has been read since the last call part of the session. If that fails, it is forgotten.
    pub fn keep(&mut self, watch: &Watch<'_>) -> Result<(), Failure> {
        if self.reader.has_items_since(self.mark) {
            self.define(watch).inspect_err(|_| self.forget())?;
            self.mark = self.reader.mark();
        }
        Ok(())
    }

    /// Takes back what has been read and not kept.
    pub fn forget(&mut self) {
        self.normal_forms.restore(&mut self.reader, self.mark);
        self.bindings.truncate(self.reader.named());
        self.defined_items.truncate(self.reader.item_count());
        self.drop_outdated_item();
    }

    /// Reads an entry, and passes over its statements. If that fails, the entry is forgotten.
    /// Its warnings are left in the reader.
    pub fn read(&mut self, source: &Source, watch: &Watch<'_>) -> Result<Entry, Failure> {
        let (mut equations, mut earlier_terms) = (0, 0);
        let read = || {
            let count = &mut |_: &mut Reader, statement: &Statement<'_>| {
                match statement {
                    Statement::Equation(_) | Statement::Clause(_) => equations += 1,
                    Statement::Term { .. } => earlier_terms += 1,
                }
                ControlFlow::Continue(())
            };
            Ok(self.reader.read_visiting(source, count)?)
        };
        let term = guarded(watch, "reading", read).inspect_err(|_| self.forget())?;
        Ok(Entry { term, equations, earlier_terms })
    }

    /// Reads the last entry again, and stops at each statement, so that no more than one equation is ever held.
    /// `visit` is also given the statement's line. Gives the last item and its line, if that is a term.
    pub fn go_through(
        &mut self,
        source: &Source,
        mut visit: impl FnMut(&mut Session, &Statement<'_>, usize) -> Result<(), Failure>,
    ) -> Result<Option<(NodeId, usize)>, Failure> {
        self.forget();
        let (mut line, mut counted, mut outcome) = (source.first_line, 0, Ok(()));
        let mut line_at = |offset: usize| {
            line += source.text[std::mem::replace(&mut counted, offset)..offset].matches('\n').count();
            line
        };
        let mut reader = std::mem::take(&mut self.reader);
        let term = reader.read_visiting(source, &mut |reader, statement| {
            let offset = match statement {
                Statement::Equation(equation) => equation.offset(),
                Statement::Clause(clause) => clause.offset(),
                Statement::Term { offset, .. } => *offset,
            };
            std::mem::swap(reader, &mut self.reader);
            outcome = visit(self, statement, line_at(offset));
            std::mem::swap(reader, &mut self.reader);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        reader.warnings.clear();
        self.reader = reader;
        let term = term.inspect_err(|_| self.forget())?;
        outcome.map(|()| term.map(|term| (term, line_at(self.reader.last_term_offset))))
    }

    /// The term under the definitions that it uses, for what starts from a whole program.
    pub fn input(&mut self, name: &str, term: NodeId, watch: &Watch<'_>) -> Result<Input, Failure> {
        guarded(watch, "reading", || Ok(Input::of_term(name, self.reader.term_at(term))))
    }

    pub(crate) fn whole<'a>(&mut self, subject: &'a Subject, watch: &Watch<'_>) -> Result<Cow<'a, Input>, Failure> {
        match subject {
            Subject::Whole(input) => Ok(Cow::Borrowed(input)),
            Subject::Read(term) => self.input("<input>", *term, watch).map(Cow::Owned),
        }
    }

    /// Gives the environment the definitions that it lacks.
    fn define(&mut self, watch: &Watch<'_>) -> Result<(), Failure> {
        self.drop_outdated_item();
        compiling(watch, || self.define_items_before(self.reader.item_count()))
    }

    /// Only the last item can gain or lose clauses, so no other that the environment has depends on one that has.
    fn drop_outdated_item(&mut self) {
        let last = self.defined_items.len().saturating_sub(1);
        self.defined_items.pop_if(|clauses| *clauses != self.reader.clause_count(last));
    }

    fn define_items_before(&mut self, end: usize) -> Result<(), Limit> {
        (self.defined_items.len()..end).try_for_each(|place| self.define_next_item(self.reader.clause_count(place)))
    }

    /// Defines it with so many of its clauses.
    fn define_next_item(&mut self, clauses: usize) -> Result<(), Limit> {
        let Session { reader, bindings, environment, defined_items, .. } = self;
        let plain = reader.item_with_clauses(defined_items.len(), 0);
        if clauses == 0 {
            bindings.define(environment, reader.named(), plain)?;
        } else {
            let fast = reader.item_with_clauses(defined_items.len(), clauses);
            bindings.define_with_clauses(environment, reader.named(), [fast, plain])?;
        }
        defined_items.push(clauses);
        Ok(())
    }

    fn environment_settings(&self) -> environment::Settings {
        let settings = &self.evaluator.settings;
        let is_by_value = settings.machine().strategy().is_by_value();
        environment::Settings { tier: settings.tier(), is_by_value, ..Default::default() }
    }

    /// Has the environment follow the settings.
    fn configure(&mut self) {
        let wanted = self.environment_settings();
        if std::mem::replace(&mut self.engine, (wanted.tier, wanted.is_by_value)) != self.engine {
            self.environment.configure(wanted);
        }
    }

    /// Brings a term into the environment.
    fn delay(&mut self, term: NodeId, watch: &Watch<'_>) -> Result<Value, Failure> {
        self.configure();
        self.define(watch)?;
        compiling(watch, || self.bindings.delay(&mut self.environment, self.reader.named(), term))
    }

    pub fn evaluate(&mut self, term: &Subject, watch: &Watch<'_>, measures: &mut Measures) -> Result<Graph, Failure> {
        let (&Subject::Read(node), true) = (term, self.evaluator.settings.has_environment()) else {
            let input = self.whole(term, watch)?;
            return self.evaluator.evaluate(&input, watch, measures);
        };
        let value = measures.time("compile", || self.delay(node, watch))?;
        let Session { environment, bindings, reader, evaluator, .. } = self;
        let is_named =
            |constant: &_| bindings.variable_of(constant).is_some_and(|variable| reader.is_visible(variable));
        ask(&evaluator.settings, environment, watch, measures, |environment, watch| {
            environment.normalise(&value, is_named, watch)
        })
    }

    /// Decides whether two terms are the same. `measures` has the phases so far.
    pub fn decide(&mut self, sides: [Subject; 2], watch: &Watch<'_>, mut measures: Measures) -> Answer {
        let verdict = self.compare(sides, watch, &mut measures);
        Answer { verdict, measures, settings: self.evaluator.settings }
    }

    fn compare(&mut self, sides: [Subject; 2], watch: &Watch<'_>, measures: &mut Measures) -> Result<Verdict, Failure> {
        let settings = self.evaluator.settings;
        let (environment, values) = match sides {
            [Subject::Read(left), Subject::Read(right)] if settings.has_environment() => {
                let delay = || Ok::<_, Failure>([self.delay(left, watch)?, self.delay(right, watch)?]);
                let values = measures.time("compile", delay)?;
                (&mut self.environment, values)
            }
            sides => {
                let [left, right] = sides.map(|side| match side {
                    Subject::Whole(input) => Ok(*input),
                    Subject::Read(term) => self.input("the equation", term, watch),
                });
                let inputs = [left?, right?];
                if !settings.has_environment() {
                    return self.evaluator.compare(inputs, watch, measures);
                }
                measures.time("compile", || self.load_alone(inputs, watch))?
            }
        };
        let difference = ask(&settings, environment, watch, measures, |environment, watch| {
            environment.compare(values, settings.has_eta, watch)
        })?;
        Ok(difference.map_or(Verdict::Convertible, Verdict::Different))
    }

    /// Tests a clause that has just been read against its definition. The stepper leaves that to the interpreter.
    pub fn test_clause(&mut self, clause: &Clause<'_>, watch: &Watch<'_>, mut measures: Measures) -> Answer {
        let verdict = self.compare_clause(clause, watch, &mut measures);
        Answer { verdict, measures, settings: self.evaluator.settings }
    }

    fn compare_clause(
        &mut self,
        clause: &Clause<'_>,
        watch: &Watch<'_>,
        measures: &mut Measures,
    ) -> Result<Verdict, Failure> {
        let settings = self.evaluator.settings;
        if !settings.machine().strategy().is_production() {
            return Err(refusal(&clause.source.name, "integers", settings.machine().name()));
        }
        let sides = measures.time("compile", || compiling(watch, || self.sides_of_clause(clause)))?;
        let finding = ask(&settings, &mut self.environment, watch, measures, |environment, watch| {
            environment.test_clause(&sides, &clause.parameters, &clause.names, watch)
        })?;
        Verdict::of_clause(finding, clause, self.reader.named().name_of(clause.function))
    }

    /// The function with only the clauses before this one, and the clause.
    fn sides_of_clause(&mut self, clause: &Clause<'_>) -> Result<[Value; 2], Limit> {
        self.configure();
        self.drop_outdated_item();
        self.define_items_before(clause.place)?;
        self.defined_items.truncate(clause.place);
        self.define_next_item(clause.earlier)?;
        let function = self.bindings.value_of(&mut self.environment, clause.function);
        Ok([function, self.bindings.delay(&mut self.environment, self.reader.named(), clause.value)?])
    }

    /// Brings whole terms into an environment of their own, which is quicker for having only one question to answer.
    fn load_alone(
        &mut self,
        [left, right]: [Input; 2],
        watch: &Watch<'_>,
    ) -> Result<(&mut Environment, [Value; 2]), Failure> {
        let settings = environment::Settings { is_single_use: true, ..self.environment_settings() };
        let (mut environment, mut bindings) = (Environment::new(settings), Bindings::default());
        let mut load = |input: Input| bindings.load_program(&mut environment, &input.named());
        let values = compiling(watch, || Ok([load(left)?, load(right)?]))?;
        Ok((&mut self.remains.insert((environment, bindings, values.clone())).0, values))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use distillery_ir::print::Style;
    use distillery_limits::Limits;

    #[test]
    fn a_definition_follows_the_clauses_that_are_read_and_forgotten() {
        let (mut session, limits) = (Session::new(Settings::default()), Limits::default());
        let watch = Watch::start(&limits);
        session.read(&Source::new("test", "import integers; data N = Z: 0 | S n: n + 1; f n = 0"), &watch).unwrap();
        session.keep(&watch).unwrap();
        // Reading trusts a clause, so a false one shows which is in force.
        for (entry, expected) in [("fast f (n: N) = 1; f 5", "1"), ("fast f (n: N) = 2; f 5", "2"), ("f 5", "0")] {
            let term = session.read(&Source::new("test", entry), &watch).unwrap().term.unwrap();
            let result = session.evaluate(&Subject::Read(term), &watch, &mut Measures::default()).unwrap();
            assert_eq!(result.to_text(Style::Source), expected);
            session.forget();
        }
    }
}
