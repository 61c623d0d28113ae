//! Tells the caller what a value of a linked program is.

use super::Engine;
use super::linked::Slot;
use super::run::Run;
use crate::header::Kind;
use crate::report::Stopped;
use crate::word::{Header, Number, Object};
use distillery_ir::Name;
use distillery_ir::bytecode::StaticId;
use distillery_ir::graph::LinkedGraph;
use distillery_ir::integer::Integer;
use distillery_limits::Watch;

/// What a value is headed by.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Head {
    /// With the name of its binder.
    Abstraction(Box<str>),
    /// A variable that a comparison has made, with the name of its binder.
    Variable(Box<str>),
    /// A symbol, or the guarded function that has it as a label.
    Symbol(StaticId),
    /// A constructor, by its symbol. Its fields are the first arguments.
    Constructor(StaticId),
    Integer(Integer),
    /// A guarded function that has no label.
    Guarded,
    Unknown,
}

/// A weak head normal form.
pub struct HeadForm {
    pub head: Head,
    /// The object of the head, and then those of the arguments.
    pub parts: Vec<Slot>,
    /// Whether it is a guarded function that waits for further arguments.
    pub is_partial: bool,
}

impl Engine {
    /// Goes on with the job of [`Engine::start_head`].
    pub fn resume_head(&mut self, fuel: Option<u64>, watch: &Watch<'_>) -> Result<HeadForm, Stopped> {
        let run = self.run_to_halt(fuel, watch)?;
        let (value, mut arguments) = (run.original(run.heap.object()), Vec::new());
        let is_partial = run.kind(value) == Kind::PartialCall;
        let (head, object) = run.unwind(value, usize::MAX, |argument| arguments.push(argument));
        let parts = [object].into_iter().chain(arguments.into_iter().rev()).map(|part| run.hold(part)).collect();
        Ok(HeadForm { head, parts, is_partial })
    }
}

impl Run {
    pub(super) fn kind(&self, object: Object) -> Kind {
        self.image.shape(self.heap.header(object)).kind
    }

    /// What an object stands for, past indirections and notes.
    pub(super) fn original(&self, mut object: Object) -> Object {
        while matches!(
            self.heap.header(object),
            Header::INDIRECTION | Header::NOTED | Header::NOTE | Header::LASTING_NOTE
        ) {
            object = self.heap.field(object, 0);
        }
        object
    }

    /// Gives a value's head and its object. `visit` gets the arguments, the last one first. It gives up after
    /// `most_applications`, since merging can tie a term that has no equal to one of its own parts.
    pub(super) fn unwind(
        &self,
        mut value: Object,
        most_applications: usize,
        mut visit: impl FnMut(Object),
    ) -> (Head, Object) {
        let mut visit_fields = |value: Object, first: u32| {
            let fields = self.image.shape(self.heap.header(value)).fields;
            (first..fields).rev().for_each(|index| visit(self.heap.field(value, index)));
        };
        for _ in 0..most_applications {
            value = self.original(value);
            let place_of_function = match self.kind(value) {
                Kind::Application => 0,
                Kind::PartialCall => self.captures_of_partial_call(value),
                kind => {
                    if kind == Kind::Constructor {
                        visit_fields(value, 0);
                    }
                    return (self.head(value).unwrap_or(Head::Unknown), value);
                }
            };
            visit_fields(value, place_of_function + 1);
            value = self.heap.field(value, place_of_function);
        }
        (Head::Unknown, value)
    }

    fn captures_of_partial_call(&self, call: Object) -> u32 {
        let bytecode = &self.image.program.bytecode;
        let guarded = self.heap.header(call).routine().and_then(|routine| bytecode.guarded_up_to(routine));
        bytecode.routines[guarded.expect("a partial call has a guarded function").routine].fields
    }

    fn head(&self, value: Object) -> Option<Head> {
        let (header, program) = (self.heap.header(value), &self.image.program);
        let spelling = |name: Name| program.names[name].into();
        Some(match self.kind(value) {
            Kind::Abstraction => Head::Abstraction(spelling(self.image.shape(header).name)),
            Kind::Guarded => {
                self.image.unlabelled.get(&header).map_or(Head::Guarded, |unlabelled| Head::Symbol(unlabelled.label))
            }
            Kind::Constructor => Head::Constructor(program.bytecode.head(header.routine()?)?.as_static()?),
            Kind::Integer => Head::Integer(self.heap.integer(value)?),
            Kind::Variable if header == Header::CONSTANT => {
                Head::Symbol(LinkedGraph::symbol_in(self.heap.word(value, 0))?)
            }
            Kind::Variable => Head::Variable(spelling(Name::from_u32(Number(self.heap.word(value, 0)).value()))),
            _ => return None,
        })
    }
}
