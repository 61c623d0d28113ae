//! The objects that exist before the run. They never move, so code can mention them by address.

use super::Heap;
use super::layout::wide;
use crate::image::Image;
use crate::shape::object_words;
use crate::word::{Header, Number, Object};
use distillery_ir::EntityRef;
use distillery_ir::bytecode::StaticId;
use distillery_ir::graph::Graph;
use distillery_limits::{Limit, checkpoint};

/// The words that the `DONE` object, the free variables and the program's own static objects take.
pub fn words(image: &Image) -> usize {
    let bytecode = &image.program.bytecode;
    let defined = bytecode.statics.iter().map(|object| object_words(bytecode.codes[object.code].fields) as usize);
    (1 + bytecode.free.len()) * object_words(0) as usize + defined.sum::<usize>()
}

impl Heap {
    pub(super) fn write_statics(&mut self, image: &Image) -> Result<(), Limit> {
        self.reservation.commit(wide(&self.layout.statics))?;
        let bytecode = &image.program.bytecode;
        let mut next = Object(self.layout.statics.start);
        let mut place = |heap: &mut Heap, header: Header, words: &[u32]| {
            checkpoint();
            let object = next;
            heap.write_object(object, header, words.iter().copied());
            next.0 += object_words(words.len() as u32);
            object
        };
        self.control_mut().done = place(self, Header::DONE, &[]);
        self.statics.reserve_exact(bytecode.static_count());
        for index in 0..bytecode.free.len() {
            let variable = place(self, Header::VARIABLE, &[Number::of(Graph::free_variable(index).as_u32()).0]);
            self.statics.push(variable);
        }
        for definition in &bytecode.statics {
            let fields = bytecode.list(definition.fields, bytecode.codes[definition.code].fields).iter();
            let fields: Vec<u32> =
                fields.filter_map(|field| field.as_static()).map(|id| self.static_object(id).0).collect();
            let object = place(self, Header::of_code(definition.code), &fields);
            self.statics.push(object);
        }
        Ok(())
    }

    pub fn static_object(&self, id: StaticId) -> Object {
        self.statics[id.index()]
    }

    /// Which of the program's static objects this is, if any.
    pub fn static_id(&self, object: Object) -> Option<StaticId> {
        self.statics.binary_search(&object).ok().map(StaticId::new)
    }

    /// Makes black holes of the static objects that nothing can reach, since their fields were not kept up to date.
    pub(super) fn clear_statics(&mut self, is_reached: impl Fn(Object) -> bool) {
        for index in 0..self.statics.len() {
            if !is_reached(self.statics[index]) {
                self.write_object(self.statics[index], Header::BLACK_HOLE, []);
            }
        }
    }
}
