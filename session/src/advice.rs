//! Says why a run that has met a limit is likely never to end.

use distillery_frontend::is_in_prelude;
use distillery_ir::Variable;
use distillery_ir::machine::Machine;
use distillery_ir::named::{Named, Node, NodeId};
use distillery_ir::tree::Tree;
use distillery_theory::calculus::outer_definitions;
use std::collections::{HashMap, HashSet};

/// The prelude's fixed-point combinators, and whether each loops by value.
const COMBINATORS: [(&str, bool); 4] = [("Y", true), ("theta", true), ("Z", false), ("fix", false)];

/// What a program mentions, from its term on.
struct Survey<'a> {
    program: &'a Named,
    values: HashMap<Variable, NodeId>,
    /// The definitions that recurse with no guard, or use one that does.
    recursive: HashSet<Variable>,
    term: NodeId,
}

pub fn likely_cause(program: &Named, machine: Machine) -> String {
    let survey = Survey::new(program);
    let (mentioned, is_by_value) = (survey.mentioned(), machine.strategy().is_by_value());
    let name = |variable: &Variable| program.name_of(*variable);
    let (defined, free): (Vec<Variable>, Vec<Variable>) =
        mentioned.iter().partition(|it| survey.values.contains_key(it));
    let recursive = defined.iter().find(|variable| survey.recursive.contains(variable)).map(name);
    if let Some(missing) = free.iter().map(name).find(|name| is_in_prelude(name)) {
        format!(
            "`{missing}` is a free variable, so nothing that depends on it is ever decided. Is `import prelude` missing?"
        )
    } else if let Some(function) =
        survey.unapplied().filter(|_| machine.strategy().is_production() || machine == Machine::StrongMam)
    {
        format!(
            "`{function}` is recursive, so it has no normal form until it has all its arguments. \
             Apply it to them, or write it with `data` and `match`, which unfold only on a constructor."
        )
    } else if let Some(combinator) =
        defined.iter().map(name).find(|&name| is_by_value && COMBINATORS.contains(&(name, true)))
    {
        format!("`{combinator}` loops by value. Use `Z`, or the machine strong-need.")
    } else if let Some(function) = recursive.filter(|_| is_by_value && !program.names.has_integers()) {
        format!(
            "{machine} evaluates arguments first, so both branches of a choice in `{function}` may be evaluated, the \
             recursive one too. Delay them, as in `b (\\u. yes) (\\u. no) I`, or use the machine strong-need."
        )
    } else if let Some((function, variable)) = recursive.zip(free.first().map(name)) {
        format!(
            "`{function}` is recursive, and goes on for ever if what should stop it is the free variable `{variable}`."
        )
    } else if program.has_data() {
        "The term may have no normal form, or only need higher limits. A guard does not promise that a function ends."
            .to_owned()
    } else {
        "The term may have no normal form, or only need higher limits. `distill steps` shows how it reduces.".to_owned()
    }
}

impl<'a> Survey<'a> {
    fn new(program: &'a Named) -> Survey<'a> {
        let (definitions, term) = outer_definitions(program);
        let places: HashMap<Variable, usize> =
            definitions.iter().enumerate().map(|(place, it)| (it.0, place)).collect();
        let (guarded, mut recursive) = (guarded_definitions(program), HashSet::new());
        for (place, &(variable, value)) in definitions.iter().enumerate() {
            let leads_back = |used: Variable| {
                recursive.contains(&used) || (places.get(&used) >= Some(&place) && !guarded.contains(&used))
            };
            let is_combinator = COMBINATORS.iter().any(|(name, _)| *name == program.name_of(variable));
            if is_combinator || program.occurrences(value).any(leads_back) {
                recursive.insert(variable);
            }
        }
        Survey { program, values: definitions.into_iter().collect(), recursive, term }
    }

    /// The definitions and the free variables that the term leads to, the nearest first.
    fn mentioned(&self) -> Vec<Variable> {
        let binders: HashSet<Variable> = self.program.nodes.keys().flat_map(|id| self.program.binders(id)).collect();
        let is_wanted = |variable: &Variable| {
            let is_special = self.program.names.special(self.program.variables[*variable]).is_some();
            self.values.contains_key(variable) || !(binders.contains(variable) || is_special)
        };
        let (mut found, mut seen, mut terms) = (Vec::new(), HashSet::new(), vec![self.term]);
        while let Some(term) = terms.pop() {
            let start = found.len();
            found.extend(self.program.occurrences(term).filter(is_wanted).filter(|&variable| seen.insert(variable)));
            terms.extend(found[start..].iter().rev().filter_map(|variable| self.values.get(variable)));
        }
        found
    }

    /// The recursive definition at the head of the term, if it has fewer arguments than binders.
    fn unapplied(&self) -> Option<&'a str> {
        let (mut term, mut arguments) = (self.term, 0);
        // A definition that only names a call, as `main` may, is looked through.
        for _ in 0..=self.values.len() {
            let body = self.program.abstractions(term).last().map_or(term, |(_, body)| body);
            let spine: Vec<(NodeId, NodeId)> = self.program.applications(body).collect();
            let Node::Variable(head) = self.program.nodes[spine.last().map_or(body, |(head, _)| *head)] else { break };
            term = *self.values.get(&head).filter(|_| self.recursive.contains(&head))?;
            arguments += spine.len();
            match self.program.abstractions(term).count() {
                0 => {}
                binders => return (arguments < binders).then(|| self.program.name_of(head)),
            }
        }
        None
    }
}

fn guarded_definitions(program: &Named) -> HashSet<Variable> {
    program.forms.members().filter(|member| member.guard.is_some()).map(|member| member.variable).collect()
}
