//! The start of a block that first tries a [loop of the host](crate::jit::tables).

use super::convention::{MEMORY, control};
use super::emitter::Emitter;
use crate::jit::tables::{HostLoop, NO_ROUNDS};
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;

impl Emitter<'_, '_> {
    /// The rest of the block runs only if the loop takes no round.
    pub fn try_loop(&mut self, HostLoop { function, table }: HostLoop) {
        const STATE: [i32; 3] = [control!(heap_top), control!(stack_top), control!(fuel)];
        for (value, offset) in [self.heap_top, self.stack_top, self.fuel].into_iter().zip(STATE) {
            self.builder.ins().store(MEMORY, value, self.base, offset);
        }
        self.builder.ins().store(MEMORY, self.object, self.base, control!(object));
        let object = self.call_host(function, table, &[]);
        let (no_rounds, is_idle) =
            (self.builder.create_block(), self.builder.ins().icmp_imm_u(IntCC::Equal, object, NO_ROUNDS as i64));
        self.forbid(is_idle, no_rounds);
        let [heap_top, stack_top, fuel] = STATE.map(|offset| self.load_control(offset));
        let pointer = self.pointer(object);
        let words = [(pointer, 0), (stack_top, -4)].map(|(from, at)| self.builder.ins().uload32(MEMORY, from, at));
        let target = self.code_at(0, words);
        self.jump(target, [object, heap_top, stack_top, fuel]);
        self.builder.switch_to_block(no_rounds);
    }
}
