//! `distill trace`.

mod html;
mod json;
mod latex;
pub mod steps;
mod text;

pub use text::Text;

use crate::choices::Choice;
use crate::input::InputOptions;
use crate::options::{LimitOptions, MachineOption, StepperOptions};
use clap::{Args, ValueEnum};
use distillery_ir::machine::Machine;
use distillery_limits::Watch;
use distillery_session::sink::Sink;
use distillery_session::{Backend, Columns, Failure, Reduction, Settings, Status, Tracer};
use distillery_theory::calculus::Calculus;
use distillery_theory::distillery::Distillery;
use distillery_theory::transitions::Table;
use std::ops::Range;

pub const DEFAULT_STEPS: u64 = 1000;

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
struct ViewOptions {
    /// How to show the steps
    #[arg(long, value_name = "S", default_value = "text")]
    style: Style,
    /// Stop after this many steps of any kind; 0 for no bound
    #[arg(long, alias = "max-steps", value_name = "N", default_value_t = DEFAULT_STEPS)]
    steps: u64,
}

impl ViewOptions {
    fn sink(&self, title: String, table: Table) -> Box<dyn Sink> {
        match self.style {
            Style::Text => Box::new(Text::new()),
            Style::Json => Box::new(json::Json),
            Style::Latex => Box::new(latex::Latex::default()),
            Style::Html => Box::new(html::Html::new(title, table)),
        }
    }

    fn range(&self) -> Range<u64> {
        0..if self.steps == 0 { u64::MAX } else { self.steps }
    }
}

#[derive(Args)]
#[command(after_help = r"Examples:
  distill trace -m easy-glamour -e '(\z. z (y z)) (\x. x)' --decode
  distill trace -m strong-mam -e '\a. (\x. x x) a' --distil
  distill trace --calculus positive -e 'x[x←y y][y←λz.w[w←z z]]' --steps 6
  distill trace -m kam -e '2 2' --style html > trace.html")]
pub struct Options {
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    machine: MachineOption,
    /// Rewrite the term in a calculus, in place of running a machine
    #[arg(long, value_name = "C", value_parser = Calculus::parser())]
    #[arg(conflicts_with_all = ["machine", "environment", "decode", "distil", "iterate"])]
    calculus: Option<Calculus>,
    #[command(flatten)]
    view: ViewOptions,
    /// Show beside each state the term that it decodes to
    #[arg(long)]
    decode: bool,
    /// Show beside each state its term with explicit substitutions, and what each transition is in the calculus
    #[arg(long, alias = "distill", conflicts_with = "iterate")]
    distil: bool,
    #[command(flatten)]
    stepper: StepperOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

pub fn trace(options: &Options) -> Result<Status, Failure> {
    let limits = options.limits.limits();
    let watch = Watch::start(&limits);
    let input = options.input.load(options.machine.machine, &watch)?;
    let machine = input.machine(options.machine.machine);
    let settings = Settings { machine: Some(machine), ..options.stepper.settings(Backend::Stepper) };
    settings.check(machine)?;
    let distillery = options.distil.then(|| distillery_of(machine)).transpose()?;
    let (name, mut table) = options.calculus.map_or_else(
        || (machine.name(), Table::of_machine(machine)),
        |calculus| (calculus.name(), Table::of_calculus(calculus)),
    );
    if settings.iterates {
        table.rows.extend(Table::of_iteration().rows);
    }
    match options.calculus {
        Some(_) => input.require_pure(&format!("the calculus {name}"), &watch)?,
        None => input.check_for(machine, &watch)?,
    }
    let mut sink = options.view.sink(format!("{name}: {}", input.name), table);
    let tracer = Tracer { input: &input, watch: &watch, steps: options.view.range() };
    let on_machine = Reduction::Machine(&settings, Columns { decodes: options.decode, distillery });
    tracer.trace(options.calculus.map_or(on_machine, Reduction::Calculus), &mut *sink)
}

fn distillery_of(machine: Machine) -> Result<Distillery, Failure> {
    Distillery::of(machine).ok_or_else(|| {
        let others = Machine::ALL.iter().filter(|&&other| Distillery::of(other).is_some()).map(|other| other.name());
        let reason = match machine.strategy().is_production() {
            true => format!("{machine} is in no paper, and so has no distillation"),
            false => {
                format!("the paper of {machine} has no distillation for it, only the decoding that --decode shows")
            }
        };
        Failure::usage(format!("{reason}; --distil works on {}", others.collect::<Vec<_>>().join(", ")))
    })
}
