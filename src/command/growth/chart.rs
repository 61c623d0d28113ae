//! Draws series of measurements, in the terminal or as SVG. The vertical axis is logarithmic.

use plotters::prelude::*;
use textplots::{ColorPlot, LabelBuilder, LabelFormat};

/// Okabe and Ito's colours, which most people can tell apart.
const COLOURS: [(u8, u8, u8); 6] =
    [(213, 94, 0), (0, 114, 178), (0, 158, 115), (204, 121, 167), (230, 159, 0), (86, 180, 233)];

pub struct Chart {
    pub title: String,
    pub measure: &'static str,
    /// Whether the sizes are spaced logarithmically too.
    pub is_log_log: bool,
    pub series: Vec<(String, Vec<(f64, f64)>)>,
}

impl Chart {
    /// The series on the chart's own scales.
    fn scaled(&self) -> Vec<Vec<(f32, f32)>> {
        let scale = |&(size, value): &(f64, f64)| {
            (if self.is_log_log { size.log2() } else { size } as f32, value.max(1.0).log10() as f32)
        };
        self.series.iter().map(|(_, points)| points.iter().map(scale).collect()).collect()
    }

    /// The range of sizes and the top of the values, on those scales.
    fn extent(&self) -> Option<(std::ops::Range<f32>, f32)> {
        let points = self.scaled().concat();
        let sizes = points.iter().map(|point| point.0).reduce(f32::min)?
            ..points.iter().map(|point| point.0).reduce(f32::max)?;
        (!sizes.is_empty()).then(|| (sizes, points.iter().map(|point| point.1).fold(0.0, f32::max).floor() + 1.0))
    }

    pub fn to_text(&self) -> String {
        let Some((sizes, top)) = self.extent() else { return String::new() };
        let (scaled, is_log_log) = (self.scaled(), self.is_log_log);
        let shapes: Vec<_> = scaled.iter().map(|points| textplots::Shape::Lines(points)).collect();
        let mut canvas = textplots::Chart::new_with_y_range(140, 64, sizes.start, sizes.end, 0.0, top);
        let mut plot = canvas
            .x_label_format(LabelFormat::Custom(Box::new(move |size| size_label(size, is_log_log))))
            .y_label_format(LabelFormat::Custom(Box::new(value_label)));
        for (shape, &colour) in shapes.iter().zip(COLOURS.iter().cycle()) {
            plot = plot.linecolorplot(shape, rgb::RGB8::from(colour));
        }
        plot.borders();
        plot.figures();
        let mut legend: Vec<_> = self.series.iter().zip(COLOURS.iter().cycle()).collect();
        let last = |points: &[(f64, f64)]| points.last().map_or(0.0, |point| point.1);
        legend.sort_by(|left, right| last(&right.0.1).total_cmp(&last(&left.0.1)));
        let entry = |((name, _), &colour): (&(String, _), _)| {
            let style = anstyle::RgbColor::from(colour).on_default();
            format!("{style}{name}{style:#}")
        };
        let (legend, scales) = (
            legend.into_iter().map(entry).collect::<Vec<_>>(),
            if is_log_log { "both axes" } else { "the vertical axis" },
        );
        format!("{} against n, with {scales} logarithmic\n{plot}from the top: {}\n", self.measure, legend.join(", "))
    }

    pub fn to_svg(&self) -> Result<String, Box<dyn std::error::Error>> {
        let mut svg = String::new();
        self.draw(SVGBackend::with_string(&mut svg, (720, 420)))?;
        Ok(svg)
    }

    fn draw(&self, backend: SVGBackend<'_>) -> Result<(), Box<dyn std::error::Error>> {
        let (sizes, top) = self.extent().ok_or("a chart needs results at two sizes")?;
        let area = backend.into_drawing_area();
        area.fill(&WHITE)?;
        let mut builder = ChartBuilder::on(&area);
        builder
            .caption(&self.title, ("sans-serif", 22))
            .margin(16)
            .margin_right(28)
            .x_label_area_size(44)
            .y_label_area_size(76);
        let mut chart = builder.build_cartesian_2d(sizes, 0.0..top)?;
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
        for (((name, _), points), &(red, green, blue)) in
            self.series.iter().zip(self.scaled()).zip(COLOURS.iter().cycle())
        {
            let style = RGBColor(red, green, blue).filled().stroke_width(2);
            let line = chart.draw_series(LineSeries::new(points, style).point_size(3))?;
            line.label(name).legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
        }
        let mut legend = chart.configure_series_labels();
        legend
            .position(SeriesLabelPosition::UpperLeft)
            .label_font(("sans-serif", 16))
            .background_style(WHITE.mix(0.8))
            .draw()?;
        Ok(area.present()?)
    }
}

fn size_label(size: f32, is_logarithmic: bool) -> String {
    format!("{:.0}", if is_logarithmic { size.exp2() } else { size })
}

fn value_label(exponent: f32) -> String {
    if exponent < 5.5 { format!("{:.0}", 10f32.powf(exponent)) } else { format!("1e{exponent:.0}") }
}
