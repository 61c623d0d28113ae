//! The native code and the dispatch table, at the start of the heap's reservation.
//!
//! A table entry is an offset from the base, so zero leads to the stub that leaves. No page is ever writable and
//! executable at once.
#![allow(unsafe_code)]

use crate::heap::{Heap, os};
use crate::image::Image;
use region::Protection;
use wasmtime_internal_jit_icache_coherence as instruction_cache;

const ALIGNMENT: usize = 32;

pub struct CodeMemory {
    pub used: usize,
    trampoline: usize,
}

impl CodeMemory {
    /// Empties the table of `heap`, and installs the two stubs.
    pub fn new(image: &Image, heap: &mut Heap, leave: &[u8], trampoline: &[u8]) -> Result<CodeMemory, String> {
        let (table, bytes) = (heap.base().wrapping_add(heap.layout.table).cast::<u8>(), 4 * image.table_entries);
        // SAFETY: the table's space starts on a page, is a whole number of pages long, and holds nothing else.
        unsafe {
            if !os::release(table, bytes) {
                table.write_bytes(0, bytes);
            }
        }
        let mut memory = CodeMemory { used: 0, trampoline: 0 };
        let offsets = memory.append(heap, &[leave, trampoline])?;
        memory.trampoline = *offsets.get(1).ok_or("there is no room for native code")? as usize;
        Ok(memory)
    }

    /// Copies in the pieces of code, if they fit, and gives their offsets. After an error, no code may be run any more.
    pub fn append(&mut self, heap: &mut Heap, pieces: &[&[u8]]) -> Result<Vec<u32>, String> {
        let (mut code, mut offsets) = (Vec::new(), Vec::new());
        for piece in pieces {
            offsets.push((self.used + code.len()) as u32);
            code.extend_from_slice(piece);
            code.resize(code.len().next_multiple_of(ALIGNMENT), 0);
        }
        if self.used + code.len() > 4 * heap.layout.table {
            return Ok(Vec::new());
        }
        let place = heap.base().cast::<u8>().wrapping_add(self.used);
        let refused = |error: &dyn std::fmt::Display| format!("the system refuses executable memory: {error}");
        // SAFETY: the range is within the space for code, and none of that code is running.
        unsafe {
            region::protect(place, code.len(), Protection::READ_WRITE).map_err(|error| refused(&error))?;
            place.copy_from_nonoverlapping(code.as_ptr(), code.len());
            instruction_cache::clear_cache(place.cast(), code.len()).map_err(|error| refused(&error))?;
            region::protect(place, code.len(), Protection::READ_EXECUTE).map_err(|error| refused(&error))?;
        }
        instruction_cache::pipeline_flush_mt().map_err(|error| refused(&error))?;
        self.used += code.len();
        Ok(offsets)
    }

    pub fn entry<'a>(&self, image: &Image, heap: &'a mut Heap, index: usize) -> &'a mut u32 {
        assert!(index < image.table_entries, "a header plus a tag is in the table");
        // SAFETY: the index is within the table.
        unsafe { &mut *heap.base().add(heap.layout.table + index) }
    }

    /// Runs native code from a block of the table until it leaves.
    pub fn enter(&self, heap: &mut Heap, block: u32) {
        let base = heap.base().cast::<u8>();
        // SAFETY: the trampoline has this signature, and the blocks were compiled for this heap and its image.
        unsafe {
            let trampoline = std::mem::transmute::<*mut u8, extern "C" fn(*mut u8, *mut u8)>(base.add(self.trampoline));
            trampoline(base, base.add(block as usize));
        }
    }
}
