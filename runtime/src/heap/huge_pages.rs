//! Asks Linux for huge pages, where they pay.
#![allow(unsafe_code)]

use memmap2::MmapMut;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

pub const HUGE_PAGE: usize = 2 << 20;

/// Asks for huge pages wherever one fits in the range, unless they are slow to get.
pub fn prefer(start: *mut u8, bytes: usize) {
    static ARE_QUICK: LazyLock<bool> = LazyLock::new(huge_pages_are_quick);
    if cfg!(target_os = "linux") && *ARE_QUICK {
        advise_huge_pages(start, bytes);
    }
}

/// A huge page is usually far cheaper than its small pages. But a virtual machine may have handed its large free
/// blocks back to the host, and then it costs several times as much. Only trying a few tells.
fn huge_pages_are_quick() -> bool {
    const TRIED: usize = 2;
    const SLOW: Duration = Duration::from_millis(1);
    let Ok(mut sample) = MmapMut::map_anon((TRIED + 2) * HUGE_PAGE) else { return false };
    advise_huge_pages(sample.as_mut_ptr(), sample.len());
    let first = sample.as_ptr().align_offset(HUGE_PAGE);
    sample.iter_mut().skip(first).step_by(HUGE_PAGE).take(TRIED).all(|byte| {
        let start = Instant::now();
        *byte = 1;
        std::hint::black_box(byte);
        start.elapsed() < SLOW
    })
}

fn advise_huge_pages(start: *mut u8, bytes: usize) {
    let skipped = start.align_offset(HUGE_PAGE);
    if cfg!(target_os = "linux") && bytes > skipped.saturating_add(HUGE_PAGE) {
        #[cfg(target_os = "linux")]
        // SAFETY: this advice changes no contents and no protection.
        unsafe {
            libc::madvise(
                start.wrapping_add(skipped).cast(),
                (bytes - skipped) / HUGE_PAGE * HUGE_PAGE,
                libc::MADV_HUGEPAGE,
            );
        }
    }
}
