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
    replay("environment", fuzz_checks::environment);
}

#[test]
#[cfg_attr(not(feature = "jit"), should_panic = "NoJit")]
fn backends() {
    replay("backends", fuzz_checks::backends);
}
