//! Sees a value as a call, with nothing unfolded, and unfolds it a step at a time.

use super::{Machine, Pause};
use crate::term::{Meaning, Term, hash_of};
use crate::value::{Context, Kind, Value};
use distillery_limits::Threshold;
use smallvec::SmallVec;

/// A spine is followed no further than this. What lies beyond is taken as a whole.
const MOST_ARGUMENTS: Threshold = Threshold { usual: 16, least: 1 };
/// Comparing this many nodes of two terms counts as one step.
const NODES_PER_STEP: u64 = 8;

pub type Pairs = SmallVec<[[Value; 2]; 4]>;

pub struct Call {
    head: Value,
    /// The outermost first.
    applications: SmallVec<[Value; 4]>,
}

fn argument_of(application: &Value) -> &Value {
    let Kind::Application(_, argument) = application.kind() else { unreachable!("the node is an application") };
    argument
}

impl Call {
    /// Two calls can be equal by their parts only if these are. One that cannot be unfolded has none.
    pub fn signature(&self) -> Option<u64> {
        let code = match self.head.kind() {
            Kind::Constant(constant) => constant.definition().map(|_| constant.class())?,
            Kind::Closure(term, _) => term.hash(),
            Kind::Member { group, .. } => {
                group.group().members.iter().fold(0, |hash, member| hash ^ member.value.hash())
            }
            Kind::Match { term, .. } => hash_of(&term.cases().head),
            Kind::Operation(constant, _) => constant.number(),
            _ => return None,
        };
        Some(code.wrapping_mul(2 * MOST_ARGUMENTS.usual as u64 + 1).wrapping_add(self.applications.len() as u64))
    }

    /// Of two calls, the one with the higher rank is unfolded first. A later definition may unfold to an earlier one,
    /// and a match or an operation has its parts to evaluate.
    pub fn rank(&self) -> u64 {
        match self.head.kind() {
            Kind::Constant(constant) => constant.number(),
            Kind::Match { .. } | Kind::Operation(..) => 0,
            _ => u64::MAX,
        }
    }

    /// How many arguments the head takes in one step.
    fn arity(&self) -> usize {
        let binders = match self.head.kind() {
            Kind::Closure(term, _) => term.leading_binders(),
            Kind::FastCall { .. } => 1,
            Kind::Constant(constant) if let Meaning::Value(term) = constant.meaning() => term.leading_binders(),
            kind => kind.member().map_or(0, |(group, _, place)| group.group().members[place].value.leading_binders()),
        };
        binders as usize
    }
}

impl Machine {
    #[inline]
    pub fn call_of(&mut self, value: &Value) -> Call {
        let (mut head, mut applications) = (value.clone(), SmallVec::new());
        while let Kind::Application(function, _) = head.kind()
            && applications.len() < MOST_ARGUMENTS.get()
        {
            let function = self.looked_at(function);
            applications.push(std::mem::replace(&mut head, function));
        }
        Call { head, applications }
    }

    /// Pairs of values whose being convertible would make the two calls so, if they run the same code.
    pub fn parts_of_calls(&mut self, left: &Call, right: &Call) -> Option<Pairs> {
        let mut pairs = Pairs::new();
        (left.applications.len() == right.applications.len()).then_some(())?;
        match (left.head.kind(), right.head.kind()) {
            _ if left.head.is(&right.head) => {}
            (Kind::Constant(left), Kind::Constant(right)) if left.class() == right.class() => {}
            (Kind::Closure(left, left_context), Kind::Closure(right, right_context)) => {
                self.pair_captures([left, right], [left_context, right_context], &mut pairs)?;
            }
            (
                Kind::Member { group: left, context: left_context, place },
                Kind::Member { group: right, context: right_context, place: right_place },
            ) if place == right_place => {
                let [left, right] = [left, right].map(|group| group.group().selecting(0));
                self.pair_captures([&left, &right], [left_context, right_context], &mut pairs)?;
            }
            (Kind::Match { term: left_term, .. }, Kind::Match { term: right_term, .. })
                if left_term.cases().head == right_term.cases().head =>
            {
                let [left, right] = [&left.head, &right.head].map(|side| self.parts_of_match(side));
                pairs.extend(left.into_iter().zip(right).map(<[Value; 2]>::from));
            }
            (Kind::Operation(left, left_operands), Kind::Operation(right, right_operands)) if left == right => {
                pairs.extend(left_operands.iter().cloned().zip(right_operands.iter().cloned()).map(<[Value; 2]>::from));
            }
            _ => return None,
        }
        let arguments = left.applications.iter().zip(&right.applications).rev();
        pairs.extend(arguments.map(|(left, right)| [argument_of(left).clone(), argument_of(right).clone()]));
        Some(pairs)
    }

    /// If two terms are alike, pairs what their free variables stand for.
    fn pair_captures(&mut self, [left, right]: [&Term; 2], contexts: [&Context; 2], pairs: &mut Pairs) -> Option<()> {
        let mut visited = 0;
        let is_alike = left.is_alike(right, &mut visited);
        self.work += u64::from(left.needs()) + visited / NODES_PER_STEP;
        is_alike.then_some(())?;
        let captures = (0..left.needs()).zip(contexts[0].values().zip(contexts[1].values()));
        let mentioned = captures.filter(|&(index, _)| left.may_mention(index));
        pairs.extend(mentioned.map(|(_, (left, right))| [left.clone(), right.clone()]));
        Some(())
    }

    /// Gives the value after one unfolding of its head, or the value itself if that turns out to be final.
    pub fn unfold(&mut self, value: &Value, call: &Call, deadline: u64) -> Result<Value, Pause> {
        let (outer, taken) = call.applications.split_at(call.applications.len().saturating_sub(call.arity()));
        let redex = taken.first().unwrap_or(&call.head);
        // Further arguments stay where they are, so that the other side can meet the call that the redex gives.
        if value.next().is_none() && !outer.is_empty() && outer.iter().all(|node| !node.is_final()) {
            let reduct = self.run(redex, true, deadline)?;
            if !reduct.is(redex) {
                self.work += outer.len() as u64;
                let rebuild =
                    |function: Value, node: &Value| self.next_or(node, |_| function.applied_to(argument_of(node)));
                return Ok(outer.iter().rfold(reduct, rebuild));
            }
        }
        self.run(value, true, deadline)
    }
}
