//! Keeps fast clauses beside their definitions, which stay as they were written.

use super::{Clause, Item};
use crate::Diagnostic;
use crate::parser::{ClauseHead, Parser};
use distillery_ir::named;
use distillery_ir::tree::Tree;

#[derive(Clone, Debug, Default)]
pub struct Clauses {
    clauses: Vec<named::Clause>,
    /// The place of each one's item. A clause follows its definition, so these are in order.
    places: Vec<usize>,
}

impl Clauses {
    pub fn len(&self) -> usize {
        self.clauses.len()
    }

    pub fn truncate(&mut self, length: usize) {
        self.clauses.truncate(length);
        self.places.truncate(length);
    }

    pub fn of_item(&self, place: usize) -> &[named::Clause] {
        let [start, end] = [place, place + 1].map(|bound| self.places.partition_point(|&other| other < bound));
        &self.clauses[start..end]
    }

    /// Reads a clause for the last of the items.
    pub(super) fn read<'a>(
        &mut self,
        parser: &mut Parser<'a, '_>,
        items: &[Item],
        is_imported: bool,
    ) -> Result<Clause<'a>, Diagnostic> {
        let start = parser.token.start;
        parser.file.has_items = true;
        let ClauseHead { name, function } = parser.clause_head()?;
        let item = items.last().filter(|item| item.is_imported == is_imported && !parser.file.is_past_definition);
        let members = item.map_or(&[][..], |item| item.definition.members());
        let Some(member) = members.iter().find(|member| Some(member.variable) == function) else {
            let message = format!("this clause does not come straight after the definition of `{}`", parser.text(name));
            return Err(parser.error(name, message).with_note("only other clauses may stand between the two"));
        };
        let (clause, place) = (parser.clause(name, member.variable)?, items.len() - 1);
        let term = &parser.scope.term;
        let binders = term.abstractions(clause.value).take(clause.parameters.len());
        let statement = Clause {
            function: clause.function,
            parameters: clause.parameters.clone(),
            names: binders.map(|(variable, _)| term.name_of(variable).to_owned()).collect(),
            value: clause.value,
            place,
            earlier: self.of_item(place).len(),
            source: parser.source,
            span: start..parser.previous_end,
        };
        self.clauses.push(clause);
        self.places.push(place);
        Ok(statement)
    }
}
