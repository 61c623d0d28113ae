//! The sections that time Distillery against a peer.

use crate::timing::{Job, Timing, fastest, in_turn_agreeing, rounds};
use crate::translate::Language;
use crate::{
    Result, chart, further_workloads, geometric_mean, name_of, peers, print_header, print_row, workload_folder,
    workloads,
};
use std::path::{Path, PathBuf};

/// Times our jobs in turn with every setting of a peer. Gives ours, and the peer's best.
fn race(ours: &[Job], peer: Vec<Job>) -> Result<(Vec<Timing>, Timing)> {
    // A setting that is far behind in a first round is not worth the others.
    let first = in_turn_agreeing(&peer, 1)?;
    let best = fastest(&first).milliseconds;
    let close = peer.into_iter().zip(&first).filter(|(_, timing)| timing.milliseconds < 2.0 * best).map(|(job, _)| job);
    let mut timings = in_turn_agreeing(&ours.iter().cloned().chain(close).collect::<Vec<_>>(), rounds())?;
    let best = fastest(&timings.split_off(ours.len())).clone();
    Ok((timings, best))
}

fn milliseconds(timing: &Timing) -> String {
    format!("{:.1}", timing.milliseconds)
}

fn megabytes(timing: &Timing) -> String {
    format!("{:.0}", timing.megabytes)
}

fn ratio(value: f64) -> String {
    format!("{value:.2}")
}

pub fn by_need() -> Result<()> {
    print_header(&[
        "workload",
        "ms",
        "GHC ms",
        "speed-up",
        "interpreter ms",
        "its speed-up",
        "MB",
        "GHC MB",
        "memory ratio",
    ]);
    let mut bars = Vec::new();
    for group in [workloads("")?, further_workloads()?] {
        let mut ratios = Vec::new();
        for file in &group {
            let (ours, ghc) = race(
                &[Job::size(file, &[]), Job::size(file, &["--no-jit"])],
                peers::normaliser(file, Language::Haskell)?,
            )?;
            let row = [
                ghc.milliseconds / ours[0].milliseconds,
                ghc.milliseconds / ours[1].milliseconds,
                ours[0].megabytes / ghc.megabytes,
            ];
            let times =
                [milliseconds(&ours[0]), milliseconds(&ghc), ratio(row[0]), milliseconds(&ours[1]), ratio(row[1])]
                    .join(" | ");
            print_row(&[&name_of(file), &times, &megabytes(&ours[0]), &megabytes(&ghc), &ratio(row[2])]);
            bars.push((name_of(file), row[0], row[1]));
            ratios.push(row);
        }
        let mean = |column: usize| format!("**{:.2}**", geometric_mean(ratios.iter().map(|row| row[column])));
        print_row(&[&"**geometric mean**", &"", &"", &mean(0), &"", &mean(1), &"", &"", &mean(2)]);
    }
    chart::draw(&bars, &Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/charts/speed.svg"))
}

pub fn by_value() -> Result<()> {
    print_header(&["workload", "ms", "strict Haskell or OCaml ms", "speed-up"]);
    // The generated program is left out, since GHC takes too long to compile it as strict Haskell.
    for group in [workloads("")?, workloads("further")?] {
        let mut ratios = Vec::new();
        // Its infinite streams end by need only.
        for file in group.iter().filter(|file| name_of(file) != "lazy-sieve") {
            let peer =
                [peers::normaliser(file, Language::StrictHaskell)?, peers::normaliser(file, Language::Ocaml)?].concat();
            ratios.push(row(&name_of(file), Job::size(file, &["--machine", "strong-cbv"]), peer)?);
        }
        print_mean(ratios);
    }
    Ok(())
}

pub fn conversion() -> Result<()> {
    print_header(&["terms", "ms", "GHC ms", "speed-up"]);
    let ratios = ["numeral", "tree"].map(|name| {
        let [left, right]: [PathBuf; 2] =
            ["left", "right"].map(|side| workload_folder("conversion").join(format!("{name}-{side}.lam")));
        row(name, Job::distill("eq", &[&left, &right], &[]), peers::converter(&left, &right)?)
    });
    ratios.into_iter().collect::<Result<_>>().map(print_mean)
}

fn row(name: &str, ours: Job, peer: Vec<Job>) -> Result<f64> {
    let (ours, peer) = race(&[ours], peer)?;
    let speed_up = peer.milliseconds / ours[0].milliseconds;
    print_row(&[&name, &milliseconds(&ours[0]), &milliseconds(&peer), &ratio(speed_up)]);
    Ok(speed_up)
}

fn print_mean(ratios: Vec<f64>) {
    print_row(&[&"**geometric mean**", &"", &"", &format!("**{:.2}**", geometric_mean(ratios.into_iter()))]);
}
