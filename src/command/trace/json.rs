//! A trace as one JSON object for each state.

use distillery_ir::Rule;
use distillery_session::sink::{Row, Sink};
use serde_json::json;
use std::io::{self, Write};

pub struct Json;

impl Sink for Json {
    fn row(&mut self, row: Row) -> io::Result<()> {
        let mut object = json!({"step": row.step, "rule": row.rule.map(Rule::name)});
        if let Some(kind) = row.kind {
            object["kind"] = kind.name().into();
        }
        let redex = row.redex.map(|range| {
            let (term, characters) = (&row.cells[0].1, |text: &str| text.chars().count());
            let (start, end) = (characters(&term[..range.start]), characters(&term[..range.end]));
            json!({"text": term[range], "start": start, "end": end})
        });
        for (title, text) in row.cells {
            object[title.to_lowercase().replace(' ', "_")] = text.into();
        }
        if let Some(redex) = redex {
            object["redex"] = redex;
        }
        writeln!(io::stdout(), "{object}")
    }
}
