//! Functions that go down one or two chains of constructors, as those that add or compare binary numerals do.
#![allow(unsafe_code)]

use super::probe::{self, Argument, MOST_ARGUMENTS, Round};
use super::{MOST_COST, NO_ROUNDS};
use crate::control::Control;
use crate::heap::Heap;
use crate::image::Image;
use crate::integer::is_small;
use crate::word::{Header, Object};
use distillery_ir::bytecode::StaticId;
use std::hint::select_unpredictable;

/// The most functions in one table, and the most constants.
const MOST_STATICS: usize = 8;
/// The constructors of a subject have to be among so many neighbouring headers.
const WIDTH: u32 = 16;
const ROWS_PER_FUNCTION: usize = (WIDTH * WIDTH) as usize;

pub struct Descent {
    arguments: usize,
    /// The places of the two arguments that it goes down. They are the same if there is only one.
    subjects: [usize; 2],
    /// The place of the argument that a row may set to a constant.
    constant: Option<usize>,
    /// The constructors of each subject are numbered from these.
    first_headers: [u32; 2],
    /// The first is the one whose table this is.
    functions: Vec<Object>,
    constants: Vec<Object>,
    /// By function, then by the first subject's constructor, then by the second's.
    rows: Vec<Row>,
}

#[derive(Clone, Copy, Default)]
struct Row {
    /// That of the frame that it pushes, or 0.
    tag: u32,
    /// The first row of the function that it calls.
    next: u16,
    /// It is 0 if the table has no such row.
    cost: u8,
    /// Which of the constants it passes, counted from 1, or 0.
    constant: u8,
}

impl Descent {
    /// Gives nothing unless the function has several rows, and some row leads back to it.
    pub fn of(image: &Image, heap: &Heap, function: StaticId, arguments: usize) -> Option<Descent> {
        let mut descent = Descent::shaped_like(&probe::rounds(image, function, arguments))?;
        descent.functions.push(heap.static_value(function));
        while let Some(&next) = descent.functions.get(descent.rows.len() / ROWS_PER_FUNCTION) {
            let mut rows = [Row::default(); ROWS_PER_FUNCTION];
            let rounds = probe::rounds(image, heap.static_id(next)?, arguments);
            rounds.iter().filter_map(|round| descent.row_of(heap, round)).for_each(|(place, row)| rows[place] = row);
            descent.rows.extend(rows);
        }
        let own_rows = descent.rows[..ROWS_PER_FUNCTION].iter().filter(|row| row.cost > 0).count();
        (own_rows > 1 && descent.rows.iter().any(|row| row.cost > 0 && row.next == 0)).then_some(descent)
    }

    /// A table with no rows yet, in which the rounds that go down most arguments fit.
    fn shaped_like(rounds: &[Round]) -> Option<Descent> {
        let model = rounds.iter().max_by_key(|round| round.subjects()[0] != round.subjects()[1])?;
        let (arguments, subjects) = (model.arguments.len(), model.subjects());
        let alike = || rounds.iter().filter(|round| round.subjects() == subjects);
        let first_header = |place: usize| alike().filter_map(|round| Some(round.constructors[place]?.0)).min();
        let first_headers = [first_header(subjects[0])?, first_header(subjects[1])?];
        let constant = alike().find_map(|round| round.constants().next()).map(|(place, _)| place);
        let (functions, constants, rows) = Default::default();
        Some(Descent { arguments, subjects, constant, first_headers, functions, constants, rows })
    }

    /// A round that does not fit is left to the ordinary steps.
    fn row_of(&mut self, heap: &Heap, round: &Round) -> Option<(usize, Row)> {
        let fits = round.subjects() == self.subjects && round.constants().all(|(at, _)| Some(at) == self.constant);
        let [first, second] = self.subjects.map(|place| round.constructors[place]);
        let place = place_of_row([first?.0, second?.0], self.first_headers).filter(|_| fits)?;
        let next = place_in(&mut self.functions, heap.static_value(round.function))? * ROWS_PER_FUNCTION;
        let constant = match round.constants().next() {
            Some((_, id)) => 1 + place_in(&mut self.constants, heap.static_value(id))?,
            None => 0,
        };
        let tag = round.frame.map_or(0, |tag| tag.0);
        Some((place, Row { tag, next: next as u16, cost: round.cost as u8, constant: constant as u8 }))
    }
}

impl Round {
    /// The places of the first and the last argument that it goes down.
    fn subjects(&self) -> [usize; 2] {
        let mut places = (0..self.arguments.len()).filter(|&place| self.arguments[place] == Argument::Tail);
        let first = places.next().expect("a round goes down some argument");
        [first, places.next().unwrap_or(first)]
    }

    fn constants(&self) -> impl Iterator<Item = (usize, StaticId)> {
        self.arguments.iter().enumerate().filter_map(|(place, argument)| match *argument {
            Argument::Constant(id) => Some((place, id)),
            Argument::Same | Argument::Tail => None,
        })
    }
}

/// Adds an object to a list unless it is there or the list is full, and gives its place.
fn place_in(list: &mut Vec<Object>, object: Object) -> Option<usize> {
    if !list.contains(&object) && list.len() < MOST_STATICS {
        list.push(object);
    }
    list.iter().position(|&known| known == object)
}

/// The place among a function's rows of that for subjects with these headers.
#[inline(always)]
fn place_of_row(headers: [u32; 2], first_headers: [u32; 2]) -> Option<usize> {
    let (first, second) = (headers[0].wrapping_sub(first_headers[0]), headers[1].wrapping_sub(first_headers[1]));
    (first | second < WIDTH).then(|| (first * WIDTH + second) as usize)
}

/// The header and the first word of the value that a subject is or has been evaluated to, unless that is a small integer.
///
/// # Safety
/// The subject must be a small integer, or an object of the heap with this base.
#[inline(always)]
unsafe fn start_of(base: *const u32, mut subject: u32) -> Option<[u32; 2]> {
    while !is_small(subject) {
        // SAFETY: an object has a header and a word.
        match unsafe { *base.add(subject as usize).cast::<[u32; 2]>() } {
            [header, target] if header == Header::INDIRECTION.0 => subject = target,
            start => return Some(start),
        }
    }
    None
}

/// Takes as many rounds as there are rows, fuel and room for. Gives the function that is then to be called.
///
/// # Safety
/// `base` must be that of the table's heap, whose state is in its control block. The top frame must have the table's
/// number of arguments.
pub unsafe extern "C" fn descend(base: *mut u32, table: &Descent) -> u64 {
    // SAFETY: as the caller promises. Each function has a row for each place. The stack has a margin beyond its limit,
    // and below it lies the spare end of another space.
    unsafe {
        let control = &mut *base.cast::<Control>().sub(1);
        // Volatile, because a wide load of words that were just stored one by one stalls.
        let mut frame: [u32; 1 + MOST_ARGUMENTS] =
            std::array::from_fn(|depth| control.stack_top.sub(1 + depth).read_volatile());
        let mut subjects =
            [*control.stack_top.sub(2 + table.subjects[0]), *control.stack_top.sub(2 + table.subjects[1])];
        let (length, first_headers, rows) = (1 + table.arguments, table.first_headers, table.rows.as_ptr());
        let (mut top, mut first_row, mut constant, mut cost) = (control.stack_top.sub(length), 0, 0, 0);
        for _ in 0..(control.fuel / MOST_COST.usual as i64).min(control.stack_limit.offset_from(top) as i64) {
            let (Some(first), Some(second)) = (start_of(base, subjects[0]), start_of(base, subjects[1])) else { break };
            let row = place_of_row([first[0], second[0]], first_headers).map(|place| *rows.add(first_row + place));
            let Some(row) = row.filter(|row| row.cost > 0) else { break };
            *top = row.tag;
            top = top.add(usize::from(row.tag != 0));
            constant = select_unpredictable(row.constant == 0, constant, row.constant);
            (subjects, first_row) = ([first[1], second[1]], row.next.into());
            cost += i64::from(row.cost);
        }
        if cost == 0 {
            return NO_ROUNDS;
        }
        (0..2).for_each(|side| frame[1 + table.subjects[side]] = subjects[side]);
        if let (Some(place), Some(index)) = (table.constant, constant.checked_sub(1)) {
            frame[1 + place] = table.constants[usize::from(index)].0;
        }
        (0..length).for_each(|depth| top.add(length - 1 - depth).write_volatile(frame[depth]));
        (control.stack_top, control.fuel) = (top.add(length), control.fuel - cost);
        table.functions[first_row / ROWS_PER_FUNCTION].0.into()
    }
}
