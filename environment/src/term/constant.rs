//! What an environment has declared or defined. A constant holds its own meaning, so one that nothing mentions is freed.

use super::Term;
use std::rc::{Rc, Weak};
use std::sync::atomic::{AtomicU64, Ordering};

/// The environment that something belongs to. What mentions no constant belongs to all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Owner(u64);

impl Owner {
    const ANY: Owner = Owner(0);
    const SEVERAL: Owner = Owner(u64::MAX);

    pub(crate) fn fresh() -> Owner {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Owner(NEXT.fetch_add(1, Ordering::Relaxed))
    }

    /// The owner of something that has parts with these two.
    pub fn and(self, other: Owner) -> Owner {
        match (self, other) {
            (Owner::ANY, owner) | (owner, Owner::ANY) => owner,
            _ if self == other => self,
            _ => Owner::SEVERAL,
        }
    }
}

pub(crate) enum Meaning {
    /// It never unfolds, even if it has a value.
    Opaque(Option<Term>),
    Constructor {
        fields: u32,
    },
    Value(Term),
    /// A closed group, whose members mention one another as bound variables.
    Recursive(Term),
}

/// One constant, or the members of one group.
struct Declaration {
    owner: Owner,
    first_number: u64,
    /// The first number of the earliest declaration that has the same structure.
    class: u64,
    names: Box<[Rc<str>]>,
    meaning: Meaning,
}

#[derive(Clone)]
pub struct Constant {
    declaration: Rc<Declaration>,
    place: u32,
}

pub(crate) struct WeakConstant(Weak<Declaration>, u32);

impl Constant {
    /// Gives the first constant of the declaration.
    pub(crate) fn new(owner: Owner, first_number: u64, class: u64, names: Box<[Rc<str>]>, meaning: Meaning) -> Self {
        Constant { declaration: Rc::new(Declaration { owner, first_number, class, names, meaning }), place: 0 }
    }

    pub fn name(&self) -> &Rc<str> {
        &self.declaration.names[self.place()]
    }

    pub fn owner(&self) -> Owner {
        self.declaration.owner
    }

    /// A later constant has a larger number.
    pub fn number(&self) -> u64 {
        self.declaration.first_number + u64::from(self.place)
    }

    /// Is the same for definitions with the same structure.
    pub(crate) fn class(&self) -> u64 {
        self.declaration.class + u64::from(self.place)
    }

    #[inline]
    pub(crate) fn meaning(&self) -> &Meaning {
        &self.declaration.meaning
    }

    /// Its place in its group.
    pub(crate) fn place(&self) -> usize {
        self.place as usize
    }

    /// All the constants of its declaration, in order.
    pub fn siblings(&self) -> impl ExactSizeIterator<Item = Constant> {
        (0..self.declaration.names.len() as u32).map(|place| Constant { declaration: self.declaration.clone(), place })
    }

    /// The number of fields, if it is a constructor.
    pub fn fields(&self) -> Option<u32> {
        if let Meaning::Constructor { fields } = *self.meaning() { Some(fields) } else { None }
    }

    /// The term that it unfolds to, or the group that it is in.
    pub(crate) fn definition(&self) -> Option<&Term> {
        match self.meaning() {
            Meaning::Value(term) | Meaning::Recursive(term) => Some(term),
            Meaning::Opaque(_) | Meaning::Constructor { .. } => None,
        }
    }

    /// A closed term that it stands for, even if it is opaque.
    pub fn value(&self) -> Option<Term> {
        match self.meaning() {
            Meaning::Opaque(value) => value.clone(),
            Meaning::Constructor { .. } => None,
            Meaning::Value(term) => Some(term.clone()),
            Meaning::Recursive(group) => Some(group.group().selecting(self.place())),
        }
    }

    pub(crate) fn downgrade(&self) -> WeakConstant {
        WeakConstant(Rc::downgrade(&self.declaration), self.place)
    }
}

impl WeakConstant {
    pub fn upgrade(&self) -> Option<Constant> {
        Some(Constant { declaration: self.0.upgrade()?, place: self.1 })
    }
}

impl PartialEq for Constant {
    fn eq(&self, other: &Constant) -> bool {
        Rc::ptr_eq(&self.declaration, &other.declaration) && self.place == other.place
    }
}

impl Eq for Constant {}

impl std::hash::Hash for Constant {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.number().hash(hasher);
    }
}
