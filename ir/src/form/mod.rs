//! Matches and recursive groups, as every representation of a program has them.
//!
//! A node holds the subject of its match, or the body of its group, and points into [`Forms`] for the rest. So the nodes
//! of a pure term are no larger for it.

mod mentions;
pub mod spelled;

pub use mentions::{Mention, Mentions, mentions};

use crate::Name;
use cranelift_entity::{EntityRef, PrimaryMap};

crate::index_type!(MatchId, "match");
crate::index_type!(GroupId, "group");

/// The most members of a `mutual` group. Each may mention all the others, which is quadratic.
pub const MAX_MEMBERS: usize = 1000;

/// The branches of a match are in the order of [`Names::sort_constructors`](crate::Names), with that for `_` last.
#[derive(Clone, Debug)]
pub struct Branch<Binder, Body> {
    /// Is absent for `_`.
    pub constructor: Option<Name>,
    pub fields: Vec<Binder>,
    pub body: Body,
}

/// One of a group of definitions that see one another. A recursive `let` is a group of one.
#[derive(Clone, Copy, Debug)]
pub struct Member<Binder, Value> {
    pub variable: Binder,
    /// The place of one of the value's leading binders, counted from 0. Either all members have a guard, or none has.
    pub guard: Option<u32>,
    /// The [`Special::Label`](crate::Special) that a guarded member stands as in a result. Without one it is written out.
    pub label: Option<Name>,
    pub value: Value,
}

impl<Binder: Copy, Body> Branch<Binder, Body> {
    /// The same branch for another representation.
    pub fn with<B, N>(&self, binder: impl FnMut(Binder) -> B, body: N) -> Branch<B, N> {
        Branch { constructor: self.constructor, fields: self.fields.iter().copied().map(binder).collect(), body }
    }
}

impl<Binder, Value> Member<Binder, Value> {
    /// A member with no guard.
    pub fn new(variable: Binder, value: Value) -> Self {
        Member { variable, guard: None, label: None, value }
    }

    /// The same member for another representation.
    pub fn with<B, V>(&self, variable: B, value: V) -> Member<B, V> {
        Member { variable, guard: self.guard, label: self.label, value }
    }
}

/// The branches of a term's matches, and the members of its groups.
#[derive(Clone, Debug)]
pub struct Forms<Binder, Body, Value = Body> {
    pub matches: PrimaryMap<MatchId, Vec<Branch<Binder, Body>>>,
    pub groups: PrimaryMap<GroupId, Vec<Member<Binder, Value>>>,
}

impl<Binder, Body, Value> Default for Forms<Binder, Body, Value> {
    fn default() -> Self {
        Forms { matches: PrimaryMap::new(), groups: PrimaryMap::new() }
    }
}

impl<Binder, Body, Value> Forms<Binder, Body, Value> {
    /// Whether there is a match or a guard.
    pub fn has_data(&self) -> bool {
        !self.matches.is_empty() || self.groups.values().any(|members| members[0].guard.is_some())
    }

    pub fn members(&self) -> impl Iterator<Item = &Member<Binder, Value>> {
        self.groups.values().flatten()
    }
}

/// Drops the items from this place on. The memory of a much larger map is given back.
pub(crate) fn truncate<Key: EntityRef, Item>(map: &mut PrimaryMap<Key, Item>, length: usize) {
    const SPARE: usize = 1 << 12;
    let mut items = Vec::from(std::mem::take(map));
    items.truncate(length);
    if items.capacity() > 4 * items.len() + SPARE {
        items.shrink_to(2 * items.len());
    }
    *map = items.into();
}
