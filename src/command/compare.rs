//! `distill compare`.

use crate::choices::Choice;
use crate::input::{self, InputOptions};
use crate::options::{BackendOptions, LimitOptions, StepperOptions};
use crate::rows::{DataOptions, cell};
use crate::terminal;
use clap::Args;
use distillery_ir::graph::Graph;
use distillery_ir::machine::Machine;
use distillery_limits::Watch;
use distillery_session::{Backend, Evaluator, Failure, Input, Measures, Status, guarded};
use serde_json::{Value, json};
use std::io::Write;

const WIDTH_WITH_STRATEGIES: usize = 110;

#[derive(Args)]
#[command(
    after_help = r"Here the back end is the stepper by default, since only it counts work, and each machine has 2 seconds and 1G.

Examples:
  distill compare -e '3 3 (\x. x) a'
  distill compare examples/explosion.lam -m open-glam,glamour --csv"
)]
pub struct Options {
    #[command(flatten)]
    input: InputOptions,
    /// The machines, separated by commas [default: all]
    #[arg(short, long = "machine", alias = "machines", value_name = "M", value_delimiter = ',', value_parser = Machine::parser())]
    machines: Vec<Machine>,
    #[command(flatten)]
    backend: BackendOptions,
    #[command(flatten)]
    stepper: StepperOptions,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    data: DataOptions,
}

pub fn compare(options: &Options) -> Result<Status, Failure> {
    let reading_limits = options.limits.limits();
    let watch = Watch::start(&reading_limits);
    let contents = options.input.contents(&watch)?;
    let input = input::parse(contents.clone(), None, &watch).inspect(input::show_warnings)?;
    let machines = machines_for(input, options, &watch)?;
    let limits = options.limits.limits_for_survey();
    let settings = options.stepper.settings(options.backend.chosen().unwrap_or(Backend::Stepper));
    if settings.iterates && settings.backend != Backend::Stepper {
        return Err(Failure::usage("--iterate is an option of the stepper: leave out the other back end"));
    }
    let mut evaluator = Evaluator::new(settings);
    let mut groups = Vec::new();
    for group in machines.chunk_by(|left, right| left.strategy() == right.strategy()) {
        let input = input::parse(contents.clone(), Some(group[0]), &Watch::start(&reading_limits))?;
        let mut first_result = None;
        let row = |&machine: &Machine| {
            let mut measures = Measures { clock: settings.clock, ..Measures::default() };
            evaluator.settings.machine = Some(machine);
            let result = evaluator.evaluate(&input, &Watch::start(&limits), &mut measures);
            // Measuring has a clock of its own, so that a machine has all of its time to run.
            match result.and_then(|graph| assess(graph, &mut first_result, &Watch::start(&limits))) {
                Err(failure) if failure.status() != Status::Limit => Err(failure),
                result => Ok(to_row(machine, result, &measures)),
            }
        };
        groups.push(group.iter().map(row).collect::<Result<Vec<Value>, Failure>>()?);
    }
    if !options.data.print(&groups.concat(), &["size_exact"])? {
        std::io::stdout().write_all(to_table(&groups).as_bytes())?;
    }
    Ok(Status::Done)
}

/// The machines that were asked for and can run the input. Says why if some are left out.
fn machines_for(input: Input, options: &Options, watch: &Watch<'_>) -> Result<Vec<Machine>, Failure> {
    let is_asked = |machine: &Machine| options.machines.is_empty() || options.machines.contains(machine);
    let asked: Vec<Machine> = Machine::ALL.iter().copied().filter(is_asked).collect();
    let (engines, others): (Vec<Machine>, Vec<_>) =
        asked.iter().partition(|machine| machine.strategy().is_production());
    if others.is_empty() || input.is_pure(watch)? {
        return Ok(asked);
    }
    if engines.is_empty() {
        input.check_for(others[0], watch)?;
    }
    terminal::tell(&format!(
        "{} uses {}, which only strong-need and strong-cbv run, so the other machines are left out\n",
        input.name,
        input.impurities()
    ));
    Ok(engines)
}

/// The size of a result, and whether it is that of the first machine of the strategy that had one.
fn assess(graph: Graph, first_result: &mut Option<Graph>, watch: &Watch<'_>) -> Result<(String, bool), Failure> {
    let agrees = || first_result.as_ref().is_none_or(|first| first.is_alpha_equal(&graph));
    let assessment = guarded(watch, "measuring the result", || Ok((graph.size().to_string(), agrees())))?;
    first_result.get_or_insert(graph);
    Ok(assessment)
}

fn to_row(machine: Machine, result: Result<(String, bool), Failure>, measures: &Measures) -> Value {
    let status = result.as_ref().map_or_else(Failure::status_name, |_| "done");
    let (size, agrees) = result.ok().unzip();
    let counts = measures.counts;
    json!({
        "strategy": machine.strategy().name(),
        "machine": machine.name(),
        "status": status,
        "beta": counts.beta(),
        "overhead": counts.total() - counts.beta(),
        "work": measures.work.map(|work| work.total()),
        "size": size.as_deref().map(|size| size.parse::<u64>().map_or_else(|_| Value::from(size), Value::from)),
        "seconds": measures.phases.iter().map(|phase| phase.time.as_secs_f64()).sum::<f64>(),
        "agrees": agrees,
        // Readers that hold every number as a double, as JavaScript does, would round a `size` over 2⁵³.
        "size_exact": size,
    })
}

fn to_table(groups: &[Vec<Value>]) -> String {
    let rows = groups.iter().flat_map(|group| {
        let has_peers = group.iter().filter(|row| row["status"] == "done").count() > 1;
        let all_agree = group.iter().all(|row| row["agrees"] != false);
        group.iter().enumerate().map(move |(index, row)| {
            let result = match row["agrees"].as_bool() {
                None => cell(&row["status"]).replace('-', " "),
                Some(_) if !has_peers => "done".to_owned(),
                Some(_) if all_agree => "agrees".to_owned(),
                Some(agrees) => if agrees { "as the first" } else { "DIFFERS" }.to_owned(),
            };
            let strategy = if index == 0 { cell(&row["strategy"]) } else { String::new() };
            let time = format!("{:.2}", 1000.0 * row["seconds"].as_f64().unwrap_or_default());
            let figures = ["machine", "beta", "overhead", "work"].map(|key| cell(&row[key]));
            [strategy].into_iter().chain(figures).chain([abbreviate(cell(&row["size"])), time, result])
        })
    });
    let header = ["strategy", "machine", "β-steps", "overhead", "work", "size", "ms", "result"];
    if terminal::screen().width.is_none_or(|width| width >= WIDTH_WITH_STRATEGIES) {
        return terminal::screen().table(&header, rows, 2..7);
    }
    // Each strategy gets a line of its own, above its machines.
    let rows = rows.flat_map(|mut row| {
        let heading = row.next().filter(|strategy| !strategy.is_empty()).map(|strategy| vec![strategy]);
        let machine = format!("  {}", row.next().unwrap_or_default());
        heading.into_iter().chain([[machine].into_iter().chain(row).collect()])
    });
    terminal::screen().table(&header[1..], rows, 1..6)
}

fn abbreviate(digits: String) -> String {
    if digits.len() <= 15 { digits } else { format!("{}.{}e{}", &digits[..1], &digits[1..3], digits.len() - 1) }
}
