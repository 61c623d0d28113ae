//! The benchmark: `cargo bench`, or `cargo bench -- SECTION…`. `docs/performance.md` has its method and figures.
//! The section `rocq` may be followed by a folder of workloads.
//!
//! What is compared takes turns, so that the computer's noise falls on all alike.

mod baseline;
mod chart;
mod embedding;
mod generated;
mod large;
mod own;
mod peers;
mod race;
mod rocq;
mod table;
mod timing;
mod versus;
mod workloads;

use std::path::{Path, PathBuf};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
type Section = (&'static str, fn() -> Result<()>);

const SECTIONS: [Section; 11] = [
    ("peers", versus::build_peers),
    ("need", versus::by_need),
    ("cbv", versus::by_value),
    ("conversion", versus::conversion),
    ("rocq", rocq::run),
    ("embedding", embedding::run),
    ("machines", own::machines),
    ("tiers", own::tiers),
    ("live", own::live_data),
    ("scaling", own::scaling),
    ("baseline", baseline::run),
];

fn main() -> Result<()> {
    let known = known_names();
    if let Some(unknown) = asked().find(|word| !known.contains(&word.as_str())) {
        return Err(format!("{unknown} is none of the sections: {}", known.join(", ")).into());
    }
    std::fs::create_dir_all(scratch(""))?;
    for (name, run) in SECTIONS {
        if is_asked_for(name) || asked().any(|word| section_of(&word) == name) {
            println!("\n## {name}\n");
            run()?;
        }
    }
    Ok(())
}

fn known_names() -> Vec<&'static str> {
    SECTIONS.iter().map(|(name, _)| *name).chain(baseline::group_names()).collect()
}

fn arguments() -> impl Iterator<Item = String> {
    std::env::args().skip(1).filter(|word| !word.starts_with('-'))
}

/// The sections and groups on the command line. A group is written `SECTION:GROUP`.
fn asked() -> impl Iterator<Item = String> {
    let folder = rocq_folder();
    arguments().filter(move |word| Some(word) != folder.as_ref())
}

/// The word after `rocq`, unless it is another section.
fn rocq_folder() -> Option<String> {
    arguments().skip_while(|word| word != "rocq").nth(1).filter(|word| !known_names().contains(&word.as_str()))
}

fn section_of(name: &str) -> &str {
    name.split_once(':').map_or(name, |(section, _)| section)
}

/// Whether all of a section or a group is to run.
fn is_asked_for(name: &str) -> bool {
    asked().next().is_none() || asked().any(|word| word == name || word == section_of(name))
}

/// A place for generated terms and compiled peers.
fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("speed").join(name)
}

fn write_scratch(name: &str, text: &str) -> Result<PathBuf> {
    std::fs::write(scratch(name), text)?;
    Ok(scratch(name))
}

fn name_of(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
