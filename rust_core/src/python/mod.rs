//! The `rtatlas._core` extension: converts arguments and releases the GIL, nothing else.

mod arrays;
mod batch;
mod delay;
mod model;
mod nowcast;
mod renewal;
mod rt;
mod sampling;
mod sliding;

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

use crate::Error;

pyo3::import_exception!(rtatlas.errors, InputError);
pyo3::import_exception!(rtatlas.errors, EstimationError);

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::Invalid(message) => InputError::new_err(message),
            Error::Failed(message) => EstimationError::new_err(message),
            Error::Cancelled => PyKeyboardInterrupt::new_err(()),
        }
    }
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    crate::simd::InstructionSet::check_environment()?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    model::register(module)?;
    sampling::register(module)?;
    let submodule = |name| {
        let child = PyModule::new(module.py(), name)?;
        module.add_submodule(&child).map(|()| child)
    };
    delay::register(&submodule("delay")?)?;
    nowcast::register(&submodule("nowcast")?)?;
    rt::register(&submodule("rt")?)?;
    sliding::register(&submodule("sliding")?)
}
