//! A diagram in box-drawing characters.

use super::diagram::{Across, Diagram};
use crate::terminal;
use distillery_session::Failure;
use unicode_width::UnicodeWidthStr;

const MOST_CHARACTERS: usize = 10_000_000;
/// From one variable to the next: as is usual, and at the least.
const USUAL_STEP: usize = 4;
const SMALLEST_STEP: usize = 2;

/// The sides of a character that a line leaves by.
const UP: usize = 1;
const DOWN: usize = 2;
const LEFT: usize = 4;
const RIGHT: usize = 8;
const CHARACTERS: [char; 16] = [' ', '╵', '╷', '│', '╴', '┘', '┐', '┤', '╶', '└', '┌', '├', '─', '┴', '┬', '┼'];

/// A diagram that is wider than a terminal is drawn closer, and then cut.
pub fn draw(diagram: &Diagram, width: Option<usize>) -> Result<String, Failure> {
    let (variables, longest_name) = (diagram.stems.len(), diagram.free_names().map(|(_, name)| name.width()).max());
    let closest = longest_name.map_or(SMALLEST_STEP, |name| SMALLEST_STEP.max(name + 1));
    let step = width.map_or(USUAL_STEP, |width| (width / variables).min(USUAL_STEP)).max(closest);
    let shown = width.map_or(variables, |width| variables.min(width / step).max(1));
    if diagram.rows().saturating_mul(shown * step) > MOST_CHARACTERS {
        return Err(Failure::too_large("the diagram is too large for text: use --svg"));
    }
    let mut text = names(diagram, step, shown);
    for row in grid(diagram, step, shown) {
        text += row.into_iter().map(|sides| CHARACTERS[usize::from(sides)]).collect::<String>().trim_end();
        text.push('\n');
    }
    if shown < variables {
        let comment = format!("cut after {shown} of {variables} variables; `--svg FILE` draws them all");
        text += &(terminal::screen().fold(&comment, "-- ", "-- ") + "\n");
    }
    Ok(text)
}

/// The line above the diagram, if it has free variables.
fn names(diagram: &Diagram, step: usize, shown: usize) -> String {
    let mut line = String::new();
    for (column, name) in diagram.free_names().take_while(|&(column, _)| column < shown) {
        line += &format!("{}{name}", " ".repeat((column * step + 1).saturating_sub(line.width())));
    }
    if line.is_empty() { line } else { line + "\n" }
}

fn grid(diagram: &Diagram, step: usize, shown: usize) -> Vec<Vec<u8>> {
    let (mut grid, place) = (vec![vec![0; shown * step]; diagram.rows()], |column: usize| column * step + 1);
    let mut mark = |row: usize, places: std::ops::Range<usize>, sides: usize| {
        grid[row].iter_mut().take(places.end).skip(places.start).for_each(|cell| *cell |= sides as u8);
    };
    // A bar reaches past its variables, if that leaves a gap between it and the next.
    let overhang = usize::from(step >= USUAL_STEP);
    for &Across { row, first, last } in &diagram.bars {
        mark(row, place(first) - overhang..place(last) + overhang + 1, LEFT | RIGHT);
    }
    for &Across { row, first, last } in &diagram.links {
        mark(row, place(first)..place(last), RIGHT);
        mark(row, place(first) + 1..place(last) + 1, LEFT);
    }
    for (column, stem) in diagram.stems.iter().enumerate().take(shown) {
        let (top, places) = (stem.top.as_ref().ok().copied(), place(column)..place(column) + 1);
        (top.unwrap_or(0)..stem.bottom).for_each(|row| mark(row, places.clone(), DOWN));
        (top.map_or(0, |top| top + 1)..=stem.bottom).for_each(|row| mark(row, places.clone(), UP));
    }
    grid
}
