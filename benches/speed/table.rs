//! Prints Markdown tables.

use std::fmt::Display;

pub fn print_header(titles: &[&str]) {
    println!("| {} |\n|---{}|", titles.join(" | "), "|--:".repeat(titles.len() - 1));
}

pub fn print_row(cells: &[&dyn Display]) {
    println!("| {} |", cells.iter().map(|cell| cell.to_string()).collect::<Vec<_>>().join(" | "));
}

/// Ends a table with the geometric mean and the range of each column. A column that is not of ratios is empty.
pub fn print_summary(columns: &[&[f64]]) {
    let print = |title: &str, cell: fn(&[f64]) -> String| {
        let cells = columns.iter().map(|&ratios| if ratios.is_empty() { String::new() } else { cell(ratios) });
        print_row(&[&title, &cells.collect::<Vec<_>>().join(" | ")]);
    };
    print("**geometric mean**", |ratios| format!("**{:.2}**", geometric_mean(ratios)));
    print("range", range);
}

pub fn two_places(value: f64) -> String {
    format!("{value:.2}")
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

pub fn range(ratios: &[f64]) -> String {
    let least = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    let most = ratios.iter().copied().fold(0.0, f64::max);
    format!("{least:.2} to {most:.2}")
}
