//! The multi-way branch of a match, on the header of its subject, and the other ways for a trace to end.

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

impl<'a> Emitter<'a, '_> {
    pub fn end(&mut self, ending: &'a Ending) {
        match ending {
            Ending::Exit(exit) => self.exit(exit),
            Ending::Switch(switch) => self.switch(switch),
            Ending::Guarded(steps, rest) => {
                steps.iter().for_each(|step| self.guards(step));
                self.end(rest);
            }
            Ending::Fork(condition, arms) => {
                let blocks = [(); 2].map(|()| self.builder.create_block());
                self.decide(*condition, blocks);
                self.arms(blocks.into_iter().zip(arms.iter()));
            }
        }
    }

    fn arms(&mut self, arms: impl Iterator<Item = (ir::Block, &'a Ending)>) {
        let known = self.known.clone();
        for (block, arm) in arms {
            self.builder.switch_to_block(block);
            self.end(arm);
            self.known.clone_from(&known);
        }
    }

    fn switch(&mut self, Switch { arms, otherwise }: &'a Switch) {
        let targets: Vec<(Header, ir::Block)> =
            arms.iter().map(|&(case, _)| (case, self.builder.create_block())).collect();
        let other = self.builder.create_block();
        let integer = targets.iter().find(|&&(case, _)| case == Header::INTEGER).map(|&(_, block)| block);
        let header = self.header_of_subject(otherwise.object, integer.unwrap_or(other));
        self.branch(header, &targets, other);
        self.arms(targets.iter().zip(arms).map(|(&(_, block), (_, arm))| (block, arm)));
        self.builder.switch_to_block(other);
        if integer.is_some() {
            self.builder.set_cold_block(other);
        }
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

    /// A small integer has no header to load, and goes to `if_small`.
    pub fn header_of_subject(&mut self, subject: Value, if_small: ir::Block) -> ir::Value {
        if let Value::Input(id, _) = subject
            && let (Source::PastIndirections(object), None) = (self.trace.inputs[id], self.known.inputs[id])
        {
            return self.pass_indirections(id, object, if_small);
        }
        if self.surroundings.has_integers {
            let word = self.value(subject);
            let is_small = self.is_small(word);
            self.forbid(is_small, if_small);
        }
        self.header_of(subject)
    }

    /// Loads the input that is `object` past any indirections, and gives its header.
    fn pass_indirections(&mut self, input: InputId, object: Value, if_small: ir::Block) -> ir::Value {
        let [look, follow, found] = [(); 3].map(|()| self.builder.create_block());
        let (first, address) = (self.value(object), self.builder.append_block_param(look, I64));
        self.builder.ins().jump(look, &[first.into()]);

        self.builder.switch_to_block(look);
        self.known.inputs[input] = Some(address);
        let header = self.header_of_subject(Value::Input(input, 0), if_small);
        let is_indirection = self.builder.ins().icmp_imm_u(IntCC::Equal, header, i64::from(Header::INDIRECTION.0));
        self.builder.ins().brif(is_indirection, follow, &[], found, &[]);

        self.builder.switch_to_block(follow);
        let pointer = self.pointer(address);
        let target = self.builder.ins().uload32(MEMORY, pointer, size_of::<u32>() as i32);
        self.builder.ins().jump(look, &[target.into()]);
        self.builder.switch_to_block(found);
        header
    }
}
