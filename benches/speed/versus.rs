//! The sections that time Distillery against the best of its peers.

use crate::chart::{self, Bar};
use crate::race::Race;
use crate::table::{print_header, print_row, print_summary, two_places};
use crate::timing::{Job, Timing};
use crate::{Result, name_of, peers, workloads};
use std::path::Path;

const TITLES: [&str; 6] = ["workload", "ms", "best peer", "its ms", "speed-up", "on one core"];

/// The jobs of a race that [`cells`] reports on.
fn on_two_and_one(job: Job) -> [Job; 2] {
    let alone = job.on_one_processor();
    [job, alone]
}

fn milliseconds(timing: &Timing) -> String {
    format!("{:.1}", timing.milliseconds)
}

/// The cells under [`TITLES`].
fn cells(name: &str, race: &Race) -> String {
    let (ours, theirs) = (milliseconds(&race.ours[0]), milliseconds(&race.theirs));
    [name, &ours, race.best_peer.name(), &theirs, &two_places(race.speed_up(0)), &two_places(race.speed_up(1))]
        .join(" | ")
}

/// Compiles every peer and times nothing, so that the slow part can be done while the computer is busy.
pub fn build_peers() -> Result<()> {
    for (_, [left, right]) in workloads::conversions() {
        peers::converters(&left, &right)?;
    }
    for (groups, peers) in [(workloads::by_value()?, peers::BY_VALUE), (workloads::by_need()?, peers::BY_NEED)] {
        groups.concat().iter().try_for_each(|file| peers::normalisers(file, peers).map(drop))?;
    }
    println!("All peers are compiled.");
    Ok(())
}

pub fn by_need() -> Result<()> {
    print_header(&[&TITLES[..], &["by the interpreter", "MB", "peer's MB"]].concat());
    let mut bars = Vec::new();
    for group in workloads::by_need()? {
        let mut rows = Vec::new();
        for file in &group {
            let jobs = [&on_two_and_one(Job::size(file, &[]))[..], &[Job::size(file, &["--no-jit"])]].concat();
            let (name, race) = (name_of(file), Race::run(&jobs, peers::normalisers(file, peers::BY_NEED)?)?);
            let memory = format!("{:.0} | {:.0}", race.ours[0].megabytes, race.theirs.megabytes);
            print_row(&[&cells(&name, &race), &two_places(race.speed_up(2)), &memory]);
            rows.push([0, 1, 2].map(|job| race.speed_up(job)));
            bars.push(Bar { name, default: race.speed_up(0), interpreter: race.speed_up(2) });
        }
        let column = |index: usize| rows.iter().map(|row| row[index]).collect::<Vec<_>>();
        print_summary(&[&[], &[], &[], &column(0), &column(1), &column(2), &[], &[]]);
    }
    chart::draw(&bars, &Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/charts/speed.svg"))
}

pub fn by_value() -> Result<()> {
    print_header(&TITLES);
    workloads::by_value()?.iter().try_for_each(|group| {
        print_races(group.iter().map(|file| {
            let ours = Job::size(file, &["--machine", "strong-cbv"]);
            Ok((name_of(file), Race::run(&on_two_and_one(ours), peers::normalisers(file, peers::BY_VALUE)?)?))
        }))
    })
}

pub fn conversion() -> Result<()> {
    print_header(&TITLES);
    print_races(workloads::conversions().iter().map(|(name, [left, right])| {
        let ours = Job::distill("eq", &[left, right], &[]);
        Ok((name.to_string(), Race::run(&on_two_and_one(ours), peers::converters(left, right)?)?))
    }))
}

fn print_races(races: impl Iterator<Item = Result<(String, Race)>>) -> Result<()> {
    let (mut speed_ups, mut on_one) = (Vec::new(), Vec::new());
    for race in races {
        let (name, race) = race?;
        print_row(&[&cells(&name, &race)]);
        speed_ups.push(race.speed_up(0));
        on_one.push(race.speed_up(1));
    }
    print_summary(&[&[], &[], &[], &speed_ups, &on_one]);
    Ok(())
}
