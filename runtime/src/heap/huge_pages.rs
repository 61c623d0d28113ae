//! Asks Linux for huge pages, where they pay.
#![allow(unsafe_code)]

use memmap2::MmapMut;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

/// The size that the heap is laid out for.
pub const HUGE_PAGE: usize = 2 << 20;
/// Each space of the heap, and the result, may end in a huge page that is mostly unused. Under a smaller memory limit
/// than this, those would be too large a part of it.
const LEAST_MEMORY: usize = 64 * HUGE_PAGE;

/// Whether a run that may take `memory` bytes should ask for huge pages.
pub fn are_worthwhile(memory: usize) -> bool {
    static ARE_SUITABLE: LazyLock<bool> = LazyLock::new(|| {
        let size = std::fs::read_to_string("/sys/kernel/mm/transparent_hugepage/hpage_pmd_size");
        size.is_ok_and(|size| is_small_enough(&size)) && huge_pages_are_quick()
    });
    cfg!(target_os = "linux") && memory >= LEAST_MEMORY && *ARE_SUITABLE
}

/// Where small pages have 16 or 64 KiB, a huge one has 32 or 512 MiB.
fn is_small_enough(size: &str) -> bool {
    size.trim().parse().is_ok_and(|size: usize| size <= HUGE_PAGE)
}

/// A huge page is usually far cheaper than its small pages. But a virtual machine may have handed its large free
/// blocks back to the host, and then it costs several times as much. Only trying a few tells.
fn huge_pages_are_quick() -> bool {
    const TRIED: usize = 2;
    const SLOW: Duration = Duration::from_millis(1);
    let Ok(mut sample) = MmapMut::map_anon((TRIED + 2) * HUGE_PAGE) else { return false };
    prefer(sample.as_mut_ptr(), sample.len());
    let first = sample.as_ptr().align_offset(HUGE_PAGE);
    sample.iter_mut().skip(first).step_by(HUGE_PAGE).take(TRIED).all(|byte| {
        let start = Instant::now();
        *byte = 1;
        std::hint::black_box(byte);
        start.elapsed() < SLOW
    })
}

/// Asks for huge pages wherever one fits in the range.
pub fn prefer(start: *mut u8, bytes: usize) {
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

/// Keeps a whole mapping to small pages, until [`prefer`] says otherwise. A system may be set to give huge pages
/// unasked, and the first word of each space would then cost a whole one.
#[cfg(not(windows))]
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
pub fn avoid(mapping: &MmapMut) {
    // This fails only where the system has no huge pages.
    #[cfg(target_os = "linux")]
    let _ = mapping.advise(memmap2::Advice::NoHugePage);
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use crate::heap::reservation::Reservation;

    /// Whether the kernel lists this flag for the mapping that has the address.
    fn has_flag(address: *mut u8, flag: &str) -> bool {
        let has_address = |line: &str| {
            let bounds: Vec<_> = line.split(['-', ' ']).take(2).flat_map(|it| usize::from_str_radix(it, 16)).collect();
            matches!(bounds[..], [start, end] if (start..end).contains(&address.addr()))
        };
        let mappings = std::fs::read_to_string("/proc/self/smaps").unwrap();
        let flags = mappings.lines().skip_while(|line| !has_address(line)).find(|line| line.starts_with("VmFlags:"));
        flags.unwrap().split(' ').any(|listed| listed == flag)
    }

    #[test]
    fn a_heap_has_huge_pages_only_where_it_asks() {
        let has_huge_pages = std::fs::exists("/sys/kernel/mm/transparent_hugepage").unwrap();
        let reservation = Reservation::new(4 * HUGE_PAGE).unwrap();
        let start = reservation.base().cast::<u8>();
        prefer(start, 2 * HUGE_PAGE);
        assert_eq!(has_flag(start, "hg"), has_huge_pages);
        assert_eq!(has_flag(start.wrapping_add(2 * HUGE_PAGE), "nh"), has_huge_pages);
    }

    #[test]
    fn larger_huge_pages_are_not_asked_for() {
        assert_eq!(["2097152\n", "33554432\n", "536870912\n", ""].map(is_small_enough), [true, false, false, false]);
    }
}
