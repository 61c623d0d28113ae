//! The names of a term, each interned once.

use crate::form::spelled::Head;
use crate::integer::{Integer, Literal, Meaning, Operation};
use crate::spellings::Spellings;
use distillery_limits::claim;
use foldhash::{HashMap, HashSet};
use std::fmt::Write;

crate::index_type! {
    /// A spelling in [`Names`].
    #[derive(serde::Serialize, serde::Deserialize)]
    Name, "name"
}

crate::index_type! {
    /// A variable, bound or free. Two binders never share one, whatever their names.
    Variable, "v"
}

/// What a free name may be, other than a variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Special {
    /// Its spelling, its number of fields and what it stands for identify it.
    /// It is applied to its fields as a variable would be.
    Constructor {
        spelling: Box<str>,
        fields: u32,
        meaning: Option<Meaning>,
    },
    /// A guarded definition that prints as this name.
    Label {
        spelling: Box<str>,
    },
    Head(Head),
    Integer(Literal),
    /// One of [`Operation::WRITTEN`]. Short of its operands it is a function, as a constructor is.
    Operation(Operation),
    /// Takes two abstractions, in a [fast clause](crate::integer::clause).
    FastCall,
}

impl Special {
    pub const FAST_CALL: &str = "fast.call";

    /// The constructor that a comparison gives.
    pub fn truth(value: bool) -> Special {
        Special::Constructor { spelling: if value { "True" } else { "False" }.into(), fields: 0, meaning: None }
    }

    /// The key of a constructor. The branches of a match are in the order of these.
    pub fn constructor_key(spelling: &str, fields: u32, meaning: Option<Meaning>) -> String {
        let key = format!("{spelling}/{fields}");
        meaning.into_iter().fold(key, |key, meaning| key + ":" + meaning.formula())
    }

    /// How many arguments it takes, if with fewer it is a function.
    pub fn arity(&self) -> Option<u32> {
        match self {
            Special::Constructor { fields, .. } => Some(*fields),
            Special::Operation(operation) => Some(operation.arity()),
            Special::FastCall => Some(2),
            Special::Label { .. } | Special::Head(_) | Special::Integer(_) => None,
        }
    }

    /// What it computes once it has those.
    pub fn operation(&self) -> Option<Operation> {
        match *self {
            Special::Constructor { meaning, fields: 1, .. } => meaning.map(Operation::Build),
            Special::Operation(operation) => Some(operation),
            _ => None,
        }
    }

    /// Whether only a term with integers has it.
    fn needs_integers(&self) -> bool {
        !matches!(self, Special::Constructor { meaning: None, .. } | Special::Label { .. } | Special::Head(_))
    }
}

/// About what a special name takes in a copy.
const BYTES_PER_SPECIAL: usize = 256;

/// Indexing gives a name's *key*, by which it is the same in two terms. That of a variable is its spelling, and that
/// of a special name is a description which no file can spell.
#[derive(Clone, Debug, Default)]
pub struct Names {
    keys: Spellings,
    specials: HashMap<Name, Special>,
    special_names: HashMap<Special, Name>,
    constructor_spellings: HashSet<Box<str>>,
    first_of_integers: Option<Name>,
}

impl Names {
    #[inline]
    pub fn intern(&mut self, text: &str) -> Name {
        Name(self.keys.intern(text))
    }

    pub fn intern_special(&mut self, special: Special) -> Name {
        self.find_special(&special).unwrap_or_else(|| self.add_special(special))
    }

    /// A name that is no other, whatever its spelling.
    pub fn add_distinct(&mut self, text: &str) -> Name {
        Name(self.keys.add_hidden(text))
    }

    /// The same for a special name. Interning finds the first that was added.
    pub fn add_special(&mut self, special: Special) -> Name {
        let name = self.add_distinct(&self.key_of(&special));
        if let Special::Constructor { spelling, .. } = &special {
            self.constructor_spellings.insert(spelling.clone());
        }
        self.first_of_integers = self.first_of_integers.or(special.needs_integers().then_some(name));
        self.specials.insert(name, special.clone());
        self.special_names.entry(special).or_insert(name);
        name
    }

    fn key_of(&self, special: &Special) -> String {
        match special {
            Special::Constructor { spelling, fields, meaning } => Special::constructor_key(spelling, *fields, *meaning),
            Special::Integer(literal) => literal.key(),
            Special::Operation(operation) => format!("{}/", operation.spelling()),
            Special::FastCall => format!("{}/", Special::FAST_CALL),
            Special::Label { spelling } => format!("{spelling}/!"),
            Special::Head(Head::Match { constructors, has_default }) => {
                let mut key = String::from("match/");
                constructors.iter().for_each(|&constructor| _ = write!(key, "{}|", &self[constructor]));
                key + if *has_default { "_" } else { "" }
            }
            Special::Head(Head::Group { guards }) => format!("let/{guards:?}"),
            Special::Head(Head::Mutual { members }) => format!("mutual/{members}/"),
            Special::Head(Head::Members) => "in/".to_owned(),
        }
    }

    /// Puts a match's branches in the order of their keys, so that two matches with the same branches have one head.
    pub fn sort_constructors<Branch>(&self, branches: &mut [Branch], constructor: impl Fn(&Branch) -> Name) {
        branches.sort_by(|left, right| self[constructor(left)].cmp(&self[constructor(right)]));
    }

    /// Interns a name of another term.
    pub fn import(&mut self, other: &Names, name: Name) -> Name {
        let special = match other.special(name) {
            None => return self.intern(&other[name]),
            Some(Special::Head(head)) => Special::Head(head.map(|&constructor| self.import(other, constructor))),
            Some(special) => special.clone(),
        };
        self.intern_special(special)
    }

    #[inline]
    pub fn special(&self, name: Name) -> Option<&Special> {
        if self.specials.is_empty() { None } else { self.specials.get(&name) }
    }

    #[inline]
    pub fn has_specials(&self) -> bool {
        !self.specials.is_empty()
    }

    /// Whether there is a name for an integer, an operation, or a constructor that stands for integers.
    #[inline]
    pub fn has_integers(&self) -> bool {
        self.first_of_integers.is_some()
    }

    /// Whether there is one of those, or a name for a constructor, a match or a guarded function.
    #[inline]
    pub fn has_data(&self) -> bool {
        let is_data = |special| !matches!(special, &Special::Head(Head::Mutual { .. } | Head::Members));
        self.has_specials() && self.specials.values().any(is_data)
    }

    /// The number of fields, if the name is a constructor.
    pub fn fields(&self, name: Name) -> Option<u32> {
        if let Special::Constructor { fields, .. } = self.special(name)? { Some(*fields) } else { None }
    }

    /// What the name stands for, if it is such a constructor.
    pub fn meaning(&self, name: Name) -> Option<Meaning> {
        if let Special::Constructor { meaning, .. } = self.special(name)? { *meaning } else { None }
    }

    pub fn integer(&self, name: Name) -> Option<&Integer> {
        if let Special::Integer(literal) = self.special(name)? { Some(literal) } else { None }
    }

    /// How a name is shown.
    #[inline]
    pub fn spelling(&self, name: Name) -> &str {
        match self.special(name) {
            None => &self[name],
            Some(Special::Constructor { spelling, .. } | Special::Label { spelling }) => spelling,
            Some(Special::Head(head)) => head.keyword(),
            Some(Special::Integer(literal)) => literal.digits(),
            Some(Special::Operation(operation)) => operation.spelling(),
            Some(Special::FastCall) => Special::FAST_CALL,
        }
    }

    /// Whether some constructor is shown as `text`.
    pub fn spells_constructor(&self, text: &str) -> bool {
        self.constructor_spellings.contains(text)
    }

    /// Whether some constructor or defined name is shown as `text`.
    pub fn spells_special(&self, text: &str) -> bool {
        let is_defined = || self.find_special(&Special::Label { spelling: text.into() }).is_some();
        self.has_specials() && (self.spells_constructor(text) || is_defined())
    }

    /// About what a clone takes.
    pub(crate) fn bytes(&self) -> usize {
        self.keys.bytes() + self.specials.len() * BYTES_PER_SPECIAL
    }

    /// A clone that a limit can refuse.
    pub fn copy(&self) -> Names {
        claim(self.bytes());
        self.clone()
    }

    /// Drops the names that were interned after the first `length`.
    pub fn truncate(&mut self, length: usize) {
        let dropped = (length..self.len()).filter_map(|index| self.specials.remove(&Name(index as u32)));
        dropped.for_each(|special| _ = self.special_names.remove(&special));
        self.first_of_integers.take_if(|first| first.0 as usize >= length);
        self.keys.truncate(length);
    }

    pub fn find(&self, text: &str) -> Option<Name> {
        self.keys.find(text).map(Name)
    }

    pub fn find_special(&self, special: &Special) -> Option<Name> {
        self.special_names.get(special).copied()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Every name, in the order in which they were interned.
    pub fn all(&self) -> impl Iterator<Item = Name> + use<> {
        (0..self.keys.len() as u32).map(Name)
    }

    /// Whether `character` may be part of a name.
    #[inline]
    pub fn allows(character: char) -> bool {
        if character.is_ascii() {
            return Self::allows_ascii(character as u8);
        }
        let is_prime = matches!(character, '′' | '″' | '‴');
        let continues =
            unicode_ident::is_xid_continue(character) && !matches!(character, '·' | '\u{200c}' | '\u{200d}');
        (character.is_alphanumeric() || continues || is_prime) && !Self::is_lambda(character)
    }

    pub const fn allows_ascii(byte: u8) -> bool {
        byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\'')
    }

    /// Whether `character` opens an abstraction: the backslash, λ, or one of its mathematical forms.
    pub fn is_lambda(character: char) -> bool {
        matches!(character, '\\' | 'λ' | '𝛌' | '𝜆' | '𝝀' | '𝝺' | '𝞴')
    }

    /// Whether `text` is read as one name.
    pub fn is_valid(text: &str) -> bool {
        !matches!(text, "" | "let" | "in") && text.chars().all(Self::allows)
    }

    /// Whether `text` is read as a Church numeral where nothing binds it.
    #[inline]
    pub fn is_numeral(text: &str) -> bool {
        text.bytes().all(|byte| byte.is_ascii_digit())
    }
}

impl std::ops::Index<Name> for Names {
    type Output = str;

    #[inline]
    fn index(&self, name: Name) -> &str {
        self.keys.get(name.0)
    }
}
