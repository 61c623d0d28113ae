//! Draws the speed-ups over the better of tagged and tagless GHC.

use crate::Result;
use plotters::prelude::*;
use std::path::Path;

/// A workload's speed-ups, on the default back end and on the interpreter.
pub struct Bar {
    pub name: String,
    pub default: f64,
    pub interpreter: f64,
}

pub fn draw(bars: &[Bar], file: &Path) -> Result<()> {
    let area = SVGBackend::new(file, (760, 110 + 32 * bars.len() as u32)).into_drawing_area();
    area.fill(&WHITE)?;
    let (longest, count) =
        (bars.iter().map(|bar| bar.default.max(bar.interpreter)).fold(1.0, f64::max), bars.len() as f64);
    let mut builder = ChartBuilder::on(&area);
    builder
        .caption("strong-need against the better of tagged and tagless GHC", ("sans-serif", 22))
        .margin(14)
        .x_label_area_size(44)
        .y_label_area_size(140);
    let mut chart = builder.build_cartesian_2d(0.0..1.1 * longest, 0.5 - count..0.5)?;
    let name = |place: &f64| bars.get(-place.round() as usize).map(|bar| bar.name.clone()).unwrap_or_default();
    chart
        .configure_mesh()
        .disable_y_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .label_style(("sans-serif", 16))
        .y_labels(bars.len() + 1)
        .y_label_formatter(&name)
        .x_label_formatter(&|ratio| format!("{ratio:.0}×"))
        .x_desc("times as fast as ghc -O2, in whole processes (the line is at 1)")
        .draw()?;
    for (label, colour, shift) in
        [("default back end", RGBColor(0, 114, 178), 0.0), ("interpreter alone", RGBColor(230, 159, 0), -0.38)]
    {
        let lengths = (0..)
            .zip(bars)
            .map(|(index, bar)| (shift - f64::from(index), if shift == 0.0 { bar.default } else { bar.interpreter }));
        let rectangles = lengths
            .clone()
            .map(|(place, length)| Rectangle::new([(0.0, place), (length, place + 0.38)], colour.filled()));
        chart
            .draw_series(rectangles)?
            .label(label)
            .legend(move |(x, y)| Rectangle::new([(x, y - 5), (x + 14, y + 5)], colour.filled()));
        chart.draw_series(lengths.map(|(place, length)| {
            Text::new(format!("{length:.1}"), (length + 0.01 * longest, place + 0.34), ("sans-serif", 13))
        }))?;
    }
    chart.draw_series(LineSeries::new([(1.0, 0.5 - count), (1.0, 0.5)], BLACK.mix(0.6)))?;
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::LowerRight)
        .label_font(("sans-serif", 16))
        .background_style(WHITE)
        .draw()?;
    Ok(area.present()?)
}
