//! Which terms the sections run.

use crate::{Result, generated, name_of, write_scratch};
use std::path::{Path, PathBuf};

fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads").join(name)
}

/// The term files of a folder of workloads, by name.
fn files(name: &str) -> Result<Vec<PathBuf>> {
    files_in(&folder(name))
}

pub fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "lam"));
    paths.sort();
    Ok(paths)
}

/// The first nine workloads, and those of other kinds.
pub fn by_need() -> Result<[Vec<PathBuf>; 2]> {
    Ok([files("")?, files("further")?])
}

/// The same, and a generated program with a flat profile. It has no peer, since GHC takes too long to compile it.
pub fn with_flat_profile() -> Result<[Vec<PathBuf>; 2]> {
    let [first, mut further] = by_need()?;
    further.push(write_scratch("many-definitions.lam", &generated::many_definitions())?);
    Ok([first, further])
}

/// All but `lazy-sieve`, whose infinite streams end by need only.
pub fn by_value() -> Result<[Vec<PathBuf>; 2]> {
    let mut first = files("")?;
    first.retain(|file| name_of(file) != "lazy-sieve");
    Ok([first, files("further")?])
}

/// Pairs of convertible terms, each with its name.
pub fn conversions() -> [(&'static str, [PathBuf; 2]); 2] {
    ["numeral", "tree"]
        .map(|name| (name, ["left", "right"].map(|side| folder("conversion").join(format!("{name}-{side}.lam")))))
}

pub fn for_paper_machines() -> Result<Vec<PathBuf>> {
    files("machines")
}

/// The programs that are also written for Rocq, in the folder that is given or else in our own.
pub fn for_rocq(given: Option<PathBuf>) -> Result<Vec<PathBuf>> {
    paired_with("v", &given.unwrap_or_else(|| folder("rocq")))
}

/// The same for those with integers, which are also written in Haskell.
pub fn with_integers(given: Option<PathBuf>) -> Result<Vec<PathBuf>> {
    paired_with("hs", &given.unwrap_or_else(|| folder("integers")))
}

fn paired_with(extension: &str, folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = files_in(folder)?;
    paths.retain(|path| path.with_extension(extension).exists());
    if paths.is_empty() {
        return Err(format!("{} has no pair of NAME.lam and NAME.{extension}", folder.display()).into());
    }
    Ok(paths)
}

pub fn sweep(count: usize) -> Result<PathBuf> {
    write_scratch("sweep.lam", &generated::small_terms(count))
}

/// Pairs of terms of which the second has more live data, each with its name.
pub fn live_data() -> Result<Vec<(&'static str, [PathBuf; 2])>> {
    let pairs = [
        ("a heap, then ten times as large", [1000, 10_000].map(generated::live_heap)),
        ("a stack, then ten times as deep", [1000, 10_000].map(generated::deep_stack)),
        ("a lazy loop, then beside a million cells", [0, 6].map(generated::lazy_loop)),
    ];
    let write = |(index, (name, [less, more])): (usize, (&'static str, [String; 2]))| {
        let less = write_scratch(&format!("live-{index}-less.lam"), &less)?;
        Ok((name, [less, write_scratch(&format!("live-{index}-more.lam"), &more)?]))
    };
    pairs.into_iter().enumerate().map(write).collect()
}
