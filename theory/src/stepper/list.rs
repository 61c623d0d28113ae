//! The papers' lists: persistent, so that a dump can hold a stack in constant time.

use bumpalo::Bump;
use distillery_limits::checkpoint;

pub struct List<'a, T>(Option<&'a (T, List<'a, T>)>);

impl<T> Clone for List<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for List<'_, T> {}

impl<'a, T: Copy> List<'a, T> {
    pub const EMPTY: List<'a, T> = List(None);

    #[inline]
    pub fn with(self, item: T, arena: &'a Bump) -> List<'a, T> {
        List(Some(arena.alloc((item, self))))
    }

    #[inline]
    pub fn push(&mut self, item: T, arena: &'a Bump) {
        *self = self.with(item, arena);
    }

    /// The first item and the rest.
    #[inline]
    pub fn split(self) -> Option<(T, List<'a, T>)> {
        self.0.copied()
    }

    pub fn is_empty(self) -> bool {
        self.0.is_none()
    }

    pub fn iter(self) -> impl Iterator<Item = T> + 'a {
        std::iter::successors(self.split(), |(_, rest)| rest.split()).map(|(item, _)| item)
    }

    /// The items in front of `tail`, which this list ends in.
    pub fn until(self, tail: List<'a, T>) -> impl Iterator<Item = T> + 'a {
        let cells = std::iter::successors(self.0, |(_, rest)| rest.0);
        cells.take_while(move |&cell| !tail.0.is_some_and(|end| std::ptr::eq(cell, end))).map(|&(item, _)| item)
    }

    /// The items from the last to the first, which is how the papers write some dumps.
    pub fn reversed(self) -> impl Iterator<Item = T> {
        self.iter().collect::<Vec<T>>().into_iter().rev()
    }
}

/// Writes a sequence as the papers do: `a : b : c`, or `ε`.
pub fn sequence(items: impl IntoIterator<Item = String>) -> String {
    let text = items.into_iter().inspect(|_| checkpoint()).collect::<Vec<_>>().join(" : ");
    if text.is_empty() { "ε".to_owned() } else { text }
}
