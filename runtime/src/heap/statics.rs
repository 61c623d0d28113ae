//! The objects that exist before the run. They never move, so a routine can mention them by address.

use super::Heap;
use crate::image::{Goal, Image};
use crate::integer::{Calculated, WIDE_DESCRIPTOR, small_word};
use crate::shape::object_words;
use crate::word::{Header, Number, Object};
use distillery_ir::EntityRef;
use distillery_ir::bytecode::{Kind, Linker, Program, StaticId};
use distillery_ir::graph::{Graph, LinkedGraph, NodeId};
use distillery_limits::{Limit, checkpoint};

/// The integer that a static object is, if any.
fn integer_of(image: &Image, id: StaticId) -> Option<Calculated<'static>> {
    let Program { bytecode, names, .. } = &**image.program;
    let Kind::Integer { name } = bytecode.routines[bytecode.static_object(id)?.routine].kind else { return None };
    names.integer(name).cloned().map(Calculated::from)
}

fn words_of(image: &Image, id: StaticId) -> u32 {
    if let Some(integer) = integer_of(image, id) {
        return integer.words() as u32;
    }
    let bytecode = &image.program.bytecode;
    object_words(bytecode.static_object(id).map_or(0, |object| bytecode.routines[object.routine].fields))
}

/// The words that the program's static objects take, from the one with this index on.
pub fn words(image: &Image, first: usize) -> usize {
    (first..image.program.bytecode.static_count()).map(|index| words_of(image, StaticId::new(index)) as usize).sum()
}

impl Heap {
    /// Makes those of the program's static objects that are not there yet.
    pub fn write_statics(&mut self, image: &Image) -> Result<(), Limit> {
        let (first, start) = (self.statics.len(), self.statics_end as usize);
        self.reservation.commit(start..start + words(image, first))?;
        self.statics.reserve(image.program.bytecode.static_count() - first);
        for id in (first..image.program.bytecode.static_count()).map(StaticId::new) {
            checkpoint();
            self.statics.push(Object(self.statics_end));
            self.statics_end += words_of(image, id);
            self.write_static(image, id);
        }
        Ok(())
    }

    fn write_static(&mut self, image: &Image, id: StaticId) {
        let (bytecode, object) = (&image.program.bytecode, self.static_object(id));
        let number = |node: NodeId| [Number::of(node.as_u32()).0];
        match bytecode.static_object(id) {
            None => self.write_object(object, Header::VARIABLE, number(Graph::free_variable(id.index()))),
            Some(definition) if image.goal != Goal::Evaluate && definition.routine == Linker::SYMBOL => {
                self.write_object(object, Header::CONSTANT, number(LinkedGraph::node_of(id)));
            }
            Some(_) if let Some(integer) = integer_of(image, id) => self.write_static_integer(object, &integer),
            Some(definition) => {
                let fields = bytecode.list(definition.fields, bytecode.routines[definition.routine].fields).iter();
                let fields: Vec<u32> =
                    fields.filter_map(|field| field.as_static()).map(|id| self.static_value(id).0).collect();
                self.write_object(object, Header::of_routine(definition.routine), fields);
            }
        }
    }

    pub fn static_object(&self, id: StaticId) -> Object {
        self.statics[id.index()]
    }

    /// What steps are given for it. That is its object, unless it is a small integer.
    pub fn static_value(&self, id: StaticId) -> Object {
        let object = self.static_object(id);
        if self.header(object) != Header::INTEGER || self.word(object, 0) != WIDE_DESCRIPTOR {
            return object;
        }
        self.integer(object).and_then(|integer| small_word(integer.to_i128()?)).map_or(object, Object)
    }

    /// Which of the program's static objects this is, if any.
    #[cfg(feature = "jit")]
    pub fn static_id(&self, object: Object) -> Option<StaticId> {
        self.statics.binary_search(&object).ok().map(StaticId::new)
    }

    /// Puts the chosen static objects back as they were before the run, if they have been overwritten.
    pub(super) fn restart_statics(&mut self, image: &Image, is_chosen: impl Fn(&Heap, Object) -> bool) {
        let is_wanted = |&index: &usize| {
            let object = self.statics[index];
            let header = self.header(object);
            header.routine().is_none() && header != Header::INTEGER && is_chosen(self, object)
        };
        let chosen: Vec<usize> = (0..self.statics.len()).filter(is_wanted).collect();
        chosen.into_iter().for_each(|index| self.write_static(image, StaticId::new(index)));
    }
}
