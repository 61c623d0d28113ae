//! Drives a comparison, and says where it found a difference.

use super::Engine;
use super::run::{Phase, Run};
use crate::control::Counter;
use crate::frame::{CompareArguments, CompareTo, CompareWith, Merge};
use crate::header::Kind;
use crate::image::Goal;
use crate::report::Stopped;
use crate::semantics::Stop;
use crate::word::{Header, Number, Object};
use distillery_ir::bytecode::Verified;
use distillery_ir::{EntityRef, Name};
use distillery_limits::Watch;
use std::sync::Arc;

/// A move from a term to one of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Body,
    Function,
    Argument,
}

/// The first place where two normal forms differ, with heads before arguments and arguments from the left.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    /// The moves from the root, each with the number of times that it is made in a row.
    pub path: Vec<(Move, u64)>,
    /// Sketches of the two subterms, with `…` for what was not evaluated.
    pub left: String,
    pub right: String,
}

impl Difference {
    /// The path in words, such as `body → argument ×3`.
    pub fn place(&self) -> String {
        const MOST_SHOWN: usize = 24;
        let show = |&(step, times): &(Move, u64)| {
            let name = format!("{step:?}").to_lowercase();
            if times == 1 { name } else { format!("{name} ×{times}") }
        };
        let mut steps: Vec<String> = self.path.iter().take(MOST_SHOWN).map(show).collect();
        if self.path.len() > MOST_SHOWN {
            steps.push(format!("{} more moves", self.path[MOST_SHOWN..].iter().map(|(_, times)| times).sum::<u64>()));
        }
        if steps.is_empty() { "the root".to_owned() } else { steps.join(" → ") }
    }
}

impl Engine {
    /// Compares the two sides of a program that was lowered from `Term::paired_with`, for a production engine.
    pub fn compare(
        &mut self,
        pair: Arc<Verified>,
        has_eta: bool,
        watch: &Watch<'_>,
    ) -> Result<Option<Difference>, Stopped> {
        self.load(pair, Goal::Compare { has_eta }, watch)?;
        self.resume_comparison(watch)
    }

    /// Goes on with the last comparison, which must have been stopped by a limit.
    pub fn resume_comparison(&mut self, watch: &Watch<'_>) -> Result<Option<Difference>, Stopped> {
        self.run_mut()?.allow_fuel(watch.limits);
        loop {
            let stop = self.drive(watch)?;
            let run = self.run_mut()?;
            run.measure();
            match (stop, &run.phase) {
                (Stop::Halt, Phase::Evaluating) => run.start_comparing(),
                (Stop::Halt, Phase::Comparing) => return Ok(None),
                (Stop::Different, _) => return run.difference().map(Some).ok_or(Stopped::Fault),
                _ => return Err(Stopped::Fault),
            }
        }
    }
}

impl Run {
    /// The program has come to `= left right`.
    fn start_comparing(&mut self) {
        let heap = &mut self.heap;
        let (left, right) = (heap.field(heap.field(heap.object(), 0), 1), heap.field(heap.object(), 1));
        heap.push_frame(&self.image, CompareTo { right });
        heap.enter(left);
        self.phase = Phase::Comparing;
    }

    /// Reads the path off the stack, whose top frame has the left side.
    fn difference(&self) -> Option<Difference> {
        let mut path: Vec<(Move, u64)> = Vec::new();
        let mut add = |step: Move, times: u32| match path.last_mut() {
            Some((last, total)) if *last == step => *total += u64::from(times),
            _ => path.extend((times > 0).then_some((step, u64::from(times)))),
        };
        for frame in self.heap.frames(&self.image) {
            let into_function = frame.read().map(|CompareArguments { depth, .. }| (depth, Move::Function));
            let into_body = frame.read().map(|Merge { depth, .. }| (depth, Move::Body));
            if let Some((depth, step)) = into_function.or(into_body) {
                add(Move::Argument, depth.value());
                add(step, 1);
            }
        }
        add(Move::Argument, Number(self.heap.control().counter(Counter::Depth).value as u32).value());
        let CompareWith { left } = self.heap.frames(&self.image).next_back()?.read()?;
        Some(Difference { path, left: self.sketch(left), right: self.sketch(self.heap.object()) })
    }

    fn sketch(&self, mut value: Object) -> String {
        const MOST_ARGUMENTS: u32 = 8;
        let (heap, names) = (&self.heap, &self.image.program.names);
        let shape = self.image.shape(heap.header(value));
        if shape.kind == Kind::Abstraction {
            return format!("\\{}. …", &names[shape.name]);
        }
        let mut arguments = 0;
        // Merging can tie a term that has no equal to one of its own parts, so the walk is bounded.
        for _ in 0..1 << 20 {
            match heap.header(value) {
                Header::APPLICATION => arguments += 1,
                Header::INDIRECTION | Header::NOTED | Header::NOTE => {}
                _ => break,
            }
            value = heap.field(value, 0);
        }
        let shape = self.image.shape(heap.header(value));
        arguments += if shape.kind == Kind::Constructor { shape.fields } else { 0 };
        let head = match (shape.kind, self.name_of_head(value)) {
            (Kind::Guarded | Kind::PartialCall, _) => "(let … in …)",
            (_, name) => name.map_or("…", |name| names.spelling(name)),
        };
        format!("{head}{}", " …".repeat(arguments.min(MOST_ARGUMENTS) as usize))
    }

    /// The name of a variable or a constructor.
    fn name_of_head(&self, value: Object) -> Option<Name> {
        let (heap, bytecode) = (&self.heap, &self.image.program.bytecode);
        let free = match heap.header(value) {
            Header::VARIABLE => match heap.static_id(value) {
                Some(free) => free,
                None => return Some(Name::from_u32(Number(heap.word(value, 0)).value())),
            },
            header => bytecode.head(header.code()?)?.as_static()?,
        };
        Some(bytecode.free[free.index()])
    }
}
