//! Samplers. They see a prior and a log-likelihood, never an epidemic.

mod adaptation;
mod cloud;
pub mod convergence;
mod drawing;
mod ellipsoid;
mod guide;
pub mod hamiltonian;
pub mod hierarchy;
mod importance;
mod mixing;
mod mixture;
mod moments;
mod moves;
pub mod nested;
pub mod nuts;
mod origin;
mod posterior;
mod precision;
mod prior;
mod target;
mod tempering;
mod thinning;
pub mod tmcmc;
mod trail;
mod variates;

pub use posterior::Posterior;
pub use prior::Prior;
pub use target::{Target, constrain_all};

#[cfg(test)]
mod tests;
