//! What an environment has declared or defined. A constant holds its own meaning, so one that nothing mentions is freed.

use super::Term;
use distillery_ir::Special;
use distillery_ir::integer::{self, Operation};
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

#[derive(Clone)]
pub(crate) enum Meaning {
    /// It never unfolds, even if it has a value.
    Opaque(Option<Term>),
    Constructor {
        fields: u32,
        stands_for: Option<integer::Meaning>,
    },
    /// With the constructors `False` and `True`, which a test gives.
    Operation(Operation, Box<[Constant; 2]>),
    FastCall,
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
    /// If it has fast clauses written in, the first constant of the same declaration without them.
    plain: Option<Constant>,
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
        let declaration = Declaration { owner, first_number, class, names, meaning, plain: None };
        Constant { declaration: Rc::new(declaration), place: 0 }
    }

    /// The same declaration under a new number, which is compared and shown as `plain` is.
    pub(crate) fn in_place_of(&self, plain: &Constant, first_number: u64) -> Constant {
        let (names, meaning) = (self.declaration.names.clone(), self.meaning().clone());
        let (owner, class, plain) = (self.owner(), plain.class(), Some(plain.clone()));
        Constant { declaration: Rc::new(Declaration { owner, first_number, class, names, meaning, plain }), place: 0 }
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
        if let Meaning::Constructor { fields, .. } = *self.meaning() { Some(fields) } else { None }
    }

    /// What it stands for, if it is a constructor that stands for integers.
    pub fn stands_for(&self) -> Option<integer::Meaning> {
        if let Meaning::Constructor { stands_for, .. } = *self.meaning() { stands_for } else { None }
    }

    /// How many arguments it takes, if with fewer it is a function.
    pub(crate) fn arity(&self) -> Option<u32> {
        match *self.meaning() {
            Meaning::Constructor { fields, .. } => Some(fields),
            Meaning::Operation(operation, _) => Some(operation.arity()),
            Meaning::FastCall => Special::FastCall.arity(),
            Meaning::Opaque(_) | Meaning::Value(_) | Meaning::Recursive(_) => None,
        }
    }

    /// What it computes once it has those.
    #[inline]
    pub fn operation(&self) -> Option<Operation> {
        match *self.meaning() {
            Meaning::Constructor { fields: 1, stands_for } => stands_for.map(Operation::Build),
            Meaning::Operation(operation, _) => Some(operation),
            _ => None,
        }
    }

    /// `False` and `True`, if it is an operation.
    pub(crate) fn truths(&self) -> Option<&[Constant; 2]> {
        if let Meaning::Operation(_, truths) = self.meaning() { Some(truths) } else { None }
    }

    /// The name that the compiler knows it by, if it has an arity.
    pub(crate) fn special(&self) -> Option<Special> {
        match *self.meaning() {
            Meaning::Constructor { fields, stands_for } => {
                Some(Special::Constructor { spelling: (**self.name()).into(), fields, meaning: stands_for })
            }
            Meaning::Operation(operation, _) => Some(Special::Operation(operation)),
            Meaning::FastCall => Some(Special::FastCall),
            Meaning::Opaque(_) | Meaning::Value(_) | Meaning::Recursive(_) => None,
        }
    }

    /// The term that it unfolds to, or the group that it is in.
    pub(crate) fn definition(&self) -> Option<&Term> {
        match self.meaning() {
            Meaning::Value(term) | Meaning::Recursive(term) => Some(term),
            Meaning::Opaque(_) | Meaning::Constructor { .. } | Meaning::Operation(..) | Meaning::FastCall => None,
        }
    }

    /// A closed term that it stands for, even if it is opaque. It has no fast clause.
    pub fn value(&self) -> Option<Term> {
        match self.declaration.plain.as_ref().unwrap_or(self).meaning() {
            Meaning::Opaque(value) => value.clone(),
            Meaning::Constructor { .. } | Meaning::Operation(..) | Meaning::FastCall => None,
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
