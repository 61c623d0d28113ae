//! `distill run`.

mod jobs;
mod options;
mod stream;
mod sweep;

pub use options::Options;

use crate::terminal;
use distillery_limits::Watch;
use distillery_session::{Failure, Session, Status};

pub fn run(options: &Options) -> Result<Status, Failure> {
    if options.lines {
        return sweep::sweep(options);
    }
    let (settings, limits) = (options.settings(), options.engine.limits.limits());
    let (watch, mut measures) = (Watch::start(&limits), settings.new_measures());
    if let Some(unit) = options.io {
        return stream::stream(options, unit, &watch, measures);
    }
    let input = measures.time("read", || options.input.contents(&watch)?.into_input(&settings, &watch));
    terminal::warn(input.iter().flat_map(|input| input.warnings.iter().cloned().chain(input.warning_of_trailer())));
    // The process is about to end, and the system frees a large heap faster than dropping the session would.
    std::mem::ManuallyDrop::new(Session::new(settings)).run_file(input, &watch, measures, terminal::print)
}
