//! Conversion of values. `level` is the number of binders around them.

use super::values::{Guarded, Head, Value, variable};
use super::{Reference, Result};
use crate::open_data::syntax::{Branch, Group};

/// Two values that have to be convertible, and their level.
type Goal<'a> = (Value<'a>, Value<'a>, usize);

impl<'a> Reference<'a> {
    pub fn compare(&mut self, left: &Value<'a>, right: &Value<'a>, has_eta: bool, level: usize) -> Result<bool> {
        self.step(|this| {
            let Some(goals) = this.parts(left, right, has_eta, level)? else { return Ok(false) };
            goals.iter().try_fold(true, |so_far, (left, right, level)| {
                Ok(so_far && this.compare(left, right, has_eta, *level)?)
            })
        })
    }

    /// What is left to compare, or nothing if the two values differ on the outside.
    fn parts(
        &mut self,
        left: &Value<'a>,
        right: &Value<'a>,
        has_eta: bool,
        level: usize,
    ) -> Result<Option<Vec<Goal<'a>>>> {
        if left.is_function() && right.is_function() || has_eta && (left.is_function() || right.is_function()) {
            let left = self.apply(left.clone(), variable(level))?;
            return Ok(Some(vec![(left, self.apply(right.clone(), variable(level))?, level + 1)]));
        }
        let (Value::Spine(left, lefts), Value::Spine(right, rights)) = (left, right) else { return Ok(None) };
        let Some(mut goals) = self.parts_of_heads(left, right, level)?.filter(|_| lefts.len() == rights.len()) else {
            return Ok(None);
        };
        for (left, right) in lefts.iter().zip(rights) {
            goals.push((self.force(left)?, self.force(right)?, level));
        }
        Ok(Some(goals))
    }

    fn parts_of_heads(&mut self, left: &Head<'a>, right: &Head<'a>, level: usize) -> Result<Option<Vec<Goal<'a>>>> {
        Ok(Some(match (left, right) {
            (Head::Variable(left), Head::Variable(right)) if left == right => Vec::new(),
            (Head::Constructor(left, _), Head::Constructor(right, _)) if left == right => Vec::new(),
            (Head::Operation(left, _), Head::Operation(right, _)) if left == right => Vec::new(),
            (Head::Integer(left), Head::Integer(right)) if left == right => Vec::new(),
            (Head::Match(left, lefts, left_outer), Head::Match(right, rights, right_outer))
                if let Some(pairs) = paired(lefts, rights) =>
            {
                let mut goals = vec![(Value::clone(left), Value::clone(right), level)];
                for (left, right) in pairs {
                    let bodies =
                        (self.open_branch(left, left_outer, level)?, self.open_branch(right, right_outer, level)?);
                    goals.push((bodies.0, bodies.1, level + left.fields.len()));
                }
                goals
            }
            (Head::Guarded(left), Head::Guarded(right)) if have_the_same_shape(left, right) => {
                let members = self.open_group(left, level)?.into_iter().zip(self.open_group(right, level)?);
                let inside = level + left.group.members.len();
                members.map(|(left, right)| (left, right, inside)).collect()
            }
            _ => return Ok(None),
        }))
    }
}

/// The branches for each constructor, if both matches have the same ones.
fn paired<'a>(lefts: &'a [Branch], rights: &'a [Branch]) -> Option<Vec<(&'a Branch, &'a Branch)>> {
    let pair = |left: &'a Branch| Some((left, rights.iter().find(|right| right.constructor == left.constructor)?));
    lefts.iter().map(pair).collect::<Option<_>>().filter(|_| lefts.len() == rights.len())
}

fn have_the_same_shape(left: &Guarded<'_>, right: &Guarded<'_>) -> bool {
    let guards = |group: &Group| group.members.iter().map(|member| group.guard(member)).collect::<Vec<_>>();
    left.place == right.place && guards(left.group) == guards(right.group)
}
