//! Persistent sets of locals, and how a set is laid out in closures and records.
//!
//! A set is a binary radix tree, in which a node with one child is left out. Its shape depends only on its members,
//! so two sets that differ by a few members have the same subtrees everywhere else. Those are the records that two
//! closures can share.
//!
//! A union takes one step for each node that both sets have, and leaves one node in place of the two. So all the
//! unions of a term take time n·log n together. The operations recurse at most once for each bit of a local.

use crate::blocks::Local;
use cranelift_entity::PrimaryMap;
use distillery_limits::Threshold;

distillery_ir::index_type! {
    /// A set that is not empty.
    Set, "set"
}

/// A set of at most this many locals is laid out flat, with a field for each.
pub const MOST_FLAT: Threshold = Threshold { usual: 8, least: 2 };

#[derive(Clone, Copy)]
struct Node {
    /// The greatest member.
    last: Local,
    size: u32,
    /// The members agree in all but this many low bits. The highest of these chooses the half.
    varying_bits: u32,
    /// The lesser members and the greater ones. A single local has no halves, and these mean nothing.
    halves: [Set; 2],
}

#[derive(Default)]
pub struct Sets {
    nodes: PrimaryMap<Set, Node>,
}

/// How many low bits must be left out for two locals to agree.
fn varying_bits(left: Local, right: Local) -> u32 {
    u32::BITS - (left.as_u32() ^ right.as_u32()).leading_zeros()
}

/// The half in which a local belongs, in a set whose members vary in this many bits.
fn side(local: Local, varying_bits: u32) -> usize {
    (local.as_u32() >> (varying_bits - 1) & 1) as usize
}

impl Sets {
    pub fn size(&self, set: Set) -> usize {
        self.nodes[set].size as usize
    }

    pub fn last(&self, set: Set) -> Local {
        self.nodes[set].last
    }

    /// Whether `part` equals `whole`, given that `whole` is a subtree of a set that includes `part`. A subtree has all
    /// of its set's members within its range, so it is enough to compare ranges and sizes.
    pub fn is_all_of(&self, part: Set, whole: Set) -> bool {
        let (part, whole) = (self.nodes[part], self.nodes[whole]);
        (part.last, part.size, part.varying_bits) == (whole.last, whole.size, whole.varying_bits)
    }

    /// The set of some locals, which are in order and all different.
    pub fn of_sorted(&mut self, locals: &[Local]) -> Option<Set> {
        let (&first, &last) = locals.first().zip(locals.last())?;
        if first == last {
            return Some(self.nodes.push(Node { last, size: 1, varying_bits: 0, halves: [Set::default(); 2] }));
        }
        let bits = varying_bits(first, last);
        let (lesser, greater) = locals.split_at(locals.partition_point(|&local| side(local, bits) == 0));
        let halves = [self.of_sorted(lesser)?, self.of_sorted(greater)?];
        Some(self.join(halves))
    }

    fn join(&mut self, halves: [Set; 2]) -> Set {
        let [lesser, greater] = halves.map(|half| self.nodes[half]);
        let (size, varying_bits) = (lesser.size + greater.size, varying_bits(lesser.last, greater.last));
        self.nodes.push(Node { last: greater.last, size, varying_bits, halves })
    }

    /// `set` with other halves. It stays the same node if they are the same.
    fn with_halves(&mut self, set: Set, halves: [Set; 2]) -> Set {
        if self.nodes[set].halves == halves { set } else { self.join(halves) }
    }

    /// Where `extra` adds nothing, the union keeps the nodes of `base`.
    pub fn union(&mut self, base: Set, extra: Set) -> Set {
        let (base_node, extra_node) = (self.nodes[base], self.nodes[extra]);
        let (base_bits, extra_bits) = (base_node.varying_bits, extra_node.varying_bits);
        if varying_bits(base_node.last, extra_node.last) > base_bits.max(extra_bits) {
            return self.join(if base_node.last < extra_node.last { [base, extra] } else { [extra, base] });
        }
        if base_bits < extra_bits {
            let (mut halves, side) = (extra_node.halves, side(base_node.last, extra_bits));
            halves[side] = self.union(base, halves[side]);
            return self.with_halves(extra, halves);
        }
        let mut halves = base_node.halves;
        if base_bits > extra_bits {
            let side = side(extra_node.last, base_bits);
            halves[side] = self.union(halves[side], extra);
        } else if base_bits > 0 {
            halves = [0, 1].map(|side| self.union(halves[side], extra_node.halves[side]));
        }
        self.with_halves(base, halves)
    }

    /// The members that come before `bound`.
    pub fn before(&mut self, set: Set, bound: Local) -> Option<Set> {
        let Node { last, size, halves: [lesser, greater], .. } = self.nodes[set];
        if last < bound {
            Some(set)
        } else if size == 1 {
            None
        } else if self.last(lesser) >= bound {
            self.before(lesser, bound)
        } else {
            Some(self.before(greater, bound).map_or(lesser, |greater| self.join([lesser, greater])))
        }
    }

    /// The fields of a closure of this set, in order. A field is a variable if it has one member, and else a record.
    ///
    /// The path to the greatest member has no records of its own. It is where an inner block adds its variables, so
    /// the usual inner closure copies some fields and allocates no record.
    pub fn closure_fields(&self, mut set: Set) -> Vec<Set> {
        let mut fields = Vec::with_capacity(2 * MOST_FLAT.get());
        while self.size(set) > MOST_FLAT.get() {
            let [lesser, greater] = self.nodes[set].halves;
            fields.push(lesser);
            set = greater;
        }
        self.list_members(set, &mut fields);
        fields
    }

    /// The fields of the record of this set, in order: its members if they are few, and else its halves.
    pub fn record_fields(&self, set: Set) -> Vec<Set> {
        if self.size(set) > MOST_FLAT.get() { self.nodes[set].halves.to_vec() } else { self.closure_fields(set) }
    }

    fn list_members(&self, set: Set, members: &mut Vec<Set>) {
        if self.size(set) == 1 {
            members.push(set);
        } else {
            self.nodes[set].halves.into_iter().for_each(|half| self.list_members(half, members));
        }
    }

    /// Which of the [fields of a record](Sets::record_fields) has `member`, and what that field holds.
    pub fn field_with(&self, record: Set, member: Local) -> (u32, Set) {
        let Node { size, varying_bits, halves, .. } = self.nodes[record];
        if size == 1 {
            return (0, record);
        }
        let side = side(member, varying_bits);
        if size as usize > MOST_FLAT.get() {
            return (side as u32, halves[side]);
        }
        let (within_half, field) = self.field_with(halves[side], member);
        (side as u32 * self.nodes[halves[0]].size + within_half, field)
    }
}
