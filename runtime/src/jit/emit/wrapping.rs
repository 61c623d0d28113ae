//! The loop that takes a run of [wrappers](crate::jit::wrappers) off the stack.

use super::convention::{MEMORY, control};
use super::emitter::Emitter;
use crate::jit::wrappers::{NO_WRAPPER, WrapperTable};
use crate::shape::object_words;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};

impl Emitter<'_, '_> {
    /// Wraps the object, which has to be a constructor, for as long as the top frame is a wrapper and the nursery has
    /// room. Then goes on to the native code for the next step. Wrappers take no fuel.
    pub fn wrap_and_jump(&mut self, table: WrapperTable, [object, heap_top, stack_top, fuel]: [ir::Value; 4]) {
        let [round, done] = [(); 2].map(|()| self.builder.create_block());
        // A cold block goes last, so that a round takes only the one branch back.
        self.builder.set_cold_block(done);
        self.builder.ins().jump(round, &[object.into(), heap_top.into(), stack_top.into()]);
        let [object, heap_top, stack_top] = [(); 3].map(|()| self.builder.append_block_param(round, I64));

        self.builder.switch_to_block(round);
        let tag = self.builder.ins().uload32(MEMORY, stack_top, -4);
        let header = self.wrapping_header(table, tag, done);
        let has_room = self.within_limit(heap_top, control!(heap_limit));
        self.require(has_room, done);
        let pointer = self.pointer(heap_top);
        self.builder.ins().istore32(MEMORY, header, pointer, 0);
        self.builder.ins().istore32(MEMORY, object, pointer, 4);
        let (next_heap_top, next_stack_top) = (self.add(heap_top, object_words(1).into()), self.add(stack_top, -4));
        self.builder.ins().jump(round, &[heap_top.into(), next_heap_top.into(), next_stack_top.into()]);

        self.builder.switch_to_block(done);
        let pointer = self.pointer(object);
        let header = self.builder.ins().uload32(MEMORY, pointer, 0);
        let target = self.code_at(0, [header, tag]);
        self.jump(target, [object, heap_top, stack_top, fuel]);
    }

    /// The header that the frame with this tag wraps a value in. Any other frame goes to `otherwise`.
    fn wrapping_header(&mut self, table: WrapperTable, tag: ir::Value, otherwise: ir::Block) -> ir::Value {
        let first_tag = i64::from(table.first_tag.0);
        let is_routine = self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, tag, first_tag);
        self.require(is_routine, otherwise);
        let distance = self.add(tag, -first_tag);
        let index = self.builder.ins().ushr_imm_u(distance, i64::from(table.shift));
        let bytes = self.builder.ins().ishl_imm_u(index, 2);
        let place = self.add(bytes, table.address as i64);
        let header = self.builder.ins().uload32(MEMORY, place, 0);
        let is_wrapper = self.builder.ins().icmp_imm_u(IntCC::NotEqual, header, i64::from(NO_WRAPPER));
        self.require(is_wrapper, otherwise);
        header
    }
}
