//! `distill growth`.

mod chart;
mod families;
mod fit;

use crate::choices::Choice;
use crate::input::{self, InputOptions};
use crate::options::{LimitOptions, name_of};
use crate::rows::{DataOptions, cell};
use crate::terminal;
use crate::write_file::write_file;
use clap::{Args, ValueEnum};
use distillery_frontend::{MAX_NUMERAL, Source};
use distillery_ir::machine::Machine;
use distillery_ir::named::Node;
use distillery_limits::{Watch, claim};
use distillery_session::{Backend, Contents, Evaluator, Failure, Input, Measures, Settings, Status, guarded};
use distillery_theory::papers::{Circumstances, proved_bound};
use distillery_theory::stepper::EnvironmentKind;
use families::{Defaults, Family};
use serde_json::{Value, json};
use std::io::Write;
use std::path::{Path, PathBuf};

const LEGEND: &str =
    "In a bound, n is the number of β-steps and |t| the size of the term. Both may grow with the family's n.";

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Measure {
    /// Transitions and work together
    Cost,
    /// Transitions of every kind
    Transitions,
    /// Nodes copied, nodes renamed and environment cells visited
    Work,
    /// Work divided by transitions
    PerTransition,
}

fn examples() -> String {
    let describe =
        |family: &Family| Some(format!("  {:24}{}\n", name_of(family), family.to_possible_value()?.get_help()?));
    let families: String = Family::value_variants().iter().filter_map(describe).collect();
    format!(
        "Families:\n{families}\nEach run has 2 seconds and 1G by default.\n\n\
         Examples:\n  distill growth omega -m kam,compacting-kam\n  \
         distill growth rnrn --svg rnrn.svg\n  distill growth -e '\\n. n 2 (\\x. x) a' --sizes 2,4,6,8,10"
    )
}

fn size_parser() -> clap::builder::RangedU64ValueParser {
    clap::value_parser!(u64).range(1..=u64::from(MAX_NUMERAL))
}

#[derive(Args)]
#[command(after_help = examples())]
pub struct Options {
    /// A family, or a file whose term is applied to the numeral n
    #[arg(value_name = "FAMILY", required_unless_present = "term")]
    family: Option<PathBuf>,
    /// A term to apply to the numeral n
    #[arg(short = 'e', long, value_name = "TERM", conflicts_with = "family")]
    term: Option<String>,
    /// The machines, separated by commas [default: those that the family tells apart]
    #[arg(short, long = "machine", alias = "machines", value_name = "M", value_delimiter = ',', value_parser = Machine::parser())]
    machines: Vec<Machine>,
    /// The local environments to try, separated by commas
    #[arg(long = "env", value_name = "KIND", value_delimiter = ',', value_parser = EnvironmentKind::parser())]
    environments: Vec<EnvironmentKind>,
    /// The values of n, separated by commas
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = size_parser())]
    sizes: Vec<u64>,
    /// The largest n, of eight
    #[arg(long, value_name = "N", conflicts_with = "sizes", value_parser = size_parser())]
    max: Option<u64>,
    /// What the chart shows [default: cost, or per-transition for deep-environments]
    #[arg(long, value_name = "WHAT")]
    measure: Option<Measure>,
    /// Draw the chart in this file, in place of the terminal
    #[arg(long, short = 'o', value_name = "FILE.svg")]
    svg: Option<PathBuf>,
    /// Start a fireball machine's stepper again under binders, until the term is normal
    #[arg(long)]
    iterate: bool,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    data: DataOptions,
}

enum Subject {
    Family(Family),
    Own { name: String, contents: Contents },
}

/// One machine's runs, up to the first that met a limit.
struct Series {
    name: String,
    /// What its paper proves for runs such as these.
    bound: &'static str,
    points: Vec<(u64, Measures)>,
    stop: Option<String>,
}

impl Measure {
    fn of(self, measures: &Measures) -> f64 {
        let (transitions, work) = (measures.counts.total() as f64, measures.work.unwrap_or_default().total() as f64);
        match self {
            Measure::Cost => transitions + work,
            Measure::Transitions => transitions,
            Measure::Work => work,
            Measure::PerTransition => work / transitions.max(1.0),
        }
    }

    fn title(self) -> &'static str {
        match self {
            Measure::Cost => "transitions + work",
            Measure::Transitions => "transitions",
            Measure::Work => "work",
            Measure::PerTransition => "work per transition",
        }
    }
}

impl Series {
    fn values(&self, measure: Measure) -> Vec<(f64, f64)> {
        self.points.iter().map(|(size, measures)| (*size as f64, measure.of(measures))).collect()
    }

    fn fit(&self, measure: Measure) -> &'static str {
        fit::fit(&self.values(measure))
    }

    fn rows(&self) -> impl Iterator<Item = Value> {
        self.points.iter().map(|(size, measures)| {
            json!({
                "machine": self.name, "n": size, "beta": measures.counts.beta(), "transitions": measures.counts.total(),
                "work": measures.work.unwrap_or_default().total(),
                "transitions_growth": self.fit(Measure::Transitions), "work_growth": self.fit(Measure::Work),
                "per_transition_growth": self.fit(Measure::PerTransition), "bound": self.bound,
                "initial_size": measures.size,
            })
        })
    }
}

pub fn growth(options: &Options) -> Result<Status, Failure> {
    let family = options.family.as_deref().and_then(|name| Family::from_str(name.to_str()?, true).ok());
    let subject = family.map_or_else(|| own_term(options), |family| Ok(Subject::Family(family)))?;
    let defaults = Family::defaults(family, options.iterate);
    let sizes = sizes(options, &defaults);
    let environments = if options.environments.is_empty() { defaults.environments } else { &options.environments };
    let mut series = Vec::new();
    for &machine in if options.machines.is_empty() { defaults.machines } else { &options.machines } {
        let kinds: Vec<_> =
            environments.iter().copied().filter(|_| machine.has_local_environments()).map(Some).collect();
        for environment in if kinds.is_empty() { vec![None] } else { kinds } {
            let (machine, iterates) = (Some(machine), options.iterate);
            let settings =
                Settings { machine, backend: Backend::Stepper, environment, iterates, ..Settings::default() };
            series.push(measure(&subject, settings, &sizes, &options.limits)?);
        }
    }

    let usual = if family == Some(Family::DeepEnvironments) { Measure::PerTransition } else { Measure::Cost };
    let measure = options.measure.unwrap_or(usual);
    let chart = chart::Chart {
        title: match &subject {
            Subject::Family(family) => name_of(family),
            Subject::Own { name, .. } => format!("{name} applied to n"),
        },
        measure: measure.title(),
        is_log_log: !defaults.has_equal_steps,
        series: series
            .iter()
            .map(|series| (format!("{} ({})", series.name, series.fit(measure)), series.values(measure)))
            .collect(),
    };
    if let Some(path) = &options.svg {
        write_file(path, chart.to_svg().map_err(|error| Failure::usage(error.to_string()))?.as_bytes())?;
    }
    let rows: Vec<Value> = series.iter().flat_map(Series::rows).collect();
    if options.svg.as_deref() != Some(Path::new("-")) && !options.data.print(&rows, &["initial_size"])? {
        let drawing = if options.svg.is_none() { format!("\n{}", chart.to_text()) } else { String::new() };
        write!(anstream::stdout(), "{}{drawing}", to_tables(&series, &rows))?;
    }
    series.iter().filter_map(|series| series.stop.as_ref()).for_each(|stop| terminal::tell(stop));
    Ok(Status::Done)
}

fn own_term(options: &Options) -> Result<Subject, Failure> {
    let input = InputOptions { file: options.family.clone(), term: options.term.clone(), format: None };
    if input.path().is_some_and(|path| !path.exists()) {
        let families = Family::value_variants().iter().map(name_of).collect::<Vec<_>>().join(", ");
        return Err(Failure::usage(format!("{} is no file and no family; the families are {families}", input.name())));
    }
    let limits = options.limits.limits();
    let watch = Watch::start(&limits);
    let contents = input.contents(&watch)?;
    input::show_warnings(&input::parse(contents.clone(), None, &watch)?);
    Ok(Subject::Own { name: input.name(), contents })
}

fn sizes(options: &Options, defaults: &Defaults) -> Vec<u64> {
    let largest = options.max.unwrap_or(defaults.largest);
    let spaced =
        (1..=8).map(|index| if defaults.has_equal_steps { largest * index / 8 } else { largest >> (8 - index) });
    let mut sizes =
        if options.sizes.is_empty() { spaced.filter(|&size| size > 0).collect() } else { options.sizes.clone() };
    sizes.sort_unstable();
    sizes.dedup();
    sizes
}

fn measure(subject: &Subject, settings: Settings, sizes: &[u64], limits: &LimitOptions) -> Result<Series, Failure> {
    let machine = settings.machine();
    let is_iterated = settings.is_iterated(machine);
    let variant = settings.environment.map(Choice::spelling).or(is_iterated.then_some("iterated"));
    let name = variant.map_or(machine.name().to_owned(), |variant| format!("{machine} {variant}"));
    let is_endless = matches!(subject, Subject::Family(family) if family.is_endless());
    let (mut points, mut stop, mut is_closed) = (Vec::new(), None, true);
    for &size in sizes {
        let (mut limits, mut measures) = (limits.limits_for_survey(), Measures::default());
        limits.fuel = is_endless.then_some(size).or(limits.fuel);
        let watch = Watch::start(&limits);
        let read = || {
            let input = member(subject, size, machine, &watch)?;
            input.check_for(machine, &watch)?;
            let start = input.start(machine, &Settings::default());
            measures.size = Some(start.size());
            is_closed &= start.is_closed();
            Ok(input)
        };
        let input = guarded(&watch, "reading", read);
        match input.and_then(|input| Evaluator::new(settings).evaluate(&input, &watch, &mut measures)) {
            Err(failure) if failure.status() != Status::Limit => return Err(failure),
            Err(failure) if !is_endless || measures.counts.beta() < size => {
                stop = Some(format!("{name} stopped at n = {size}: {failure}\n"));
                break;
            }
            _ => points.push((size, measures)),
        }
    }
    let environments = settings.environment.unwrap_or_default();
    let bound = proved_bound(machine, Circumstances { environments, is_closed, has_ended: !is_endless, is_iterated });
    Ok(Series { name, bound, points, stop })
}

fn member(subject: &Subject, size: u64, machine: Machine, watch: &Watch<'_>) -> Result<Input, Failure> {
    match subject {
        Subject::Family(family) => {
            claim(size as usize * family.bytes_of_text());
            Input::of_source(&Source::new(&name_of(family), &family.term(size as usize)), &Settings::default())
        }
        Subject::Own { name, contents } => {
            let mut term = input::parse(contents.clone(), Some(machine), watch)?.named().copy();
            let numeral = term.nodes.push(Node::Numeral(size as u32));
            term.root = term.apply(term.root, numeral);
            Ok(Input::of_term(name, term))
        }
    }
}

fn to_tables(series: &[Series], rows: &[Value]) -> String {
    let figures = rows.iter().map(|row| ["machine", "n", "beta", "transitions", "work"].map(|key| cell(&row[key])));
    let fits = series.iter().map(|series| {
        let fits = [Measure::Transitions, Measure::Work, Measure::PerTransition].map(|measure| series.fit(measure));
        [&series.name, fits[0], fits[1], fits[2], series.bound].map(String::from)
    });
    let screen = terminal::screen();
    let figures = screen.table(&["machine", "n", "β-steps", "transitions", "work"], figures, 1..5);
    let header = ["growth in n", "transitions", "work", "per transition", "proved bound, for n β-steps"];
    format!("{figures}\n{}{}\n", screen.table(&header, fits, 0..0), screen.fold(LEGEND, "\n", ""))
}
