//! Builds the peers with `ghc` and `ocamlopt`. Their compile time is not counted, and their programs are kept.
//!
//! In a tagged peer a value is a function or an inert term. In a tagless one every value is a function, as in
//! Boespflug, Dénès and Grégoire's "Full reduction at full throttle".

mod translate;

use crate::timing::Job;
use crate::{Result, name_of, scratch};
use std::path::{Path, PathBuf};
use translate::definitions;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Peer {
    Ghc,
    TaglessGhc,
    StrictGhc,
    Ocaml,
    TaglessOcaml,
}

/// In these lists the likeliest winner comes first, so that the others can be stopped early.
pub const BY_NEED: &[Peer] = &[Peer::TaglessGhc, Peer::Ghc];
pub const BY_VALUE: &[Peer] = &[Peer::TaglessOcaml, Peer::Ocaml, Peer::StrictGhc];
const NURSERY_MEGABYTES: [u32; 3] = [16, 256, 1];

/// A built peer, with one size of nursery.
pub struct Setting {
    pub peer: Peer,
    pub job: Job,
}

impl Peer {
    pub fn name(self) -> &'static str {
        match self {
            Peer::Ghc => "tagged GHC",
            Peer::TaglessGhc => "tagless GHC",
            Peer::StrictGhc => "strict GHC",
            Peer::Ocaml => "tagged OCaml",
            Peer::TaglessOcaml => "tagless OCaml",
        }
    }

    fn is_ocaml(self) -> bool {
        matches!(self, Peer::Ocaml | Peer::TaglessOcaml)
    }

    /// The source that every program of this peer starts with.
    fn runtime(self) -> &'static str {
        match self {
            Peer::Ghc => concat!(include_str!("tagged.hs"), include_str!("common.hs")),
            Peer::TaglessGhc => concat!(include_str!("tagless.hs"), include_str!("common.hs")),
            Peer::StrictGhc => {
                concat!("{-# LANGUAGE Strict #-}\n", include_str!("tagged.hs"), include_str!("common.hs"))
            }
            Peer::Ocaml => concat!(include_str!("common.ml"), include_str!("tagged.ml")),
            Peer::TaglessOcaml => concat!(include_str!("common.ml"), include_str!("tagless.ml")),
        }
    }

    fn job(self, program: &Path, nursery_megabytes: u32) -> Job {
        if !self.is_ocaml() {
            return Job::new(program, &["+RTS", &format!("-A{nursery_megabytes}m")]);
        }
        // OCaml recurses on the system's stack, and counts its nursery in words.
        let script =
            format!("ulimit -s \"$(ulimit -H -s)\"; OCAMLRUNPARAM=s={}k,l=8G exec \"$0\"", 128 * nursery_megabytes);
        Job::new("sh", &["-c", &script, &program.to_string_lossy()])
    }

    /// Compiles the source, unless the program of this name was made from the same.
    fn build(self, name: &str, source: &str) -> Result<PathBuf> {
        let folder = scratch(&format!("{name}-{self:?}"));
        let (program, file) = (folder.join("peer"), folder.join(if self.is_ocaml() { "peer.ml" } else { "peer.hs" }));
        if program.exists() && std::fs::read_to_string(&file).is_ok_and(|built| built == source) {
            return Ok(program);
        }
        if folder.exists() {
            std::fs::remove_dir_all(&folder)?;
        }
        std::fs::create_dir_all(&folder)?;
        std::fs::write(&file, source)?;
        eprintln!("Compiling {name} as {}.", self.name());
        let mut job = if self.is_ocaml() {
            Job::new("ocamlopt", &["-O3", "-inline", "200", "-w", "-a"])
        } else {
            Job::new("ghc", &["-O2", "-rtsopts", "-XBangPatterns", "-v0"])
        };
        job.words.extend([file.into(), "-o".into(), program.clone().into()]);
        job.run().map_err(|error| format!("{error} (the peers need Debian's ghc and ocaml-nox, or the like)"))?;
        Ok(program)
    }
}

/// Programs that build the term's normal form and print its size.
pub fn normalisers(file: &Path, peers: &[Peer]) -> Result<Vec<Setting>> {
    settings(&name_of(file), peers, |peer| {
        let term = definitions(file, "term", peer)?;
        Ok(if peer.is_ocaml() {
            format!("{term}let () = print_int (size 0 (quote 0 term))\n")
        } else {
            format!("main = print (size 0 (normalForm term))\n{term}")
        })
    })
}

/// Haskell programs that print `convertible` if the two terms are.
pub fn converters(left: &Path, right: &Path) -> Result<Vec<Setting>> {
    settings(&name_of(left), BY_NEED, |peer| {
        let terms = definitions(left, "left", peer)? + &definitions(right, "right", peer)?;
        Ok(format!("main = putStrLn (if areConvertible left right then \"convertible\" else \"different\")\n{terms}"))
    })
}

/// A Haskell program as it stands, with GHC's own choice of nursery.
pub fn haskell(file: &Path) -> Result<Job> {
    let program = Peer::Ghc.build(&format!("plain-{}", name_of(file)), &std::fs::read_to_string(file)?)?;
    Ok(Job::new(program, &[]))
}

/// An OCaml program as it stands, with each size of nursery.
pub fn ocaml(name: &str, source: &str) -> Result<[Job; 3]> {
    let program = Peer::Ocaml.build(&format!("plain-{name}"), source)?;
    Ok(NURSERY_MEGABYTES.map(|megabytes| Peer::Ocaml.job(&program, megabytes)))
}

fn settings(name: &str, peers: &[Peer], source: impl Fn(Peer) -> Result<String>) -> Result<Vec<Setting>> {
    let mut settings = Vec::new();
    for &peer in peers {
        let program = peer.build(name, &format!("{}{}", peer.runtime(), source(peer)?))?;
        settings.extend(NURSERY_MEGABYTES.map(|megabytes| Setting { peer, job: peer.job(&program, megabytes) }));
    }
    Ok(settings)
}
