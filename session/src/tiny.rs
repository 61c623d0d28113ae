//! Walks the tiny terms of a sweep instead of compiling them, where no report could tell the difference.

use crate::input::Input;
use crate::measures::Measures;
use crate::render::Output;
use crate::settings::{Backend, Settings};
use distillery_environment::{Steps, TinyWalker};
use distillery_ir::graph::Graph;
use distillery_ir::machine::Machine;
use distillery_limits::Limits;

/// With less memory, the engine may run out of it, or a result may be printed with its sharing.
const AMPLE_MEMORY: usize = 4 << 20;
/// Credit is in steps of the machine. A walk that ends earns about what it saves, and one that is given up loses its
/// steps and those that its start is worth. In debt nothing is walked, and each term pays a little off.
const SAVED_BY_A_WALK: i64 = 128;
const START_OF_A_WALK: i64 = 64;
const PAID_OFF_BY_A_TERM: i64 = 8;
const MOST_CREDIT: i64 = 4096;

#[derive(Default)]
pub struct TinyTerms {
    walker: TinyWalker,
    credit: i64,
}

impl TinyTerms {
    /// If there is a result, it has taken the input's names.
    pub fn normalise(
        &mut self,
        input: &mut Input,
        settings: &Settings,
        limits: &Limits,
        measures: &mut Measures,
    ) -> Option<Graph> {
        let is_unseen = hides_engine(settings) && limits.memory >= AMPLE_MEMORY;
        let named = input.named_mut().filter(|named| is_unseen && TinyWalker::may_walk(named))?;
        if self.credit < 0 {
            self.credit += PAID_OFF_BY_A_TERM;
            return None;
        }
        // An affine term ends by value too, and has no shared work for the two machines to count differently.
        let must_be_affine = settings.is_json || settings.machine() == Machine::StrongCbv;
        let is_as_compiled = |steps: &Steps| {
            limits.fuel.is_none_or(|fuel| fuel >= steps.most) && (steps.exact.is_some() || !settings.is_json)
        };
        let steps = self.walker.walk(named, must_be_affine).filter(is_as_compiled);
        let earned = if steps.is_some() { SAVED_BY_A_WALK } else { -START_OF_A_WALK - self.walker.work() as i64 };
        self.credit = (self.credit + earned).min(MOST_CREDIT);
        measures.counts[settings.machine().beta_rule()] = steps?.exact.unwrap_or(0);
        Some(self.walker.take_result(named))
    }
}

/// Whether reports show neither the engine's figures, nor its sharing, nor its steps by value.
fn hides_engine(settings: &Settings) -> bool {
    let is_unfolded =
        matches!(settings.output, Output::Auto | Output::Term | Output::Debruijn | Output::Blc | Output::Size);
    let machine = settings.machine();
    (settings.is_sweep && !settings.has_stats)
        && (is_unfolded && !settings.shows_names())
        && matches!(settings.backend, Backend::Auto | Backend::Interp)
        && (machine == Machine::StrongNeed || (machine == Machine::StrongCbv && !settings.is_json))
}
