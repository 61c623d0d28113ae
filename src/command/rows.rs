//! Prints the rows of a table as JSON or CSV.

use clap::Args;
use distillery_session::Failure;
use serde_json::Value;
use std::io::Write;

#[derive(Args, Clone, Copy)]
#[group(multiple = false)]
pub struct DataOptions {
    /// Print one JSON object for each row
    #[arg(long)]
    json: bool,
    /// Print the rows as CSV
    #[arg(long)]
    csv: bool,
}

impl DataOptions {
    /// Prints objects that all have the same keys, if a format was asked for, and says whether one was.
    /// CSV has no column for the keys in `only_in_json`.
    pub fn print(&self, rows: &[Value], only_in_json: &[&str]) -> Result<bool, Failure> {
        let mut out = std::io::stdout().lock();
        if self.json {
            rows.iter().try_for_each(|row| writeln!(out, "{row}"))?;
        } else if self.csv {
            let mut writer = csv::Writer::from_writer(Vec::new());
            let keys = rows.iter().take(1).filter_map(Value::as_object).flat_map(|object| object.keys());
            let header: Vec<String> = keys.filter(|key| !only_in_json.contains(&key.as_str())).cloned().collect();
            let cells = rows.iter().map(|row| header.iter().map(|key| cell(&row[key])).collect());
            let mut records = rows.first().map(|_| header.clone()).into_iter().chain(cells);
            records.try_for_each(|record| writer.write_record(record)).map_err(std::io::Error::from)?;
            out.write_all(&writer.into_inner().map_err(|error| error.into_error())?)?;
        }
        Ok(self.json || self.csv)
    }
}

pub fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}
