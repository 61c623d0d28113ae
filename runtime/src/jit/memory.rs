//! The native code and the dispatch table, at the start of the heap's reservation.
//!
//! No page is ever writable and executable at once.
#![allow(unsafe_code)]

use super::coherence;
use crate::heap::Heap;
use crate::word::Entry;
use region::Protection;

const ALIGNMENT: usize = 32;

/// A piece of native code, by its offset in bytes from the heap's base. The entries of the table are these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Block(pub u32);

impl Block {
    /// The stub that returns to Rust comes first, so a table of zeros leads to it from everywhere.
    pub const LEAVE: Block = Block(0);
}

pub struct CodeMemory {
    used: usize,
    entries: usize,
    trampoline: Block,
}

impl CodeMemory {
    /// Empties the table of `heap`, which has this many entries, and installs the two stubs.
    pub fn new(heap: &mut Heap, entries: usize, leave: &[u8], trampoline: &[u8]) -> Result<CodeMemory, String> {
        const NO_ROOM: &str = "there is no room for native code";
        heap.clear_table().map_err(|_| NO_ROOM)?;
        let mut memory = CodeMemory { used: 0, entries, trampoline: Block::LEAVE };
        memory.trampoline = *memory.append(heap, &[leave, trampoline])?.get(1).ok_or(NO_ROOM)?;
        Ok(memory)
    }

    pub fn bytes(&self) -> usize {
        self.used
    }

    /// Copies in the pieces of code, if they all fit. After an error, no code may be run any more.
    pub fn append(&mut self, heap: &mut Heap, pieces: &[&[u8]]) -> Result<Vec<Block>, String> {
        let (mut code, mut blocks) = (Vec::new(), Vec::new());
        for piece in pieces {
            blocks.push(Block((self.used + code.len()) as u32));
            code.extend_from_slice(piece);
            code.resize(code.len().next_multiple_of(ALIGNMENT), 0);
        }
        if !heap.claim_code_space(self.used + code.len()) {
            return Ok(Vec::new());
        }
        let place = heap.base().cast::<u8>().wrapping_add(self.used);
        let refused = |error: &dyn std::fmt::Display| format!("the system refuses executable memory: {error}");
        // SAFETY: the range is within the space for code, and none of that code is running.
        unsafe {
            region::protect(place, code.len(), Protection::READ_WRITE).map_err(|error| refused(&error))?;
            place.copy_from_nonoverlapping(code.as_ptr(), code.len());
            region::protect(place, code.len(), Protection::READ_EXECUTE).map_err(|error| refused(&error))?;
            coherence::publish(std::slice::from_raw_parts(place, code.len())).map_err(|error| refused(&error))?;
        }
        self.used += code.len();
        Ok(blocks)
    }

    fn place_of(&self, heap: &Heap, entry: Entry) -> *mut Block {
        assert!(entry.index() < self.entries, "a header plus a tag is in the table");
        heap.base().wrapping_add(heap.table_start() + entry.index()).cast()
    }

    pub fn block_at(&self, heap: &Heap, entry: Entry) -> Block {
        // SAFETY: the place is within the table.
        unsafe { *self.place_of(heap, entry) }
    }

    pub fn set_block_at(&self, heap: &mut Heap, entry: Entry, block: Block) {
        // SAFETY: the place is within the table.
        unsafe { *self.place_of(heap, entry) = block };
    }

    /// Runs native code from an entry of the table until it leaves.
    pub fn enter(&self, heap: &mut Heap, entry: Entry) {
        let (base, block) = (heap.base().cast::<u8>(), self.block_at(heap, entry));
        coherence::refetch();
        // SAFETY: the trampoline has this signature, and the blocks were compiled for this heap and its image.
        unsafe {
            let trampoline = base.add(self.trampoline.0 as usize);
            std::mem::transmute::<*mut u8, extern "C" fn(*mut u8, *mut u8)>(trampoline)(
                base,
                base.add(block.0 as usize),
            );
        }
    }
}
