//! `trace` and `compare`.

use crate::support::*;
use distillery_ir::machine::Machine;

#[test]
fn json_has_a_row_for_every_transition_of_every_machine() {
    let text = r"(\x y. x (y x)) (\z. z) a";
    for &machine in Machine::ALL {
        let rows = distill(&["trace", "-e", text, "-m", machine.name(), "--style", "json", "--decode"]).rows();
        let counts = step(text, machine, 100).counts;
        assert_eq!((rows.len() as u64, rows[0]["rule"].is_null()), (counts.total() + 1, true));
        for (rule, count) in counts.fired() {
            assert_eq!(rows.iter().filter(|row| row["rule"] == rule.name()).count() as u64, count);
            assert!(
                distillery_theory::transitions::Table::of_machine(machine).rows.iter().any(|row| row.0 == rule),
                "{rule} is in the table of {machine}"
            );
        }
        assert_eq!(rows[0]["decoded"], "(λx.λy.x (y x)) (λz.z) a");
        assert_eq!(rows[rows.len() - 1]["decoded"], "a (λz.z)");
    }
}

#[test]
fn a_repeating_state_is_shown_up_to_the_bound() {
    let finished = distill(&["trace", "-e", OMEGA, "--calculus", "beta", "--style", "json"]);
    finished.fails(3, "bound of 1000 steps");
    assert_eq!(finished.rows().len(), 1001);
    let finished = distill(&["trace", "-e", OMEGA, "-m", "kam", "--fuel", "2", "--style", "json"]);
    finished.fails(3, "out of fuel after 2");
    assert_eq!(finished.rows().iter().filter(|row| row["rule"] == "beta").count(), 2);
}

#[test]
fn colour_is_only_for_those_who_want_it() {
    let words = ["trace", "-e", "2 a", "-m", "mam"];
    assert!(!distill(&words).out.contains('\x1b'));
    assert!(finish(command(&words).env("CLICOLOR_FORCE", "1"), b"").out.contains('\x1b'));
    assert!(!finish(command(&words).env("CLICOLOR_FORCE", "1").env("NO_COLOR", "1"), b"").out.contains('\x1b'));
}

const AWKWARD: &str = r"(\a_b x'' Ωé. 数 a_b (x'' Ωé)) (\end. end) script";

#[test]
fn names_stay_text_in_latex_and_html() {
    let latex = distill(&["trace", "-e", AWKWARD, "-m", "glamour", "--style", "latex"]).quiet();
    assert!(latex.contains(r"\mathit{a\_b}") && latex.contains("U+6570") && latex.ends_with(r"\end{document}"));
    let folder = Folder::new();
    let html = distill(&["trace", &folder.file("<b>&DATA.lam", AWKWARD), "--style", "html"]).quiet();
    assert!(html.contains(r"\u003cb\u003e\u0026DATA.lam") && !html.contains("<b>") && !html.contains("http"));
}

/// Runs a tool on a file. Tests that need one pass without it, unless `DISTILL_TEST_TOOLS` says that it is there.
fn with_tool(tool: &str, words: &[&str], folder: &Folder) -> Option<String> {
    let output = std::process::Command::new(tool).args(words).current_dir(folder.0.path()).output();
    let is_missing = output.as_ref().is_err_and(|error| error.kind() == std::io::ErrorKind::NotFound);
    if is_missing && std::env::var_os("DISTILL_TEST_TOOLS").is_none() {
        return None;
    }
    let output = output.unwrap_or_else(|error| panic!("cannot run {tool}: {error}"));
    let [out, err] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    assert!(output.status.success(), "{out}{err}");
    Some(out)
}

#[test]
fn latex_compiles() {
    let folder = Folder::new();
    let with_literals = r#"f ((\x. [x]) 1) "\\input{a} $%&#^_~<>|""#;
    let subjects: [&[&str]; 8] = [
        &["trace", "-e", AWKWARD, "-m", "strong-mam", "--distil"],
        &["trace", "-e", AWKWARD, "-m", "unchaining-glamour"],
        &["trace", "-e", AWKWARD, "-m", "fast-glamour", "--iterate"],
        &["trace", "-e", AWKWARD, "-m", "natural-pom"],
        &["trace", "-e", AWKWARD, "-m", "strong-need"],
        &["trace", "-e", AWKWARD, "--calculus", "lsc"],
        &["trace", "-e", AWKWARD, "--calculus", "fireball"],
        &["steps", "-e", with_literals, "--eta"],
    ];
    for subject in subjects {
        folder.file("trace.tex", distill(&[subject, &["--style", "latex"]].concat()).quiet());
        if let Some(log) = with_tool("pdflatex", &["-halt-on-error", "-interaction=nonstopmode", "trace.tex"], &folder)
        {
            assert!(log.contains("Output written on trace.pdf"), "{log}");
        }
    }
}

/// Shows the page that a command prints, runs a script on it, and gives what that has pushed onto `seen`.
#[cfg(unix)]
fn in_browser(words: &[&str], script: &str) -> Option<String> {
    use std::os::unix::fs::MetadataExt;
    let driver = format!(r#"<script>const seen = []; {script}; document.title = seen.join("; ");</script></body>"#);
    let (folder, html) = (Folder::new(), distill(&[words, &["--style", "html"]].concat()).quiet());
    let page = folder.file("trace.html", html.replace("</body>", &driver));
    let mut words =
        vec!["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"];
    words.extend(["--disable-component-update", "--disable-sync", "--user-data-dir=profile", "--dump-dom", &page]);
    words.extend((std::fs::metadata(&page).unwrap().uid() == 0).then_some("--no-sandbox"));
    let document = with_tool("chromium", &words, &folder)?;
    Some(document.split_once("<title>").unwrap().1.split_once("</title>").unwrap().0.to_owned())
}

#[test]
#[cfg(unix)]
fn the_page_steps_by_key_and_by_slider() {
    let script = r#"
        const look = () => seen.push([slider.value,
            document.querySelector(".fired th")?.textContent, document.querySelectorAll("mark").length > 0]);
        for (const key of ["ArrowRight", "ArrowRight", "ArrowLeft", "Home"]) {
            document.dispatchEvent(new KeyboardEvent("keydown", { key }));
            look();
        }
        slider.value = 3; slider.dispatchEvent(new Event("input")); look()"#;
    if let Some(seen) = in_browser(&["trace", "-e", r"(\x. x) a", "-m", "mam"], script) {
        assert_eq!(seen, "1,c,true; 2,beta,true; 1,c,true; 0,,false; 3,s,true");
    }
}

#[test]
#[cfg(unix)]
fn the_page_has_a_history_marks_whole_subterms_and_folds() {
    let script = r##"
        const texts = (selector) => [...document.querySelectorAll(selector)].map((it) => it.textContent).join("");
        document.querySelector("#history tr[data-step='1']").click();
        seen.push(texts("#history th:first-child"), texts("#state mark"), texts("#state u"));
        const before = texts("#state td").length;
        document.querySelector("#state button").click();
        seen.push(before < 400, texts("#state td").length > 600)"##;
    let term = format!(r"f ((\x. g (x aa) ab) (\y. y)){}", " long".repeat(120));
    if let Some(seen) = in_browser(&["steps", "-e", &term], script) {
        assert_eq!(seen, "Step012; g ((λy.y) aa) ab; (λy.y) aa; true; true");
    }
}

#[test]
fn compare_has_a_row_for_every_machine() {
    let text = format!(r"(\x. a) ({OMEGA})");
    let rows = distill(&["compare", "-e", &text, "--fuel", "50", "--json"]).rows();
    for (row, machine) in rows.iter().zip(Machine::ALL) {
        let expected =
            if machine.strategy().is_by_value() { ("out-of-fuel", 50, None) } else { ("done", 1, Some(true)) };
        assert_eq!((row["status"].as_str().unwrap(), row["beta"].as_u64().unwrap(), row["agrees"].as_bool()), expected);
    }
    assert_eq!(rows.len(), 20);
    let csv = distill(&["compare", "-e", &text, "-m", "split-mad", "--csv"]).quiet();
    assert!(
        csv.starts_with(
            "strategy,machine,status,beta,overhead,work,size,seconds,agrees\n\"weak, by need\",split-mad,done,1,1,1,1,"
        ),
        "{csv}"
    );
    assert!(distill(&["compare", "-e", &text, "--fuel", "50"]).quiet().contains("out of fuel"));
}
