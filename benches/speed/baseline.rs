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
/// In this group the baseline is this build on one thread, against itself on two.
const THREADS_GROUP: &str = "baseline:threads";

/// Jobs, each with its name.
type Jobs = Vec<(String, Job)>;
type Group = (&'static str, fn() -> Result<Jobs>);

const GROUPS: [Group; 14] = [
    ("baseline:need", || Ok(sizes(workloads::with_flat_profile()?, &[]))),
    ("baseline:interpreter", || Ok(sizes(workloads::with_flat_profile()?, &["--backend", "interp"]))),
    ("baseline:cbv", || Ok(sizes(workloads::by_value()?, &["--machine", "strong-cbv"]))),
    ("baseline:data-need", || programs_with_data("strong-need")),
    ("baseline:data-cbv", || programs_with_data("strong-cbv")),
    ("baseline:lisp", || Ok(lambda_lisp())),
    ("baseline:conversion", || Ok(conversions())),
    ("baseline:machines-interpreter", || machines("interp")),
    ("baseline:machines-jit", || machines("jit")),
    ("baseline:sweep", sweeps),
    ("baseline:around", around_the_engine),
    ("baseline:live", live_data),
    ("baseline:scaling", large_terms),
    (THREADS_GROUP, costly_equations),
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
        let jobs = jobs()?;
        if jobs.is_empty() || group.starts_with("baseline:data") && !reads_data(&baseline)? {
            println!("Skipped {group}, since it has no job that the baseline can run.\n");
        } else {
            summaries.push((group, run_group(group, jobs, &baseline)?));
        }
    }
    print_header(&["group", "speed-up, geometric mean", "range", "MB / baseline's"]);
    for (group, [speed_ups, memory]) in summaries {
        print_row(&[&group, &format!("**{:.3}**", geometric_mean(&speed_ups)), &range(&speed_ups), &range(&memory)]);
    }
    Ok(())
}

/// Gives each job's speed-up, and each job's memory over the baseline's.
fn run_group(group: &str, jobs: Jobs, baseline: &OsStr) -> Result<[Vec<f64>; 2]> {
    print_header(&[group, "ms", "baseline ms", "speed-up", "MB", "baseline MB"]);
    let [mut speed_ups, mut memory] = [Vec::new(), Vec::new()];
    for (name, job) in jobs {
        let [ours, theirs] = side_by_side(if group == THREADS_GROUP {
            ["2", "1"].map(|threads| job.with_options(&["--jobs", threads]))
        } else {
            [job.clone(), job.with_program(baseline)]
        })?;
        let speed_up = theirs.milliseconds / ours.milliseconds;
        let times = format!("{:.1} | {:.1} | {speed_up:.2}", ours.milliseconds, theirs.milliseconds);
        print_row(&[&name, &times, &format!("{:.0} | {:.0}", ours.megabytes, theirs.megabytes)]);
        speed_ups.push(speed_up);
        memory.push(ours.megabytes / theirs.megabytes);
    }
    println!();
    Ok([speed_ups, memory])
}

fn reads_data(baseline: &OsStr) -> Result<bool> {
    Ok(Command::new(baseline).args(["run", "-e", "data Unit = Unit\nUnit"]).output()?.status.success())
}

/// The best run of our job, and of the baseline's.
fn side_by_side(jobs: [Job; 2]) -> Result<[Timing; 2]> {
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
        return Err(format!("{:?} prints something else on the baseline", jobs[0].words).into());
    }
    Ok([ours, theirs])
}

fn sizes(groups: [Vec<PathBuf>; 2], options: &[&str]) -> Jobs {
    groups.concat().iter().map(|file| (name_of(file), Job::size(file, options))).collect()
}

/// Those of the folder in `DISTILL_ROCQ`, or else our own.
fn programs_with_data(machine: &str) -> Result<Jobs> {
    let files = workloads::for_rocq(std::env::var_os("DISTILL_ROCQ").map(PathBuf::from))?;
    Ok(files.iter().map(|file| (name_of(file), Job::size(file, &["--machine", machine]))).collect())
}

/// There is no job unless `DISTILL_LAMBDALISP` gives a checkout of woodrush/lambdalisp.
fn lambda_lisp() -> Jobs {
    let job = |checkout: PathBuf| {
        let input = checkout.join("examples/object-oriented.lisp");
        let interpreter = Job::distill("run", &[&checkout.join("bin/lambdalisp.blc")], &["--io", "bytes"]);
        (name_of(&input), Job { input: Some(input), ..interpreter })
    };
    Jobs::from_iter(std::env::var_os("DISTILL_LAMBDALISP").map(PathBuf::from).map(job))
}

fn costly_equations() -> Result<Jobs> {
    let file = write_scratch("equations.lam", &generated::costly_equations(16))?;
    Ok(vec![("16 equations that share no work".into(), Job::distill("check", &[&file], &[]))])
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
