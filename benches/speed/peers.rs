//! Builds the peers with `ghc` and `ocamlopt`. Their compile time is not counted, and their programs are kept.

use crate::timing::Job;
use crate::translate::{Language, definitions};
use crate::{Result, name_of, scratch};
use std::path::{Path, PathBuf};

const HASKELL: &str = include_str!("peer.hs");
const OCAML: &str = include_str!("peer.ml");

/// A program that builds the term's normal form and prints its size, once for each size of nursery.
pub fn normaliser(file: &Path, language: Language) -> Result<Vec<Job>> {
    let term = definitions(file, "term", language)?;
    let (suffix, source) = match language {
        Language::Haskell => ("lazy", format!("{HASKELL}main = print (size 0 (quote 0 term))\n{term}")),
        Language::StrictHaskell => {
            ("strict", format!("{{-# LANGUAGE Strict #-}}\n{HASKELL}main = print (size 0 (quote 0 term))\n{term}"))
        }
        Language::Ocaml => ("ocaml", format!("{OCAML}{term}let () = print_int (size 0 (quote 0 term))\n")),
    };
    Ok(with_nurseries(&build(&format!("{}-{suffix}", name_of(file)), &source, language)?, language))
}

/// A Haskell program that prints `convertible` if the two terms are.
pub fn converter(left: &Path, right: &Path) -> Result<Vec<Job>> {
    let terms = definitions(left, "left", Language::Haskell)? + &definitions(right, "right", Language::Haskell)?;
    let source = format!(
        "{HASKELL}main = putStrLn (if convertible 0 left right then \"convertible\" else \"different\")\n{terms}"
    );
    Ok(with_nurseries(&build(&name_of(left), &source, Language::Haskell)?, Language::Haskell))
}

fn with_nurseries(program: &Path, language: Language) -> Vec<Job> {
    let program = program.to_string_lossy();
    let job = |megabytes: u32| match language {
        // OCaml recurses on the system's stack, and counts its nursery in words.
        Language::Ocaml => {
            let script =
                format!("ulimit -s \"$(ulimit -H -s)\"; OCAMLRUNPARAM=s={}k,l=8G exec \"$0\"", 128 * megabytes);
            Job::new("sh", &["-c", &script, &program])
        }
        _ => Job::new(&*program, &["+RTS", &format!("-A{megabytes}m")]),
    };
    [1, 16, 256].map(job).into()
}

fn build(name: &str, source: &str, language: Language) -> Result<PathBuf> {
    let folder = scratch(name);
    let (program, file) =
        (folder.join("peer"), folder.join(if language == Language::Ocaml { "peer.ml" } else { "peer.hs" }));
    if program.exists() && std::fs::read_to_string(&file).is_ok_and(|built| built == source) {
        return Ok(program);
    }
    if folder.exists() {
        std::fs::remove_dir_all(&folder)?;
    }
    std::fs::create_dir_all(&folder)?;
    std::fs::write(&file, source)?;
    let paths = [&*file.to_string_lossy(), "-o", &*program.to_string_lossy()].map(String::from);
    let paths = paths.each_ref().map(String::as_str);
    let job = match language {
        Language::Ocaml => Job::new("ocamlopt", &[&["-O3", "-inline", "200", "-w", "-a"], &paths[..]].concat()),
        _ => Job::new("ghc", &[&["-O2", "-rtsopts", "-XBangPatterns", "-v0"], &paths[..]].concat()),
    };
    job.run().map_err(|error| format!("{error} (the peers need Debian's ghc and ocaml-nox, or the like)"))?;
    Ok(program)
}
