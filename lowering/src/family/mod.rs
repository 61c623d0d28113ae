//! One lowering for each family of machines.
//!
//! A lowering to a paper's machine counts each transition in the block in which it happens. No β-transition falls
//! inside such a block, so the counts are exact wherever the fuel runs out.

pub mod by_name;
pub mod fireball;
pub mod pom;
pub mod strong_cbv;
pub mod strong_need;
