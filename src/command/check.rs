//! `distill check`.

use crate::evaluate::Evaluator;
use crate::failure::{Failure, Status, VerdictOutput};
use crate::input::InputOptions;
use crate::measures::Measures;
use crate::question::{Question, QuestionOptions, Verdict};
use crate::session::Session;
use crate::terminal;
use clap::Args;
use distillery_frontend::{Diagnostic, Equation, Statement};
use distillery_limits::{Limits, Watch};
use serde_json::json;
use std::cell::RefCell;
use std::io::{BufWriter, Write};
use std::ops::ControlFlow;

#[derive(Args)]
#[command(after_help = r"Examples:
  distill check examples/equations.lam
  distill check -e 'import prelude; add 2 2 == 4; Y == Y; true != false'")]
pub struct Options {
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    question: QuestionOptions,
    /// Add counts by rule, and time and memory by phase, for each equation
    #[arg(long)]
    stats: bool,
    /// Print a JSON object for each equation
    #[arg(long)]
    json: bool,
}

#[derive(Default)]
struct Tally {
    held: usize,
    failed: usize,
    stopped: usize,
}

struct Checker<'a, Out> {
    options: &'a Options,
    question: Question,
    limits: Limits,
    evaluator: Evaluator,
    out: RefCell<Out>,
    tally: Tally,
    has_warned_of_machine: bool,
    /// The offset and the line of the last equation, so that lines are counted once.
    place: (usize, usize),
}

pub fn check(options: &Options) -> Result<Status, Failure> {
    let (limits, question, settings) =
        (options.question.limits(), options.question.question(), options.question.settings());
    question.check(settings)?;
    let (mut session, watch) = (Session::new(), Watch::start(&limits));
    let source = options.input.load_source(&watch)?;
    // A mistake anywhere in the file is reported before any time goes into its equations.
    let entry = session.read(&source, &watch)?;
    entry.warnings.iter().for_each(|warning| terminal::tell(&warning.render()));
    if entry.equations == 0 {
        let warning = Diagnostic::in_file(&source.name, "there is no equation to check").into_warning();
        terminal::tell(&warning.with_note("an equation is `t == u` or `t != u`, and starts in column one").render());
    }
    let (out, place) = (RefCell::new(BufWriter::new(VerdictOutput(std::io::stdout().lock()))), (0, source.first_line));
    let evaluator = Evaluator::new(settings);
    let mut checker = Checker {
        options,
        question,
        limits: limits.clone(),
        evaluator,
        out,
        tally: Tally::default(),
        has_warned_of_machine: false,
        place,
    };
    let mut outcome = Ok(());
    session.read_again(&source, |session, statement| {
        if let Statement::Equation(equation) = statement {
            outcome = checker.decide(session, equation);
        }
        if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    outcome.and_then(|()| checker.conclude())
}

impl<Out: Write> Checker<'_, Out> {
    fn decide(&mut self, session: &mut Session, equation: &Equation<'_>) -> Result<(), Failure> {
        // What has been found so far does not wait for a slow equation. A failure to write comes up again below.
        let flush = |_, _| _ = self.out.borrow_mut().flush();
        let mut watch = Watch::start(&self.limits);
        watch.progress = Some(&flush);
        let mut measures = Measures { skips_phases: !self.options.stats, ..Measures::default() };
        // Ctrl-C has to stop a long run of equations that are each too quick to look at it.
        let verdict = match crate::interrupt::has_happened() {
            true => Err(Failure::of_limit(distillery_limits::Limit::Cancelled, &self.limits, "between equations")),
            false => session.decide(equation.sides, self.question, &mut self.evaluator, &watch, &mut measures),
        };
        let verdict = match verdict {
            Err(failure) if failure.status() != Status::Limit => return Err(failure),
            verdict => verdict,
        };
        if let (Ok(verdict), false) = (&verdict, self.has_warned_of_machine) {
            self.has_warned_of_machine = verdict.warn_if_inconclusive(self.evaluator.settings);
        }
        let holds = verdict.as_ref().ok().map(|verdict| verdict.is_equal() == equation.is_positive);
        match holds {
            Some(true) => self.tally.held += 1,
            Some(false) => self.tally.failed += 1,
            None => self.tally.stopped += 1,
        }
        if self.options.json {
            self.write_json(equation, &verdict, holds, &measures)
        } else {
            self.write_text(equation, &verdict, holds, &measures)
        }
    }

    fn line_of(&mut self, equation: &Equation<'_>) -> usize {
        let (offset, line) = self.place;
        self.place = (equation.offset(), line + equation.source.text[offset..equation.offset()].matches('\n').count());
        self.place.1
    }

    fn write_json(
        &mut self,
        equation: &Equation<'_>,
        verdict: &Result<Verdict, Failure>,
        holds: Option<bool>,
        measures: &Measures,
    ) -> Result<(), Failure> {
        let line = self.line_of(equation);
        let mut object = match verdict {
            Ok(_) => json!({"line": line, "status": "done", "holds": holds}),
            Err(failure) => json!({"line": line, "status": failure.status_name(), "message": failure.to_string()}),
        };
        if let (Ok(verdict), Some(false)) = (verdict, holds) {
            verdict.add_difference_to(&mut object);
        }
        object["beta"] = measures.counts.beta().into();
        if self.options.stats {
            measures.add_to_json(self.question.machine, &mut object);
        }
        Ok(writeln!(self.out.borrow_mut(), "{object}")?)
    }

    fn write_text(
        &mut self,
        equation: &Equation<'_>,
        verdict: &Result<Verdict, Failure>,
        holds: Option<bool>,
        measures: &Measures,
    ) -> Result<(), Failure> {
        let (line, out) = (self.line_of(equation), &mut *self.out.borrow_mut());
        if holds != Some(true) {
            let finding = verdict
                .as_ref()
                .map_or_else(|failure| format!("undecided: {failure}"), |it| format!("fails: {}", it.to_text("", "")));
            let place = format!("{}:{line}: ", equation.source.name);
            writeln!(out, "{}", terminal::fold(&equation.excerpt(), &place, "    "))?;
            writeln!(out, "{}", terminal::fold(&finding, "  ", "    "))?;
        }
        if self.options.stats {
            out.flush()?;
            terminal::tell(&format!("line {line}\n{}", measures.to_text(self.question.machine)));
        }
        Ok(())
    }

    fn conclude(&mut self) -> Result<Status, Failure> {
        let (Tally { held, failed, stopped }, out) = (&self.tally, &mut *self.out.borrow_mut());
        if !self.options.json {
            let total = held + failed + stopped;
            let others = [(failed, "failed"), (stopped, "met a limit")].into_iter().filter(|(count, _)| **count > 0);
            let others: String = others.map(|(count, what)| format!(", {count} {what}")).collect();
            writeln!(
                out,
                "{held} of {total} {}{others}",
                if total == 1 { "equation holds" } else { "equations hold" }
            )?;
        }
        out.flush()?;
        Ok(match (failed, stopped) {
            (0, 0) => Status::Done,
            (0, _) => Status::Limit,
            _ => Status::Different,
        })
    }
}
