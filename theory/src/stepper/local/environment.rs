//! The four local environments of "Environments and the Complexity of Abstract Machines", §8.
//!
//! Each is persistent, and is indexed by de Bruijn level. Every cell that an operation reads or writes is counted.

use crate::stepper::list::List;
use bumpalo::Bump;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum EnvironmentKind {
    /// Constant push, linear lookup.
    List,
    /// A balanced (Braun) tree: logarithmic push and lookup.
    Tree,
    /// Okasaki's random-access list: constant push, logarithmic lookup.
    #[default]
    Skew,
    /// Linear push, constant lookup.
    Array,
}

#[derive(Clone, Copy)]
pub struct Tree<'a, T> {
    item: T,
    children: [Option<&'a Tree<'a, T>>; 2],
}

#[derive(Clone, Copy)]
enum Cells<'a, T> {
    List(List<'a, T>),
    Tree(Option<&'a Tree<'a, T>>),
    /// Perfect trees of growing sizes, each with its size.
    Skew(List<'a, (usize, &'a Tree<'a, T>)>),
    Array(&'a &'a [T]),
}

#[derive(Clone, Copy)]
pub struct Environment<'a, T> {
    cells: Cells<'a, T>,
    pub length: usize,
}

impl<'a, T: Copy> Environment<'a, T> {
    pub fn empty(kind: EnvironmentKind, arena: &'a Bump) -> Self {
        let cells = match kind {
            EnvironmentKind::List => Cells::List(List::EMPTY),
            EnvironmentKind::Tree => Cells::Tree(None),
            EnvironmentKind::Skew => Cells::Skew(List::EMPTY),
            EnvironmentKind::Array => Cells::Array(arena.alloc(&[] as &[T])),
        };
        Environment { cells, length: 0 }
    }

    pub fn with(self, item: T, arena: &'a Bump, visited: &mut u64) -> Self {
        *visited += 1;
        let cells = match self.cells {
            Cells::List(list) => Cells::List(list.with(item, arena)),
            Cells::Tree(root) => Cells::Tree(Some(tree_with(root, self.length, item, arena, visited))),
            Cells::Skew(trees) => Cells::Skew(skew_with(trees, item, arena)),
            Cells::Array(items) => {
                *visited += items.len() as u64;
                let copy =
                    arena.alloc_slice_fill_with(items.len() + 1, |level| items.get(level).copied().unwrap_or(item));
                Cells::Array(arena.alloc(&*copy))
            }
        };
        Environment { cells, length: self.length + 1 }
    }

    pub fn get(self, level: usize, visited: &mut u64) -> Option<T> {
        let index = self.length.checked_sub(level + 1)?;
        match self.cells {
            Cells::List(list) => list.iter().inspect(|_| *visited += 1).nth(index),
            Cells::Tree(root) => {
                *visited += 1 + path(level).count() as u64;
                path(level).try_fold(root?, |tree, side| tree.children[side]).map(|tree| tree.item)
            }
            Cells::Skew(trees) => skew_get(trees, index, visited),
            Cells::Array(items) => {
                *visited += 1;
                items.get(level).copied()
            }
        }
    }

    /// The entries, the latest first.
    pub fn iter(self) -> impl Iterator<Item = T> {
        (0..self.length).rev().filter_map(move |level| self.get(level, &mut 0))
    }
}

/// The sides to take from the root of a Braun tree to this level.
fn path(level: usize) -> impl DoubleEndedIterator<Item = usize> {
    (0..(level + 1).ilog2()).map(move |bit| (level + 1) >> bit & 1)
}

fn tree_with<'a, T: Copy>(
    root: Option<&'a Tree<'a, T>>,
    level: usize,
    item: T,
    arena: &'a Bump,
    visited: &mut u64,
) -> &'a Tree<'a, T> {
    let mut ancestors = [None; usize::BITS as usize];
    let (mut tree, mut depth) = (root, 0);
    for side in path(level) {
        ancestors[depth] = tree;
        (tree, depth) = (tree.and_then(|tree| tree.children[side]), depth + 1);
    }
    *visited += depth as u64;
    let leaf = &*arena.alloc(Tree { item, children: [None, None] });
    ancestors[..depth].iter().rev().flatten().zip(path(level).rev()).fold(leaf, |child, (&parent, side)| {
        let copy = arena.alloc(*parent);
        copy.children[side] = Some(child);
        copy
    })
}

type Trees<'a, T> = List<'a, (usize, &'a Tree<'a, T>)>;

fn skew_with<'a, T: Copy>(trees: Trees<'a, T>, item: T, arena: &'a Bump) -> Trees<'a, T> {
    if let Some(((size, first), rest)) = trees.split()
        && let Some(((second_size, second), rest)) = rest.split()
        && size == second_size
    {
        return rest.with((2 * size + 1, arena.alloc(Tree { item, children: [Some(first), Some(second)] })), arena);
    }
    trees.with((1, arena.alloc(Tree { item, children: [None, None] })), arena)
}

fn skew_get<T: Copy>(trees: Trees<'_, T>, mut index: usize, visited: &mut u64) -> Option<T> {
    for (mut size, mut tree) in trees.iter() {
        *visited += 1;
        if index >= size {
            index -= size;
            continue;
        }
        while index > 0 {
            *visited += 1;
            size /= 2;
            let side = usize::from(index > size);
            (tree, index) = (tree.children[side]?, index - 1 - side * size);
        }
        return Some(tree.item);
    }
    None
}
