//! Compiles blocks, on a thread of its own if there is a processor to spare, so that the run need not wait.

use super::compiler::{Compiler, NativeCode};
use super::emit::{self, Surroundings};
use super::processor::Avoided;
use super::trace::Trace;
use crate::report::Listing;
use crate::word::Entry;
use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

pub struct Request {
    pub entry: Entry,
    pub trace: Trace,
    pub surroundings: Surroundings,
    pub listing: Option<Listing>,
}

pub enum Job {
    Stubs,
    Block(Box<Request>),
}

pub struct Stubs {
    /// Leaves native code.
    pub leave: Vec<u8>,
    /// Enters it.
    pub trampoline: Vec<u8>,
}

pub enum Finished {
    Stubs(Stubs),
    Block(Box<Request>, NativeCode),
}

type Outcome = Result<Finished, String>;

fn perform(compiler: &mut Option<Box<Compiler>>, job: Job) -> Outcome {
    let compiler = match compiler {
        Some(compiler) => compiler,
        None => compiler.insert(Box::new(Compiler::new()?)),
    };
    let convention = compiler.c_convention();
    match job {
        Job::Stubs => {
            let trampoline = compiler.compile(None, |builder| emit::trampoline(builder, convention))?.bytes;
            Ok(Finished::Stubs(Stubs { leave: compiler.compile(None, emit::leave_stub)?.bytes, trampoline }))
        }
        Job::Block(mut request) => {
            let Request { trace, surroundings, listing, .. } = &mut *request;
            let code =
                compiler.compile(listing.as_mut(), |builder| emit::block(builder, trace, surroundings, convention))?;
            Ok(Finished::Block(request, code))
        }
    }
}

struct Thread {
    jobs: Sender<Job>,
    finished: Receiver<Outcome>,
    handle: JoinHandle<()>,
    avoided: Avoided,
}

impl Thread {
    fn start() -> Option<Thread> {
        // A thread's allocator may reserve more address space than is left, and would then abort.
        let has_space = distillery_limits::system::address_space().is_none_or(|bytes| bytes >= 1 << 30);
        std::thread::available_parallelism().ok().filter(|processors| has_space && processors.get() > 1)?;
        let ((jobs, queue), (outbox, finished)) = (channel(), channel());
        let work = move || {
            let mut compiler = None;
            // A failure to send means that the engine has been dropped.
            let _ = queue.into_iter().try_for_each(|job| outbox.send(perform(&mut compiler, job)));
        };
        let handle = std::thread::Builder::new().name("distillery-jit".to_owned()).spawn(work).ok()?;
        Some(Thread { jobs, finished, handle, avoided: Avoided::default() })
    }

    fn send(&mut self, job: Job) -> Result<(), String> {
        self.avoided.follow_caller(&self.handle);
        self.jobs.send(job).map_err(|_| "the compiler's thread has stopped".to_owned())
    }
}

/// Jobs finish in the order in which they were submitted.
#[derive(Default)]
pub struct Worker {
    /// Not yet tried, or else the thread if it could be started.
    thread: Option<Option<Thread>>,
    compiler: Option<Box<Compiler>>,
    ready: VecDeque<Outcome>,
    /// The jobs that have been submitted and not taken back.
    pub outstanding: usize,
}

impl Worker {
    pub fn submit(&mut self, job: Job, may_go_on: bool) {
        self.outstanding += 1;
        let thread = if may_go_on { self.thread.get_or_insert_with(Thread::start).as_mut() } else { None };
        match thread {
            Some(thread) => self.ready.extend(thread.send(job).err().map(Err)),
            None => self.ready.push_back(perform(&mut self.compiler, job)),
        }
    }

    pub fn take_finished(&mut self) -> Option<Outcome> {
        let finished = self.ready.pop_front().or_else(|| self.thread.as_ref()?.as_ref()?.finished.try_recv().ok())?;
        self.outstanding -= 1;
        Some(finished)
    }

    /// Waits for the jobs of a run that is over, and drops them.
    pub fn discard(&mut self) {
        self.outstanding -= std::mem::take(&mut self.ready).len();
        if let Some(Some(thread)) = &self.thread {
            thread.finished.iter().take(std::mem::take(&mut self.outstanding)).for_each(drop);
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        if let Some(Some(Thread { jobs, finished, handle, .. })) = self.thread.take() {
            drop((jobs, finished));
            let _ = handle.join();
        }
    }
}
