//! Cranelift, set up to compile small functions quickly.

use super::emit::TAIL_CALL;
use super::{coherence, frameless};
use crate::report::Listing;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::Opcode;
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

pub struct NativeCode {
    pub bytes: Vec<u8>,
    pub is_frameless: bool,
}

pub struct Compiler {
    isa: OwnedTargetIsa,
    context: cranelift_codegen::Context,
    builder_context: FunctionBuilderContext,
}

impl Compiler {
    pub fn new() -> Result<Compiler, String> {
        if !cfg!(target_pointer_width = "64") || !coherence::IS_KNOWN {
            return Err("it needs x86-64, or aarch64 under macOS or GNU/Linux".to_owned());
        }
        let mut flags = settings::builder();
        let verifies = if cfg!(debug_assertions) { "true" } else { "false" };
        // Tail calls need frame pointers. The optimiser finds nothing that the specialiser has not.
        for (name, value) in [
            ("opt_level", "none"),
            ("preserve_frame_pointers", "true"),
            ("enable_verifier", verifies),
            ("unwind_info", "false"),
        ] {
            flags.set(name, value).map_err(|error| error.to_string())?;
        }
        let isa = cranelift_native::builder().map_err(|error| format!("Cranelift has no back end here: {error}"))?;
        let isa = isa.finish(settings::Flags::new(flags)).map_err(|error| error.to_string())?;
        Ok(Compiler { isa, context: cranelift_codegen::Context::new(), builder_context: FunctionBuilderContext::new() })
    }

    pub fn c_convention(&self) -> CallConv {
        self.isa.default_call_conv()
    }

    /// Compiles the function that `build` writes, to position-independent code.
    pub fn compile(
        &mut self,
        listing: Option<&mut Listing>,
        build: impl FnOnce(&mut FunctionBuilder<'_>),
    ) -> Result<NativeCode, String> {
        self.context.clear();
        self.context.set_disasm(listing.is_some());
        let mut builder = FunctionBuilder::new(&mut self.context.func, &mut self.builder_context);
        build(&mut builder);
        builder.seal_all_blocks();
        builder.finalize(self.isa.frontend_config());
        let (layout, graph) = (&self.context.func.layout, &self.context.func.dfg);
        let last_instructions = layout.blocks().filter_map(|block| layout.last_inst(block));
        let tail_calls =
            last_instructions.filter(|&last| graph.insts[last].opcode() == Opcode::ReturnCallIndirect).count();
        let clif = listing.is_some().then(|| self.context.func.display().to_string());
        let compiled = self
            .context
            .compile(&*self.isa, &mut ControlPlane::default())
            .map_err(|error| format!("{:?}", error.inner))?;
        if !compiled.buffer.relocs().is_empty() {
            return Err("Cranelift's code for this processor needs a linker".to_owned());
        }
        if let Some(listing) = listing {
            (listing.clif, listing.assembly) = (clif.unwrap_or_default(), compiled.vcode.clone().unwrap_or_default());
        }
        let located = compiled.buffer.get_srclocs_sorted().iter().filter(|located| located.loc.bits() == TAIL_CALL);
        let found: Vec<_> = located.map(|located| located.start as usize..located.end as usize).collect();
        let stripped = (found.len() == tail_calls).then(|| frameless::strip(compiled.code_buffer(), &found)).flatten();
        let is_frameless = stripped.is_some();
        Ok(NativeCode { bytes: stripped.unwrap_or_else(|| compiled.code_buffer().to_vec()), is_frameless })
    }
}
