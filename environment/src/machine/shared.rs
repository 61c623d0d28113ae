//! Gives all uses of a shared term one value, so that it is evaluated once.
//!
//! An open term means the same in two contexts if they are one list from its nearest free variable on. This does for
//! the machine what the `let`s of [`Term::with_lets`] do for the engine, but only for the parts that a question reaches.

use super::Machine;
use crate::term::Term;
use crate::value::{Context, Value, WeakValue};
use foldhash::HashMap;

/// It keeps no value alive. A live one holds its term and its context, so no other can have their addresses.
#[derive(Default)]
pub struct SharedValues {
    by_addresses: HashMap<[usize; 2], WeakValue>,
    /// How many were alive when the dead ones were last dropped.
    live: usize,
}

impl SharedValues {
    fn insert(&mut self, addresses: [usize; 2], value: &Value) {
        self.by_addresses.insert(addresses, value.downgrade());
        if self.by_addresses.len() > 2 * self.live {
            self.by_addresses.retain(|_, value| value.is_alive());
            self.live = self.by_addresses.len();
            self.by_addresses.shrink_to(2 * self.live);
        }
    }
}

impl Machine {
    #[cold]
    pub(super) fn shared_value(&mut self, term: &Term, context: &Context) -> Value {
        let unused = term.nearest_free().unwrap_or(0);
        let needed = if term.needs() == 0 { &Context::default() } else { context.without(unused) };
        self.work += u64::from(unused);
        let addresses = [term.address(), needed.address()];
        if let Some(value) = self.shared.by_addresses.get(&addresses).and_then(WeakValue::upgrade) {
            return value;
        }
        // The nearer variables are not kept, since one of them may reduce to this very value, and close a cycle.
        let padded = (0..unused).fold(needed.clone(), |padded, _| padded.with(needed.get(0).clone()));
        let value = Value::of_term(term, &padded);
        self.shared.insert(addresses, &value);
        value
    }
}
