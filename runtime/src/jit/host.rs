//! What native code calls the host for: a short operation that it does not do inline.

#![allow(unsafe_code)]

use crate::heap::{read_integer, write_integer};
use crate::integer::{self, Calculated, Stored};
use distillery_ir::integer::{Cost, Meaning, Operation, Outcome};
use distillery_limits::Limit;
use std::sync::LazyLock;

/// Gives the new top of the heap in its high half, and the word of the result in its low half. A test gives the
/// integer 0 or 1. It gives 0 in all if the operation is long or undefined, or an operand is no integer.
///
/// # Safety
/// The operands must be objects of the heap with this base, which must have room for a short result at `top`.
#[inline(always)]
unsafe fn operate(base: *mut u32, mut top: usize, operation: Operation, [left, right]: [u64; 2]) -> u64 {
    // SAFETY: as the caller promises. The result is written elsewhere.
    let operands = unsafe { (read_integer(base, left as u32), read_integer(base, right as u32)) };
    let (Some(left), Some(right)) = operands else { return 0 };
    // This is the first thing that `calculate` tries. Here its result stays in registers.
    if let (Stored::Short(left), Stored::Short(right)) = (left, right)
        && let Some(Outcome::Integer(result)) = operation.apply_short(left, right)
    {
        // SAFETY: as the caller promises.
        let word = unsafe { write_integer(base, &mut top, &Calculated::Short(result)) };
        return (top as u64) << 32 | u64::from(word);
    }
    let accept = |cost: Result<Cost, Limit>| cost.is_ok_and(Cost::is_short).then_some(()).ok_or(());
    let word = match integer::calculate(operation, [left, right], accept) {
        // SAFETY: as the caller promises.
        Ok(Outcome::Integer(result)) => unsafe { write_integer(base, &mut top, &result) },
        Ok(Outcome::Truth(truth)) => integer::SMALL_ZERO + u32::from(truth),
        Ok(Outcome::Undefined) | Err(()) => return 0,
    };
    (top as u64) << 32 | u64::from(word)
}

type Host = unsafe extern "C" fn(base: *mut u32, operation: &Operation, top: usize, left: u64, right: u64) -> u64;

/// [`operate`] for native code to call. Each common operation has a copy that does not ask which it is.
fn host_for(operation: Operation) -> Host {
    macro_rules! host {
        ($given:pat => $operation:expr) => {{
            unsafe extern "C" fn host(base: *mut u32, $given: &Operation, top: usize, left: u64, right: u64) -> u64 {
                // SAFETY: as the caller promises.
                unsafe { operate(base, top, $operation, [left, right]) }
            }
            host
        }};
    }
    match operation {
        Operation::Add => host!(_ => Operation::Add),
        Operation::Subtract => host!(_ => Operation::Subtract),
        Operation::Multiply => host!(_ => Operation::Multiply),
        Operation::Divide => host!(_ => Operation::Divide),
        Operation::Remainder => host!(_ => Operation::Remainder),
        Operation::Less => host!(_ => Operation::Less),
        Operation::Equal => host!(_ => Operation::Equal),
        Operation::BitAnd => host!(_ => Operation::BitAnd),
        Operation::BitXor => host!(_ => Operation::BitXor),
        Operation::ShiftRight => host!(_ => Operation::ShiftRight),
        _ => host!(&any => any),
    }
}

/// The address of the function, and that of its second argument.
pub fn addresses_for(operation: Operation) -> [usize; 2] {
    static OPERATIONS: LazyLock<Vec<Operation>> = LazyLock::new(|| {
        let of_meanings = Meaning::ALL.map(|it| [Operation::Build(it), Operation::Fits(it), Operation::Field(it)]);
        Operation::WRITTEN.iter().map(|&(operation, _)| operation).chain(of_meanings.concat()).collect()
    });
    let lasting = OPERATIONS.iter().find(|&&own| own == operation).expect("every operation is listed");
    [(host_for(operation) as *const ()).expose_provenance(), std::ptr::from_ref(lasting).expose_provenance()]
}
