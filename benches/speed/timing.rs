//! Times whole processes, in turn.

use crate::Result;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use wait4::Wait4;

/// With `--quick`, each job runs once.
pub fn is_quick() -> bool {
    std::env::args().any(|word| word == "--quick")
}

/// How often each job runs.
pub fn rounds() -> usize {
    if is_quick() { 1 } else { 5 }
}

#[derive(Clone, Debug)]
pub struct Job {
    pub words: Vec<OsString>,
    pub keeps_output: bool,
    /// The file on its standard input.
    pub input: Option<PathBuf>,
}

impl Job {
    pub fn new(program: impl Into<OsString>, words: &[&str]) -> Job {
        Job {
            words: [program.into()].into_iter().chain(words.iter().map(OsString::from)).collect(),
            keeps_output: true,
            input: None,
        }
    }

    /// `distill COMMAND FILE… OPTION…`
    pub fn distill(command: &str, files: &[&Path], options: &[&str]) -> Job {
        let mut job = Job::new(env!("CARGO_BIN_EXE_distill"), &[command]);
        job.words.extend(files.iter().map(OsString::from).chain(options.iter().map(OsString::from)));
        job
    }

    /// Builds a term's normal form, and prints its size.
    pub fn size(file: &Path, options: &[&str]) -> Job {
        Job::distill("run", &[file], &[options, &["--output", "size"]].concat())
    }

    pub fn quiet(self) -> Job {
        Job { keeps_output: false, ..self }
    }

    /// The same job with one processor, so that nothing is compiled beside the run. It needs Linux's `taskset`.
    pub fn on_one_processor(&self) -> Job {
        let mut job = Job::new("taskset", &["--cpu-list", "0"]);
        job.words.extend_from_slice(&self.words);
        job
    }

    pub fn with_options(&self, options: &[&str]) -> Job {
        let mut job = self.clone();
        job.words.extend(options.iter().map(OsString::from));
        job
    }

    /// The same words, given to another program.
    pub fn with_program(&self, program: &OsStr) -> Job {
        let mut job = self.clone();
        job.words[0] = program.to_owned();
        job
    }

    fn start(&self, output: Stdio) -> Result<Child> {
        let input = self.input.as_ref().map(File::open).transpose()?.map_or_else(Stdio::null, Stdio::from);
        let child = Command::new(&self.words[0]).args(&self.words[1..]).stdin(input).stdout(output).spawn();
        Ok(child.map_err(|error| format!("cannot start {:?}: {error}", self.words[0]))?)
    }

    fn check(&self, status: ExitStatus) -> Result<()> {
        if status.success() { Ok(()) } else { Err(format!("{:?} ended with {status}", self.words).into()) }
    }

    /// Roughly how long the job takes, or nothing if it had to be stopped.
    pub fn time_within(&self, patience: Duration) -> Result<Option<Duration>> {
        let (start, mut child) = (Instant::now(), self.start(Stdio::null())?);
        while start.elapsed() < patience {
            if let Some(status) = child.try_wait()? {
                return self.check(status).map(|()| Some(start.elapsed()));
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        child.kill()?;
        child.wait()?;
        Ok(None)
    }

    pub fn run(&self) -> Result<Timing> {
        let (start, mut output) = (Instant::now(), String::new());
        let mut child = self.start(if self.keeps_output { Stdio::piped() } else { Stdio::null() })?;
        child.stdout.take().map(|mut pipe| pipe.read_to_string(&mut output)).transpose()?;
        let usage = child.wait4()?;
        let milliseconds = 1000.0 * start.elapsed().as_secs_f64();
        self.check(usage.status)?;
        Ok(Timing {
            milliseconds,
            megabytes: usage.rusage.maxrss as f64 / f64::from(1 << 20),
            output: output.trim().to_owned(),
        })
    }
}

#[derive(Clone, Debug)]
pub struct Timing {
    pub milliseconds: f64,
    /// The peak resident memory.
    pub megabytes: f64,
    pub output: String,
}

/// Runs the jobs one after the other, `rounds` times over, and gives the best run of each.
pub fn in_turn(jobs: &[Job], rounds: usize) -> Result<Vec<Timing>> {
    let mut runs = vec![Vec::new(); jobs.len()];
    for _ in 0..rounds {
        for (job, runs) in jobs.iter().zip(&mut runs) {
            runs.push(job.run()?);
        }
    }
    Ok(runs.into_iter().map(best).collect())
}

/// The same, for jobs that have to print the same.
pub fn in_turn_agreeing(jobs: &[Job], rounds: usize) -> Result<Vec<Timing>> {
    let timings = in_turn(jobs, rounds)?;
    match jobs.iter().zip(&timings).find(|(_, timing)| timing.output != timings[0].output) {
        Some((job, timing)) => Err(format!(
            "{:?} printed {}, and {:?} printed {}",
            jobs[0].words, timings[0].output, job.words, timing.output
        )
        .into()),
        None => Ok(timings),
    }
}

/// The quickest run. Noise only ever adds time, so that is steadier than the median.
pub fn best(runs: Vec<Timing>) -> Timing {
    runs.into_iter().min_by(|left, right| left.milliseconds.total_cmp(&right.milliseconds)).expect("there is a run")
}
