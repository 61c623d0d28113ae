//! Goes on where the paused run does not, for the arms of a match.
//!
//! There the words of objects have no witnesses. The machine is then *blind*: a step that asks for what no guard or
//! assumption has established cannot be compiled.

use super::{Question, Symbolic};
use crate::header::Kind;
use crate::jit::trace::{Condition, Exit, Failure, Guard, Source, Value};
use crate::word::{Entry, Header, Object, Tag};
use foldhash::HashMap;

/// The state just before a match or a question, which each of its arms starts from.
pub struct Fork {
    now: Exit,
    headers: HashMap<Value, Header>,
    established: usize,
    words: u32,
    steps: usize,
    calls: Vec<(Entry, i64)>,
}

impl Fork {
    pub fn into_exit(self) -> Exit {
        self.now
    }
}

impl Symbolic<'_> {
    pub fn go_blind(&mut self) {
        self.is_blind = true;
    }

    /// The object's header, if that takes no new guard.
    pub(super) fn known_header(&self, object: Value) -> Option<Header> {
        self.changed_header(object)
            .or_else(|| self.headers.get(&object).copied())
            .or_else(|| self.lasting_header(object))
    }

    /// Whether the next step would have to guess the object's header, and the paused run has a constructor there.
    pub fn likely_unknown_constructor(&self) -> bool {
        if self.known_header(self.now.object).is_some() {
            return false;
        }
        let object = self.heap.past_indirections(Object(self.witness(self.now.object)));
        self.image.shape(self.heap.header(object)).kind == Kind::Constructor
    }

    /// The tag of the top frame, if that is known to be a match or an operation and nothing is known of the object.
    pub fn match_on_unknown(&mut self) -> Option<Tag> {
        let tag = self.witness_tag();
        let is_inspecting = self.image.frame_shape(tag).is_some_and(|frame| frame.kind != Kind::Frame);
        (is_inspecting && self.known_header(self.now.object).is_none()).then_some(())?;
        if self.now.pushed.is_empty() && self.now.popped > 0 {
            let word = self.input(Source::Stack(self.now.popped));
            return self.established.contains(&Guard::Same(word, Value::Constant(tag.0), true)).then_some(tag);
        }
        self.needs_tag |= self.now.pushed.is_empty();
        Some(tag)
    }

    /// Takes the steps through any indirections, however many there are.
    pub fn pass_indirections(&mut self) {
        self.now.object = self.input(Source::PastIndirections(self.now.object));
    }

    /// What the object stands for, if its own header is unknown and that of its target is not.
    pub fn past_known_indirections(&self, object: Value) -> Value {
        let target = self.input_of.get(&Source::PastIndirections(object)).map(|&id| Value::Input(id, 0));
        target
            .filter(|target| self.headers.contains_key(target) && self.known_header(object).is_none())
            .unwrap_or(object)
    }

    /// The question that has stopped the last step, if any.
    pub fn take_question(&mut self) -> Option<Question> {
        self.question.take()
    }

    pub fn fork(&self) -> Fork {
        let Symbolic { now, headers, established, words, steps, calls, .. } = self;
        Fork {
            now: now.clone(),
            headers: headers.clone(),
            established: established.len(),
            words: *words,
            steps: *steps,
            calls: calls.clone(),
        }
    }

    fn return_to(&mut self, fork: &Fork) {
        self.now.copy_from(&fork.now);
        self.headers.clone_from(&fork.headers);
        self.established.truncate(fork.established);
        self.guards.clear();
        self.calls.clone_from(&fork.calls);
        self.words = fork.words;
        self.steps = fork.steps;
        self.is_uncompilable = false;
        self.question = None;
    }

    /// Goes back to a fork, and takes the object there to have this header.
    pub fn assume(&mut self, fork: &Fork, header: Header) {
        self.return_to(fork);
        self.headers.insert(self.now.object, header);
    }

    /// Goes back to a fork, and takes its question to have this answer.
    pub fn answer(&mut self, fork: &Fork, condition: Condition, outcome: bool) {
        self.return_to(fork);
        self.established.push(Guard::Decides(condition, outcome, Failure::Exits));
    }
}
