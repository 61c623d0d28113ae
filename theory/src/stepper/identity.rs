//! Variables and locations are told apart by where they are, and not by their names.

/// The identity of something in an arena.
pub fn address<T>(item: &T) -> usize {
    std::ptr::from_ref(item).addr()
}
