//! The machine's state outside the heap and the stack, which the driver, the interpreter and native code hand over.

use crate::word::{Header, Object};
use distillery_ir::Counts;
use distillery_ir::integer::Cost;

/// A number that steps read or advance, and that has a limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Counter {
    /// The node of the result that read-back writes next.
    NextNode,
    /// How many times a comparison has moved into a last argument since its top frame was pushed.
    Depth,
    /// How many jobs the heap has begun.
    Job,
    /// One if the comparison is up to η, and zero if not. Native code serves both kinds.
    Eta,
    /// The name of the knot that was entered last, which a cycle is reported by.
    Knot,
}

impl Counter {
    pub const ALL: [Counter; 5] = [Counter::NextNode, Counter::Depth, Counter::Job, Counter::Eta, Counter::Knot];
}

/// A [`Counter`], as the word of a [`Number`](crate::word::Number). A whole block may go on from the limit.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Bounded {
    pub value: u64,
    pub limit: u64,
}

impl Bounded {
    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.value <= self.limit
    }
}

/// What a long operation needs of the driver before it can start.
#[derive(Clone, Copy, Default)]
pub struct Request {
    pub cost: Cost,
    /// All that its step takes.
    pub fuel: u64,
    /// The most that its result takes.
    pub words: usize,
}

/// It lies just below the heap's base. What native code keeps in a register is as wide as one.
#[repr(C)]
pub struct Control {
    /// The transitions of the papers' machines.
    pub counts: Counts,
    /// Counted only if [`Tuning::counts_side_exits`](crate::Tuning::counts_side_exits) asks for it.
    pub side_exits: u64,
    pub request: Request,
    /// The first and the number of the words of the old space that are kept for the result of a long operation.
    pub reserved: (u32, usize),
    /// Native code loads this where a small integer would have its header.
    pub header_of_small: Header,
    /// The static object that a finished read-back or comparison hands to the next frame.
    pub done: Object,
    /// Objects from here on are young. Overwriting any other object has to be remembered.
    pub young_start: Object,
    /// The address of the object that the next step starts with.
    pub object: u64,
    /// The address of the next object to be allocated.
    pub heap_top: u64,
    pub stack_top: *mut u32,
    /// The β-steps that may be taken before the driver has to be asked.
    pub fuel: i64,
    /// The nursery has a margin of room beyond this. After that come the overwritten old objects, a list that grows
    /// down and takes the limit with it.
    pub heap_limit: u64,
    pub stack_limit: *mut u32,
    pub counters: [Bounded; Counter::ALL.len()],
    /// The result's word for a node is at this address plus twice the word of the node's number.
    pub output: *mut u8,
}

impl Control {
    #[inline(always)]
    pub fn counter(&self, counter: Counter) -> &Bounded {
        &self.counters[counter as usize]
    }

    #[inline(always)]
    pub fn counter_mut(&mut self, counter: Counter) -> &mut Bounded {
        &mut self.counters[counter as usize]
    }
}
