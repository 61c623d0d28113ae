//! Loops of the host for steps that differ only in constants, and come in an order that no processor can predict.
//!
//! Arithmetic on binary numerals takes a branch for each bit. But each branch does the same: it may push a frame, and
//! calls some function on the two tails. So a [descent](descents) has a *row* for each function and pair of constructors,
//! and takes a *round* for each bit with no branch that depends on it. [Rewrappers](rewrappers) do the same on the way
//! back. A round stands for exactly the steps that it replaces, and takes their fuel.

mod descents;
mod probe;
mod rewrappers;

use crate::heap::Heap;
use crate::image::Image;
use crate::word::{Header, Object, Tag};
use descents::Descent;
use distillery_limits::Threshold;
use foldhash::HashMap;
use rewrappers::Rewrappers;
use std::cell::RefCell;

/// The most fuel of a round. With none there are no tables.
const MOST_COST: Threshold = Threshold { usual: 15, least: 0 };

/// What a loop gives if it has taken no round. Otherwise it gives the object that the next step starts with.
pub const NO_ROUNDS: u64 = 0;

/// The addresses of a loop and of its table. The loop finds the machine's state in the control block.
#[derive(Clone, Copy)]
pub struct HostLoop {
    pub function: usize,
    pub table: usize,
}

impl HostLoop {
    fn new<Table>(function: unsafe extern "C" fn(base: *mut u32, &Table) -> u64, table: &Table) -> HostLoop {
        let function = (function as *const ()).expose_provenance();
        HostLoop { function, table: std::ptr::from_ref(table).expose_provenance() }
    }
}

/// A table is looked for when it is first asked for, and then stays where it is, since native code has its address.
type Found<Key, Table> = HashMap<Key, Option<Box<Table>>>;

#[derive(Default)]
pub struct Tables {
    /// By function and number of arguments.
    descents: RefCell<Found<(Header, u32), Descent>>,
    rewrappers: Found<Header, Rewrappers>,
}

impl Tables {
    /// The loop for a static function that meets the frame with this tag.
    pub fn descent(&self, image: &Image, heap: &Heap, function: Object, tag: Tag) -> Option<HostLoop> {
        let arguments = tag.arguments().filter(|_| !image.branches.is_empty())?;
        let header = Some(heap.header(function)).filter(|&header| image.shape(header).kind.is_function())?;
        let (id, mut descents) = (heap.static_id(function)?, self.descents.borrow_mut());
        let find = || Descent::of(image, heap, id, arguments as usize).map(Box::new);
        Some(HostLoop::new(descents::descend, descents.entry((header, arguments)).or_insert_with(find).as_deref()?))
    }

    /// The loop for a constructor that meets the frame with this tag.
    pub fn rewrapping(&mut self, image: &Image, header: Header, tag: Tag) -> Option<HostLoop> {
        probe::rewrapping(image, image.frame_routine(tag)?, header)?;
        let found = self.rewrappers.entry(header).or_insert_with(|| Rewrappers::of(image, header).map(Box::new));
        Some(HostLoop::new(rewrappers::rewrap, found.as_deref()?))
    }
}
