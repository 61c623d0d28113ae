//! A diagram as SVG, in Tromp's proportions: lines one unit thick, columns four apart, and rows two.

use super::diagram::{Across, Diagram};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::error::Error;

/// A unit is as many pixels as makes the picture about so wide, within these bounds.
const USUAL_WIDTH: usize = 900;
const PIXELS_IN_A_UNIT: (usize, usize) = (2, 8);
const MARGIN: usize = 2;
/// The units above the diagram for the names of free variables, and the height of their letters.
const ROOM_FOR_NAMES: usize = 4;
const LETTER_UNITS: usize = 2;
const BAR_COLOUR: RGBColor = RGBColor(0, 114, 178);

pub fn draw(diagram: &Diagram) -> Result<String, Box<dyn Error>> {
    let longest_name = diagram.free_names().map(|(_, name)| name.chars().count()).max();
    let step = 4.max(longest_name.unwrap_or(0) * 5 / 4 + 1);
    let top = MARGIN + longest_name.map_or(0, |_| ROOM_FOR_NAMES);
    let (x, y) = (|column: usize| MARGIN + step / 2 + step * column, |row: usize| top + 2 * row);
    let (width, height) = (x(diagram.stems.len() - 1) + step / 2 + 1 + MARGIN, y(diagram.rows() - 1) + 1 + MARGIN);
    let unit = (USUAL_WIDTH / width).clamp(PIXELS_IN_A_UNIT.0, PIXELS_IN_A_UNIT.1);
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, ((width * unit).try_into()?, (height * unit).try_into()?))
            .into_drawing_area();
        let pixels = |(x, y): (usize, usize)| ((x * unit) as i32, (y * unit) as i32);
        let fill = |first: (usize, usize), last: (usize, usize), colour: RGBColor| {
            area.draw(&Rectangle::new([pixels(first), pixels((last.0 + 1, last.1 + 1))], colour.filled()))
        };
        area.fill(&WHITE)?;
        for (column, stem) in diagram.stems.iter().enumerate() {
            fill((x(column), stem.top.as_ref().map_or(top - 1, |&row| y(row))), (x(column), y(stem.bottom)), BLACK)?;
        }
        for &Across { row, first, last } in &diagram.links {
            fill((x(first), y(row)), (x(last), y(row)), BLACK)?;
        }
        for &Across { row, first, last } in &diagram.bars {
            fill((x(first) - 1, y(row)), (x(last) + 1, y(row)), BAR_COLOUR)?;
        }
        let letters = TextStyle::from(("sans-serif", (LETTER_UNITS * unit) as u32 * 5 / 4))
            .pos(Pos::new(HPos::Center, VPos::Bottom));
        for (column, name) in diagram.free_names() {
            let (left, bottom) = pixels((x(column), top - 1));
            area.draw_text(name, &letters, (left + unit as i32 / 2, bottom - unit as i32 / 2))?;
        }
        area.present()?;
    }
    Ok(svg)
}
