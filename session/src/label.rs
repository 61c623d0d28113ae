//! The comment after a result on a screen, which says what else the result can be read as.

use distillery_ir::encoding::Encodings;
use distillery_ir::graph::{Dictionary, Graph, Node, NodeId};
use distillery_ir::print::Style;

const MOST_ELEMENTS: usize = 100;
const DEEPEST_LIST: usize = 3;
const MOST_NAMES: usize = 8;
/// A result that is printed as one name is also written out, if it has at most so many nodes.
const MOST_NODES_WRITTEN_OUT: u64 = 40;

/// `text` is the result as it is printed. The readings that it shows already are left out.
pub fn comment(graph: &Graph, text: &str, dictionary: &Dictionary) -> Option<String> {
    let names: Vec<&str> = dictionary.names_of(graph).take(MOST_NAMES).collect();
    // Beside integers, digits would be taken for those, and not for an encoding.
    let has_encodings = !graph.names().has_integers();
    let mut labels =
        if text.starts_with(['[', '"']) || !has_encodings { Vec::new() } else { Labels(graph).of(graph.root(), 0) };
    labels.extend(names.iter().map(|name| name.to_string()).filter(|name| !labels.contains(name)).collect::<Vec<_>>());
    let is_shown = labels.iter().any(|label| label == text);
    labels.retain(|label| label != text);
    if names.contains(&text) && graph.saturating_size() <= MOST_NODES_WRITTEN_OUT {
        labels.push(graph.to_text(Style::Source));
    }
    let readings =
        (!labels.is_empty()).then(|| format!("{}{}", if is_shown { "also " } else { "" }, labels.join(", ")));
    let zero = about_zero(graph, text).filter(|_| has_encodings);
    [readings, zero].into_iter().flatten().reduce(|first, second| format!("{first}; {second}"))
}

/// What else a 0 inside the result is. In a list, the other elements may tell.
fn about_zero(graph: &Graph, text: &str) -> Option<String> {
    let mut words = text.split('"').step_by(2).flat_map(|unquoted| unquoted.split([' ', ',', '(', ')', '[', ']']));
    (words.any(|word| word == "0") && graph.numeral(graph.root()).is_none()).then_some(())?;
    let list = (text.starts_with('[') && !text.contains('"')).then(|| Labels(graph).list(graph.root(), 0)).flatten();
    let other = list.filter(|list| list.contains("false") || list.contains("[]"));
    Some(other.map_or_else(|| "0 is also false and []".to_owned(), |list| format!("also {list}")))
}

struct Labels<'a>(&'a Graph);

impl Labels<'_> {
    fn is_first_of_two(&self, id: NodeId) -> bool {
        self.0.bit(id) == Some(0)
    }

    fn scott(&self, id: NodeId) -> Option<usize> {
        let predecessor =
            |&id: &NodeId| self.0.two_binders(id).and_then(|(_, successor, body)| self.0.argument_of(body, successor));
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
        let pair = |id: NodeId| self.0.cell(id).map(|cell| (cell.head, cell.tail));
        let scott = |id: NodeId| self.0.two_binders(id).and_then(|(_, cons, body)| self.0.arguments_of(body, cons));
        collect(id, &pair, &|id| self.0.is_nil(id))
            .or_else(|| collect(id, &scott, &|id| self.is_first_of_two(id)))
            .or_else(|| {
                let (cons, nil, body) = self.0.two_binders(id)?;
                collect(body, &|id| self.0.arguments_of(id, cons), &|id| id == nil)
            })
    }

    fn list(&self, id: NodeId, depth: usize) -> Option<String> {
        let elements = self.elements(id)?;
        let shown = &elements[..elements.len().min(MOST_ELEMENTS >> (2 * depth))];
        let labels: Option<Vec<Vec<String>>> =
            shown.iter().map(|&id| Some(self.of(id, depth + 1)).filter(|labels| !labels.is_empty())).collect();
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

    fn of(&self, id: NodeId, depth: usize) -> Vec<String> {
        match (self.0.node(id), self.0.numeral(id)) {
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
    use crate::dictionary::NormalForms;
    use crate::{Evaluator, Input, Output, Settings};
    use distillery_limits::{Limits, Watch};

    fn label_beside(text: &str, printed: &str) -> Option<String> {
        let settings = Settings { output: Output::Readable, ..Settings::default() };
        let mut input = Input::of_source(&distillery_frontend::Source::new("test", text), &settings).unwrap();
        let limits = Limits::default();
        let watch = Watch::start(&limits);
        let graph = Evaluator::new(settings).evaluate(&input, &watch, &mut Default::default()).unwrap();
        comment(&graph, printed, NormalForms::default().update(input.definitions.as_mut().unwrap(), &watch).unwrap())
    }

    fn label(text: &str) -> Option<String> {
        label_beside(text, "")
    }

    #[test]
    fn what_is_printed_is_not_repeated() {
        assert_eq!(label_beside("2 3", "9"), None);
        assert_eq!(label_beside("0", "0").unwrap(), "also false, []");
        assert_eq!(label_beside("[1, 0]", "[1, 0]").unwrap(), "0 is also false and []");
        assert_eq!(label_beside(r"[\a b. a, 0]", "[true, 0]").unwrap(), "also [true, false]");
        assert_eq!(label_beside("dup = \\x. x x\ndup", "dup").unwrap(), r"also \x. x x");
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
