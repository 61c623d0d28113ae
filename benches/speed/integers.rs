//! The sections on integers: against Haskell's `Integer`, and against the same programs with numbers as data.

use crate::table::{print_header, print_row, print_summary, two_places};
use crate::timing::{Job, Timing, in_turn, in_turn_agreeing, rounds};
use crate::{Result, answers, baseline, folder_after, folders_after, name_of, peers, workloads};
use std::path::Path;

const MACHINES: [&str; 2] = ["strong-need", "strong-cbv"];
/// What a workload says in a comment if it does not end by value.
const BY_NEED_ONLY: &str = "By need only";

fn job(file: &Path, machine: &str) -> Job {
    Job::distill("run", &[file], &["--machine", machine])
}

/// Our time and how many times as fast that is, which is also noted.
fn cells(ours: &Timing, theirs: &Timing, speed_ups: &mut Vec<f64>) -> String {
    let speed_up = theirs.milliseconds / ours.milliseconds;
    speed_ups.push(speed_up);
    format!("{:.1} | {}", ours.milliseconds, two_places(speed_up))
}

pub fn against_haskell() -> Result<()> {
    print_header(&["workload", "GHC ms", "need ms", "speed-up", "cbv ms", "speed-up"]);
    let [mut by_need, mut by_value] = [Vec::new(), Vec::new()];
    for file in workloads::with_integers(folder_after("integers")?)? {
        let machines = if std::fs::read_to_string(&file)?.contains(BY_NEED_ONLY) { &MACHINES[..1] } else { &MACHINES };
        let mut jobs = vec![peers::haskell(&file.with_extension("hs"))?];
        jobs.extend(machines.iter().map(|machine| job(&file, machine)));
        let timings = in_turn_agreeing(&jobs, rounds())?;
        let (theirs, lazy) = (&timings[0], cells(&timings[1], &timings[0], &mut by_need));
        let strict = timings.get(2).map_or("|".to_owned(), |ours| cells(ours, theirs, &mut by_value));
        print_row(&[&name_of(&file), &format!("{:.1}", theirs.milliseconds), &lazy, &strict]);
    }
    print_summary(&[&[], &[], &by_need, &[], &by_value]);
    Ok(())
}

/// The baseline runs each file of the first folder, and this build the file of that name in the second.
pub fn clauses() -> Result<()> {
    let folders = folders_after("clauses");
    let [plain_folder, integer_folder] = &folders[..] else {
        println!("Skipped, since it needs two folders: `clauses PLAIN_FOLDER INTEGER_FOLDER`.");
        return Ok(());
    };
    let Some(baseline) = baseline::program() else { return Ok(()) };
    print_header(&["workload", "baseline need ms", "need ms", "speed-up", "baseline cbv ms", "cbv ms", "speed-up"]);
    let mut speed_ups = [Vec::new(), Vec::new()];
    for file in workloads::files_in(integer_folder)? {
        let (plain, mut row) = (plain_folder.join(file.strip_prefix(integer_folder)?), name_of(&file));
        for (machine, speed_ups) in MACHINES.into_iter().zip(&mut speed_ups) {
            let timings = in_turn(&[job(&plain, machine).with_program(&baseline), job(&file, machine)], rounds())?;
            answers::check(&file, ["the baseline", machine].into_iter().zip(&timings))?;
            row += &format!(" | {:.1} | {}", timings[0].milliseconds, cells(&timings[1], &timings[0], speed_ups));
        }
        print_row(&[&row]);
    }
    print_summary(&[&[], &[], &speed_ups[0], &[], &[], &speed_ups[1]]);
    Ok(())
}
