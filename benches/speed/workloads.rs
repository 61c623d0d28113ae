//! Which terms the sections run.

use crate::{Result, generated, name_of, write_scratch};
use std::path::{Path, PathBuf};

fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads").join(name)
}

/// The term files of a folder of workloads, by name.
fn files(name: &str) -> Result<Vec<PathBuf>> {
    let mut paths = std::fs::read_dir(folder(name))?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "lam"));
    paths.sort();
    Ok(paths)
}

/// The first nine workloads, and those of other kinds.
pub fn by_need() -> Result<[Vec<PathBuf>; 2]> {
    let generated = write_scratch("many-definitions.lam", &generated::many_definitions())?;
    Ok([files("")?, [files("further")?, vec![generated]].concat()])
}

/// The same, but for two. The infinite streams of `lazy-sieve` end by need only, and GHC takes too long to compile
/// the generated program as strict Haskell.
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

pub fn sweep(count: usize) -> Result<PathBuf> {
    write_scratch("sweep.lam", &generated::small_terms(count))
}

/// Pairs of terms of which the second has more live data, each with its name.
pub fn live_data() -> Result<Vec<(&'static str, [PathBuf; 2])>> {
    let pairs = [
        ("a heap, then ten times as large", [1000, 10_000].map(generated::live_heap)),
        ("a stack, then ten times as deep", [1000, 10_000].map(generated::deep_stack)),
        ("a lazy loop, then beside a million cells", [0, 1000].map(generated::lazy_loop)),
    ];
    let write = |(index, (name, [less, more])): (usize, (&'static str, [String; 2]))| {
        let less = write_scratch(&format!("live-{index}-less.lam"), &less)?;
        Ok((name, [less, write_scratch(&format!("live-{index}-more.lam"), &more)?]))
    };
    pairs.into_iter().enumerate().map(write).collect()
}
