//! Finds which of a trace's virtual objects outlive an exit.

use super::trace::{Exit, Value, VirtualId};
use crate::word::{Header, Tag};
use cranelift_entity::SecondaryMap;

impl Exit {
    /// The object that `value` stands for, as far as the trace has seen. `fields` are those of the trace.
    pub fn past_indirections(&self, fields: &[Value], mut value: Value) -> Value {
        while let Value::Virtual(id) = value
            && self.virtuals[id].header == Header::INDIRECTION
        {
            value = self.virtuals[id].fields(fields)[0];
        }
        value
    }

    /// The virtual objects that the machine's state leads to, if its stack has these words.
    pub fn escaping(&self, fields: &[Value], stack: impl Iterator<Item = Value>) -> SecondaryMap<VirtualId, bool> {
        let overwritten = self.overwrites.iter().filter_map(|overwrite| overwrite.field);
        let mut pending: Vec<Value> = stack.chain(overwritten).chain([self.object]).collect();
        let mut escapes = SecondaryMap::<VirtualId, bool>::new();
        while let Some(value) = pending.pop() {
            if let Value::Virtual(id) = self.past_indirections(fields, value)
                && !std::mem::replace(&mut escapes[id], true)
            {
                pending.extend(self.virtuals[id].fields(fields));
            }
        }
        escapes
    }

    /// Drops each update frame whose thunk the trace has made, and that nothing else holds. Nobody can ask for its
    /// value again, so an argument that is forced at once costs neither an object nor a frame.
    pub fn drop_needless_updates(&mut self, fields: &[Value], update: Tag) {
        let pushed = std::mem::take(&mut self.pushed);
        let is_updated = |index: usize| pushed.get(index + 1) == Some(&Value::Constant(update.0));
        let others = (0..pushed.len()).filter(|&index| !is_updated(index)).map(|index| pushed[index]);
        let is_held = self.escaping(fields, others);
        let is_needless =
            |index: usize| is_updated(index) && matches!(pushed[index], Value::Virtual(id) if !is_held[id]);
        let is_kept = |&index: &usize| !is_needless(index) && !index.checked_sub(1).is_some_and(is_needless);
        self.pushed = (0..pushed.len()).filter(is_kept).map(|index| pushed[index]).collect();
    }
}
