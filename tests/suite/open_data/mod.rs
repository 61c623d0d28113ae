//! Small, untyped, open programs with data and integers, against a plain reference that shares no code with the product.

mod cases;
mod changes;
mod conversion;
mod corners;
mod evaluation;
mod lasting;
mod meanings;
mod printing;
mod random;
mod reference;
mod results;
mod syntax;
mod text;
