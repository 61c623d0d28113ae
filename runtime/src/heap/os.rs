//! What the heap asks of the operating system. Where there is no such call, each has a fallback.
#![allow(unsafe_code)]

use memmap2::{MmapMut, MmapOptions};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

pub const HUGE_PAGE: usize = 2 << 20;

/// Reserves zeroed memory, which costs nothing until it is touched.
pub fn reserve(bytes: usize) -> Option<MmapMut> {
    MmapOptions::new().len(bytes).no_reserve_swap().map_anon().ok()
}

/// Asks for huge pages wherever one fits in the range, unless they are slow to get.
pub fn prefer_huge_pages(start: *mut u8, bytes: usize) {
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
    let Some(mut sample) = reserve((TRIED + 2) * HUGE_PAGE) else { return false };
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

/// Gives the pages of a range back to the system, and says whether they now read as zeros.
///
/// # Safety
/// The range must start on a page of a private mapping, and nothing in its pages may be needed any more.
pub unsafe fn release(start: *mut u8, bytes: usize) -> bool {
    #[cfg(unix)]
    // SAFETY: as the caller promises.
    let is_released = unsafe { libc::madvise(start.cast(), bytes, libc::MADV_DONTNEED) } == 0;
    #[cfg(not(unix))]
    let (is_released, _) = (false, (start, bytes));
    is_released && cfg!(target_os = "linux")
}

#[cfg(unix)]
pub fn physical_memory() -> Option<u64> {
    // SAFETY: `sysconf` only returns a number.
    let (pages, size) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    u64::try_from(pages).ok()?.checked_mul(u64::try_from(size).ok()?)
}

/// The limit that `ulimit -v` or `ulimit -d` sets.
#[cfg(unix)]
pub fn address_space() -> Option<u64> {
    let limits = [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().filter_map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `limit` is a valid place for the answer.
        let is_known = unsafe { libc::getrlimit(resource, &raw mut limit) } == 0;
        (is_known && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as u128)
    });
    u64::try_from(limits.min()?).ok()
}

/// Under an address-space limit, stops glibc from reserving 64 MiB for each thread. Call it before starting any.
pub fn spare_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if address_space().is_some() {
        // SAFETY: this only sets a number in the allocator.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

/// The most memory that the process has had resident.
#[cfg(unix)]
pub fn peak_process_memory() -> Option<u64> {
    let mut usage = std::mem::MaybeUninit::<libc::rusage>::uninit();
    // SAFETY: `usage` is a valid place for the answer, and is read only if it was written.
    let peak =
        unsafe { (libc::getrusage(libc::RUSAGE_SELF, usage.as_mut_ptr()) == 0).then(|| usage.assume_init().ru_maxrss) };
    Some(u64::try_from(peak?).ok()? * if cfg!(target_vendor = "apple") { 1 } else { 1024 })
}

#[cfg(not(unix))]
pub fn peak_process_memory() -> Option<u64> {
    None
}

#[cfg(not(unix))]
pub fn physical_memory() -> Option<u64> {
    None
}

#[cfg(not(unix))]
pub fn address_space() -> Option<u64> {
    None
}
