//! `distill check`.

mod jobs;

use crate::input::InputOptions;
use crate::options::QuestionOptions;
use crate::terminal::{self, VerdictOutput};
use clap::Args;
use distillery_frontend::{Diagnostic, Source, Statement};
use distillery_limits::{Limit, Limits, Watch};
use distillery_session::{Answer, Contents, Failure, Session, Status, Subject};
use serde_json::json;
use std::cell::RefCell;
use std::io::{BufWriter, StdoutLock, Write};

#[derive(Args)]
#[command(after_help = r"Examples:
  distill check examples/equations.lam --jobs 4
  distill check -e 'import prelude; add 2 2 == 4; Y == Y; true != false'")]
pub struct Options {
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    question: QuestionOptions,
    /// Decide this many equations at once; the output stays in order
    #[arg(short, long, value_name = "N", default_value = "1", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: u16,
}

/// What is to be printed for an equation or a fast clause.
struct Row {
    /// Is absent if it met a limit.
    holds: Option<bool>,
    is_out_of_memory: bool,
    warning: Option<Box<Diagnostic>>,
    out: String,
    figures: String,
}

/// A slow equation flushes the output while it is being decided, hence the cells.
struct Printer {
    out: RefCell<BufWriter<VerdictOutput<StdoutLock<'static>>>>,
    tally: RefCell<Tally>,
}

#[derive(Default)]
struct Tally {
    held: usize,
    failed: usize,
    stopped: usize,
    has_warned_of_machine: bool,
}

pub fn check(options: &Options) -> Result<Status, Failure> {
    let settings = options.question.settings();
    settings.check_question()?;
    let limits = options.question.engine.limits.limits();
    let (mut session, watch) = (Session::new(settings), Watch::start(&limits));
    let Contents::Text(source) = options.input.contents(&watch)? else {
        let message = "this is not a term file, and only those have equations";
        return Err(Diagnostic::in_file(&options.input.name(), message).into());
    };
    // A mistake anywhere in the file is reported before any time goes into its equations.
    let entry = session.read(&source, &watch)?;
    terminal::warn(session.reader.warnings.drain(..));
    if entry.equations == 0 {
        let warning = Diagnostic::in_file(&source.name, "there is no equation to check").into_warning();
        terminal::warn([warning.with_note("an equation is `t == u` or `t != u`, and starts in column one")]);
    }
    let out = RefCell::new(BufWriter::new(VerdictOutput(std::io::stdout().lock())));
    let printer = Printer { out, tally: RefCell::default() };
    if options.jobs > 1 {
        jobs::in_parallel(&mut session, &source, entry.equations, &limits, options.jobs.into(), &printer)?;
    }
    if printer.rows() < entry.equations {
        print_the_rest(&mut session, &source, &limits, &printer)?;
    }
    let (mut out, tally) = (printer.out.into_inner(), printer.tally.into_inner());
    if !settings.is_json {
        writeln!(out, "{}", tally.to_text())?;
    }
    out.flush()?;
    Ok(match (tally.failed, tally.stopped) {
        (0, 0) => Status::Done,
        (0, _) => Status::Limit,
        _ => Status::Different,
    })
}

/// Decides the equations that have no row yet, one after the other.
fn print_the_rest(session: &mut Session, source: &Source, limits: &Limits, printer: &Printer) -> Result<(), Failure> {
    let mut printed = 0..printer.rows();
    let visit = |session: &mut Session, statement: &Statement<'_>, line| {
        if !matches!(statement, Statement::Term { .. }) && printed.next().is_some() {
            return Ok(());
        }
        // What has been found so far does not wait for a slow equation. A failure to write comes up again later.
        let row = decide(session, statement, line, limits, &|_, _| _ = printer.flush())?;
        row.map_or(Ok(()), |row| printer.print(row))
    };
    session.go_through(source, visit).map(drop)
}

/// A limit leaves an equation undecided. Any other failure ends the command.
fn decide(
    session: &mut Session,
    statement: &Statement<'_>,
    line: usize,
    limits: &Limits,
    progress: &dyn Fn(u64, usize),
) -> Result<Option<Row>, Failure> {
    // Ctrl-C has to stop a long run of equations that are each too quick to look at it.
    if crate::interrupt::has_happened() {
        return Err(Failure::of_limit(Limit::Cancelled, limits, "between equations"));
    }
    let mut watch = Watch::start(limits);
    watch.progress = Some(progress);
    let measures = session.evaluator.settings.new_measures();
    let row = match statement {
        Statement::Equation(equation) => {
            let answer = session.decide(equation.sides.map(Subject::Read), &watch, measures);
            Row::new(answer, equation.is_positive, &equation.source.name, line, || equation.excerpt())
        }
        Statement::Clause(clause) => {
            let answer = session.test_clause(clause, &watch, measures);
            Row::new(answer, true, &clause.source.name, line, || clause.excerpt())
        }
        Statement::Term { .. } => return Ok(None),
    };
    row.map(Some)
}

impl Row {
    fn new(
        answer: Answer,
        is_positive: bool,
        file: &str,
        line: usize,
        excerpt: impl Fn() -> String,
    ) -> Result<Row, Failure> {
        let answer = match answer.verdict {
            Err(failure) if failure.status() != Status::Limit => return Err(failure),
            _ => answer,
        };
        let Answer { verdict, measures, settings } = &answer;
        let report = |finding: String| {
            let (screen, place) = (terminal::screen(), format!("{file}:{line}: "));
            format!("{}\n{}\n", screen.fold(&excerpt(), &place, "    "), screen.fold(&finding, "  ", "    "))
        };
        let out = match verdict {
            _ if settings.is_json => format!("{}\n", answer.to_json(json!({"line": line}), "holds", is_positive)),
            Ok(verdict) if verdict.is_equal() == is_positive => String::new(),
            Ok(verdict) => report(format!("fails: {}", verdict.to_text("", ""))),
            Err(failure) => report(format!("undecided: {failure}")),
        };
        let figures = || format!("line {line}\n{}", measures.to_text(settings.machine(), settings.screen));
        Ok(Row {
            holds: verdict.as_ref().ok().map(|verdict| verdict.is_equal() == is_positive),
            is_out_of_memory: matches!(verdict, Err(Failure::Limit(Limit::Memory, _))),
            warning: answer.warning().map(Box::new),
            out,
            figures: if settings.has_stats && !settings.is_json { figures() } else { String::new() },
        })
    }
}

impl Printer {
    fn rows(&self) -> usize {
        self.tally.borrow().total()
    }

    fn print(&self, row: Row) -> Result<(), Failure> {
        self.tally.borrow_mut().count(row.holds, row.warning);
        self.out.borrow_mut().write_all(row.out.as_bytes())?;
        if !row.figures.is_empty() {
            self.flush()?;
            terminal::tell(&row.figures);
        }
        Ok(())
    }

    fn flush(&self) -> Result<(), Failure> {
        Ok(self.out.borrow_mut().flush()?)
    }
}

impl Tally {
    fn count(&mut self, holds: Option<bool>, warning: Option<Box<Diagnostic>>) {
        match holds {
            Some(true) => self.held += 1,
            Some(false) => self.failed += 1,
            None => self.stopped += 1,
        }
        let warning = warning.filter(|_| !self.has_warned_of_machine);
        self.has_warned_of_machine |= warning.is_some();
        terminal::warn(warning.map(|warning| *warning));
    }

    fn total(&self) -> usize {
        self.held + self.failed + self.stopped
    }

    fn to_text(&self) -> String {
        let total = self.total();
        let others = [(self.failed, "failed"), (self.stopped, "met a limit")].into_iter().filter(|it| it.0 > 0);
        let others: String = others.map(|(count, what)| format!(", {count} {what}")).collect();
        format!("{} of {total} {}{others}", self.held, if total == 1 { "equation holds" } else { "equations hold" })
    }
}
