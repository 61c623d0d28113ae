//! Takes the frame pointer's upkeep out of x86-64 blocks that have no frame.
//!
//! Cranelift's tail calls need frame pointers, so each block starts with `push rbp; mov rbp, rsp` and undoes that
//! before each jump. In a block of a dozen instructions that is a tenth of the time. Code that does not look
//! exactly as expected is left as it is.

use std::ops::Range;

const PROLOGUE: [u8; 4] = [0x55, 0x48, 0x89, 0xe5];
/// `mov rsp, rbp; pop rbp`
const EPILOGUE: [u8; 4] = [0x48, 0x89, 0xec, 0x5d];
const BREAKPOINT: u8 = 0xcc;

/// `tail_calls` has the bytes of every way out of the block.
pub fn strip(code: &[u8], tail_calls: &[Range<usize>]) -> Option<Vec<u8>> {
    // `sub rsp, …` would make room for spills or saved registers.
    let has_frame = matches!(code.strip_prefix(&PROLOGUE)?, [0x48, 0x81 | 0x83, 0xec, ..]);
    if has_frame || tail_calls.is_empty() || !cfg!(target_arch = "x86_64") {
        return None;
    }
    let mut stripped = code.to_vec();
    for call in tail_calls {
        let jump = match code[call.clone()] {
            [.., 0x5d, 0xff, 0xe0..=0xe7] => 2,
            [.., 0x5d, 0x41, 0xff, 0xe0..=0xe7] => 3,
            _ => return None,
        };
        let start = call.start + code[call.start..call.end - jump].strip_suffix(&EPILOGUE)?.len();
        stripped.copy_within(call.end - jump..call.end, start);
        stripped[start + jump..call.end].fill(BREAKPOINT);
    }
    Some(stripped.split_off(PROLOGUE.len()))
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::strip;

    #[test]
    fn only_a_block_without_a_frame_is_stripped() {
        let block = [0x55, 0x48, 0x89, 0xe5, 0x90, 0x48, 0x89, 0xec, 0x5d, 0x41, 0xff, 0xe2];
        let whole = std::slice::from_ref;
        assert_eq!(strip(&block, whole(&(4..12))).unwrap(), [0x90, 0x41, 0xff, 0xe2, 0xcc, 0xcc, 0xcc, 0xcc]);
        assert_eq!(strip(&block, whole(&(4..11))), None);
        let framed = [&block[..4], &[0x48, 0x83, 0xec, 0x10], &block[4..]].concat();
        assert_eq!(strip(&framed, whole(&(8..16))), None);
    }
}
