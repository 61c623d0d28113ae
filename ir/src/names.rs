//! Spellings of variables, and constants, interned for each term.

use crate::Constant;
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

/// About what a constant takes in a copy.
const BYTES_PER_CONSTANT: usize = 128;

/// Indexing gives a name's *key*, by which it is the same in two terms. That of a variable is its spelling, and that
/// of a constant is a description which no file can spell.
#[derive(Clone, Debug, Default)]
pub struct Names {
    keys: Spellings,
    constants: HashMap<Name, Constant>,
    constructor_spellings: HashSet<Box<str>>,
}

impl Names {
    #[inline]
    pub fn intern(&mut self, text: &str) -> Name {
        Name(self.keys.intern(text))
    }

    /// A match's constructors have to be in the order of [`Names::sort_constructors`].
    pub fn intern_constant(&mut self, constant: Constant) -> Name {
        let name = self.intern(&self.key_of(&constant));
        if let Constant::Constructor { spelling, .. } = &constant {
            self.constructor_spellings.insert(spelling.clone());
        }
        self.constants.entry(name).or_insert(constant);
        name
    }

    fn key_of(&self, constant: &Constant) -> String {
        match constant {
            Constant::Constructor { spelling, fields } => format!("{spelling}/{fields}"),
            Constant::Match { constructors, has_default } => {
                let mut key = String::from("match/");
                constructors.iter().for_each(|&constructor| _ = write!(key, "{}|", &self[constructor]));
                key + if *has_default { "_" } else { "" }
            }
            Constant::Group { guards } => format!("let/{guards:?}"),
            Constant::Mutual { members } => format!("mutual/{members}/"),
            Constant::Members => "in/".to_owned(),
            Constant::Defined { spelling } => format!("{spelling}/!"),
        }
    }

    /// Puts a match's branches in the order in which its constant takes them.
    pub fn sort_constructors<Branch>(&self, branches: &mut [Branch], constructor: impl Fn(&Branch) -> Name) {
        branches.sort_by(|left, right| self[constructor(left)].cmp(&self[constructor(right)]));
    }

    /// Interns a name of another term.
    pub fn import(&mut self, other: &Names, name: Name) -> Name {
        match other.constant(name) {
            None => self.intern(&other[name]),
            Some(Constant::Match { constructors, has_default }) => {
                let constructors = constructors.iter().map(|&constructor| self.import(other, constructor)).collect();
                self.intern_constant(Constant::Match { constructors, has_default: *has_default })
            }
            Some(constant) => self.intern_constant(constant.clone()),
        }
    }

    #[inline]
    pub fn constant(&self, name: Name) -> Option<&Constant> {
        if self.constants.is_empty() { None } else { self.constants.get(&name) }
    }

    /// Whether there is any constant. If not, every term over these names is pure.
    #[inline]
    pub fn has_constants(&self) -> bool {
        !self.constants.is_empty()
    }

    /// The number of fields, if the name is a constructor.
    pub fn fields(&self, name: Name) -> Option<u32> {
        if let Constant::Constructor { fields, .. } = self.constant(name)? { Some(*fields) } else { None }
    }

    /// How a name is shown.
    #[inline]
    pub fn spelling(&self, name: Name) -> &str {
        self.constant(name).map_or(&self[name], Constant::spelling)
    }

    /// Whether some constructor is shown as `text`.
    pub fn spells_constructor(&self, text: &str) -> bool {
        self.constructor_spellings.contains(text)
    }

    /// Whether some constructor or defined name is shown as `text`.
    pub fn spells_constant(&self, text: &str) -> bool {
        let is_defined = || self.find_constant(&Constant::Defined { spelling: text.into() }).is_some();
        self.has_constants() && (self.spells_constructor(text) || is_defined())
    }

    /// A clone that a limit can refuse.
    pub fn copy(&self) -> Names {
        claim(self.keys.bytes() + self.constants.len() * BYTES_PER_CONSTANT);
        self.clone()
    }

    /// Drops the names that were interned after the first `length`.
    pub fn truncate(&mut self, length: usize) {
        (length..self.len()).for_each(|index| _ = self.constants.remove(&Name(index as u32)));
        self.keys.truncate(length);
    }

    pub fn find(&self, text: &str) -> Option<Name> {
        self.keys.find(text).map(Name)
    }

    pub fn find_constant(&self, constant: &Constant) -> Option<Name> {
        self.find(&self.key_of(constant))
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

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.all().map(|name| &self[name])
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
