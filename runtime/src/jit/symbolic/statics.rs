//! What holds of a static object whenever a trace runs, and so needs no guard.

use super::Symbolic;
use crate::frame::{BuiltIn, Frame};
use crate::header::Kind;
use crate::integer::is_small;
use crate::jit::trace::Value;
use crate::semantics::State;
use crate::word::{Header, Object};
use distillery_ir::bytecode::Static;

/// Whether a step with this frame on top treats a noted object otherwise than the original.
fn sees_notes(frame: Frame) -> bool {
    use BuiltIn::*;
    match frame {
        Frame::Arguments(_) | Frame::Routine | Frame::Paper(_) => false,
        Frame::BuiltIn(Halt | Watermark | Update | Instantiate) => false,
        Frame::BuiltIn(Normalise | NextArgument | EndOfValue) => true,
        Frame::BuiltIn(CompareTo | CompareWith | CompareBody | CompareArguments | Merge) => true,
    }
}

fn can_be_noted(kind: Kind) -> bool {
    kind.is_function() || kind == Kind::Constructor
}

impl Symbolic<'_> {
    /// How a static object started, unless it is a free variable or the `DONE` object.
    fn definition(&self, object: Object) -> Option<(Static, Kind)> {
        let definition = self.image.program.bytecode.static_object(self.heap.static_id(object)?)?;
        Some((definition, self.shape(Header::of_routine(definition.routine)).kind))
    }

    /// The header that an object has for good, as far as the next step can tell.
    pub(super) fn lasting_header(&self, object: Value) -> Option<Header> {
        let Value::Constant(address) = object else { return None };
        let header = self.heap.header(Object(address));
        match self.definition(Object(address)) {
            Some((definition, kind)) if can_be_noted(kind) => {
                (!sees_notes(Frame::of(self.witness_tag()))).then(|| Header::of_routine(definition.routine))
            }
            // In a lasting heap a thunk may start again, so only a static value will do: that is right in any case.
            Some((_, Kind::Thunk)) if self.image.is_lasting() => {
                self.static_value(Object(address)).map(|_| Header::INDIRECTION)
            }
            Some((_, Kind::Thunk)) => (header == Header::INDIRECTION).then_some(header),
            _ => Some(header),
        }
    }

    /// A word of an object that is the same whenever the trace runs, or that stands for the same value.
    pub(super) fn lasting_word(&self, object: Value, index: u32) -> Option<Value> {
        let Value::Constant(address) = object else { return None };
        match self.definition(Object(address)) {
            Some((definition, kind)) if can_be_noted(kind) => {
                let is_replaced = matches!(self.headers.get(&object), Some(&(Header::NOTED | Header::INDIRECTION)));
                (!is_replaced).then(|| self.read_listed(definition.fields + index).0)
            }
            Some((_, Kind::FastCall)) => Some(Value::Constant(self.heap.word(Object(address), index))),
            Some(_) => self.static_value(self.heap.field(Object(address), index)).map(|value| Value::Constant(value.0)),
            None => Some(Value::Constant(self.heap.word(Object(address), index))),
        }
    }

    /// The static value that the target of a static indirection stands for. A thunk on the way there will not do: the
    /// indirection may be shortened, and the collector then restarts the thunk.
    fn static_value(&self, mut target: Object) -> Option<Object> {
        loop {
            if is_small(target.0) {
                return Some(target);
            }
            self.heap.static_id(target)?;
            match (self.definition(target), self.heap.header(target)) {
                (Some((_, Kind::Thunk)), Header::INDIRECTION) => target = self.heap.field(target, 0),
                (Some((_, Kind::Thunk)), _) => return None,
                _ => return Some(target),
            }
        }
    }
}
