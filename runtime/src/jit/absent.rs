//! Stands in for the JIT when the feature `jit` is off.

use crate::heap::Heap;
use crate::image::Image;
use crate::interpreter::{self, Pause, Registers};
use crate::report::{JitStatistics, Listing, Stopped};
use crate::settings::{Tier, Tuning};

#[derive(Default)]
pub struct Jit {}

impl Jit {
    pub fn load(&mut self, _image: &Image, _heap: &mut Heap, tier: Tier, _tuning: Tuning) -> Result<(), Stopped> {
        if tier == Tier::Jit {
            Err(Stopped::NoJit("this build does not have the feature `jit`".to_owned()))
        } else {
            Ok(())
        }
    }

    pub fn follow(&mut self, _beta: u64) {}

    pub fn catch_up(&mut self, _image: &Image) {}

    pub fn run(
        &mut self,
        image: &Image,
        heap: &mut Heap,
        registers: &mut Registers,
        _beta: u64,
    ) -> Result<Pause, Stopped> {
        Ok(interpreter::interpret(image, heap, registers, None))
    }

    pub fn statistics(&self, _heap: &Heap) -> JitStatistics {
        JitStatistics::default()
    }

    pub fn listings(&self) -> &[Listing] {
        &[]
    }
}
