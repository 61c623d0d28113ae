//! The register file. Below register 0 lie the static objects, the first one nearest, and then the templates' constants.

use crate::heap::Heap;
use crate::image::Image;
use crate::template::STRIDE;

/// Room for the strides that overshoot, which may take any offset in a template for a register.
const SPARE: usize = u8::MAX as usize + 2 * STRIDE;

#[derive(Default)]
pub struct Registers(Vec<u32>);

impl Registers {
    pub fn load(&mut self, image: &Image, heap: &Heap) {
        let statics = heap.statics.iter().map(|object| object.0);
        self.0.clear();
        self.0.extend(statics.chain(image.templates.constants.iter().copied()).rev());
        self.0.resize(self.0.len() + image.program.registers() + SPARE, 0);
    }

    /// The place of register 0.
    pub(super) fn zero(&mut self, image: &Image, heap: &Heap) -> *mut u32 {
        let below = heap.statics.len() + image.templates.constants.len();
        assert_eq!(self.0.len(), below + image.program.registers() + SPARE, "the registers are loaded");
        self.0.as_mut_ptr().wrapping_add(below)
    }
}
