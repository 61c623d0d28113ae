//! A trace as one self-contained page. Its data is JSON that the page's script only ever shows as text.

use distillery_ir::Rule;
use distillery_session::sink::{Row, Sink};
use distillery_theory::transitions::Table;
use serde_json::{Value, json};
use std::io::{self, Write};

const PAGE: &str = include_str!("page.html");

pub struct Html {
    /// What comes before the first row, until it has been written.
    opening: Option<String>,
}

/// JSON that cannot end the script element that it is in.
fn embedded(value: &Value) -> String {
    value.to_string().replace('<', r"\u003c").replace('>', r"\u003e").replace('&', r"\u0026")
}

fn page() -> (&'static str, &'static str) {
    PAGE.split_once("DATA").expect("the page has a place for its data")
}

impl Html {
    pub fn new(title: String, table: Table) -> Html {
        let rules = table.rows.iter().map(|&(rule, before, after, condition)| [rule.name(), before, after, condition]);
        let about = json!({"title": title, "state": table.state, "rules": rules.collect::<Value>()});
        Html { opening: Some(format!("{}[{}", page().0, embedded(&about))) }
    }

    fn append(&mut self, value: &Value) -> io::Result<()> {
        write!(io::stdout().lock(), "{},\n{}", self.opening.take().unwrap_or_default(), embedded(value))
    }
}

impl Sink for Html {
    fn row(&mut self, row: Row) -> io::Result<()> {
        let units = |end: usize| row.cells[0].1[..end].encode_utf16().count();
        let redex = row.redex.clone().map(|redex| [units(redex.start), units(redex.end)]);
        let (rule, is_beta) = (row.rule.map(Rule::name), row.rule.is_some_and(Rule::is_beta));
        self.append(&json!({"rule": rule, "cause": row.cause(), "beta": is_beta, "cells": row.cells, "redex": redex}))
    }

    fn finish(&mut self, stop: Option<&str>) -> io::Result<()> {
        self.append(&stop.into())?;
        write!(io::stdout(), "]{}", page().1)
    }
}
