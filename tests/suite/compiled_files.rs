//! `.dbc` files: writing them, opening those of every release, and refusing damaged ones.

use crate::fuzz_checks;
use crate::fuzz_checks::AlphaEqual;
use crate::spelled_forms::spelled;
use crate::support::*;
use distillery_ir::bytecode::{self, Bytecode, Kind, Program};
use distillery_ir::file;
use distillery_ir::form::spelled::Head;
use distillery_ir::machine::Machine;
use distillery_ir::term::Term;
use distillery_ir::{Names, Special};
use distillery_limits::{Limits, Watch};
use std::sync::Arc;

const TERM: &str =
    r"let pair = \a b k. k a b; last = \l. l (\h t u. t (\x y v. last t) h) z in last (pair p (pair (2 f q) \x y. y))";

fn encoded(machine: Machine) -> Vec<u8> {
    let term = term_for(TERM, machine);
    file::encode(&term, &distillery_lowering::to_bytecode(&term, machine))
}

fn with_right_checksum(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.truncate(bytes.len() - 4);
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

#[test]
fn every_machine_runs_from_a_compiled_file() {
    let folder = Folder::new();
    for machine in Machine::ALL.iter().map(|machine| machine.name()) {
        distill(&["compile", "-e", TERM, "-m", machine, "-o", &folder.path("out.dbc")]).quiet();
        let expected = distill(&["run", "-e", TERM, "-m", machine, "--json"]).quiet();
        assert_eq!(distill(&["run", &folder.path("out.dbc"), "--json"]).quiet(), expected);
    }
    assert_eq!(std::fs::read_dir(folder.0.path()).unwrap().count(), 1);
}

/// The files in `tests/fixtures`, each with the version of its bytecode and its result.
fn fixtures() -> [(&'static str, u32, String); 12] {
    let names = |step: usize| (0..80).step_by(step).map(|index| format!(" x{index}")).collect::<String>();
    let with_records = format!(r"\{}. a (\y. y{} (\z. z{}))", names(1).trim_start(), names(1), names(2));
    let with_data = concat!(
        r"k (even x) ((let add = \!m n. match m { Z -> n | S p -> S (add p n) } in add) y Z) ",
        r"match y { Z -> \x. S x | S p -> p }"
    );
    let with_integers =
        r"\x. k 1000000000000000000000000000001 (S (S x)) (-3) 5 (x * 2 < 18446744073709551616) (\n. S n)";
    [
        ("format-1-strong-need.dbc", 1, r"\f x. f (f (f (f x)))".to_owned()),
        ("format-1-fast-glamour.dbc", 1, r"y (\x. x)".to_owned()),
        ("format-2-fast-glamour.dbc", 2, r"y (\x. x)".to_owned()),
        ("format-2-records.dbc", 2, with_records),
        ("format-2-data-strong-need.dbc", 2, with_data.to_owned()),
        ("format-2-data-strong-cbv.dbc", 2, with_data.to_owned()),
        ("format-3-fast-glamour.dbc", 3, r"y (\x. x)".to_owned()),
        ("format-3-groups-strong-need.dbc", 3, r"\a. k a b no".to_owned()),
        ("format-3-groups-strong-cbv.dbc", 3, r"\a. k a b no".to_owned()),
        ("format-4-fast-glamour.dbc", 4, r"y (\x. x)".to_owned()),
        ("format-4-integers-strong-need.dbc", 4, with_integers.to_owned()),
        ("format-4-integers-strong-cbv.dbc", 4, with_integers.to_owned()),
    ]
}

#[test]
fn the_files_of_every_release_open() {
    for (name, version, expected) in fixtures() {
        let path = format!("tests/fixtures/{name}");
        let program = file::decode(&std::fs::read(&path).unwrap()).unwrap().program;
        assert_eq!(program.is_some(), version == bytecode::VERSION, "{name} is lowered again just if it is old");
        for backend in ["auto", "stepper"] {
            assert_eq!(distill(&["run", &path, "--backend", backend]).quiet(), expected);
        }
    }
    assert_eq!(std::fs::read_dir("tests/fixtures").unwrap().count(), fixtures().len());
}

/// A seed with other bytecode is lowered again, and so never reaches the verifier.
#[test]
fn the_fuzz_seeds_have_the_current_bytecode() {
    let seeds = std::fs::read_dir("tests/fuzz-inputs/dbc").unwrap().map(|entry| entry.unwrap());
    let mut kinds = Vec::new();
    for seed in seeds.filter(|seed| seed.file_name().to_string_lossy().starts_with("seed-")) {
        let program = file::decode(&std::fs::read(seed.path()).unwrap()).unwrap().program;
        let program = program.unwrap_or_else(|| panic!("{} has old bytecode", seed.path().display()));
        kinds.extend(program.bytecode.routines.values().map(|code| code.kind));
    }
    assert!(kinds.contains(&Kind::Record));
    assert!(kinds.iter().any(|kind| matches!(kind, Kind::Match { .. })));
    assert!(kinds.contains(&Kind::FastCall) && kinds.iter().any(|kind| matches!(kind, Kind::Arithmetic { .. })));
}

#[test]
fn another_version_of_the_bytecode_is_lowered_again() {
    let whole = encoded(Machine::StrongNeed);
    // The bytecode's version is the byte at which a change first stops the bytecode from being used.
    let without_bytecode = (12..whole.len() - 4).find_map(|end| {
        let bytes = with_right_checksum([&whole[..end], &[99], b"some future encoding", &[0; 4]].concat());
        file::decode(&bytes)
            .is_ok_and(|file| file.program.is_none() && file.term.is_alpha_equal(&term_for(TERM, Machine::StrongNeed)))
            .then_some(bytes)
    });
    assert_eq!(distill_with(&["run", "-"], without_bytecode.unwrap()).quiet(), distill(&["run", "-e", TERM]).quiet());
    let mut newer = whole;
    newer[8] = 5;
    distill_with(&["run", "-"], with_right_checksum(newer)).fails(2, "format version 5");
}

#[test]
fn an_older_format_has_no_unguarded_group() {
    let mut older = encoded(Machine::StrongNeed);
    older[8] = 2;
    distill_with(&["run", "-"], with_right_checksum(older)).fails(2, "unguarded group");
}

#[test]
fn damage_to_a_file_with_knots_is_refused_or_runs_safely() {
    damage_each_byte(&std::fs::read("tests/fuzz-inputs/dbc/seed-knots.dbc").unwrap(), 18);
}

#[test]
fn an_older_format_has_no_integers() {
    let mut older = std::fs::read("tests/fixtures/format-4-integers-strong-need.dbc").unwrap();
    older[8] = 3;
    distill_with(&["run", "-"], with_right_checksum(older)).fails(2, "damaged");
}

#[test]
fn damage_to_a_file_with_integers_is_refused_or_runs_safely() {
    for machine in ["strong-need", "strong-cbv"] {
        damage_each_byte(&std::fs::read(format!("tests/fuzz-inputs/dbc/seed-integers-{machine}.dbc")).unwrap(), 19);
    }
}

#[test]
fn any_cut_or_flipped_bit_is_refused() {
    let whole = encoded(Machine::StrongNeed);
    for place in 0..whole.len() {
        let mut flipped = whole.clone();
        flipped[place] ^= 1 << (place % 8);
        assert!(file::decode(&flipped).is_err() && file::decode(&whole[..place]).is_err());
    }
    distill(&["run", &Folder::new().file("cut.dbc", &whole[..40])]).fails(2, "cut.dbc: the compiled file is damaged");
}

#[test]
fn damage_under_a_right_checksum_is_refused_or_runs_safely() {
    let (mut random, mut engines, mut accepted) = (fastrand::Rng::with_seed(15), engines(), 0);
    let mut printed = 0;
    for &machine in Machine::ALL {
        let whole = encoded(machine);
        for _ in 0..300 {
            let mut bytes = whole.clone();
            bytes[random.usize(12..whole.len())] = random.u8(..12);
            let Some(program) = file::decode(&with_right_checksum(bytes)).ok().and_then(|file| file.program) else {
                continue;
            };
            let limits = Limits { memory: 8 << 20, timeout: Some(std::time::Duration::from_millis(20)), ..limits(200) };
            let index = accepted % engines.len();
            if let Ok(graph) = engines[index].evaluate(Arc::new(program), &Watch::start(&limits)) {
                assert!(!graph.to_shared().to_text(distillery_ir::print::Style::Source).is_empty());
                printed += 1;
            }
            accepted += 1;
        }
    }
    assert!((500..5000).contains(&accepted), "{accepted}");
    assert!(printed > 100, "{printed} of {accepted}");
}

#[test]
fn damage_to_a_file_with_records_is_refused_or_runs_safely() {
    damage_each_byte(&std::fs::read("tests/fuzz-inputs/dbc/seed-records.dbc").unwrap(), 16);
}

fn damage_each_byte(whole: &[u8], seed: u64) {
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(seed), 0);
    for place in 12..whole.len() - 4 {
        let mut bytes = whole.to_vec();
        bytes[place] = random.u8(..12);
        // The fuzz target makes the checksum right, and chooses its engine by the first byte of the old one.
        bytes[whole.len() - 4] = random.u8(..);
        fuzz_checks::dbc(&bytes);
        accepted += usize::from(file::decode(&with_right_checksum(bytes)).is_ok());
    }
    assert!(accepted > 20, "only {accepted} files were run");
}

const WITH_DATA: &str = r"data Nat = Z | S _
mutual { even = \!n. match n { Z -> a | S p -> odd p }; odd = \m. match m { S p -> even p | _ -> b } }
let mutual { g = h; h = c }; f = \x !y. S x in f g (even Z)";

#[test]
fn constants_come_back_from_a_file_in_their_order() {
    let term = term(WITH_DATA, false);
    let whole = file::encode(&term, &distillery_lowering::to_bytecode(&term, Machine::StrongNeed));
    let read = file::decode(&whole).unwrap().term;
    assert!(read.is_alpha_equal(&term));
    assert!(term.names.all().all(|name| read.names.special(name) == term.names.special(name)));
    damage_each_byte(&whole, 17);
}

/// Why the file of this term is refused. It has no real bytecode, which is looked at last.
fn refusal(term: &Term, machine: Machine) -> String {
    let program = Program { machine, names: term.names.clone(), bytecode: Bytecode::default() };
    file::decode(&file::encode(term, &program)).err().unwrap().to_string()
}

#[test]
fn a_constant_without_its_parts_is_refused() {
    for (text, reason) in [
        ("Match", "a match lacks"),
        (r"Match t (\p. p)", "a match lacks"),
        ("Match t u v", "a match lacks"),
        (r"(Match t (\p. p))[x←y] v", "a match lacks"),
        (r"Match t (\p. Match) v", "a match lacks"),
        ("Group", "a group does not have"),
        (r"Group (\f. f)", "a group does not have"),
        (r"Group (\f. Members (\x y. x))", "a group does not have"),
        (r"Group (\f. Members (\x y. x) f f)", "a group does not have"),
        (r"Group (\f. Members (\x. x) f)", "a group does not have"),
        (r"Group (\f. Members (\x. (\y. x)[z←x]) f)", "a group does not have"),
        (r"Group (\f. Members (S (\x y. x)) f)", "a group does not have"),
        (r"Group (\f. Members (Defined (Defined \x y. x)) f)", "a group does not have"),
        (r"Group (\f. Members (\x y. Defined) f)", "stands outside"),
        (r"Members a b", "stands outside"),
        (r"\S. a", "binds a constant"),
        (r"a[S←b]", "binds a constant"),
    ] {
        let message = refusal(&spelled(text), Machine::StrongNeed);
        assert!(message.contains(reason), "{text}: {message}");
    }
    assert!(refusal(&spelled("S Z"), Machine::Kam).contains("only pure terms"));
}

#[test]
fn a_constant_that_no_source_gives_is_refused() {
    let constructor = |spelling: &str| Special::Constructor { spelling: spelling.into(), fields: 0, meaning: None };
    let mut names = Names::default();
    let [first, second] = ["A", "B"].map(|spelling| names.intern_special(constructor(spelling)));
    let variable = names.intern("a");
    let matching =
        |constructors: &[_]| Special::Head(Head::Match { constructors: constructors.into(), has_default: false });
    for (constant, reason) in [
        (constructor("a b"), "not a name"),
        (constructor("_"), "spelled `_`"),
        (Special::Label { spelling: "let".into() }, "not a name"),
        (matching(&[second, first]), "out of order"),
        (matching(&[first, first]), "repeated"),
        (matching(&[variable]), "unknown constructor"),
        (Special::Head(Head::Group { guards: [].into() }), "no members"),
        (Special::Head(Head::Group { guards: [0; 1001].into() }), "too many"),
    ] {
        let mut names = names.clone();
        names.intern_special(constant);
        let message = refusal(&Term { names: Arc::new(names), ..term("a", false) }, Machine::StrongNeed);
        assert!(message.contains(reason), "{reason}: {message}");
    }
    // This is one name: a constructor `C` that claims four thousand million fields.
    let wide =
        [&file::MAGIC[..], b"\x02\0\0\0\x0bstrong-need\x01\x01\x01C\xff\xff\xff\xff\x0f\x01\0\0\0\0\0\0"].concat();
    assert!(file::decode(&with_right_checksum(wide)).err().unwrap().to_string().contains("cut short"));
}

#[test]
fn a_failed_compile_loses_nothing() {
    let folder = Folder::new();
    let (source, old) = (folder.file("a.lam", "a"), folder.file("old.dbc", "old"));
    distill(&["compile", "-e", "(", "-o", &old]).fails(2, "expected a term");
    distill(&["compile", &source, "-o", &source]).fails(2, "is the input");
    distill(&["compile", &source, "-o", &folder.path("no/such.dbc")]).fails(2, "cannot be written");
    assert_eq!([old, source].map(|path| std::fs::read_to_string(path).unwrap()), ["old", "a"]);
}
