//! `distill run`.

mod advice;
mod jobs;
mod label;
mod line;
mod options;
mod render;
mod report;
mod several;
mod stream;
mod subject;
mod sweep;

pub use options::Options;
pub use render::Output;
pub use report::Report;
pub use subject::Subject;

use crate::evaluate::Evaluator;
use crate::failure::{Failure, Status};
use crate::input::Input;
use crate::measures::Measures;
use distillery_limits::Watch;

pub fn run(options: &Options) -> Result<Status, Failure> {
    if options.lines {
        return sweep::sweep(options);
    }
    let limits = options.limits.limits();
    let mut measures = Measures { skips_phases: !options.stats, ..Measures::default() };
    let watch = Watch::start(&limits);
    if let Some(unit) = options.io {
        return stream::stream(options, unit, &watch, measures);
    }
    let input = measures.time("read", || options.input.load_all(options.needs_definitions(), &watch));
    if let Ok(Input { several_terms: Some(source), .. }) = &input {
        return several::run_each(options, source, &limits);
    }
    input.iter().for_each(Input::warn_of_trailer);
    let mut evaluator = Evaluator::new(options.settings());
    let report = Report::of(options, input.map(Box::new).map(Subject::Whole), &mut evaluator, &watch, measures, None);
    // The process is about to end, and the system frees a large heap faster than unmapping it here does.
    std::mem::forget(evaluator);
    report.print()
}
