//! `distill compile`.

use crate::input::InputOptions;
use crate::options::{MachineOption, ResourceOptions};
use crate::terminal;
use crate::write_file::write_file;
use clap::Args;
use distillery_frontend::printable;
use distillery_limits::Watch;
use distillery_lowering::Repeats;
use distillery_session::{Failure, Status, guarded};
use std::path::PathBuf;

#[derive(Args)]
#[command(
    after_help = "Example:\n  distill compile examples/factorial.lam -o factorial.dbc -m strong-cbv\n  distill run factorial.dbc"
)]
pub struct Options {
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    machine: MachineOption,
    /// The file to write, or - for standard output [default: FILE with the extension .dbc]
    #[arg(short, long, value_name = "OUT.dbc")]
    output: Option<PathBuf>,
    #[command(flatten)]
    resources: ResourceOptions,
}

pub fn compile(options: &Options) -> Result<Status, Failure> {
    let source = options.input.path();
    let Some(target) = options.output.clone().or_else(|| Some(source?.with_extension("dbc"))) else {
        return Err(Failure::usage("name the file to write with -o"));
    };
    let is_target = |source: PathBuf| target.canonicalize().is_ok_and(|target| source == target);
    if source.is_some_and(|source| source.canonicalize().is_ok_and(is_target)) {
        let name = printable(&target.to_string_lossy());
        return Err(Failure::usage(format!("{name} is the input: name another file with -o")));
    }
    let limits = options.resources.limits();
    let watch = Watch::start(&limits);
    let input = options.input.load(options.machine.machine, &watch)?;
    terminal::warn(input.warning_of_trailer());
    let machine = input.machine(options.machine.machine);
    input.check_for(machine, &watch)?;
    let bytes = guarded(&watch, "compiling", || {
        let program = input.lower(machine, Repeats::InHugeTerms);
        Ok(distillery_ir::file::encode(&input.term_for(machine), &program))
    })?;
    write_file(&target, &bytes)?;
    Ok(Status::Done)
}
