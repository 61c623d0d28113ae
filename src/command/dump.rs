//! `distill dump`.

use crate::input::InputOptions;
use crate::options::{EngineOptions, name_of};
use clap::{Args, ValueEnum};
use distillery_ir::machine::Machine;
use distillery_ir::print::Style;
use distillery_limits::{Limit, Limits, Watch};
use distillery_lowering::{Recursion, Repeats, to_code, to_positive};
use distillery_runtime::{Engine, Stopped, Tier, Tuning};
use distillery_session::{Backend, Failure, Input, Status, guarded};
use std::io::Write;

/// Native code exists only for what has run, so dumping it runs the term, by default for this long.
const FUEL_FOR_ALL_THAT_RUNS: u64 = 100_000;
const FUEL_FOR_WHAT_GETS_HOT: u64 = 1_000_000_000;
const MOST_BLOCKS: usize = 500;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Stage {
    /// The term as it was read
    Named,
    /// Definitions and numerals written out, with indices from 0
    Debruijn,
    /// The positive form
    Positive,
    /// The well-named code that a machine starts from
    Codes,
    /// The machine's bytecode
    Bytecode,
    /// Cranelift's IR for the blocks of a short run; with --backend auto, for the hot blocks of a long one
    Clif,
    /// The native code of those blocks
    Asm,
    /// Every stage
    All,
}

#[derive(Args)]
#[command(after_help = r"Examples:
  distill dump -e '(\f x. f (f x)) g' --stage positive
  distill dump examples/queens.lam --stage asm --backend auto")]
pub struct Options {
    #[command(flatten)]
    input: InputOptions,
    /// The stage to show
    #[arg(short, long, value_name = "S", default_value = "all")]
    stage: Stage,
    #[command(flatten)]
    engine: EngineOptions,
}

pub fn dump(options: &Options) -> Result<Status, Failure> {
    let tier = match options.engine.backend.chosen() {
        None | Some(Backend::Jit) => Tier::Jit,
        Some(Backend::Auto) => Tier::Auto,
        Some(_) => return Err(Failure::usage("only the back ends jit and auto have native code to dump")),
    };
    let limits = options.engine.limits.limits();
    let watch = Watch::start(&limits);
    let input = options.input.load(options.engine.machine.machine, &watch)?;
    print(&input, input.machine(options.engine.machine.machine), options.stage, tier, &watch)
}

pub fn print(input: &Input, machine: Machine, asked: Stage, tier: Tier, watch: &Watch<'_>) -> Result<Status, Failure> {
    input.check_for(machine, watch)?;
    let show = |text: &dyn Fn() -> String| guarded(watch, "dumping", || Ok(text()));
    for &stage in Stage::value_variants().iter().filter(|&&stage| asked == stage || asked == Stage::All) {
        let text = match stage {
            Stage::Named => show(&|| input.named().to_file_text(Style::Listing))?,
            Stage::Debruijn => show(&|| input.term_for(machine).to_string())?,
            Stage::Positive => {
                show(&|| to_positive(&to_code(&input.term(Recursion::Combinators { is_by_value: true }))).to_string())?
            }
            Stage::Codes => show(&|| to_code(&input.term_for(machine)).to_string())?,
            Stage::Bytecode => show(&|| input.program(machine, Repeats::InHugeTerms).to_string())?,
            Stage::Clif | Stage::Asm => match native(input, machine, stage, tier, watch.limits) {
                Err(Failure::Usage(reason)) if asked == Stage::All => format!("; {reason}"),
                text => text?,
            },
            Stage::All => continue,
        };
        let (heading, gap) =
            if asked == Stage::All { (format!("-- {}\n", name_of(&stage)), "\n") } else { (String::new(), "") };
        write!(std::io::stdout().lock(), "{heading}{}\n{gap}", text.trim_end())?;
    }
    Ok(Status::Done)
}

/// A limit only ends the run whose blocks are shown, so each of these stages has a clock of its own.
fn native(input: &Input, machine: Machine, stage: Stage, tier: Tier, limits: &Limits) -> Result<String, Failure> {
    let fuel = limits.fuel.unwrap_or(if tier == Tier::Jit { FUEL_FOR_ALL_THAT_RUNS } else { FUEL_FOR_WHAT_GETS_HOT });
    let limits = Limits { fuel: Some(fuel), ..limits.clone() };
    let mut engine =
        Engine::new(tier, Tuning { listings: Some(MOST_BLOCKS), waits_for_compiler: true, ..Tuning::default() });
    let watch = Watch::start(&limits);
    let outcome =
        guarded(&watch, "compiling", || Ok(engine.evaluate(input.program(machine, Repeats::InHugeTerms), &watch)))?;
    let (beta, blocks) = (engine.statistics().counts.beta(), engine.listings());
    if let Err(stopped @ (Stopped::NoJit(_) | Stopped::Fault | Stopped::Limit(Limit::Cancelled))) = outcome {
        return Err(Failure::of_stop(stopped, &limits, beta));
    }
    let which = if blocks.len() == MOST_BLOCKS { "first " } else { "" };
    let mut text = format!("; the {which}{} blocks of a run of {beta} β-steps\n", blocks.len());
    for block in blocks {
        text += &format!("\n; {}\n{}", block.title, if stage == Stage::Clif { &block.clif } else { &block.assembly });
    }
    Ok(text)
}
