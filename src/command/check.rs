//! `distill check`.

use crate::input::InputOptions;
use crate::options::QuestionOptions;
use crate::terminal::{self, VerdictOutput};
use clap::Args;
use distillery_frontend::{Diagnostic, Statement};
use distillery_limits::{Limit, Limits, Watch};
use distillery_session::{Answer, Contents, Failure, Session, Status, Subject};
use serde_json::json;
use std::cell::RefCell;
use std::io::{BufWriter, Write};

#[derive(Args)]
#[command(after_help = r"Examples:
  distill check examples/equations.lam
  distill check -e 'import prelude; add 2 2 == 4; Y == Y; true != false'")]
pub struct Options {
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    question: QuestionOptions,
}

/// An equation or a fast clause, and its answer.
struct Row<'a> {
    excerpt: Box<dyn Fn() -> String + 'a>,
    is_positive: bool,
    answer: Answer,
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
    let mut tally = Tally::default();
    session.go_through(&source, |session, statement, line| {
        // What has been found so far does not wait for a slow equation. A failure to write comes up again below.
        let Some(row) = decide(session, statement, &limits, &|_, _| _ = out.borrow_mut().flush())? else {
            return Ok(());
        };
        tally.count(&row);
        write_row(&row, &source.name, line, &mut *out.borrow_mut())
    })?;
    let mut out = out.into_inner();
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

/// A limit leaves an equation undecided. Any other failure ends the command.
fn decide<'a>(
    session: &mut Session,
    statement: &'a Statement<'_>,
    limits: &Limits,
    progress: &dyn Fn(u64, usize),
) -> Result<Option<Row<'a>>, Failure> {
    // Ctrl-C has to stop a long run of equations that are each too quick to look at it.
    if crate::interrupt::has_happened() {
        return Err(Failure::of_limit(Limit::Cancelled, limits, "between equations"));
    }
    let mut watch = Watch::start(limits);
    watch.progress = Some(progress);
    let measures = session.evaluator.settings.new_measures();
    let row = match statement {
        Statement::Equation(equation) => Row {
            excerpt: Box::new(|| equation.excerpt()),
            is_positive: equation.is_positive,
            answer: session.decide(equation.sides.map(Subject::Read), &watch, measures),
        },
        Statement::Clause(clause) => Row {
            excerpt: Box::new(|| clause.excerpt()),
            is_positive: true,
            answer: session.test_clause(clause, &watch, measures),
        },
        Statement::Term { .. } => return Ok(None),
    };
    match row.answer.verdict {
        Err(failure) if failure.status() != Status::Limit => Err(failure),
        _ => Ok(Some(row)),
    }
}

fn write_row(row: &Row<'_>, file: &str, line: usize, out: &mut impl Write) -> Result<(), Failure> {
    let (answer, settings) = (&row.answer, &row.answer.settings);
    if settings.is_json {
        return Ok(writeln!(out, "{}", answer.to_json(json!({"line": line}), "holds", row.is_positive))?);
    }
    let finding = match &answer.verdict {
        Ok(verdict) if verdict.is_equal() == row.is_positive => None,
        Ok(verdict) => Some(format!("fails: {}", verdict.to_text("", ""))),
        Err(failure) => Some(format!("undecided: {failure}")),
    };
    if let Some(finding) = finding {
        let place = format!("{file}:{line}: ");
        writeln!(out, "{}", terminal::screen().fold(&(row.excerpt)(), &place, "    "))?;
        writeln!(out, "{}", terminal::screen().fold(&finding, "  ", "    "))?;
    }
    if settings.has_stats {
        out.flush()?;
        terminal::tell(&format!("line {line}\n{}", answer.measures.to_text(settings.machine(), settings.screen)));
    }
    Ok(())
}

impl Tally {
    fn count(&mut self, Row { is_positive, answer, .. }: &Row<'_>) {
        match &answer.verdict {
            Ok(verdict) if verdict.is_equal() == *is_positive => self.held += 1,
            Ok(_) => self.failed += 1,
            Err(_) => self.stopped += 1,
        }
        let warning = answer.warning().filter(|_| !self.has_warned_of_machine);
        self.has_warned_of_machine |= warning.is_some();
        terminal::warn(warning);
    }

    fn to_text(&self) -> String {
        let total = self.held + self.failed + self.stopped;
        let others = [(self.failed, "failed"), (self.stopped, "met a limit")].into_iter().filter(|it| it.0 > 0);
        let others: String = others.map(|(count, what)| format!(", {count} {what}")).collect();
        format!("{} of {total} {}{others}", self.held, if total == 1 { "equation holds" } else { "equations hold" })
    }
}
