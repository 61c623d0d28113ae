//! The benchmark: `cargo bench`, or `cargo bench -- SECTION…`. `docs/performance.md` has its method and figures.
//! The sections `rocq`, `integers` and `clauses` may be followed by folders of workloads.
//!
//! What is compared takes turns, so that the computer's noise falls on all alike.

mod answers;
mod baseline;
mod chart;
mod embedding;
mod generated;
mod integers;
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

const SECTIONS: [Section; 13] = [
    ("peers", versus::build_peers),
    ("need", versus::by_need),
    ("cbv", versus::by_value),
    ("conversion", versus::conversion),
    ("rocq", rocq::run),
    ("integers", integers::against_haskell),
    ("clauses", integers::clauses),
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
    let folders = ["rocq", "integers", "clauses"].map(folders_after).concat();
    arguments().filter(move |word| !folders.contains(&word.into()))
}

/// The words between a section and the next.
fn folders_after(section: &str) -> Vec<PathBuf> {
    let rest = arguments().skip_while(|word| word != section).skip(1);
    rest.take_while(|word| !known_names().contains(&word.as_str())).map(PathBuf::from).collect()
}

/// The folder after a section that takes at most one.
fn folder_after(section: &str) -> Result<Option<PathBuf>> {
    let mut folders = folders_after(section);
    if folders.len() > 1 {
        Err(format!("{section} takes one folder, not {folders:?}").into())
    } else {
        Ok(folders.pop())
    }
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
