//! Replays the fuzz targets' seeds, and the inputs that once made them fail.

use crate::fuzz_checks;

fn replay(target: &str, check: fn(&[u8])) {
    let files: Vec<_> = std::fs::read_dir(format!("tests/fuzz-inputs/{target}")).unwrap().collect();
    assert!(!files.is_empty());
    for path in files.into_iter().map(|entry| entry.unwrap().path()) {
        println!("{}", path.display());
        check(&std::fs::read(path).unwrap());
    }
}

#[test]
fn readers() {
    replay("term", fuzz_checks::term);
    replay("blc", fuzz_checks::blc);
}

#[test]
fn compiled_files() {
    replay("dbc", fuzz_checks::dbc);
}

#[test]
fn environments() {
    replay("environment", |bytes| _ = fuzz_checks::environment(bytes));
}

#[test]
fn environments_with_random_steps() {
    let trial = |seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let bytes: Vec<u8> =
            (0..160).map(|place| if place % 20 == 19 { u8::MAX } else { random.u8(..u8::MAX) }).collect();
        println!("seed {seed}");
        fuzz_checks::environment(&bytes)
    };
    let checked: usize = (0..500).chain(crate::long_runs::further_seeds()).map(trial).sum();
    assert!(checked > 2000, "{checked}");
}

#[test]
fn backends() {
    replay("backends", fuzz_checks::backends);
}

#[test]
fn backends_with_random_integers() {
    for seed in (0..150).chain(crate::long_runs::further_seeds()) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut bytes: Vec<u8> = (0..30).map(|_| random.u8(..)).collect();
        // These bits choose the language with integers, and enough fuel for most terms.
        bytes[1] |= 0xc0;
        bytes[2] |= 0x80;
        println!("seed {seed}");
        fuzz_checks::backends(&bytes);
    }
}
