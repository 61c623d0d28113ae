//! The section that times programs with data against Rocq's `vm_compute` and `native_compute`.
//!
//! Our whole process counts, against the time that Rocq itself reports for the evaluation alone.

mod answer;
mod evaluator;

use crate::table::{print_header, print_row, print_summary, two_places};
use crate::timing::{Job, Timing, best, is_quick};
use crate::{Result, answers, folder_after, name_of, workloads};
use evaluator::Evaluator;
use std::path::Path;

const MACHINES: [&str; 2] = ["strong-cbv", "strong-need"];
const EVALUATORS: [&str; 2] = ["vm_compute", "native_compute"];
/// Rocq takes seconds to load its libraries and to compile, so there are fewer rounds than elsewhere.
const ROUNDS: usize = 3;

pub fn run() -> Result<()> {
    let files = workloads::for_rocq(folder_after("rocq")?)?;
    let ratios = ["`vm_compute` / cbv", "`native_compute` / cbv", "`vm_compute` / need", "`native_compute` / need"];
    print_header(&[&["workload", "cbv ms", "need ms", "`vm_compute` ms", "`native_compute` ms"], &ratios[..]].concat());
    let mut rows = Vec::new();
    for file in &files {
        let timings = time_in_turn(file)?;
        answers::check(file, MACHINES.into_iter().chain(EVALUATORS).zip(&timings))?;
        let times @ [by_value, by_need, bytecode, native] = timings.map(|timing| timing.milliseconds);
        let row = [bytecode / by_value, native / by_value, bytecode / by_need, native / by_need];
        let times = times.map(|time| format!("{time:.0}")).join(" | ");
        print_row(&[&name_of(file), &times, &row.map(two_places).join(" | ")]);
        rows.push(row);
    }
    let column = |index: usize| rows.iter().map(|row| row[index]).collect::<Vec<_>>();
    print_summary(&[&[], &[], &[], &[], &column(0), &column(1), &column(2), &column(3)]);
    Ok(())
}

/// The best run of each machine, and then of each evaluator. Every output is a term in our syntax.
fn time_in_turn(file: &Path) -> Result<[Timing; 4]> {
    let jobs = MACHINES.map(|machine| Job::distill("run", &[file], &["--machine", machine]));
    let evaluators = [Evaluator::new(file, EVALUATORS[0])?, Evaluator::new(file, EVALUATORS[1])?];
    let mut runs: [Vec<Timing>; 4] = Default::default();
    for _ in 0..if is_quick() { 1 } else { ROUNDS } {
        let round = jobs.iter().map(Job::run).chain(evaluators.iter().map(Evaluator::run));
        for (timing, runs) in round.zip(&mut runs) {
            runs.push(timing?);
        }
    }
    Ok(runs.map(best))
}
