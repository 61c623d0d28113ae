//! Makes code that has just been written safe to run, as each platform's documents ask.
//!
//! Where this file knows no way, there is no native code: `auto` interprets, and `jit` says why it cannot run.
#![allow(unsafe_code)]

/// Whether [`publish`] does all that this platform needs.
pub const IS_KNOWN: bool = cfg!(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", any(target_os = "macos", all(target_os = "linux", target_env = "gnu")))
));

/// Makes instruction fetches on every processor see these bytes. On x86-64 the hardware does that by itself.
pub fn publish(code: &[u8]) -> std::io::Result<()> {
    // Both calls clean the data cache to the point of unification, and then invalidate the instruction caches.
    #[cfg(all(target_arch = "aarch64", target_os = "linux", target_env = "gnu"))]
    {
        unsafe extern "C" {
            fn __clear_cache(start: *const u8, end: *const u8);
        }
        // SAFETY: the bytes are mapped, and the call changes none of them.
        unsafe { __clear_cache(code.as_ptr_range().start, code.as_ptr_range().end) };
    }
    #[cfg(all(target_arch = "aarch64", target_os = "macos"))]
    {
        unsafe extern "C" {
            fn sys_icache_invalidate(start: *const u8, length: usize);
        }
        // SAFETY: as above.
        unsafe { sys_icache_invalidate(code.as_ptr(), code.len()) };
    }
    #[cfg(windows)]
    {
        use windows_sys::Win32::System::Diagnostics::Debug::FlushInstructionCache;
        use windows_sys::Win32::System::Threading::GetCurrentProcess;
        // SAFETY: as above.
        if unsafe { FlushInstructionCache(GetCurrentProcess(), code.as_ptr().cast(), code.len()) } == 0 {
            return Err(std::io::Error::last_os_error());
        }
    }
    let _ = code;
    Ok(())
}

/// Drops what this processor has fetched ahead. An engine may have moved here from the thread that wrote its code.
#[inline(always)]
pub fn refetch() {
    #[cfg(target_arch = "aarch64")]
    // SAFETY: the barrier changes no register and no memory.
    unsafe {
        std::arch::asm!("isb", options(nostack, preserves_flags));
    }
}
