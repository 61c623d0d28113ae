//! Follows the path of a difference, to the two values that differ.

use crate::environment::Environment;
use crate::machine::Shape;
use crate::value::{Kind, Value};
use distillery_ir::path::{Move, Path};
use distillery_limits::Watch;
use distillery_runtime::Stopped;

const MOVES_PER_POLL: usize = 4096;

pub struct Subterms {
    pub values: [Value; 2],
    /// The variables of the binders on the way, the outermost first.
    pub variables: Vec<Value>,
}

impl Environment {
    /// Where the path ends among heads, it gives their whole applications. It does not go into a guarded function.
    pub fn subterms(&mut self, values: [Value; 2], path: &Path, watch: &Watch<'_>) -> Result<Subterms, Stopped> {
        self.ask(watch, |environment| {
            let (mut found, mut functions) = (Subterms { values, variables: Vec::new() }, 0);
            for (index, step) in path.moves().enumerate() {
                if index % MOVES_PER_POLL == 0 {
                    watch.poll(environment.beta(), 0)?;
                }
                let [left, right] = found.values.each_ref().map(|value| environment.force(value, watch));
                let sides = [left?, right?];
                let parts = match step {
                    Move::Function => {
                        functions += 1;
                        continue;
                    }
                    Move::Argument => environment.arguments(&sides, std::mem::take(&mut functions)),
                    Move::Body if functions > 0 => None,
                    Move::Body => environment.bodies(sides, &mut found.variables),
                };
                let Some(parts) = parts else { break };
                found.values = parts;
            }
            Ok(found)
        })
    }

    /// The arguments that have this many after them.
    fn arguments(&mut self, sides: &[Value; 2], later: usize) -> Option<[Value; 2]> {
        let [left, right] = sides.each_ref().map(|side| {
            let (mut value, mut later) = (self.machine.spelled(side.clone()), later);
            loop {
                if let Kind::Construct(_, fields) = value.kind() {
                    return fields.iter().rev().nth(later).cloned();
                }
                let [function, argument] = self.machine.halves(&value)?;
                let Some(fewer) = later.checked_sub(1) else { return Some(argument) };
                value = function;
                later = fewer;
            }
        });
        Some([left?, right?])
    }

    fn bodies(&mut self, sides: [Value; 2], variables: &mut Vec<Value>) -> Option<[Value; 2]> {
        let variable = match sides.each_ref().map(|side| self.machine.shape(side)) {
            [Shape::Abstraction(name), _] | [_, Shape::Abstraction(name)] => Value::variable(name.clone()),
            [Shape::Partial, Shape::Partial] => return Some(sides),
            _ => return None,
        };
        variables.push(variable.clone());
        Some(sides.map(|side| side.applied_to(&variable)))
    }
}
