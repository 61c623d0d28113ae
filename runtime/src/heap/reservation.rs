//! A range of addresses that costs nothing until it is used.
//!
//! Unix gives a page when it is first touched. Windows charges for every page that may be, so there each part has to
//! be committed before its use. Debug builds on Unix keep to that rule too: it tests the heap's calls, and it turns a
//! stray access into a crash.
#![allow(unsafe_code)]

use super::huge_pages::HUGE_PAGE;
use super::layout::{ALIGNMENT, OVERSHOOT, WORD_BYTES};
use distillery_limits::Limit;
use std::ops::Range;

const COMMITS: bool = cfg!(any(windows, all(unix, debug_assertions)));

pub struct Reservation {
    _mapping: system::Mapping,
    /// Is on a huge page, and has a part of [`ALIGNMENT`] words below it.
    base: *mut u32,
    /// For each part of [`ALIGNMENT`] words from the base on, if this system commits.
    is_committed: Vec<bool>,
}

// SAFETY: the pointer leads only into the mapping, which the reservation owns.
unsafe impl Send for Reservation {}

impl Reservation {
    /// Reserves this many words of zeros from the base on, and commits a few pages below it.
    pub fn new(words: usize) -> Option<Reservation> {
        const BELOW: usize = ALIGNMENT * WORD_BYTES;
        let parts = words.div_ceil(ALIGNMENT);
        let bytes = parts.checked_mul(ALIGNMENT * WORD_BYTES)?.checked_add(BELOW + HUGE_PAGE)?;
        let mut mapping = system::Mapping::new(bytes)?;
        let lowest = mapping.start().wrapping_add(BELOW);
        let base = lowest.wrapping_add(lowest.align_offset(HUGE_PAGE));
        // SAFETY: these are whole pages of the mapping.
        let is_ready = !COMMITS || unsafe { system::commit(base.sub(BELOW), BELOW) };
        let is_committed = vec![false; if COMMITS { parts } else { 0 }];
        is_ready.then(|| Reservation { _mapping: mapping, base: base.cast(), is_committed })
    }

    pub fn base(&self) -> *mut u32 {
        self.base
    }

    /// Makes these words usable, and those that a copy may overshoot into.
    #[inline]
    pub fn commit(&mut self, words: Range<usize>) -> Result<(), Limit> {
        if !COMMITS {
            return Ok(());
        }
        for part in words.start.saturating_sub(OVERSHOOT) / ALIGNMENT..(words.end + OVERSHOOT).div_ceil(ALIGNMENT) {
            if !self.is_committed[part] {
                // SAFETY: the part is within the mapping, since it has an entry.
                let is_done = unsafe { system::commit(self.base.add(part * ALIGNMENT).cast(), ALIGNMENT * WORD_BYTES) };
                self.is_committed[part] = is_done.then_some(true).ok_or(Limit::Memory)?;
            }
        }
        Ok(())
    }

    /// Gives words back to the system, with the rest of their last part. Says whether they are zeros when next used.
    ///
    /// # Safety
    /// They must be in the reservation and start a part, and nothing in their parts may be needed any more.
    pub unsafe fn release(&mut self, words: Range<usize>) -> bool {
        let parts = words.start / ALIGNMENT..words.end.div_ceil(ALIGNMENT);
        let bytes = parts.len() * ALIGNMENT * WORD_BYTES;
        if COMMITS {
            self.is_committed[parts].fill(false);
        }
        // SAFETY: as the caller promises.
        unsafe { system::release(self.base.add(words.start).cast(), bytes) }
    }
}

#[cfg(not(windows))]
mod system {
    pub struct Mapping(memmap2::MmapMut);

    impl Mapping {
        pub fn new(bytes: usize) -> Option<Mapping> {
            let mut mapping = Mapping(memmap2::MmapOptions::new().len(bytes).no_reserve_swap().map_anon().ok()?);
            crate::heap::huge_pages::avoid(&mapping.0);
            // SAFETY: nothing uses the mapping yet.
            (!super::COMMITS || unsafe { allow_access(mapping.start(), bytes, false) }).then_some(mapping)
        }

        pub fn start(&mut self) -> *mut u8 {
            self.0.as_mut_ptr()
        }
    }

    pub unsafe fn commit(start: *mut u8, bytes: usize) -> bool {
        // SAFETY: the caller gives whole pages of a mapping.
        unsafe { allow_access(start, bytes, true) }
    }

    #[cfg(unix)]
    pub unsafe fn release(start: *mut u8, bytes: usize) -> bool {
        // SAFETY: the caller gives whole pages of a mapping, which it no longer needs.
        unsafe {
            let is_released = if cfg!(target_os = "linux") {
                libc::madvise(start.cast(), bytes, libc::MADV_DONTNEED) == 0
            } else {
                map_afresh(start, bytes)
            };
            let _ = super::COMMITS && allow_access(start, bytes, false);
            is_released
        }
    }

    /// Puts untouched pages in the place of these. Outside Linux `MADV_DONTNEED` is only a hint, and may free nothing.
    #[cfg(unix)]
    unsafe fn map_afresh(start: *mut u8, bytes: usize) -> bool {
        let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON;
        // SAFETY: the caller gives whole pages of a mapping, which it no longer needs.
        unsafe { libc::mmap(start.cast(), bytes, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) == start.cast() }
    }

    #[cfg(unix)]
    unsafe fn allow_access(start: *mut u8, bytes: usize, is_allowed: bool) -> bool {
        let protection = if is_allowed { libc::PROT_READ | libc::PROT_WRITE } else { libc::PROT_NONE };
        // SAFETY: the caller gives whole pages of a mapping.
        unsafe { libc::mprotect(start.cast(), bytes, protection) == 0 }
    }

    #[cfg(not(unix))]
    pub unsafe fn release(_start: *mut u8, _bytes: usize) -> bool {
        false
    }

    #[cfg(not(unix))]
    unsafe fn allow_access(_start: *mut u8, _bytes: usize, _is_allowed: bool) -> bool {
        true
    }

    #[test]
    #[cfg(unix)]
    fn pages_that_are_mapped_afresh_are_zeros() {
        const PART: usize = super::ALIGNMENT * super::WORD_BYTES;
        let mut mapping = memmap2::MmapMut::map_anon(3 * PART).unwrap();
        mapping.fill(1);
        // SAFETY: these are whole pages of the mapping.
        assert!(unsafe { map_afresh(mapping.as_mut_ptr().add(PART), PART) });
        assert!(mapping[..] == [1, 0, 1].map(|byte| vec![byte; PART]).concat());
    }
}

#[cfg(windows)]
mod system {
    use windows_sys::Win32::System::Memory::{
        MEM_COMMIT, MEM_DECOMMIT, MEM_RELEASE, MEM_RESERVE, PAGE_NOACCESS, PAGE_READWRITE, VirtualAlloc, VirtualFree,
    };

    pub struct Mapping(*mut u8);

    impl Mapping {
        pub fn new(bytes: usize) -> Option<Mapping> {
            // SAFETY: the system chooses a range that nothing uses.
            let start = unsafe { VirtualAlloc(std::ptr::null(), bytes, MEM_RESERVE, PAGE_NOACCESS) };
            (!start.is_null()).then(|| Mapping(start.cast()))
        }

        pub fn start(&mut self) -> *mut u8 {
            self.0
        }
    }

    impl Drop for Mapping {
        fn drop(&mut self) {
            // SAFETY: this is the start of a whole reservation, which is released with a size of zero.
            unsafe { VirtualFree(self.0.cast(), 0, MEM_RELEASE) };
        }
    }

    pub unsafe fn commit(start: *mut u8, bytes: usize) -> bool {
        // SAFETY: the caller gives whole pages of a mapping.
        !unsafe { VirtualAlloc(start.cast(), bytes, MEM_COMMIT, PAGE_READWRITE) }.is_null()
    }

    pub unsafe fn release(start: *mut u8, bytes: usize) -> bool {
        // SAFETY: the caller gives whole pages of a mapping, which it no longer needs.
        unsafe { VirtualFree(start.cast(), bytes, MEM_DECOMMIT) != 0 }
    }
}
