//! Bindings of `rtatlas._core.delay`.

use numpy::{PyArray1, PyArray2};
use pyo3::prelude::*;
use statrs::distribution::{ContinuousCDF, Gamma};

use super::arrays::{Numbers, choose, matrix, to_matrix};
use super::batch::run_one;
use crate::delay::{Family, Likelihood, Pairs};
use crate::error::require;
use crate::sampler::Prior;
use crate::simd::BLOCK;
use crate::{Error, Result, Seed};

const FAMILIES: [(&str, Family); 3] = [
    ("gamma", Family::Gamma),
    ("lognormal", Family::LogNormal),
    ("weibull", Family::Weibull),
];

type Sampled<'py> = (Bound<'py, PyArray2<f64>>, Option<(f64, f64)>, Vec<String>);

fn likelihood(family: &str, pairs: &Numbers, growth: f64) -> Result<Likelihood> {
    let (values, [_, columns]) = matrix("pairs", pairs)?;
    require!(
        columns == 5,
        "pairs has {columns} columns; give width, earliest, latest, end and count"
    );
    let row = |row: &[f64]| Pairs {
        width: row[0] as usize,
        earliest: row[1] as i64,
        latest: row[2] as i64,
        end: row[3] as i64,
        count: row[4],
    };
    let pairs: Vec<_> = values.chunks_exact(columns).map(row).collect();
    Likelihood::new(choose("family", family, &FAMILIES)?, &pairs, growth)
}

#[pyfunction]
#[pyo3(signature = (family, pairs, mean, spread, *, growth=0.0))]
fn log_likelihood(
    family: &str,
    pairs: Numbers,
    mean: f64,
    spread: f64,
    growth: f64,
) -> PyResult<f64> {
    Ok(likelihood(family, &pairs, growth)?.evaluate(&[mean; BLOCK], &[spread; BLOCK])[0])
}

#[pyfunction]
#[pyo3(signature = (family, pairs, *, growth, mean, spread, samples, seed, threads=None, progress=None))]
#[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
fn sample<'py>(
    family: &str,
    pairs: Numbers<'py>,
    growth: f64,
    mean: [f64; 2],
    spread: [f64; 2],
    samples: usize,
    seed: u64,
    threads: Option<usize>,
    progress: Option<&Bound<'py, PyAny>>,
) -> PyResult<Sampled<'py>> {
    let (py, likelihood) = (pairs.py(), likelihood(family, &pairs, growth)?);
    let priors = [
        Prior::new("lognormal", &mean)?,
        Prior::new("lognormal", &spread)?,
    ];
    let work = |control: &_| likelihood.sample(priors, samples, Seed(seed).named(family), control);
    let posterior = run_one(py, threads, progress, work)?;
    let shape = [posterior.draws.len() / 2, 2];
    Ok((
        to_matrix(py, posterior.draws, shape)?,
        posterior.log_evidence,
        posterior.problems,
    ))
}

#[pyfunction]
fn gamma_below(py: Python<'_>, shape: f64, values: Vec<f64>) -> PyResult<Bound<'_, PyArray1<f64>>> {
    let refuse = |_| Error::Invalid(format!("the shape is {shape}; give a positive number"));
    let law = Gamma::new(shape, 1.0).map_err(refuse)?;
    Ok(PyArray1::from_iter(
        py,
        values.into_iter().map(|x| law.cdf(x)),
    ))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(gamma_below, module)?)?;
    module.add_function(wrap_pyfunction!(log_likelihood, module)?)?;
    module.add_function(wrap_pyfunction!(sample, module)?)
}
