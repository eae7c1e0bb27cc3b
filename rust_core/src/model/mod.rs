//! Epidemic models: compartments × a shape of R(t) × an observation model.
//!
//! The three are separate passes over a day-by-day buffer, so every combination works and the code
//! grows with their sum, not their product.

pub mod compartments;
mod composed;
mod gamma_terms;
mod likelihood;
mod observation;
mod parameter;
mod reports;
pub mod rk4;
pub mod shape;
mod solution;
pub(crate) mod stepping;
mod walk;

pub use composed::{Compartments, Counted, Design, Model};
pub use likelihood::Likelihood;
pub use observation::Observation;
pub use reports::{MAX_DAYS, Reports};
pub use solution::{Projection, Solution};

#[cfg(test)]
mod tests;
