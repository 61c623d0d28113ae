//! The records that wide blocks read their variables from.
//!
//! A record holds the variables that came into scope since the record before it. It points to that one, and to an
//! earlier one spaced as in a skew-binary list, so any variable is logarithmically many loads away.

use crate::blocks::Local;
use cranelift_entity::PrimaryMap;
use foldhash::HashMap;

distillery_ir::index_type!(RecordId, "record");

const PARENT_FIELD: u32 = 0;
const JUMP_FIELD: u32 = 1;
const FIRST_VARIABLE_FIELD: u32 = 2;

#[derive(Clone, Copy)]
struct Record {
    depth: u32,
    first: RecordId,
    parent: RecordId,
    jump: RecordId,
}

#[derive(Default)]
pub struct Records {
    records: PrimaryMap<RecordId, Record>,
    /// Where a variable is, in the chains that start with a given record.
    places: HashMap<(RecordId, Local), (RecordId, u32)>,
}

impl Records {
    /// Adds a record of `locals`, and gives it with the two records that it has to point to, if any.
    pub fn extend(&mut self, parent: Option<RecordId>, locals: &[Local]) -> (RecordId, Option<[RecordId; 2]>) {
        let id = self.records.next_key();
        let record = parent.map_or(Record { depth: 0, first: id, parent: id, jump: id }, |parent| {
            let above = self.records[parent];
            let far = self.records[above.jump];
            let is_even = above.depth - far.depth == far.depth - self.records[far.jump].depth;
            Record { depth: above.depth + 1, first: above.first, parent, jump: if is_even { far.jump } else { parent } }
        });
        self.records.push(record);
        for (field, &local) in (FIRST_VARIABLE_FIELD..).zip(locals) {
            self.places.insert((record.first, local), (id, field));
        }
        (id, parent.map(|parent| [parent, record.jump]))
    }

    /// The record and the field that hold `local`, in the chain that ends with `last`.
    pub fn place(&self, last: RecordId, local: Local) -> (RecordId, u32) {
        self.places[&(self.records[last].first, local)]
    }

    /// The next record on the way from `from` to the earlier `to`, and the field that points to it.
    pub fn toward(&self, from: RecordId, to: RecordId) -> (RecordId, u32) {
        let Record { parent, jump, .. } = self.records[from];
        if self.records[jump].depth >= self.records[to].depth { (jump, JUMP_FIELD) } else { (parent, PARENT_FIELD) }
    }
}
