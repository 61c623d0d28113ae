//! `distill compile`, and the atomic writing of files.

use crate::failure::{Failure, Status};
use crate::input::InputOptions;
use crate::options::{LimitOptions, MachineOption};
use clap::Args;
use distillery_frontend::Diagnostic;
use std::io::Write;
use std::path::{Path, PathBuf};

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
}

pub fn compile(options: &Options) -> Result<Status, Failure> {
    let source = options.input.path();
    let Some(target) = options.output.clone().or_else(|| Some(source?.with_extension("dbc"))) else {
        return Err(Failure::usage("name the file to write with -o"));
    };
    if source
        .and_then(|source| source.canonicalize().ok())
        .is_some_and(|source| target.canonicalize().is_ok_and(|target| source == target))
    {
        return Err(Failure::usage(format!("{} is the input: name another file with -o", target.display())));
    }
    let input = options.input.load()?;
    input.warn_of_trailer();
    let machine = input.machine(options.machine.machine);
    let term = input.term_for(machine, &LimitOptions::default().limits())?;
    write_file(&target, &distillery_ir::file::encode(&term, &distillery_lowering::to_bytecode(&term, machine)))?;
    Ok(Status::Done)
}

/// Writes a file whole or not at all. `-` is standard output.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    if path == Path::new("-") {
        let mut out = std::io::stdout().lock();
        return Ok(out.write_all(bytes).and_then(|()| out.flush())?);
    }
    let cannot =
        |error: std::io::Error| Diagnostic::in_file(&path.display().to_string(), format!("cannot be written: {error}"));
    Ok(replace(&path.canonicalize().unwrap_or_else(|_| path.to_owned()), bytes).map_err(cannot)?)
}

fn replace(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let existing = path.metadata().ok();
    // A device or a pipe has no contents to lose, and must not be replaced by a file.
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return std::fs::write(path, bytes);
    }
    let directory = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut temporary = tempfile::Builder::new().make_in(directory, |path| std::fs::File::create_new(path))?;
    temporary.write_all(bytes)?;
    existing.map_or(Ok(()), |existing| temporary.as_file().set_permissions(existing.permissions()))?;
    temporary.as_file().sync_all()?;
    temporary.persist(path).map(drop).map_err(|error| error.error)
}
