//! `distill machines`.

use crate::choices::Choice;
use crate::terminal;
use clap::Args;
use distillery_ir::machine::Machine;
use distillery_session::{Failure, Status};
use distillery_theory::papers::{Origin, PAPERS};
use distillery_theory::transitions::Table;
use serde_json::json;
use std::io::Write;

const WIDTH_WITH_TITLES: usize = 140;
const LEGEND: &str = "n is the number of β-steps, and |t| the size of the term. The bounds with log|t| are for \
    closed terms,\nruns that end, and environments that are balanced trees or random-access lists.";

#[derive(Args)]
#[command(after_help = "Examples:\n  distill machines\n  distill machines fast-glamour")]
pub struct Options {
    /// A machine whose transitions to show
    #[arg(value_name = "M", value_parser = Machine::parser())]
    machine: Option<Machine>,
    /// Print one JSON object for each machine
    #[arg(long)]
    json: bool,
}

pub fn machines(options: &Options) -> Result<Status, Failure> {
    let text = match (options.json, options.machine) {
        (true, chosen) => {
            Machine::ALL.iter().filter(|&&machine| chosen.is_none_or(|chosen| chosen == machine)).map(to_json).collect()
        }
        (false, Some(machine)) => transitions(machine),
        (false, None) => list(),
    };
    std::io::stdout().write_all(text.as_bytes())?;
    Ok(Status::Done)
}

fn to_json(machine: &Machine) -> String {
    let (about, origin) = (machine.description(), Origin::of(*machine));
    let rules: Vec<&str> = about.rules.iter().map(|rule| rule.name()).collect();
    let (strategy, bound) = (about.strategy.name(), origin.bound);
    let row = json!({
        "name": about.name, "strategy": strategy, "rules": rules,
        "bound": bound, "paper": origin.paper, "place": origin.place,
    });
    format!("{row}\n")
}

/// On a narrow terminal the papers are numbered, and their titles follow the table.
fn list() -> String {
    let is_narrow = terminal::screen().width.is_some_and(|width| width < WIDTH_WITH_TITLES);
    let number_of = |paper: &str| 1 + PAPERS.iter().take_while(|title| **title != paper).count();
    let titles = PAPERS.iter().filter(|_| is_narrow).map(|title| format!("[{}] {title}\n", number_of(title)));
    let rows = Machine::ALL.iter().map(|&machine| {
        let (about, origin) = (machine.description(), Origin::of(machine));
        let paper = if is_narrow { format!("[{}]", number_of(origin.paper)) } else { origin.paper.to_owned() };
        [
            about.name.to_owned(),
            about.strategy.name().to_owned(),
            origin.bound.to_owned(),
            format!("{paper}, {}", origin.place),
        ]
    });
    let screen = terminal::screen();
    let table = screen.table(&["machine", "strategy", "overhead", "paper"], rows, 0..0);
    format!("{table}\n{}{}\n", titles.collect::<String>(), screen.fold(LEGEND, "", ""))
}

fn transitions(machine: Machine) -> String {
    let (about, origin, table) = (machine.description(), Origin::of(machine), Table::of_machine(machine));
    let rows = table
        .rows
        .iter()
        .map(|&(rule, before, after, condition)| [rule.name(), before, after, condition].map(String::from));
    let source = terminal::screen().fold(&format!("{}, {}", origin.paper, origin.place), "", "");
    let heading = format!("{machine}: {}; overhead {}\n{source}\n\n", about.strategy.name(), origin.bound);
    heading + &terminal::screen().table(&["rule", table.state, "becomes", "if"], rows, 0..0)
}
