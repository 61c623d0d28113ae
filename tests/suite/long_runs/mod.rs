//! Random programs that run for 10⁵ β-steps and more, in every way that there is to run them.

mod cases;
mod conversion;
mod data;
mod evaluation;
mod integers;
mod reached;
mod tables;

pub use cases::{ENGINES, further_seeds};
use distillery_runtime::{Engine, Tier, Tuning};

/// A way to set up an engine.
#[derive(Clone, Copy, Debug)]
struct Setup {
    tier: Tier,
    tuning: Tuning,
}

impl Setup {
    fn on(tier: Tier) -> Setup {
        Setup { tier, tuning: Tuning::default() }
    }

    /// The default tier, waiting for each block so that a run is the same every time.
    fn waiting() -> Setup {
        let tuning = Tuning { waits_for_compiler: true, counts_side_exits: true, ..Tuning::default() };
        Setup { tier: Tier::Auto, tuning }
    }

    fn with_threshold(self, threshold: u16) -> Setup {
        Setup { tuning: Tuning { threshold: Some(threshold), ..self.tuning }, ..self }
    }

    fn stressed(self) -> Setup {
        Setup { tuning: Tuning { is_stressed: true, ..self.tuning }, ..self }
    }

    fn overlapping(self) -> Setup {
        Setup { tuning: Tuning { overlaps_rows: true, ..self.tuning }, ..self }
    }

    fn engine(self) -> Engine {
        Engine::new(self.tier, self.tuning)
    }
}
