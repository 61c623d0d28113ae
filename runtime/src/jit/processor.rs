//! Keeps the compiler's thread off the processor that the run is using.
//!
//! Linux tends to wake a thread on the processor of the thread that woke it, above all in a virtual machine whose other
//! processors sleep. The run and the compiler would then take turns for tens of milliseconds, which is all of the
//! warm-up. Elsewhere the choice is left to the system.
#![allow(unsafe_code)]

use std::thread::JoinHandle;

/// The processor that a thread has been told to avoid.
#[derive(Default)]
pub struct Avoided(Option<usize>);

impl Avoided {
    /// Lets `thread` use every processor of the calling thread but its current one. Only speed depends on this, so a
    /// refusal is ignored.
    pub fn follow_caller(&mut self, thread: &JoinHandle<()>) {
        if let Some(current) = system::current().filter(|&current| self.0 != Some(current)) {
            self.0 = Some(current);
            system::avoid(thread, current);
        }
    }
}

#[cfg(target_os = "linux")]
mod system {
    use std::os::unix::thread::JoinHandleExt;
    use std::thread::JoinHandle;

    pub fn current() -> Option<usize> {
        // SAFETY: the call only returns a number.
        usize::try_from(unsafe { libc::sched_getcpu() }).ok().filter(|&number| number < libc::CPU_SETSIZE as usize)
    }

    pub fn avoid(thread: &JoinHandle<()>, processor: usize) {
        // SAFETY: zeros are the empty set, the size is the set's, and a thread with a handle has not been joined.
        unsafe {
            let (mut allowed, size) = (std::mem::zeroed::<libc::cpu_set_t>(), size_of::<libc::cpu_set_t>());
            if libc::sched_getaffinity(0, size, &raw mut allowed) == 0 && !thread.is_finished() {
                libc::CPU_CLR(processor, &mut allowed);
                libc::pthread_setaffinity_np(thread.as_pthread_t() as libc::pthread_t, size, &raw const allowed);
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub fn current() -> Option<usize> {
        None
    }

    pub fn avoid(_thread: &std::thread::JoinHandle<()>, _processor: usize) {}
}
