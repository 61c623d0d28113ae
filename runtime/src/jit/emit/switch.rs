//! The multi-way branch of a match, on the header of its subject.

use super::convention::MEMORY;
use super::emitter::Emitter;
use crate::jit::trace::{Ending, InputId, Source, Switch, Value};
use crate::word::Header;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use distillery_limits::Threshold;

/// Up to this many arms are tested one after the other, the likeliest first, which is quicker than a jump table.
const MOST_TESTED_IN_TURN: Threshold = Threshold { usual: 4, least: 0 };

impl Emitter<'_, '_> {
    pub fn end(&mut self, ending: &Ending) {
        match ending {
            Ending::Exit(exit) => self.exit(exit),
            Ending::Switch(switch) => self.switch(switch),
        }
    }

    fn switch(&mut self, Switch { arms, otherwise }: &Switch) {
        let header = self.header_of_subject(otherwise.object);
        let targets: Vec<(Header, ir::Block)> =
            arms.iter().map(|&(case, _)| (case, self.builder.create_block())).collect();
        let other = self.builder.create_block();
        self.branch(header, &targets, other);
        let loaded = self.loaded.clone();
        for ((_, block), (_, arm)) in targets.into_iter().zip(arms) {
            self.builder.switch_to_block(block);
            self.end(arm);
            self.loaded.clone_from(&loaded);
        }
        self.builder.switch_to_block(other);
        self.exit(otherwise);
    }

    fn branch(&mut self, header: ir::Value, targets: &[(Header, ir::Block)], other: ir::Block) {
        if targets.len() > MOST_TESTED_IN_TURN.get() {
            let mut table = cranelift_frontend::Switch::new();
            targets.iter().for_each(|&(case, block)| table.set_entry(case.0.into(), block));
            return table.emit(self.builder, header, other);
        }
        for &(case, block) in targets {
            let is_other = self.builder.ins().icmp_imm_u(IntCC::NotEqual, header, i64::from(case.0));
            self.require(is_other, block);
        }
        self.builder.ins().jump(other, &[]);
    }

    fn header_of_subject(&mut self, subject: Value) -> ir::Value {
        match subject {
            Value::Input(id, _)
                if let (Source::PastIndirections(object), None) = (self.trace.inputs[id], self.loaded[id]) =>
            {
                self.pass_indirections(id, object)
            }
            _ => self.header_of(subject),
        }
    }

    /// Loads the input that is `object` past any indirections, and gives its header.
    fn pass_indirections(&mut self, input: InputId, object: Value) -> ir::Value {
        let [look, follow, found] = [(); 3].map(|()| self.builder.create_block());
        let (first, address) = (self.value(object), self.builder.append_block_param(look, I64));
        self.builder.ins().jump(look, &[first.into()]);

        self.builder.switch_to_block(look);
        self.loaded[input] = Some(address);
        let (pointer, header) = (self.pointer(address), self.header_of(Value::Input(input, 0)));
        let is_indirection = self.builder.ins().icmp_imm_u(IntCC::Equal, header, i64::from(Header::INDIRECTION.0));
        self.builder.ins().brif(is_indirection, follow, &[], found, &[]);

        self.builder.switch_to_block(follow);
        let target = self.builder.ins().uload32(MEMORY, pointer, size_of::<u32>() as i32);
        self.builder.ins().jump(look, &[target.into()]);
        self.builder.switch_to_block(found);
        header
    }
}
