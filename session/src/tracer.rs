//! Runs a machine or a calculus, and gives a sink a row for each state.

use crate::failure::{Failure, Status, guarded};
use crate::input::Input;
use crate::settings::Settings;
use crate::sink::{Row, Sink};
use distillery_ir::Rule;
use distillery_ir::named::Named;
use distillery_ir::print::Style;
use distillery_limits::{Limit, Watch, claim};
use distillery_lowering::{Recursion, merge_groups, to_code, to_named, to_positive};
use distillery_theory::calculus::textbook::{Order, Textbook, fingerprint};
use distillery_theory::calculus::{Calculus, Redex};
use distillery_theory::distillery::Distillery;
use distillery_theory::stepper::{Arena, Run, Stepper};
use std::collections::HashMap;
use std::ops::Range;

/// The most nodes that a calculus's term may have.
const MOST_NODES: usize = 1_000_000;
/// How many copies of a row a sink makes, to escape it and to lay it out.
const COPIES_OF_A_ROW: usize = 3;

/// What is shown beside a machine's state.
#[derive(Clone, Copy, Default)]
pub struct Columns {
    pub decodes: bool,
    pub distillery: Option<Distillery>,
}

/// What makes the steps of a trace.
pub enum Reduction<'a> {
    Machine(&'a Settings, Columns),
    Calculus(Calculus),
    Textbook { order: Order, has_eta: bool },
}

#[derive(PartialEq, Eq)]
pub enum Ending {
    Final,
    Bound,
}

pub struct Tracer<'a> {
    pub input: &'a Input,
    pub watch: &'a Watch<'a>,
    /// The states to show: from the start of this range up to and with its end.
    pub steps: Range<u64>,
}

impl Tracer<'_> {
    /// Shows the rows and ends the trace. Reaching the last of the steps to show is a failure.
    pub fn trace(&self, reduction: Reduction<'_>, sink: &mut dyn Sink) -> Result<Status, Failure> {
        let message = format!("reached the bound of {} steps (--steps sets it, and 0 lifts it)", self.steps.end);
        let outcome = self.rows(reduction, sink).and_then(|ending| match ending {
            Ending::Final => Ok(Status::Done),
            Ending::Bound => Err(Failure::Limit(Limit::Fuel, message)),
        });
        sink.finish(outcome.as_ref().err().map(Failure::to_string).as_deref())?;
        outcome
    }

    pub fn rows(&self, reduction: Reduction<'_>, sink: &mut dyn Sink) -> Result<Ending, Failure> {
        guarded(self.watch, "tracing", || match reduction {
            Reduction::Machine(settings, columns) => self.run_machine(settings, columns, sink),
            Reduction::Calculus(calculus) => {
                let start = self.input.term(Recursion::Combinators { is_by_value: calculus.is_by_value() });
                let term = match calculus {
                    Calculus::Positive => to_positive(&to_code(&start)).to_named(),
                    _ => to_named(&start, calculus.has_substitutions()),
                };
                self.rewrite(term, System::Calculus(calculus), sink)
            }
            Reduction::Textbook { order, has_eta } => {
                let expand = |program: Named| merge_groups(&program, order == Order::Value).into_owned();
                let (textbook, term) = Textbook::new(self.input.named().into_owned(), order, has_eta, expand);
                self.rewrite(term, System::Textbook(&textbook), sink)
            }
        })
    }

    fn run_machine(&self, settings: &Settings, columns: Columns, sink: &mut dyn Sink) -> Result<Ending, Failure> {
        let machine = self.input.machine(settings.machine);
        let (arena, start) = (Arena::default(), self.input.start(machine, settings));
        let mut run = Run::new(&arena, machine, &start, settings.environment.unwrap_or_default(), self.watch);
        let (mut rule, mut last_distilled) = (None, None);
        for step in 0..=self.steps.end {
            if step >= self.steps.start {
                let mut cells = run.stepper.components();
                cells.extend(columns.decodes.then(|| ("Decoded", run.stepper.decode().to_bounded_text(Style::Paper))));
                if let Some(distillery) = columns.distillery {
                    cells.extend(distilled(distillery, &*run.stepper, rule, &mut last_distilled)?);
                }
                show(sink, Row { step, rule, kind: None, cells, redex: None })?;
            }
            rule = run.step().map_err(|limit| Failure::of_stop(limit, self.watch.limits, run.counts.beta()))?;
            if rule.is_none() {
                return Ok(Ending::Final);
            }
        }
        Ok(Ending::Bound)
    }

    fn rewrite(&self, mut term: Named, system: System<'_>, sink: &mut dyn Sink) -> Result<Ending, Failure> {
        let (mut rule, mut kind, mut beta, mut seen) = (None, None, 0, HashMap::new());
        for step in 0..=self.steps.end {
            let redex = system.redex(&term);
            let (text, range) = system.print(&term, redex);
            show(sink, Row { step, rule, kind, cells: vec![("Term", text)], redex: range })?;
            let Some(redex) = redex else { return Ok(Ending::Final) };
            if matches!(system, System::Textbook(_))
                && let Some(earlier) = seen.insert(fingerprint(&term), step)
            {
                let message = format!("this is a loop: step {step} has the same term as step {earlier}");
                return Err(Failure::Limit(Limit::Fuel, message));
            }
            let has_fuel = !redex.rule.is_beta() || self.watch.limits.fuel != Some(beta);
            let may_go_on = self.watch.poll(beta, 0).and(has_fuel.then_some(()).ok_or(Limit::Fuel));
            may_go_on.map_err(|limit| Failure::of_stop(limit, self.watch.limits, beta))?;
            let too_large =
                || Failure::too_large(format!("the next term has more than the limit of {MOST_NODES} nodes"));
            kind = if let System::Calculus(calculus) = system { calculus.kind(&term, redex) } else { None };
            term = system.contract(&term, redex).ok_or_else(too_large)?;
            rule = Some(redex.rule);
            beta += u64::from(redex.rule.is_beta());
        }
        Ok(Ending::Bound)
    }
}

/// What a term is rewritten by.
#[derive(Clone, Copy)]
enum System<'a> {
    Calculus(Calculus),
    Textbook(&'a Textbook),
}

impl System<'_> {
    fn redex(self, term: &Named) -> Option<Redex> {
        match self {
            System::Calculus(calculus) => calculus.redex(term),
            System::Textbook(textbook) => textbook.redex(term),
        }
    }

    fn contract(self, term: &Named, redex: Redex) -> Option<Named> {
        match self {
            System::Calculus(calculus) => calculus.contract(term, redex, MOST_NODES),
            System::Textbook(textbook) => textbook.contract(term, redex, MOST_NODES),
        }
    }

    fn print(self, term: &Named, redex: Option<Redex>) -> (String, Option<Range<usize>>) {
        let mark = redex.map(|redex| redex.node);
        match self {
            System::Calculus(_) => term.to_marked_text(Style::Paper, mark),
            System::Textbook(_) => term.to_text_with_literals(Style::Paper, mark),
        }
    }
}

/// A sink has no checkpoints, so that no limit leaves a document half written. Its memory is claimed here.
fn show(sink: &mut dyn Sink, row: Row) -> Result<(), Failure> {
    claim(COPIES_OF_A_ROW * row.bytes());
    Ok(sink.row(row)?)
}

/// The columns of `--distil`. The relation to the last state's term is worked out, and not taken on trust.
fn distilled(
    distillery: Distillery,
    stepper: &dyn Stepper,
    rule: Option<Rule>,
    last: &mut Option<Named>,
) -> Result<[(&'static str, String); 2], Failure> {
    let term = stepper.distil().expect("a machine with a distillery distils");
    let relation = last.as_ref().zip(rule).map(|(last, rule)| distillery.relate(last, rule, &term)).transpose();
    let relation = relation.map_err(|violation| Failure::usage(violation.to_string()))?;
    let text = last.insert(term).to_text(Style::Paper);
    Ok([("Relation", relation.map(|relation| relation.to_string()).unwrap_or_default()), ("Distilled", text)])
}
