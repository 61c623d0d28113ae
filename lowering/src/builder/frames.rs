//! Frames that have a routine: what is left to do once a call has a value.

use super::Builder;
use crate::blocks::{BlockId, Operation, Value};
use distillery_ir::bytecode::Kind;
use distillery_limits::checkpoint;

impl Builder<'_> {
    /// Pushes a frame whose block is opened later, once the current block has its last step.
    pub fn push_frame(&mut self) -> BlockId {
        let block = self.declare(Kind::Frame);
        self.emit(Operation::PushFrame(block), &[]);
        block
    }

    /// Opens the block of a frame, and gives the value that reaches it.
    pub fn open_frame(&mut self, block: BlockId) -> Value {
        self.begin(block);
        self.new_subject()
    }

    pub fn close_frame(&mut self) {
        checkpoint();
        self.end();
    }

    /// Opens a case frame: a frame that allocates and pushes the arguments of a call once its head is a value.
    /// The JIT sees that value's routine, and allocates only the arguments that escape from it.
    pub fn open_case(&mut self) {
        self.open(Kind::Frame);
    }

    /// Ends a case frame, and the block around it, by entering `head`.
    pub fn close_case(&mut self, head: Value) {
        if self.steps.len() == self.innermost().first_step as usize {
            // Nothing was allocated, so plain arguments will do.
            self.leave();
        } else {
            let subject = self.new_subject();
            self.enter(subject);
            let (block, _) = self.end();
            self.emit(Operation::PushFrame(block), &[]);
        }
        self.enter(head);
    }
}
