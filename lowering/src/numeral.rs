//! Spells Church numerals, in any representation that has de Bruijn indices.

use distillery_limits::{Threshold, checkpoint};

/// A numeral up to this is written out.
const LARGEST_WRITTEN_OUT: Threshold = Threshold { usual: 1000, least: 0 };
/// A larger one is written in this base, and running it takes one more β-step for every so many successors.
const BASE: u32 = 32;

pub trait NumeralWriter {
    type Term: Clone;

    fn bound(&mut self, index: u32) -> Self::Term;
    fn abstraction(&mut self, name: &str, body: Self::Term) -> Self::Term;
    fn application(&mut self, function: Self::Term, argument: Self::Term) -> Self::Term;

    /// `λs z. s (s (… z))`
    fn numeral(&mut self, value: u32) -> Self::Term {
        let zero = self.bound(0);
        let body = successors(self, value, 1, zero);
        under_binders(self, body)
    }

    /// A term of a few hundred nodes at most, unless it is the numeral, and whose normal form is the numeral.
    fn compact_numeral(&mut self, value: u32) -> Self::Term {
        if value <= LARGEST_WRITTEN_OUT.get() as u32 { self.numeral(value) } else { by_digits(self, value) }
    }
}

/// `λs z. sʳ (q (λz. sᵇ z) z)`, for the value `q·b + r`.
fn by_digits<W: NumeralWriter + ?Sized>(writer: &mut W, value: u32) -> W::Term {
    if value <= BASE {
        return writer.numeral(value);
    }
    let (quotient, zero) = (by_digits(writer, value / BASE), writer.bound(0));
    let stride = successors(writer, BASE, 2, zero.clone());
    let stride = writer.abstraction("z", stride);
    let strides = writer.application(quotient, stride);
    let strides = writer.application(strides, zero);
    let body = successors(writer, value % BASE, 1, strides);
    under_binders(writer, body)
}

/// Applies the variable with this index so many times.
fn successors<W: NumeralWriter + ?Sized>(writer: &mut W, count: u32, index: u32, start: W::Term) -> W::Term {
    let successor = writer.bound(index);
    (0..count).fold(start, |term, _| {
        checkpoint();
        writer.application(successor.clone(), term)
    })
}

fn under_binders<W: NumeralWriter + ?Sized>(writer: &mut W, body: W::Term) -> W::Term {
    let inner = writer.abstraction("z", body);
    writer.abstraction("s", inner)
}
