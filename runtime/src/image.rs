//! A verified program, prepared for running: a shape for each header, a tag for each frame, and the templates.

use crate::branches::Branches;
use crate::dispatch::Dispatch;
use crate::header::Kind;
use crate::history::History;
use crate::semantics::paper::Rules;
use crate::settings::Tuning;
use crate::shape::Shape;
use crate::template::{self, TemplateWriter, Templates};
use crate::word::{Header, Tag};
use cranelift_entity::{EntityRef, SecondaryMap};
use distillery_ir::bytecode::{self, MAX_ARITY, RoutineId, StaticId, Verified};
use distillery_limits::{Limit, checkpoint};
use foldhash::HashMap;
use std::sync::Arc;

/// The most words that a compiled block may allocate, push or write.
pub const MAX_BLOCK_WORDS: u32 = 512;
/// A step may allocate and push this many words beyond those of its routine, as when it notes an abstraction or applies
/// an inert term to a whole frame of arguments.
const BUILT_IN_STEP_WORDS: u32 = 8 * MAX_ARITY as u32;

/// What a run is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The result of a program.
    Evaluate,
    /// One comparison in a linked program, which may overwrite any value.
    Compare,
    /// Any number of jobs in a linked program.
    Serve,
}

/// How large the program may become with the same tags and the same registers.
#[derive(Clone, Copy)]
pub struct Room {
    routines: usize,
    pub frame_routines: usize,
    pub statics: usize,
    margin: u32,
}

impl Room {
    fn needed_by(program: &Verified) -> Room {
        let routines = &program.bytecode.routines;
        Room {
            routines: routines.len(),
            frame_routines: routines.values().filter(|routine| routine.kind.is_frame()).count(),
            statics: program.bytecode.static_count(),
            margin: margin_for(program),
        }
    }

    /// Room for `program`, and for more to be linked. The margin stays as it was `before`, if that is enough.
    pub fn to_grow(goal: Goal, program: &Verified, before: Option<Room>) -> Room {
        // With no more than this, the rows of the dispatch table do not overlap.
        const AMPLE: Room = Room { routines: 4000, frame_routines: 256, statics: 4096, margin: 0 };
        const SCANT: Room = Room { routines: 16, frame_routines: 0, statics: 64, margin: 0 };
        let (least, factor) = if goal == Goal::Serve { (AMPLE, 4) } else { (SCANT, 1) };
        let (needed, factor) = (Room::needed_by(program), if before.is_some() { 4 } else { factor });
        let kept_margin = before.map(|before| before.margin).filter(|&margin| margin >= needed.margin);
        Room {
            routines: least.routines.max(factor * needed.routines + SCANT.routines),
            frame_routines: least.frame_routines.max(factor * needed.frame_routines),
            statics: least.statics.max(factor * needed.statics + SCANT.statics),
            margin: kept_margin.unwrap_or(needed.margin.saturating_mul(factor as u32)),
        }
    }
}

fn margin_for(program: &Verified) -> u32 {
    MAX_BLOCK_WORDS.max(program.step_words() as u32 + BUILT_IN_STEP_WORDS)
}

/// A guarded function that is read back as a label is compared as another, which is the same but has no label.
#[derive(Clone, Copy)]
pub struct Unlabelled {
    pub label: StaticId,
    pub object: StaticId,
    pub header: Header,
}

pub struct Image {
    pub program: Arc<Verified>,
    /// Those of its machine, if that is a paper's.
    pub rules: Option<Rules>,
    pub goal: Goal,
    /// Whether values may be cycles. Native code is compiled for one answer to this.
    pub has_knots: bool,
    /// The same for whether an object may be a small integer.
    pub has_integers: bool,
    /// By header, if it has integers.
    pub histories: Vec<History>,
    pub room: Room,
    /// By header.
    pub shapes: Vec<Shape>,
    pub dispatch: Dispatch,
    /// The frame routines and their shapes, in the order of their tags.
    pub frame_routines: Vec<RoutineId>,
    pub frame_shapes: Vec<Shape>,
    pub frame_tags: SecondaryMap<RoutineId, Tag>,
    /// By the index of their choice.
    pub branches: Vec<Branches>,
    #[cfg_attr(not(feature = "jit"), allow(dead_code))]
    pub constructors: Vec<Header>,
    pub unlabelled: HashMap<Header, Unlabelled>,
    pub templates: Templates,
    /// Room for one step of the interpreter or one compiled block, in words.
    pub margin: u32,
    /// The most fuel that one step takes.
    pub step_cost: u32,
}

impl Image {
    /// The image of a program that does not grow.
    pub fn new(program: Arc<Verified>, tuning: Tuning) -> Result<Image, Limit> {
        let room = Room::needed_by(&program);
        Image::with_room(program, Goal::Evaluate, room, tuning)
    }

    pub fn with_room(program: Arc<Verified>, goal: Goal, room: Room, tuning: Tuning) -> Result<Image, Limit> {
        let dispatch = Dispatch::new(Header::BUILT_IN.len() + room.routines, room.frame_routines, tuning.overlaps_rows);
        let mut shapes = Vec::with_capacity(Header::BUILT_IN.len() + program.bytecode.routines.len());
        shapes.extend(Header::BUILT_IN.iter().map(|&(kind, fields)| Shape::built_in(kind, fields)));
        let mut image = Image {
            rules: Rules::of(program.machine),
            has_knots: program.has_knots(),
            has_integers: program.has_integers(),
            histories: Vec::new(),
            program,
            goal,
            room,
            shapes,
            dispatch: dispatch.ok_or(Limit::Memory)?,
            frame_routines: Vec::new(),
            frame_shapes: Vec::new(),
            frame_tags: SecondaryMap::new(),
            branches: Vec::new(),
            constructors: Vec::new(),
            unlabelled: HashMap::default(),
            templates: Templates::default(),
            margin: room.margin,
            step_cost: 0,
        };
        image.catch_up();
        Ok(image)
    }

    /// The routines that have been linked, and have no shape yet.
    fn new_routines(&self) -> impl DoubleEndedIterator<Item = RoutineId> + Clone + use<> {
        (self.shapes.len() - Header::BUILT_IN.len()..self.program.bytecode.routines.len()).map(RoutineId::new)
    }

    /// Whether what has been linked can be added by [`Image::catch_up`].
    pub fn has_room(&self) -> bool {
        let bytecode = &self.program.bytecode;
        let new_frames = self.new_routines().filter(|&routine| bytecode.routines[routine].kind.is_frame()).count();
        bytecode.routines.len() <= self.room.routines
            && self.frame_routines.len() + new_frames <= self.room.frame_routines
            && bytecode.static_count() <= self.room.statics
            && margin_for(&self.program) <= self.margin
            && self.program.has_knots() == self.has_knots
            && self.program.has_integers() == self.has_integers
    }

    /// Starts again with more room. The headers stay as they are, and the tags change.
    pub fn grow(&mut self, tuning: Tuning) -> Result<(), Limit> {
        let room = Room::to_grow(self.goal, &self.program, Some(self.room));
        let grown = Image::with_room(self.program.clone(), self.goal, room, tuning)?;
        *self = Image { unlabelled: std::mem::take(&mut self.unlabelled), ..grown };
        Ok(())
    }

    /// Prepares the new routines.
    pub fn catch_up(&mut self) {
        let (new_routines, first_frame) = (self.new_routines(), self.frame_routines.len());
        let bytecode = &self.program.bytecode;
        for id in new_routines.clone() {
            checkpoint();
            let routine = &bytecode.routines[id];
            self.shapes.push(Shape::of_routine(routine));
            self.step_cost = self.step_cost.max(routine.cost.saturating_add(MAX_ARITY as u32));
            if routine.kind.is_frame() {
                self.frame_tags[id] = self.dispatch.routine_tag(self.frame_routines.len());
                self.frame_routines.push(id);
            } else if matches!(routine.kind, bytecode::Kind::Constructor { .. }) {
                self.constructors.push(Header::of_routine(id));
            }
        }
        let new_choices = bytecode.choices[self.branches.len()..].iter().inspect(|_| checkpoint());
        self.branches.extend(new_choices.map(|choice| Branches::new(choice, bytecode)));
        self.histories.resize(if self.has_integers { self.shapes.len() } else { 0 }, History::default());
        self.write_templates(new_routines.clone());
        new_routines.take(1).for_each(|first| self.mark_guarded_from(first));
        let new_frames = self.frame_routines[first_frame..].iter();
        self.frame_shapes.extend(new_frames.map(|&routine| self.shapes[Header::of_routine(routine).index()]));
    }

    fn write_templates(&mut self, routines: impl DoubleEndedIterator<Item = RoutineId>) {
        let context = template::Context {
            program: &self.program,
            dispatch: &self.dispatch,
            frame_tags: &self.frame_tags,
            statics: self.room.statics,
            inert: self.lasting_application(),
        };
        let (mut writer, shapes) = (TemplateWriter::new(context, &mut self.templates), &mut self.shapes);
        // An abstraction of several parameters shares its body with the next routine, so the last goes first.
        for routine in routines.rev() {
            checkpoint();
            let header = Header::of_routine(routine);
            if shapes[header.index()].arity > 1 {
                let Shape { unused, template, .. } = shapes[header.after_arguments(1).index()];
                shapes[header.index()].unused |= unused << 1;
                shapes[header.index()].template = template;
            } else {
                shapes[header.index()].template = writer.write(routine);
            }
        }
        writer.finish();
    }

    fn mark_guarded_from(&mut self, first_routine: RoutineId) {
        for guarded in self.program.bytecode.guarded.iter().rev().take_while(|guarded| guarded.routine >= first_routine)
        {
            let first = Header::of_routine(guarded.routine).index();
            let arity = usize::from(self.shapes[first].arity);
            self.shapes[first..][..arity].iter_mut().for_each(|shape| shape.kind = Kind::PartialCall);
            self.shapes[first].kind = Kind::Guarded;
        }
    }

    #[inline(always)]
    pub fn is_lasting(&self) -> bool {
        self.goal == Goal::Serve
    }

    /// The header for an inert application that a later job may meet.
    #[inline(always)]
    pub fn lasting_application(&self) -> Header {
        if self.is_lasting() { Header::LASTING_APPLICATION } else { Header::APPLICATION }
    }

    pub fn shape(&self, header: Header) -> &Shape {
        &self.shapes[header.index()]
    }

    #[inline(always)]
    pub fn history(&self, header: Header) -> &History {
        &self.histories[header.index()]
    }

    /// The branches of the frame with this tag, if it is a match.
    #[cfg(feature = "jit")]
    pub fn branches_of(&self, tag: Tag) -> Option<&Branches> {
        self.frame_shape(tag).filter(|frame| frame.kind == Kind::Match).map(|frame| &self.branches[frame.body as usize])
    }

    #[cfg(feature = "jit")]
    pub fn frame_shape(&self, tag: Tag) -> Option<&Shape> {
        tag.is_routine().then(|| &self.frame_shapes[self.dispatch.routine_index(tag)])
    }

    /// The routine of the frame with this tag, if it has one.
    pub fn frame_routine(&self, tag: Tag) -> Option<RoutineId> {
        tag.is_routine().then(|| self.frame_routines[self.dispatch.routine_index(tag)])
    }
}
