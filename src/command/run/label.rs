//! Says what a result encodes: a numeral, a boolean, a list, or one of the user's definitions.

use crate::evaluate::{Evaluator, Settings};
use crate::input::Input;
use crate::measures::Measures;
use distillery_frontend::Reader;
use distillery_ir::graph::{Graph, Node, NodeId};
use distillery_ir::machine::Machine;
use distillery_limits::{Limits, Watch, checkpoint};
use std::time::{Duration, Instant};

const MOST_ELEMENTS: usize = 100;
const DEEPEST_LIST: usize = 3;
/// What evaluating a definition may take, and what all of them may.
const FUEL_FOR_DEFINITION: u64 = 100_000;
const TIME_FOR_DEFINITIONS: Duration = Duration::from_millis(200);

/// A line to put after the result.
pub fn comment(graph: &Graph, definitions: Option<&mut Reader>, machine: Machine, limits: &Limits) -> Option<String> {
    let mut labels = Encodings(graph).labels(graph.root(), 0);
    for name in matching_definitions(graph, definitions, machine, limits) {
        if !labels.contains(&name) {
            labels.push(name);
        }
    }
    (!labels.is_empty()).then(|| format!("\n-- {}", labels.join(", ")))
}

fn matching_definitions(
    graph: &Graph,
    definitions: Option<&mut Reader>,
    machine: Machine,
    limits: &Limits,
) -> Vec<String> {
    let Some(reader) = definitions else { return Vec::new() };
    let (start, timeout) = (Instant::now(), Some(TIME_FOR_DEFINITIONS / 10));
    let limits = Limits { fuel: Some(FUEL_FOR_DEFINITION), timeout, ..limits.clone() };
    let mut evaluator = Evaluator::new(Settings::default());
    let mut is_match = |reader: &mut Reader, variable| {
        let result = evaluator.evaluate(
            &Input::of_term("", reader.definition_term(variable)),
            machine,
            &Watch::start(&limits),
            &mut Measures::default(),
        );
        result.is_ok_and(|result| result.saturating_size() == graph.saturating_size() && result.is_alpha_equal(graph))
    };
    // A guarded definition prints as its name, which a label would only repeat.
    let constant = if let Node::Free(name) = graph.node(graph.root()) { graph.names().constant(name) } else { None };
    let is_printed = |name: &str| constant.is_some_and(|constant| constant.spelling() == name);
    let own =
        reader.definitions().filter(|&(name, _, is_imported)| !is_imported && name != "main" && !is_printed(name));
    let own: Vec<_> = own.map(|(name, variable, _)| (name.to_owned(), variable)).collect();
    let timely = own.into_iter().take_while(|_| start.elapsed() < TIME_FOR_DEFINITIONS);
    timely.filter(|&(_, variable)| is_match(reader, variable)).map(|(name, _)| name).take(8).collect()
}

/// Binders are told apart by identity, never by name.
struct Encodings<'a>(&'a Graph);

impl Encodings<'_> {
    fn body(&self, id: NodeId) -> Option<NodeId> {
        if let Node::Abstraction(_, body) = self.0.node(id) { Some(body) } else { None }
    }

    /// For `λx y. t`: x, y and t.
    fn two_binders(&self, id: NodeId) -> Option<(NodeId, NodeId, NodeId)> {
        let inner = self.body(id)?;
        Some((id.variable(), inner.variable(), self.body(inner)?))
    }

    /// For `head a`, the a.
    fn argument(&self, id: NodeId, head: NodeId) -> Option<NodeId> {
        if let Node::Application(function, argument) = self.0.node(id) {
            (function == head).then_some(argument)
        } else {
            None
        }
    }

    /// For `head a b`, the a and the b.
    fn arguments(&self, id: NodeId, head: NodeId) -> Option<(NodeId, NodeId)> {
        checkpoint();
        let Node::Application(function, second) = self.0.node(id) else { return None };
        Some((self.argument(function, head)?, second))
    }

    fn church(&self, id: NodeId) -> Option<usize> {
        let (successor, zero, body) = self.two_binders(id)?;
        let (count, last) = std::iter::successors(Some(body), |&id| self.argument(id, successor)).enumerate().last()?;
        (last == zero).then_some(count)
    }

    fn is_first_of_two(&self, id: NodeId) -> bool {
        self.two_binders(id).is_some_and(|(first, _, body)| body == first)
    }

    fn scott(&self, id: NodeId) -> Option<usize> {
        let predecessor =
            |&id: &NodeId| self.two_binders(id).and_then(|(_, successor, body)| self.argument(body, successor));
        let (count, last) = std::iter::successors(Some(id), predecessor).enumerate().last()?;
        (count > 0 && self.is_first_of_two(last)).then_some(count)
    }

    /// The elements of a list that is not empty: of pairs as in streams, of Scott's, or of Church's.
    fn elements(&self, id: NodeId) -> Option<Vec<NodeId>> {
        let collect =
            |first: NodeId, split: &dyn Fn(NodeId) -> Option<(NodeId, NodeId)>, is_end: &dyn Fn(NodeId) -> bool| {
                let cells: Vec<_> = std::iter::successors(split(first), |&(_, tail)| split(tail)).collect();
                is_end(cells.last()?.1).then(|| cells.into_iter().map(|(head, _)| head).collect())
            };
        let pair = |id: NodeId| self.arguments(self.body(id)?, id.variable());
        let scott = |id: NodeId| self.two_binders(id).and_then(|(_, cons, body)| self.arguments(body, cons));
        collect(id, &pair, &|id| self.church(id) == Some(0))
            .or_else(|| collect(id, &scott, &|id| self.is_first_of_two(id)))
            .or_else(|| {
                let (cons, nil, body) = self.two_binders(id)?;
                collect(body, &|id| self.arguments(id, cons), &|id| id == nil)
            })
    }

    fn list(&self, id: NodeId, depth: usize) -> Option<String> {
        let elements = self.elements(id)?;
        let shown = &elements[..elements.len().min(MOST_ELEMENTS >> (2 * depth))];
        let labels: Option<Vec<Vec<String>>> =
            shown.iter().map(|&id| Some(self.labels(id, depth + 1)).filter(|labels| !labels.is_empty())).collect();
        let Some(labels) = labels else { return Some(format!("a list of {}", elements.len())) };
        // 0 is also false and the empty list. The other elements say which it is here.
        let has = |is_kind: &dyn Fn(&str) -> bool| labels.iter().any(|labels| is_kind(&labels[0]));
        let reading =
            if has(&|label| label == "true") { 1 } else { 2 * usize::from(has(&|label| label.starts_with('['))) };
        let mut texts: Vec<&str> =
            labels.iter().map(|labels| labels.get(reading).unwrap_or(&labels[0]).as_str()).collect();
        texts.extend((shown.len() < elements.len()).then_some("…"));
        Some(format!("[{}]", texts.join(", ")))
    }

    fn labels(&self, id: NodeId, depth: usize) -> Vec<String> {
        match (self.0.node(id), self.church(id)) {
            (Node::Free(name), _) if depth > 0 => vec![self.0.names().spelling(name).to_owned()],
            (_, Some(0)) => ["0", "false", "[]"].map(String::from).into(),
            (_, Some(value)) => vec![value.to_string()],
            _ if self.is_first_of_two(id) => vec!["true".to_owned()],
            _ => {
                let scott = self.scott(id).map(|value| format!("Scott {value}"));
                scott.or_else(|| (depth < DEEPEST_LIST).then(|| self.list(id, depth))?).into_iter().collect()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn label(text: &str) -> Option<String> {
        let mut input = Input::of_source(&distillery_frontend::Source::new("test", text), false, true).unwrap();
        let graph = Evaluator::new(Settings::default())
            .evaluate(&input, Machine::StrongNeed, &Watch::start(&Limits::default()), &mut Measures::default())
            .unwrap();
        comment(&graph, input.definitions.as_mut(), Machine::StrongNeed, &Limits::default())
            .map(|comment| comment.replace("\n-- ", ""))
    }

    #[test]
    fn encodings_are_labelled() {
        for (text, expected) in [
            ("2 3", "9"),
            (r"\a b. b", "0, false, []"),
            (r"\a b. a", "true"),
            ("import prelude\nscott 3", "Scott 3"),
            ("import prelude\nrange 3", "[0, 1, 2]"),
            ("import prelude\nmap iszero (range 2)", "[true, false]"),
            ("import prelude\nmap range (range 3)", "[[], [0], [0, 1]]"),
            (r"\c n. c a (c b n)", "[a, b]"),
            (r"\n c. c (f a) (\n c. n)", "a list of 1"),
            ("I = \\x. x\nloop = loop\nI I", "I"),
            ("data N = Z | S _\ntwo = S (S Z)\n2 S Z", "two"),
            ("data B = T | F\n\\c n. c T (c F n)", "[T, F]"),
        ] {
            assert_eq!(label(text).as_deref(), Some(expected), "{text}");
        }
    }

    #[test]
    fn a_guarded_definition_is_not_labelled_with_its_own_name() {
        assert_eq!(label("hold = \\!x. x\nhold"), None);
    }

    #[test]
    fn shadowed_binders_are_not_numerals() {
        assert_eq!(label(r"\a a. a a"), None);
    }
}
