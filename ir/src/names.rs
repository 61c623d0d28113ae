//! Spellings of variables, interned for each term.

use distillery_limits::claim;
use indexmap::IndexSet;

crate::index_type! {
    /// A spelling in [`Names`].
    #[derive(serde::Serialize, serde::Deserialize)]
    Name, "name"
}

crate::index_type! {
    /// A variable, bound or free. Two binders never share one, whatever their names.
    Variable, "v"
}

/// About what each name adds, beside its text, when the set doubles its table and when the set is copied.
const BYTES_TO_GROW: usize = 20;
const BYTES_TO_COPY: usize = 64;

#[derive(Clone, Debug, Default)]
pub struct Names(IndexSet<Box<str>, foldhash::fast::RandomState>);

impl Names {
    pub fn intern(&mut self, text: &str) -> Name {
        self.find(text).unwrap_or_else(|| {
            let is_full = self.0.len() == self.0.capacity();
            claim(text.len() + if is_full { self.0.len() * BYTES_TO_GROW } else { 0 });
            Name(self.0.insert_full(text.into()).0 as u32)
        })
    }

    /// A clone that a limit can refuse.
    pub fn copy(&self) -> Names {
        claim(self.iter().map(|text| text.len() + BYTES_TO_COPY).sum());
        self.clone()
    }

    pub fn find(&self, text: &str) -> Option<Name> {
        self.0.get_index_of(text).map(|index| Name(index as u32))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|text| &**text)
    }

    /// Whether `character` may be part of a name.
    pub fn allows(character: char) -> bool {
        if character.is_ascii() {
            return character.is_ascii_alphanumeric() || matches!(character, '_' | '\'');
        }
        let is_prime = matches!(character, '′' | '″' | '‴');
        let continues =
            unicode_ident::is_xid_continue(character) && !matches!(character, '·' | '\u{200c}' | '\u{200d}');
        (character.is_alphanumeric() || continues || is_prime) && !Self::is_lambda(character)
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
    pub fn is_numeral(text: &str) -> bool {
        text.bytes().all(|byte| byte.is_ascii_digit())
    }
}

impl std::ops::Index<Name> for Names {
    type Output = str;

    fn index(&self, name: Name) -> &str {
        &self.0[name.0 as usize]
    }
}
