//! The sections that time Distillery against itself: back end against back end, and size against size.

use crate::table::{geometric_mean, print_header, print_row, print_summary, two_places};
use crate::timing::{Job, in_turn, in_turn_agreeing, rounds};
use crate::{Result, generated, large, name_of, workloads, write_scratch};
use distillery_ir::machine::Machine;
use std::path::Path;

fn on_backends(file: &Path, backends: &[&str], options: &[&str]) -> Vec<Job> {
    backends.iter().map(|backend| Job::size(file, &[options, &["--backend", backend]].concat())).collect()
}

pub fn paper_machines() -> impl Iterator<Item = Machine> {
    Machine::ALL.iter().copied().filter(|machine| !machine.strategy().is_production())
}

pub fn machines() -> Result<()> {
    print_header(&["machine", "stepper ms", "interpreter ms", "JIT ms", "stepper / interpreter", "interpreter / JIT"]);
    let mut ratios = Vec::new();
    for machine in paper_machines() {
        let mut runs = Vec::new();
        for file in workloads::for_paper_machines()? {
            runs.push(in_turn_agreeing(
                &on_backends(&file, &["stepper", "interp", "jit"], &["--machine", machine.name()]),
                3,
            )?);
        }
        let times = [0, 1, 2]
            .map(|backend| geometric_mean(&runs.iter().map(|run| run[backend].milliseconds).collect::<Vec<_>>()));
        let row = [times[0] / times[1], times[1] / times[2]];
        print_row(&[&machine, &times.map(|time| format!("{time:.0}")).join(" | "), &row.map(two_places).join(" | ")]);
        ratios.push(row);
    }
    let column = |index: usize| ratios.iter().map(|row| row[index]).collect::<Vec<_>>();
    print_summary(&[&[], &[], &[], &column(0), &column(1)]);
    Ok(())
}

pub fn tiers() -> Result<()> {
    print_header(&["workload", "auto ms", "interp ms", "jit ms", "auto / the better"]);
    let print = |name: &str, [auto, interpreter, jit]: [f64; 3]| {
        print_row(&[
            &name,
            &format!("{auto:.1} | {interpreter:.1} | {jit:.1}"),
            &two_places(auto / interpreter.min(jit)),
        ]);
    };
    for file in workloads::with_flat_profile()?.concat() {
        let timings = in_turn_agreeing(&on_backends(&file, &["auto", "interp", "jit"], &[]), rounds())?;
        print(&name_of(&file), [0, 1, 2].map(|index| timings[index].milliseconds));
    }
    let short_runs = write_scratch("short-runs.lam", &generated::short_runs(500))?;
    for (name, file) in [("30,000 small terms", workloads::sweep(30_000)?), ("500 terms of 30,000 β-steps", short_runs)]
    {
        let sweep = on_backends(&file, &["auto", "interp", "jit"], &["--lines"]);
        let timings = in_turn_agreeing(&sweep[..2], rounds())?;
        print(name, [timings[0].milliseconds, timings[1].milliseconds, sweep[2].run()?.milliseconds]);
    }
    Ok(())
}

pub fn live_data() -> Result<()> {
    print_header(&["what is live", "MB", "then MB", "ns a β-step", "then", "ratio"]);
    for (name, files) in workloads::live_data()? {
        let timings = in_turn(&files.map(|file| Job::size(&file, &["--json"])), rounds())?;
        let per_step = |index: usize| -> Result<f64> {
            let beta = serde_json::from_str::<serde_json::Value>(&timings[index].output)?["beta"]
                .as_f64()
                .ok_or("no β-count")?;
            Ok(1e6 * timings[index].milliseconds / beta)
        };
        let (small, large) = (per_step(0)?, per_step(1)?);
        let memory = format!("{:.0} | {:.0}", timings[0].megabytes, timings[1].megabytes);
        print_row(&[&name, &memory, &[small, large, large / small].map(two_places).join(" | ")]);
    }
    Ok(())
}

pub fn scaling() -> Result<()> {
    let small = in_turn(&[Job::distill("run", &[], &["-e", r"(\f x. f (f x)) (\x. g x x) a"])], 10 * rounds())?;
    println!("A small term takes {:.1} ms.\n", small[0].milliseconds);
    print_header(&["shape", "command", "ms", "ms at ten times the size", "ratio"]);
    let terms = [sized(generated::large_shapes, 50_000), sized(generated::exploding_families, 10_000)];
    for (terms, commands) in terms.into_iter().zip(large::commands()) {
        for (shape, [small, large]) in terms {
            commands.iter().try_for_each(|command| print_growth(shape, command, [&small, &large]))?;
        }
    }
    let [small, large] = [2000, 20_000].map(generated::ordinary_shapes);
    for ((shape, command, small), (.., large)) in small.into_iter().zip(large) {
        print_growth(shape, &command, [&small, &large])?;
    }
    Ok(())
}

fn print_growth(shape: &str, command: &large::Command, [small, large]: [&str; 2]) -> Result<()> {
    let files = [write_scratch("small.lam", small)?, write_scratch("large.lam", large)?];
    let timings = in_turn(&files.each_ref().map(|file| command.job(file)), rounds())?;
    let (small, large) = (timings[0].milliseconds, timings[1].milliseconds);
    print_row(&[&shape, &format!("`{command}` | {small:.1} | {large:.1} | {:.1}", large / small)]);
    Ok(())
}

/// Each term at `size`, and at ten times that.
fn sized(
    terms: fn(usize) -> Vec<(&'static str, String)>,
    size: usize,
) -> impl Iterator<Item = (&'static str, [String; 2])> {
    terms(size).into_iter().zip(terms(10 * size)).map(|((name, small), (_, large))| (name, [small, large]))
}
