//! Runs one job after another on a program that grows, and keeps its values and its native code between them.
//!
//! A job that is given up leaves its thunks half evaluated. The static ones start again. Any other is marked, and a
//! later job that needs it stops with [`Stopped::Spent`].

use super::Engine;
use super::run::Run;
use crate::control::Counter;
use crate::frame::Normalise;
use crate::header::Kind;
use crate::image::{Goal, Image, Room, Unlabelled};
use crate::report::Stopped;
use crate::semantics::Stop;
use crate::word::{Header, Number, Object};
use distillery_ir::bytecode::{Linker, StaticId, Verified};
use distillery_ir::graph::LinkedGraph;
use distillery_ir::integer::Integer;
use distillery_limits::{Limit, Watch};
use std::sync::Arc;

/// The caller's hold on an object. A job uses up the slots that it is given.
#[derive(Debug, PartialEq, Eq)]
pub struct Slot(usize);

impl Engine {
    /// Starts an empty program with room for `first`. Unless it `is_lasting`, it is good for one comparison.
    pub fn open(&mut self, first: &Verified, is_lasting: bool, watch: &Watch<'_>) -> Result<(), Stopped> {
        let goal = if is_lasting { Goal::Serve } else { Goal::Compare };
        let room = Room::to_grow(goal, first, None);
        self.load(|tuning| Image::with_room(Arc::new(Linker::start(first.machine)), goal, room, tuning), watch)
            .map(drop)
    }

    pub fn add_symbol(&mut self) -> Result<StaticId, Stopped> {
        let symbol = Linker::add_symbol(Arc::make_mut(&mut self.run_mut()?.image.program));
        self.catch_up().map(|()| symbol)
    }

    /// Adds a unit, given what each of its free variables stands for. Gives the new places of its exports.
    pub fn link(
        &mut self,
        unit: &Verified,
        imports: &[StaticId],
        exports: &[StaticId],
    ) -> Result<Vec<StaticId>, Stopped> {
        let Run { image, linker, .. } = self.run_mut()?;
        let places = linker.link(Arc::make_mut(&mut image.program), unit, imports);
        self.catch_up()?;
        Ok(exports.iter().map(|&export| places.of(export)).collect())
    }

    /// Loads what has been linked. A larger dispatch table, the first knot or the first integer loses the native code,
    /// and no value.
    fn catch_up(&mut self) -> Result<(), Stopped> {
        let Run { image, heap, .. } = self.run.as_mut().ok_or(Limit::Memory)?;
        heap.abandon(image);
        let has_room = image.has_room();
        if has_room {
            image.catch_up();
        } else {
            image.grow(self.tuning)?;
        }
        if !heap.has_room_for(image) || image.room.statics > LinkedGraph::MAX_WORDS {
            return Err(Stopped::Spent);
        }
        heap.write_statics(image)?;
        if has_room {
            self.registers.catch_up(image, heap);
            self.jit.catch_up(image);
            return Ok(());
        }
        heap.clear_stack(image);
        self.registers.load(image, heap);
        self.jit.load(image, heap, self.tier, self.tuning)
    }

    /// Has the value of a static object outlive the jobs that need it, for as long as memory is ample.
    pub fn keep(&mut self, object: StaticId) -> Result<(), Stopped> {
        self.run_mut()?.heap.kept_statics.push(object);
        Ok(())
    }

    /// Has a guarded function that is read back as `label` be compared as `unlabelled`, the same with no label.
    pub fn add_unlabelled(&mut self, function: StaticId, label: StaticId, unlabelled: StaticId) -> Result<(), Stopped> {
        let image = &mut self.run_mut()?.image;
        let header = |id: StaticId| {
            let object = image.program.bytecode.static_object(id)?;
            let header = Header::of_routine(object.routine);
            (image.shape(header).kind == Kind::Guarded && image.shape(header).fields == 0).then_some(header)
        };
        let (own, header) = header(function).zip(header(unlabelled)).ok_or(Stopped::Fault)?;
        image.unlabelled.insert(own, Unlabelled { label, object: unlabelled, header });
        Ok(())
    }

    pub fn hold_static(&mut self, id: StaticId) -> Result<Slot, Stopped> {
        let run = self.run_mut()?;
        Ok(run.hold(run.heap.static_value(id)))
    }

    pub fn hold_integer(&mut self, integer: &Integer) -> Result<Slot, Stopped> {
        if !self.run_mut()?.image.has_integers {
            Linker::allow_integers(Arc::make_mut(&mut self.run_mut()?.image.program));
            self.catch_up()?;
        }
        let run = self.run_mut()?;
        let object = run.heap.allocate_integer(&run.image, &integer.clone().into(), run.room)?;
        Ok(run.hold(object))
    }

    pub fn hold_again(&mut self, slot: &Slot) -> Result<Slot, Stopped> {
        let run = self.run_mut()?;
        Ok(run.hold(run.object_in(slot)))
    }

    /// A thunk that applies one object to another.
    pub fn call(&mut self, function: &Slot, argument: &Slot) -> Result<Slot, Stopped> {
        let run = self.run_mut()?;
        run.make_room()?;
        let thunk =
            run.heap.allocate(Header::of_routine(Linker::CALL), &[function, argument].map(|slot| run.object_in(slot)));
        Ok(run.hold(thunk))
    }

    pub fn release(&mut self, slot: Slot) {
        if let Some(run) = &mut self.run {
            run.take(slot);
        }
    }

    /// Gives up the last job, and makes ready for another.
    pub(super) fn begin_job(&mut self, watch: &Watch<'_>) -> Result<&mut Run, Stopped> {
        let run = self.run_mut()?;
        run.heap.abandon(&run.image);
        run.start_accounts(watch);
        let control = run.heap.control_mut();
        control.counter_mut(Counter::Depth).value = Number::ZERO.0.into();
        control.counter_mut(Counter::Job).value += 1;
        if control.counter(Counter::Job).has_room() { Ok(run) } else { Err(Stopped::Spent) }
    }

    /// Starts to evaluate an object. [`Engine::resume_head`] does the work.
    pub fn start_head(&mut self, slot: Slot, watch: &Watch<'_>) -> Result<(), Stopped> {
        let run = self.begin_job(watch)?;
        let object = run.take(slot);
        run.heap.enter(object);
        Ok(())
    }

    /// The same for [`Engine::resume_normal_form`].
    pub fn start_normal_form(&mut self, slot: Slot, watch: &Watch<'_>) -> Result<(), Stopped> {
        self.start_head(slot, watch)?;
        let Run { image, heap, output, .. } = self.run_mut()?;
        output.take(image, heap);
        heap.push_frame(image, Normalise);
        Ok(())
    }

    pub fn resume_normal_form(&mut self, fuel: Option<u64>, watch: &Watch<'_>) -> Result<LinkedGraph, Stopped> {
        let Run { image, heap, output, .. } = self.run_to_halt(fuel, watch)?;
        let (words, integers) = output.take(image, heap);
        Ok(LinkedGraph { words, integers, names: image.program.names.clone() })
    }

    pub(super) fn run_to_halt(&mut self, fuel: Option<u64>, watch: &Watch<'_>) -> Result<&mut Run, Stopped> {
        match self.resume_job(fuel, watch)? {
            Stop::Halt => self.run_mut(),
            _ => Err(Stopped::Fault),
        }
    }

    pub(super) fn resume_job(&mut self, fuel: Option<u64>, watch: &Watch<'_>) -> Result<Stop, Stopped> {
        self.run_mut()?.allow_fuel(fuel);
        let outcome = self.drive(watch);
        self.run_mut()?.measure();
        outcome
    }

    /// Gives up the last job, and returns its memory to the system if that is much.
    pub fn end_job(&mut self) -> Result<(), Stopped> {
        let run = self.run_mut()?;
        run.heap.abandon(&run.image);
        run.output.take(&run.image, &mut run.heap);
        Ok(run.heap.shrink(&run.image, run.room)?)
    }
}

impl Run {
    pub(super) fn hold(&mut self, object: Object) -> Slot {
        let index = self.free_slots.pop().unwrap_or(self.heap.roots.len());
        self.heap.roots.resize(self.heap.roots.len().max(index + 1), object);
        self.heap.roots[index] = object;
        Slot(index)
    }

    fn object_in(&self, slot: &Slot) -> Object {
        self.heap.roots[slot.0]
    }

    pub(super) fn take(&mut self, Slot(index): Slot) -> Object {
        let done = self.heap.control().done;
        let object = std::mem::replace(&mut self.heap.roots[index], done);
        self.free_slots.push(index);
        // Every collection looks at every root.
        if self.free_slots.len() == self.heap.roots.len() {
            self.heap.roots.clear();
            self.free_slots.clear();
        }
        object
    }
}
