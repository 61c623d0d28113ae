//! What the operating system says about memory. Where there is no such call, each has a fallback.
#![allow(unsafe_code)]

use std::sync::OnceLock;

/// Half of the memory of the computer or of its container.
pub fn default_memory() -> usize {
    usable_memory().min(system().physical / 2)
}

/// The largest limit that the system would not enforce first, by killing the process.
pub fn usable_memory() -> usize {
    // The heap reserves about two and a half times its limit, and the rest of the process needs room too.
    (system().physical / 4 * 3).min(system().address_space / 5)
}

struct System {
    physical: usize,
    address_space: usize,
}

fn system() -> &'static System {
    static SYSTEM: OnceLock<System> = OnceLock::new();
    SYSTEM.get_or_init(|| {
        let physical = physical_memory().unwrap_or(4 << 30).min(container_memory().unwrap_or(u64::MAX));
        let clamp = |bytes: u64| usize::try_from(bytes).unwrap_or(usize::MAX);
        System { physical: clamp(physical), address_space: clamp(address_space().unwrap_or(u64::MAX)) }
    })
}

/// The tightest memory limit among the control groups of this process, in version 1 or 2.
fn container_memory() -> Option<u64> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    let limits = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group: &std::path::Path| {
            std::fs::read_to_string(std::path::Path::new(root).join(group).join(file)).ok()?.trim().parse::<u64>().ok()
        };
        std::path::Path::new(group).ancestors().filter_map(read).min()
    });
    limits.min()
}

#[cfg(unix)]
fn physical_memory() -> Option<u64> {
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

/// Has glibc map large blocks on their own, so that growing one copies nothing and freeing one returns it at once.
/// Left alone it does so only above 32 MiB, so each pass would leave holes as large as its tables. A thread that may use
/// no more than `limit` bytes may need smaller blocks still.
pub fn fit_allocator_to(limit: usize) {
    #[cfg_attr(not(all(target_os = "linux", target_env = "gnu")), expect(unused_variables))]
    let large_block = (limit / 256).clamp(128 << 10, 1 << 20);
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this only sets two numbers in the allocator.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, large_block as libc::c_int);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * large_block as libc::c_int);
    }
}

/// Has glibc give the pages that it keeps for reuse back to the system.
pub(crate) fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this touches only memory that has been freed.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// The most memory that the process has had resident. Linux's `ru_maxrss` survives `exec`, so it may be the parent's.
#[cfg(target_os = "linux")]
pub fn peak_process_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: u64 = status.split_once("\nVmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024)
}

#[cfg(all(unix, not(target_os = "linux")))]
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
fn physical_memory() -> Option<u64> {
    None
}

#[cfg(not(unix))]
pub fn address_space() -> Option<u64> {
    None
}
