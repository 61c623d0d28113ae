//! The register file. Below register 0 lie the static objects, the first one nearest, and then the templates' constants.

use crate::heap::Heap;
use crate::image::Image;
use crate::template::STRIDE;
use distillery_ir::EntityRef;
use distillery_ir::bytecode::StaticId;

/// Room for the strides that overshoot, which may take any offset in a template for a register.
const SPARE: usize = u8::MAX as usize + 2 * STRIDE;

#[derive(Default)]
pub struct Registers {
    words: Vec<u32>,
    /// The index of register 0.
    zero: usize,
    /// How many static objects and constants have been written.
    statics: usize,
    constants: usize,
}

impl Registers {
    pub fn load(&mut self, image: &Image, heap: &Heap) {
        self.lay_out(image, image.templates.constants.len());
        self.catch_up(image, heap);
    }

    fn lay_out(&mut self, image: &Image, constants: usize) {
        self.words.clear();
        (self.zero, self.statics, self.constants) = (image.room.statics + constants, 0, 0);
    }

    /// Adds what has been linked since the last call.
    pub fn catch_up(&mut self, image: &Image, heap: &Heap) {
        let constants = &image.templates.constants;
        if image.room.statics + constants.len() > self.zero {
            self.lay_out(image, 2 * constants.len());
        }
        self.words.resize(self.zero + image.program.registers() + SPARE, 0);
        let first_constant = self.zero - image.room.statics;
        let new_statics = self.words[first_constant..self.zero - self.statics].iter_mut().rev();
        new_statics
            .zip(self.statics..heap.statics.len())
            .for_each(|(register, id)| *register = heap.static_value(StaticId::new(id)).0);
        let new_constants = self.words[..first_constant - self.constants].iter_mut().rev();
        new_constants.zip(&constants[self.constants..]).for_each(|(register, &constant)| *register = constant);
        (self.statics, self.constants) = (heap.statics.len(), constants.len());
    }

    /// The place of register 0.
    pub(super) fn zero(&mut self, image: &Image, heap: &Heap) -> *mut u32 {
        let is_loaded = (self.statics, self.constants) == (heap.statics.len(), image.templates.constants.len())
            && self.words.len() == self.zero + image.program.registers() + SPARE;
        assert!(is_loaded, "the registers are loaded");
        self.words.as_mut_ptr().wrapping_add(self.zero)
    }
}
