//! Draws series of measurements, in the terminal or as SVG. The vertical axis is logarithmic.

use plotters::coord::Shift;
use plotters::prelude::*;
use std::error::Error;
use std::ops::Range;
use textplots::{ColorPlot, LabelBuilder, LabelFormat};

type Colour = (u8, u8, u8);

/// Okabe and Ito's colours, which most people can tell apart.
const COLOURS: [Colour; 6] =
    [(213, 94, 0), (0, 114, 178), (0, 158, 115), (204, 121, 167), (230, 159, 0), (86, 180, 233)];
/// The size of the terminal's chart, in dots, of which a character has two by four.
const DOTS: (u32, u32) = (140, 64);
/// The size of the SVG's chart without its legend, and about how many lines fit one above the other in it.
const PIXELS: (u32, u32) = (640, 420);
const LINES_IN_SVG: u32 = 100;
/// The room for a row of the SVG's legend, and for one of its characters.
const ROW_PIXELS: u32 = 22;
const CHARACTER_PIXELS: u32 = 8;

pub struct Chart {
    pub title: String,
    pub measure: &'static str,
    /// Whether the sizes are spaced logarithmically too.
    pub is_log_log: bool,
    pub series: Vec<(String, Vec<(f64, f64)>)>,
}

/// What is drawn for one series, or for several that would hide one another.
struct Line<'a> {
    names: Vec<&'a str>,
    /// On the chart's own scales.
    points: Vec<(f32, f32)>,
    colour: Colour,
}

impl Chart {
    fn scaled(&self, points: &[(f64, f64)]) -> Vec<(f32, f32)> {
        let scale = |&(size, value): &(f64, f64)| {
            (if self.is_log_log { size.log2() } else { size } as f32, value.max(1.0).log10() as f32)
        };
        points.iter().map(scale).collect()
    }

    /// The range of sizes and the top of the values, on the chart's scales.
    fn extent(&self) -> Option<(Range<f32>, f32)> {
        let points: Vec<(f32, f32)> = self.series.iter().flat_map(|(_, points)| self.scaled(points)).collect();
        let sizes = points.iter().map(|point| point.0).reduce(f32::min)?
            ..points.iter().map(|point| point.0).reduce(f32::max)?;
        (!sizes.is_empty()).then(|| (sizes, points.iter().map(|point| point.1).fold(0.0, f32::max).floor() + 1.0))
    }

    /// The lines from the top down. Series that are nowhere further apart than `thickness` share one.
    fn lines(&self, thickness: f32) -> Vec<Line<'_>> {
        let mut lines: Vec<Line<'_>> = Vec::new();
        for (name, points) in self.series.iter().filter(|(_, points)| !points.is_empty()) {
            let points = self.scaled(points);
            let hides = |line: &&mut Line<'_>| {
                line.points.len() == points.len() && points_in_common(&line.points, &points, thickness) == points.len()
            };
            match lines.iter_mut().find(hides) {
                Some(line) => line.names.push(name),
                None => lines.push(Line { names: vec![name], points, colour: colour(lines.len()) }),
            }
        }
        let height = |line: &Line<'_>| line.points[line.points.len() - 1].1;
        lines.sort_by(|left, right| height(right).total_cmp(&height(left)));
        lines
    }

    pub fn to_text(&self) -> String {
        let Some((sizes, top)) = self.extent() else { return String::new() };
        let (lines, is_log_log) = (self.lines(top / DOTS.1 as f32), self.is_log_log);
        let shapes: Vec<_> = lines.iter().map(|line| textplots::Shape::Lines(&line.points)).collect();
        let mut canvas = textplots::Chart::new_with_y_range(DOTS.0, DOTS.1, sizes.start, sizes.end, 0.0, top);
        let mut plot = canvas
            .x_label_format(LabelFormat::Custom(Box::new(move |size| size_label(size, is_log_log))))
            .y_label_format(LabelFormat::Custom(Box::new(value_label)));
        for (shape, line) in shapes.iter().zip(&lines) {
            plot = plot.linecolorplot(shape, rgb::RGB8::from(line.colour));
        }
        plot.borders();
        plot.figures();
        let entry = |line: &Line<'_>| {
            let style = anstyle::RgbColor::from(line.colour).on_default();
            format!("  {style}⠤⠤ {}{style:#}\n", line.names.join("\n     and "))
        };
        let legend: String = lines.iter().map(entry).collect();
        let scales = if is_log_log { "both axes" } else { "the vertical axis" };
        format!("{} against n, with {scales} logarithmic\n{plot}from the top:\n{legend}", self.measure)
    }

    pub fn to_svg(&self) -> Result<String, Box<dyn Error>> {
        let (sizes, top) = self.extent().ok_or("a chart needs results at two sizes")?;
        let (lines, mut svg) = (self.lines(top / LINES_IN_SVG as f32), String::new());
        let longest = self.series.iter().map(|(name, _)| name.chars().count()).max().unwrap_or_default();
        let width = PIXELS.0 + CHARACTER_PIXELS * (longest as u32 + 9);
        let height = PIXELS.1.max(ROW_PIXELS * (self.series.len() as u32 + 4));
        {
            let area = SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area();
            area.fill(&WHITE)?;
            let (plot, legend) = area.split_horizontally(PIXELS.0);
            self.draw_plot(&plot, &lines, sizes, top)?;
            draw_legend(&legend, &lines)?;
            area.present()?;
        }
        Ok(svg)
    }

    fn draw_plot(
        &self,
        area: &DrawingArea<SVGBackend<'_>, Shift>,
        lines: &[Line<'_>],
        sizes: Range<f32>,
        top: f32,
    ) -> Result<(), Box<dyn Error>> {
        let mut builder = ChartBuilder::on(area);
        builder.caption(&self.title, ("sans-serif", 22)).margin(16).margin_right(28);
        let mut chart = builder.x_label_area_size(44).y_label_area_size(76).build_cartesian_2d(sizes, 0.0..top)?;
        // Only whole powers get a label, so that each label is exact.
        let whole =
            |place: &f32, label: String| if (place - place.round()).abs() < 1e-3 { label } else { String::new() };
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .label_style(("sans-serif", 16))
            .x_label_formatter(&|size| whole(size, size_label(*size, self.is_log_log)))
            .y_label_formatter(&|value| whole(value, value_label(*value)))
            .x_desc("n")
            .y_desc(self.measure)
            .draw()?;
        for (place, line) in lines.iter().enumerate() {
            // A line that later ones run along is drawn wider, so that it shows on both sides of them.
            let runs_along =
                |later: &&Line<'_>| points_in_common(&line.points, &later.points, top / LINES_IN_SVG as f32) > 3;
            let covers = lines[place + 1..].iter().filter(runs_along).take(2).count() as u32;
            let pen = pen(line.colour).stroke_width(2 + 3 * covers);
            chart.draw_series(LineSeries::new(line.points.iter().copied(), pen).point_size(3 + covers))?;
        }
        Ok(())
    }
}

fn points_in_common(first: &[(f32, f32)], second: &[(f32, f32)], thickness: f32) -> usize {
    first.iter().zip(second).filter(|(first, second)| (first.1 - second.1).abs() <= thickness).count()
}

fn draw_legend(area: &DrawingArea<SVGBackend<'_>, Shift>, lines: &[Line<'_>]) -> Result<(), Box<dyn Error>> {
    let mut top = 2 * ROW_PIXELS as i32;
    for line in lines {
        area.draw(&PathElement::new([(0, top + 7), (22, top + 7)], pen(line.colour)))?;
        for (index, name) in line.names.iter().enumerate() {
            let label = if index == 0 { name.to_string() } else { format!("and {name}") };
            area.draw(&Text::new(label, (30, top), ("sans-serif", 16)))?;
            top += ROW_PIXELS as i32;
        }
    }
    Ok(())
}

fn pen((red, green, blue): Colour) -> ShapeStyle {
    RGBColor(red, green, blue).filled().stroke_width(2)
}

/// After the palette come darker colours. Steps of the golden ratio keep their hues apart, however many there are.
fn colour(index: usize) -> Colour {
    let darker = || HSLColor((index as f64 * 0.618_034).fract(), 0.7, [0.22, 0.36][index % 2]).rgb();
    COLOURS.get(index).copied().unwrap_or_else(darker)
}

fn size_label(size: f32, is_logarithmic: bool) -> String {
    format!("{:.0}", if is_logarithmic { size.exp2() } else { size })
}

fn value_label(exponent: f32) -> String {
    if exponent < 5.5 { format!("{:.0}", 10f32.powf(exponent)) } else { format!("1e{exponent:.0}") }
}
