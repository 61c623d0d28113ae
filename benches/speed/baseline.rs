//! The section that times this build side by side with another `distill`, whose path is in `DISTILL_BASELINE`.
//!
//! `baseline` runs every group of jobs, and `baseline:GROUP` runs one.

use crate::own::paper_machines;
use crate::table::{geometric_mean, print_header, print_row, range};
use crate::timing::{Job, Timing, best, is_quick, rounds};
use crate::{Result, generated, is_asked_for, large, name_of, workloads, write_scratch};
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

/// Short jobs are the noisiest, so a job gets further rounds until it has had this much time.
const TIME_PER_JOB: Duration = Duration::from_millis(700);
const MOST_ROUNDS: usize = 21;
/// The group that an old baseline cannot run.
const DATA_GROUP: &str = "baseline:data";

/// Jobs, each with its name.
type Jobs = Vec<(String, Job)>;
type Group = (&'static str, fn() -> Result<Jobs>);

const GROUPS: [Group; 11] = [
    ("baseline:need", || Ok(sizes(workloads::with_flat_profile()?, &[]))),
    ("baseline:interpreter", || Ok(sizes(workloads::with_flat_profile()?, &["--backend", "interp"]))),
    ("baseline:cbv", || Ok(sizes(workloads::by_value()?, &["--machine", "strong-cbv"]))),
    (DATA_GROUP, programs_with_data),
    ("baseline:conversion", || Ok(conversions())),
    ("baseline:machines-interpreter", || machines("interp")),
    ("baseline:machines-jit", || machines("jit")),
    ("baseline:sweep", sweeps),
    ("baseline:around", around_the_engine),
    ("baseline:live", live_data),
    ("baseline:scaling", large_terms),
];

pub fn group_names() -> impl Iterator<Item = &'static str> {
    GROUPS.iter().map(|(name, _)| *name)
}

/// The path of the other `distill`. Without one, this says that the section is skipped.
pub fn program() -> Option<OsString> {
    let path = std::env::var_os("DISTILL_BASELINE");
    if path.is_none() {
        println!("Skipped, since DISTILL_BASELINE does not give the path of another `distill`.");
    }
    path
}

pub fn run() -> Result<()> {
    let Some(baseline) = program() else { return Ok(()) };
    let mut summaries = Vec::new();
    for (group, jobs) in GROUPS.into_iter().filter(|(group, _)| is_asked_for(group)) {
        if group == DATA_GROUP && !reads_data(&baseline)? {
            println!("Skipped {group}, since the baseline does not read `data`.\n");
            continue;
        }
        print_header(&[group, "ms", "baseline ms", "time / baseline's", "MB", "baseline MB"]);
        let mut ratios = Vec::new();
        for (name, job) in jobs()? {
            let [ours, theirs] = side_by_side(&job, &baseline)?;
            let (ratio, memory) =
                (ours.milliseconds / theirs.milliseconds, format!("{:.0} | {:.0}", ours.megabytes, theirs.megabytes));
            print_row(&[
                &name,
                &format!("{:.1} | {:.1} | {ratio:.2}", ours.milliseconds, theirs.milliseconds),
                &memory,
            ]);
            ratios.push(ratio);
        }
        println!();
        summaries.push((group, ratios));
    }
    print_header(&["group", "time / baseline's, geometric mean", "range"]);
    for (group, ratios) in summaries {
        print_row(&[&group, &format!("**{:.3}**", geometric_mean(&ratios)), &range(&ratios)]);
    }
    Ok(())
}

fn reads_data(baseline: &OsStr) -> Result<bool> {
    Ok(Command::new(baseline).args(["run", "-e", "data Unit = Unit\nUnit"]).output()?.status.success())
}

/// The best run of a job on this build, and on the baseline.
fn side_by_side(job: &Job, baseline: &OsStr) -> Result<[Timing; 2]> {
    let jobs = [job.clone(), job.with_program(baseline)];
    let (start, mut runs) = (Instant::now(), [Vec::new(), Vec::new()]);
    for round in 0..if is_quick() { 1 } else { MOST_ROUNDS } {
        if round >= rounds() && start.elapsed() > TIME_PER_JOB {
            break;
        }
        // A process gets pages that the one before it has just freed, so neither side always goes first.
        for side in [round % 2, 1 - round % 2] {
            runs[side].push(jobs[side].run()?);
        }
    }
    let [ours, theirs] = runs.map(best);
    if ours.output != theirs.output {
        return Err(format!("{:?} prints something else on the baseline", job.words).into());
    }
    Ok([ours, theirs])
}

fn sizes(groups: [Vec<PathBuf>; 2], options: &[&str]) -> Jobs {
    groups.concat().iter().map(|file| (name_of(file), Job::size(file, options))).collect()
}

fn programs_with_data() -> Result<Jobs> {
    let mut jobs = Vec::new();
    for file in workloads::for_rocq(None)? {
        for machine in ["strong-need", "strong-cbv"] {
            jobs.push((format!("{} on {machine}", name_of(&file)), Job::size(&file, &["--machine", machine])));
        }
    }
    Ok(jobs)
}

fn conversions() -> Jobs {
    workloads::conversions()
        .map(|(name, [left, right])| (name.into(), Job::distill("eq", &[&left, &right], &[])))
        .into()
}

fn machines(backend: &str) -> Result<Jobs> {
    let mut jobs = Vec::new();
    for file in workloads::for_paper_machines()? {
        for machine in paper_machines() {
            let job = Job::size(&file, &["--machine", machine.name(), "--backend", backend]);
            jobs.push((format!("{} on {machine}", name_of(&file)), job));
        }
    }
    Ok(jobs)
}

fn sweeps() -> Result<Jobs> {
    let file = workloads::sweep(30_000)?;
    let job = |backend| Job::distill("run", &[&file], &["--lines", "--backend", backend]);
    Ok(["auto", "interp"].map(|backend| (format!("30,000 small terms on {backend}"), job(backend))).into())
}

/// Jobs that spend their time reading, compiling, printing or streaming.
fn around_the_engine() -> Result<Jobs> {
    let run = |name: &str, text: &str, options: &[&str]| -> Result<Job> {
        Ok(Job::distill("run", &[&write_scratch(name, text)?], options))
    };
    let nested = generated::dropping(&format!(r"\f a. {}a{}", "f (".repeat(500_000), ")".repeat(500_000)));
    // A space is the identity in packed binary lambda calculus, and what follows it is its input.
    let bytes: String = std::iter::once(' ').chain(('a'..='z').cycle().take(1_000_000)).collect();
    Ok(vec![
        ("printing `7 10`".into(), run("print.lam", "7 10", &[])?.quiet()),
        (
            "reading and compiling a random term of a million nodes".into(),
            run("random.lam", &generated::dropped_term(1_000_000), &[])?,
        ),
        ("the same for nested arguments".into(), run("nested.lam", &nested, &[])?),
        ("copying a stream of a million bytes".into(), run("copy.blc8", &bytes, &["--io", "bytes"])?),
        ("`eq` of two numerals 1000000".into(), Job::distill("eq", &[], &["-e", "1000000", "-e", "1000000"])),
    ])
}

fn live_data() -> Result<Jobs> {
    let mut jobs = Vec::new();
    for (name, [less, more]) in workloads::live_data()? {
        jobs.push((format!("{name}: first"), Job::size(&less, &[])));
        jobs.push((format!("{name}: then"), Job::size(&more, &[])));
    }
    Ok(jobs)
}

fn large_terms() -> Result<Jobs> {
    let mut jobs = Vec::new();
    for (terms, commands) in
        [generated::large_shapes(100_000), generated::exploding_families(20_000)].into_iter().zip(large::commands())
    {
        for (shape, text) in terms {
            let file = write_scratch(&format!("{shape}.lam"), &text)?;
            jobs.extend(commands.iter().map(|command| (format!("{shape}, `{command}`"), command.job(&file))));
        }
    }
    Ok(jobs)
}
