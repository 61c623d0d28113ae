//! Writes decisions as flat matches.
//!
//! A decision that is reached in several ways becomes a function, in a `let` around the whole match. Its parameters are
//! the positions that it uses and does not bind.

use super::decisions::{Case, Decision, DecisionId};
use super::{Branches, Decisions, Position, Steps, TooManySteps};
use crate::scope::Scope;
use cranelift_entity::SecondaryMap;
use distillery_ir::form::MatchId;
use distillery_ir::integer::{Integer, Operation};
use distillery_ir::named::{Branch, Node, NodeId};
use distillery_ir::{Name, Variable};
use distillery_limits::checkpoint;
use foldhash::HashMap;

/// The term for a match on `subject`.
pub fn write(
    written: &Branches,
    decisions: &Decisions,
    subject: NodeId,
    scope: &mut Scope,
) -> Result<NodeId, TooManySteps> {
    let mut writer = Writer {
        names: names_of_positions(decisions, scope),
        written,
        decisions,
        scope,
        subject,
        steps: Steps::default(),
        definitions: Vec::new(),
        functions: HashMap::default(),
        variables: HashMap::default(),
        parameters: Vec::new(),
        pending: Vec::new(),
    };
    writer.define_subject();
    decisions.unreached(written).into_iter().for_each(|place| writer.define_unreached(place));
    for id in shared_decisions(decisions) {
        writer.define_shared(id)?;
    }
    let body = writer.whole()?;
    let under = |body, (variable, value)| writer.scope.term.nodes.push(Node::Let { variable, value, body });
    let root = writer.definitions.into_iter().rfold(body, under);
    scope.note_nested_match(root, subject);
    Ok(root)
}

/// A position has the name of its first variable. One that is only tested is `x`, and any other is `_`.
fn names_of_positions(decisions: &Decisions, scope: &mut Scope) -> HashMap<Position, Name> {
    let (mut names, [blank, tested]) = (HashMap::default(), ["_", "x"].map(|text| scope.name(text)));
    for decision in decisions.decisions.values() {
        if let Decision::Switch { position, .. } | Decision::Compare { position, .. } = *decision {
            names.insert(position, tested);
        }
    }
    let variables = decisions.table.variables.iter().rev();
    let named = variables.map(|(&variable, &position)| (position, scope.term.variables[variable]));
    names.extend(named.filter(|&(_, name)| name != blank));
    names
}

/// The decisions that are reached in several ways, each after all that it leads to.
fn shared_decisions(decisions: &Decisions) -> Vec<DecisionId> {
    let mut ways = SecondaryMap::<DecisionId, u32>::new();
    decisions.decisions.values().flat_map(Decision::successors).for_each(|next| ways[next] += 1);
    let (mut unseen_ways, mut ready, mut shared) = (ways.clone(), vec![DecisionId::FIRST], Vec::new());
    while let Some(id) = ready.pop() {
        checkpoint();
        shared.extend((ways[id] > 1).then_some(id));
        for next in decisions.decisions[id].successors() {
            unseen_ways[next] -= 1;
            ready.extend((unseen_ways[next] == 0).then_some(next));
        }
    }
    shared.reverse();
    shared
}

#[derive(Clone)]
struct Function {
    variable: Variable,
    parameters: Vec<Position>,
}

/// A branch of a flat match whose body is yet to be written.
struct Pending {
    branches: MatchId,
    place: usize,
    body: DecisionId,
}

struct Writer<'a> {
    written: &'a Branches,
    decisions: &'a Decisions,
    scope: &'a mut Scope,
    /// It is a variable, unless it is needed only once.
    subject: NodeId,
    names: HashMap<Position, Name>,
    steps: Steps,
    /// The `let`s, the outermost first.
    definitions: Vec<(Variable, NodeId)>,
    functions: HashMap<DecisionId, Function>,
    /// For the function that is being written: the latest variable of each position, and the positions that it takes.
    variables: HashMap<Position, Variable>,
    parameters: Vec<Position>,
    /// The last is written first, and all of it, so the latest variable of a position is the one in scope.
    pending: Vec<Pending>,
}

impl Writer<'_> {
    /// The names end in a prime, so that no warning takes a free variable for a slip for one of them.
    fn define(&mut self, name: &str, value: NodeId) -> Variable {
        let variable = self.scope.unseen_variable(name);
        self.definitions.push((variable, value));
        variable
    }

    /// With no parameters, a function takes one that it ignores, so that by value too it waits for its call.
    fn define_function(&mut self, mut parameters: Vec<Variable>, body: NodeId) -> Variable {
        if parameters.is_empty() {
            parameters.push(self.scope.unseen_variable("_"));
        }
        let value = self.scope.term.under(&parameters, body);
        self.define("branch'", value)
    }

    fn define_subject(&mut self) {
        let tests = self.decisions.decisions.values().map(|decision| match decision {
            Decision::Switch { position: Position::SUBJECT, .. } => 1,
            Decision::Compare { position: Position::SUBJECT, cases, .. } => cases.len(),
            _ => 0,
        });
        if tests.sum::<usize>() > 1 && self.as_variable(self.subject).is_none() {
            let variable = self.define("subject'", self.subject);
            self.subject = self.scope.term.mention(variable);
        }
    }

    /// Such a branch stays in the term, since what it mentions may have made a definition recursive.
    fn define_unreached(&mut self, place: usize) {
        let branch = &self.written.branches[place];
        self.define_function(branch.variables.clone(), branch.body);
    }

    fn define_shared(&mut self, id: DecisionId) -> Result<(), TooManySteps> {
        let is_worth_a_function = match self.decisions.decisions[id] {
            Decision::Inert => false,
            Decision::Branch(place) => self.as_variable(self.written.branches[place].body).is_none(),
            Decision::Switch { .. } | Decision::Compare { .. } => true,
        };
        if is_worth_a_function {
            let body = self.tree(id)?;
            let (parameters, variables) = (std::mem::take(&mut self.parameters), std::mem::take(&mut self.variables));
            let variable = self.define_function(parameters.iter().map(|position| variables[position]).collect(), body);
            self.functions.insert(id, Function { variable, parameters });
        }
        Ok(())
    }

    /// Any match evaluates its subject, even if its first branch takes everything.
    fn whole(&mut self) -> Result<NodeId, TooManySteps> {
        let body = self.tree(DecisionId::FIRST)?;
        if !matches!(self.decisions.decisions[DecisionId::FIRST], Decision::Branch(_)) {
            return Ok(body);
        }
        let subject = self.mention(Position::SUBJECT);
        Ok(self.flat_match(subject, vec![(Branch { constructor: None, fields: Vec::new(), body }, None)]))
    }

    /// Writes a decision and all that it leads to, up to the functions.
    fn tree(&mut self, id: DecisionId) -> Result<NodeId, TooManySteps> {
        let root = self.decision(id)?;
        while let Some(Pending { branches, place, body }) = self.pending.pop() {
            self.scope.term.forms.matches[branches][place].body = self.decision(body)?;
        }
        Ok(root)
    }

    fn decision(&mut self, id: DecisionId) -> Result<NodeId, TooManySteps> {
        if let Some(function) = self.functions.get(&id).cloned() {
            self.steps.take(function.parameters.len())?;
            return Ok(self.call(&function));
        }
        match &self.decisions.decisions[id] {
            Decision::Inert => unreachable!("a flat match has no branch where none fits"),
            &Decision::Branch(place) => Ok(self.body(place)),
            Decision::Switch { position, cases, default, .. } => self.switch(*position, cases, *default),
            Decision::Compare { position, cases, otherwise } => Ok(self.compare(*position, cases, *otherwise)),
        }
    }

    fn call(&mut self, function: &Function) -> NodeId {
        let mut arguments: Vec<NodeId> = function.parameters.iter().map(|&position| self.mention(position)).collect();
        let term = &mut self.scope.term;
        if arguments.is_empty() {
            arguments.push(term.mention(function.variable));
        }
        arguments.into_iter().fold(term.mention(function.variable), |call, argument| term.apply(call, argument))
    }

    /// The body of a branch, in which the variables of the positions take the place of the pattern's own.
    fn body(&mut self, place: usize) -> NodeId {
        let (branch, positions) = (&self.written.branches[place], &self.decisions.table.variables);
        if let Some(variable) = self.as_variable(branch.body) {
            return match positions.get(&variable) {
                Some(&position) => self.mention(position),
                None => self.scope.mention_again(variable),
            };
        }
        for &own in &branch.variables {
            if self.scope.latest_occurrence(own).is_some() {
                let variable = self.variable(positions[&own]);
                self.scope.rename(own, variable, NodeId::default());
            }
        }
        branch.body
    }

    fn switch(&mut self, position: Position, cases: &[Case], default: DecisionId) -> Result<NodeId, TooManySteps> {
        let subject = self.mention(position);
        let mut cases: Vec<&Case> = cases.iter().collect();
        self.scope.term.names.sort_constructors(&mut cases, |case| case.constructor);
        let mut branches = Vec::new();
        for &Case { constructor, next, .. } in cases {
            let first = self.decisions.table.first_fields[&(position, constructor)];
            let count = self.scope.term.names.fields(constructor).unwrap_or(0) as usize;
            self.steps.take(count)?;
            let fields = (0..count).map(|index| self.bind(first.field(index))).collect();
            branches.push((Branch { constructor: Some(constructor), fields, body: NodeId::default() }, Some(next)));
        }
        branches.push((Branch { constructor: None, fields: Vec::new(), body: NodeId::default() }, Some(default)));
        Ok(self.flat_match(subject, branches))
    }

    fn compare(&mut self, position: Position, cases: &[(Integer, DecisionId)], otherwise: DecisionId) -> NodeId {
        let (mut rest, mut unwritten_rest) = (NodeId::default(), Some(otherwise));
        for (integer, next) in cases.iter().rev() {
            checkpoint();
            let (value, integer) = (self.mention(position), self.scope.mention_integer(integer.clone()));
            let condition = self.scope.operate(Operation::Equal, value, integer);
            let [no, yes] = [false, true].map(|truth| self.scope.term.branch_for_truth(truth, rest));
            rest = self.flat_match(condition, vec![(no, unwritten_rest.take()), (yes, Some(*next))]);
        }
        rest
    }

    /// A branch that comes with a decision gets that as its body, or is left out if nothing fits there.
    fn flat_match(&mut self, subject: NodeId, mut branches: Vec<(Branch, Option<DecisionId>)>) -> NodeId {
        branches.retain(|(_, body)| !body.is_some_and(|id| matches!(self.decisions.decisions[id], Decision::Inert)));
        let (branches, bodies): (Vec<_>, Vec<_>) = branches.into_iter().unzip();
        let branches = self.scope.term.forms.matches.push(branches);
        let bodies = bodies.into_iter().enumerate();
        self.pending.extend(bodies.filter_map(|(place, body)| Some(Pending { branches, place, body: body? })));
        self.scope.term.nodes.push(Node::Match(subject, branches))
    }

    fn as_variable(&self, node: NodeId) -> Option<Variable> {
        if let Node::Variable(variable) = self.scope.term.nodes[node] { Some(variable) } else { None }
    }

    fn bind(&mut self, position: Position) -> Variable {
        let name = self.names.get(&position).copied().unwrap_or_else(|| self.scope.name("_"));
        let variable = self.scope.bind_unseen(name).variable;
        self.variables.insert(position, variable);
        variable
    }

    fn variable(&mut self, position: Position) -> Variable {
        self.variables.get(&position).copied().unwrap_or_else(|| {
            self.parameters.push(position);
            self.bind(position)
        })
    }

    fn mention(&mut self, position: Position) -> NodeId {
        if position == Position::SUBJECT {
            return self.as_variable(self.subject).map_or(self.subject, |variable| self.scope.mention_again(variable));
        }
        let variable = self.variable(position);
        self.scope.term.mention(variable)
    }
}
