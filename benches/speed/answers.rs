//! Compares answers by conversion, since one program may name a function or an integer that another writes out.

use crate::timing::{Job, Timing};
use crate::{Result, name_of, write_scratch};
use std::path::Path;

/// Takes runs, each with who made it. What they printed has to be the same term after the items of `file`.
pub fn check<'a>(file: &Path, runs: impl IntoIterator<Item = (&'a str, &'a Timing)>) -> Result<()> {
    let import = format!("import \"{}\"", file.canonicalize()?.display());
    let in_context = |name: &str, timing: &Timing| write_scratch(name, &format!("{import}\n({})\n", timing.output));
    let mut runs = runs.into_iter();
    let (first_name, first) = runs.next().ok_or("there is no answer")?;
    let expected = in_context("first-answer.lam", first)?;
    for (name, other) in runs {
        if Job::distill("eq", &[&expected, &in_context("other-answer.lam", other)?], &[]).run().is_err() {
            let workload = name_of(file);
            return Err(format!("{workload}: {first_name} gave {}, and {name} {}", first.output, other.output).into());
        }
    }
    Ok(())
}
