//! The section that times programs with data against Rocq's `vm_compute`, `native_compute` and extraction to OCaml.
//!
//! Our whole process counts, against the time that Rocq itself reports for the evaluation alone, and against the whole
//! process of the extracted program.

mod answer;
mod evaluator;

use crate::table::{print_header, print_row, print_summary, two_places};
use crate::timing::{Job, Timing, best, is_quick};
use crate::{Result, answers, folder_after, name_of, peers, workloads};
use evaluator::Evaluator;
use std::path::Path;

const MACHINES: [&str; 2] = ["strong-cbv", "strong-need"];
const EVALUATORS: [&str; 2] = ["vm_compute", "native_compute"];
const PEERS: [&str; 3] = ["`vm_compute`", "`native_compute`", "`ocamlopt`"];
/// Rocq takes seconds to load its libraries and to compile, so there are fewer rounds than elsewhere.
const ROUNDS: usize = 3;

/// The best milliseconds of each machine, and of each peer that can run the workload.
struct Times {
    ours: [f64; 2],
    theirs: [Option<f64>; 3],
}

pub fn run() -> Result<()> {
    let times = ["cbv", "need"].iter().chain(&PEERS).map(|name| format!("{name} ms"));
    let ratios = ["cbv", "need"].iter().flat_map(|machine| PEERS.map(|peer| format!("{peer} / {machine}")));
    let titles: Vec<String> = ["workload".to_owned()].into_iter().chain(times).chain(ratios).collect();
    print_header(&Vec::from_iter(titles.iter().map(String::as_str)));
    let mut columns: [Vec<f64>; 6] = Default::default();
    for file in workloads::for_rocq(folder_after("rocq")?)? {
        let Times { ours, theirs } = time_in_turn(&file)?;
        let ratios = ours.map(|ours| theirs.map(|theirs| Some(theirs? / ours))).concat();
        let times = ours.map(Some).into_iter().chain(theirs).map(|time| time.map(|time| format!("{time:.0}")));
        let cells = times.chain(ratios.iter().map(|ratio| ratio.map(two_places))).map(Option::unwrap_or_default);
        print_row(&[&name_of(&file), &cells.collect::<Vec<_>>().join(" | ")]);
        columns.iter_mut().zip(ratios).for_each(|(column, ratio)| column.extend(ratio));
    }
    print_summary(&Vec::from_iter([&[][..]; 5].into_iter().chain(columns.iter().map(Vec::as_slice))));
    Ok(())
}

fn time_in_turn(file: &Path) -> Result<Times> {
    let jobs = MACHINES.map(|machine| Job::distill("run", &[file], &["--machine", machine]));
    let evaluators = [Evaluator::new(file, EVALUATORS[0])?, Evaluator::new(file, EVALUATORS[1])?];
    let extracted = extracted_jobs(file, &jobs[0].run()?.output)?;
    let (mut runs, mut extracted_runs): ([Vec<Timing>; 4], Vec<Timing>) = Default::default();
    for _ in 0..if is_quick() { 1 } else { ROUNDS } {
        let round = jobs.iter().map(Job::run).chain(evaluators.iter().map(Evaluator::run));
        for (timing, runs) in round.zip(&mut runs) {
            runs.push(timing?);
        }
        extracted_runs.extend(extracted.iter().map(Job::run).collect::<Result<Vec<_>>>()?);
    }
    let timings = runs.map(best);
    answers::check(file, MACHINES.into_iter().chain(EVALUATORS).zip(&timings))?;
    let [by_value, by_need, bytecode, native] = timings.map(|timing| timing.milliseconds);
    let extraction = extracted_runs.iter().map(|timing| timing.milliseconds).reduce(f64::min);
    Ok(Times { ours: [by_value, by_need], theirs: [Some(bytecode), Some(native), extraction] })
}

/// There is none for an open term, since OCaml evaluates nothing under a binder, and stops at an assumption.
fn extracted_jobs(file: &Path, answer: &str) -> Result<Vec<Job>> {
    if answer.contains('\\') {
        return Ok(Vec::new());
    }
    let program = evaluator::extract(file)?;
    if program.contains("AXIOM TO BE REALIZED") {
        return Ok(Vec::new());
    }
    Ok(peers::ocaml(&name_of(file), &program)?.into())
}
