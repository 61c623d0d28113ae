//! `distill trace`.

mod html;
mod json;
mod latex;
mod sink;
mod text;

pub use sink::Sink;
pub use text::Text;

use crate::evaluate::Settings;
use crate::failure::{Failure, Status, guarded};
use crate::input::{Input, InputOptions};
use crate::options::{Backend, Environment, EnvironmentOption, LimitOptions, MachineOption};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use distillery_ir::machine::Machine;
use distillery_ir::print;
use distillery_limits::{Limit, Watch, claim};
use distillery_lowering::{to_code, to_named, to_positive};
use distillery_theory::calculus::Calculus;
use distillery_theory::stepper::{Arena, Run, Stepper};
use distillery_theory::transitions::Table;
use sink::Row;
use std::ops::Range;

pub const DEFAULT_STEPS: u64 = 1000;
/// The most nodes that a calculus's term may have.
const MOST_NODES: usize = 1_000_000;
/// How many copies of a row a sink makes, to escape it and to lay it out.
const COPIES_OF_A_ROW: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Style {
    /// Aligned columns
    Text,
    /// One object for each state
    Json,
    /// A document with one table
    Latex,
    /// One page that steps through the run
    Html,
}

#[derive(Args)]
#[command(after_help = r"Examples:
  distill trace -m easy-glamour -e '(\z. z (y z)) (\x. x)' --decode
  distill trace --calculus positive -e 'x[x←y y][y←λz.w[w←z z]]' --steps 6
  distill trace -m kam -e '2 2' --style html > trace.html")]
pub struct Options {
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    machine: MachineOption,
    /// Rewrite the term in a calculus, in place of running a machine
    #[arg(long, value_name = "C", conflicts_with_all = ["machine", "environment", "decode"], value_parser = calculus_parser())]
    calculus: Option<(&'static str, Calculus)>,
    /// How to show the trace
    #[arg(long, value_name = "S", default_value = "text")]
    style: Style,
    /// Show beside each state the term that it decodes to
    #[arg(long)]
    decode: bool,
    /// Stop after this many steps of any kind; 0 for no bound
    #[arg(long, alias = "max-steps", value_name = "N", default_value_t = DEFAULT_STEPS)]
    steps: u64,
    #[command(flatten)]
    environment: EnvironmentOption,
    #[command(flatten)]
    limits: LimitOptions,
}

fn calculus_parser() -> impl TypedValueParser<Value = (&'static str, Calculus)> {
    let find = |asked: String| Calculus::NAMED.into_iter().find(|(name, _)| *name == asked).ok_or("no such calculus");
    PossibleValuesParser::new(Calculus::NAMED.map(|(name, _)| name)).try_map(find)
}

pub fn trace(options: &Options) -> Result<Status, Failure> {
    let limits = options.limits.limits();
    let watch = Watch::start(&limits);
    let input = options.input.load(&watch)?;
    let (machine, environment) = (input.machine(options.machine.machine), options.environment.environment);
    Settings { backend: Backend::Stepper, environment, ..Settings::default() }.check(machine)?;
    let (name, table) = options.calculus.map_or_else(
        || (machine.name(), Table::of_machine(machine)),
        |(name, calculus)| (name, Table::of_calculus(calculus)),
    );
    match options.calculus {
        Some(_) => input.require_pure(&format!("the calculus {name}"), &watch)?,
        None => input.check_for(machine, &watch)?,
    }
    let mut sink: Box<dyn Sink> = match options.style {
        Style::Text => Box::new(Text::new()),
        Style::Json => Box::new(json::Json),
        Style::Latex => Box::new(latex::Latex::default()),
        Style::Html => Box::new(html::Html::new(format!("{name}: {}", input.name), table)),
    };
    let steps = 0..if options.steps == 0 { u64::MAX } else { options.steps };
    let tracer = Tracer { input: &input, watch: &watch, steps };
    let outcome = match options.calculus {
        Some((_, calculus)) => tracer.calculus(calculus, &mut *sink),
        None => tracer.machine(machine, environment, options.decode, &mut *sink),
    };
    conclude(outcome, &mut *sink, options.steps)
}

/// Ends a trace, and announces its bound if it was reached.
pub fn conclude(outcome: Result<Ending, Failure>, sink: &mut dyn Sink, bound: u64) -> Result<Status, Failure> {
    let failure = match outcome {
        Ok(Ending::Final) => None,
        Ok(Ending::Bound) => Some(Failure::Limit(
            Limit::Fuel,
            format!("reached the bound of {bound} steps (--steps sets it, and 0 lifts it)"),
        )),
        Err(failure) => Some(failure),
    };
    sink.finish(failure.as_ref().map(Failure::to_string).as_deref())?;
    failure.map_or(Ok(Status::Done), Err)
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
    pub fn machine(
        &self,
        machine: Machine,
        environment: Option<Environment>,
        decodes: bool,
        sink: &mut dyn Sink,
    ) -> Result<Ending, Failure> {
        guarded(self.watch, "tracing", || self.run_machine(machine, environment, decodes, sink))
    }

    fn calculus(&self, calculus: Calculus, sink: &mut dyn Sink) -> Result<Ending, Failure> {
        guarded(self.watch, "tracing", || self.rewrite(calculus, sink))
    }

    fn run_machine(
        &self,
        machine: Machine,
        environment: Option<Environment>,
        decodes: bool,
        sink: &mut dyn Sink,
    ) -> Result<Ending, Failure> {
        let (arena, start) = (Arena::default(), self.input.start(machine));
        let mut run = Run::new(&arena, machine, &start, Environment::kind(environment), self.watch);
        let mut rule = None;
        for step in 0..=self.steps.end {
            if step >= self.steps.start {
                let mut cells = run.stepper.components();
                cells.extend(decodes.then(|| ("Decoded", decoded(&*run.stepper))));
                show(sink, Row { step, rule, cells, redex: None })?;
            }
            rule = run.step().map_err(|limit| Failure::of_stop(limit, self.watch.limits, run.counts.beta()))?;
            if rule.is_none() {
                return Ok(Ending::Final);
            }
        }
        Ok(Ending::Bound)
    }

    fn rewrite(&self, calculus: Calculus, sink: &mut dyn Sink) -> Result<Ending, Failure> {
        let (watch, start) = (self.watch, self.input.term(calculus.is_by_value()));
        let mut term = match calculus {
            Calculus::Positive => to_positive(&to_code(&start)).to_named(),
            _ => to_named(&start, calculus.has_substitutions()),
        };
        let (mut rule, mut beta) = (None, 0);
        for step in 0..=self.steps.end {
            let redex = calculus.redex(&term);
            let (text, range) = term.to_marked_text(print::Style::Paper, redex.map(|redex| redex.node));
            show(sink, Row { step, rule, cells: vec![("Term", text)], redex: range })?;
            let Some(redex) = redex else { return Ok(Ending::Final) };
            let has_fuel = !redex.rule.is_beta() || self.watch.limits.fuel != Some(beta);
            watch
                .poll(beta, 0)
                .and(has_fuel.then_some(()).ok_or(Limit::Fuel))
                .map_err(|limit| Failure::of_stop(limit, self.watch.limits, beta))?;
            let too_large = || {
                Failure::Limit(Limit::Memory, format!("the next term has more than the limit of {MOST_NODES} nodes"))
            };
            term = calculus.contract(&term, redex, MOST_NODES).ok_or_else(too_large)?;
            (rule, beta) = (Some(redex.rule), beta + u64::from(redex.rule.is_beta()));
        }
        Ok(Ending::Bound)
    }
}

/// A sink has no checkpoints, so that no limit leaves a document half written. Its memory is claimed here.
fn show(sink: &mut dyn Sink, row: Row) -> Result<(), Failure> {
    claim(COPIES_OF_A_ROW * row.bytes());
    Ok(sink.row(row)?)
}

fn decoded(stepper: &dyn Stepper) -> String {
    let graph = stepper.decode();
    graph.to_bounded_text(print::Style::Paper)
}
