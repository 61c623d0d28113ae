//! The benchmark: `cargo bench`, or `cargo bench -- SECTION…`. `docs/performance.md` has its method and figures.
//!
//! Every figure is of whole processes that take turns, so that the computer's noise falls on all alike.

mod chart;
mod generated;
mod own;
mod peers;
mod timing;
mod translate;
mod versus;

use std::path::{Path, PathBuf};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
type Section = (&'static str, fn() -> Result<()>);

const SECTIONS: [Section; 7] = [
    ("need", versus::by_need),
    ("cbv", versus::by_value),
    ("conversion", versus::conversion),
    ("machines", own::machines),
    ("tiers", own::tiers),
    ("live", own::live_data),
    ("scaling", own::scaling),
];

fn main() -> Result<()> {
    let asked: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    if let Some(unknown) = asked.iter().find(|&word| SECTIONS.iter().all(|(name, _)| name != word)) {
        return Err(format!("{unknown} is none of the sections {:?}", SECTIONS.map(|(name, _)| name)).into());
    }
    std::fs::create_dir_all(scratch(""))?;
    SECTIONS.iter().filter(|(name, _)| asked.is_empty() || asked.iter().any(|word| word == name)).try_for_each(
        |(name, run)| {
            println!("\n## {name}\n");
            run()
        },
    )
}

/// A place for generated terms and compiled peers.
fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("speed").join(name)
}

fn write_scratch(name: &str, text: &str) -> Result<PathBuf> {
    std::fs::write(scratch(name), text)?;
    Ok(scratch(name))
}

fn workload_folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads").join(name)
}

/// The term files of a folder of workloads, by name.
fn workloads(folder: &str) -> Result<Vec<PathBuf>> {
    let mut paths =
        std::fs::read_dir(workload_folder(folder))?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "lam"));
    paths.sort();
    Ok(paths)
}

/// The workloads of other kinds than the first nine.
fn further_workloads() -> Result<Vec<PathBuf>> {
    Ok([workloads("further")?, vec![write_scratch("many-definitions.lam", &generated::many_definitions())?]].concat())
}

fn name_of(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn print_row(cells: &[&dyn std::fmt::Display]) {
    println!("| {} |", cells.iter().map(|cell| cell.to_string()).collect::<Vec<_>>().join(" | "));
}

fn print_header(titles: &[&str]) {
    println!("| {} |\n|---{}|", titles.join(" | "), "|--:".repeat(titles.len() - 1));
}

fn geometric_mean(ratios: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = ratios.len() as f64;
    (ratios.map(f64::ln).sum::<f64>() / count).exp()
}
