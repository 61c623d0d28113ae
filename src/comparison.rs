//! A comparison of two whole terms, in an environment of its own.
#![allow(unsafe_code)]

use crate::{Error, Term};
use distillery_environment::{Bindings, Difference, Environment, Settings};
use distillery_limits::Watch;
use distillery_runtime::{Stopped, Tier};

pub struct Comparison(Box<Environment>);

// SAFETY: an environment is not `Send` because its terms and values are counted without atomics. All of those that this
// one reaches were made by `start`, and no method hands one out, so they can only move to another thread together.
unsafe impl Send for Comparison {}

impl Comparison {
    pub fn start(terms: [&Term; 2], has_eta: bool, tier: Tier) -> Result<Comparison, Error> {
        terms.iter().try_for_each(|term| term.check_room())?;
        let mut environment = Box::new(Environment::new(Settings { tier, is_single_use: true, ..Settings::default() }));
        let mut bindings = Bindings::default();
        let [left, right] = terms.map(|term| bindings.load_program(&mut environment, &term.0).map_err(Error::of_stop));
        environment.start_comparison([left?, right?], has_eta);
        Ok(Comparison(environment))
    }

    pub fn resume(&mut self, watch: &Watch<'_>) -> Result<Option<Difference>, Stopped> {
        self.0.resume_comparison(watch)
    }

    pub fn beta(&self) -> u64 {
        self.0.beta()
    }
}
