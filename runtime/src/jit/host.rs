//! The one function of the host that native code calls: a short operation that it does not do inline.

#![allow(unsafe_code)]

use crate::heap::{read_integer, write_integer};
use crate::integer::{self, Calculated};
use distillery_ir::integer::{Cost, Meaning, Operation, Outcome};
use distillery_limits::Limit;
use std::sync::LazyLock;

/// Gives the new top of the heap in its high half, and the word of the result in its low half. A test gives the
/// integer 0 or 1. It gives 0 in all if the operation is long or undefined, or an operand is no integer.
///
/// # Safety
/// The operands must be objects of the heap with this base, which must have room for a short result at `top`.
unsafe extern "C" fn operate(base: *mut u32, mut top: usize, operation: &Operation, left: u64, right: u64) -> u64 {
    // SAFETY: as the caller promises. Nothing is written until the result has been calculated.
    let [Some(left), Some(right)] = [left, right].map(|word| unsafe { read_integer(base, word as u32) }) else {
        return 0;
    };
    let accept = |cost: Result<Cost, Limit>| cost.is_ok_and(Cost::is_short).then_some(()).ok_or(());
    let result = match integer::calculate(*operation, [left, right], accept) {
        Ok(Outcome::Integer(result)) => result,
        Ok(Outcome::Truth(truth)) => Calculated::Short(truth.into()),
        Ok(Outcome::Undefined) | Err(()) => return 0,
    };
    // SAFETY: as the caller promises.
    let word = unsafe { write_integer(base, &mut top, &result) };
    (top as u64) << 32 | u64::from(word)
}

/// The address of the function, and that of its third argument.
pub fn addresses_for(operation: Operation) -> [usize; 2] {
    static OPERATIONS: LazyLock<Vec<Operation>> = LazyLock::new(|| {
        let of_meanings = Meaning::ALL.map(|it| [Operation::Build(it), Operation::Fits(it), Operation::Field(it)]);
        Operation::WRITTEN.iter().map(|&(operation, _)| operation).chain(of_meanings.concat()).collect()
    });
    let lasting = OPERATIONS.iter().find(|&&own| own == operation).expect("every operation is listed");
    [(operate as *const ()).expose_provenance(), std::ptr::from_ref(lasting).expose_provenance()]
}
