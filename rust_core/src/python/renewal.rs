//! Bindings of the renewal model, in `rtatlas._core.rt`.

use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::batch::{pass_on, run_batch};
use super::rt::{columns, field};
use crate::error::require;
use crate::rt::renewal::{self, Effect, Estimate, Guide, PARTS, Problem, Report, Sampler, Stream};
use crate::{Result, Seed};

fn days(values: &[f64]) -> Result<Vec<usize>> {
    require!(
        (values.iter()).all(|day| (0.0..1e9).contains(day) && day.fract() == 0.0),
        "days must be whole and not negative"
    );
    Ok(values.iter().map(|day| *day as usize).collect())
}

fn reports([starts, spans, counts, below, shares, doubts]: [Vec<f64>; 6]) -> Result<Vec<Report>> {
    require!(
        [&starts, &spans, &below, &shares, &doubts].map(Vec::len) == [counts.len(); 5],
        "each count needs a start, a number of days, a bound, a share and a doubt"
    );
    let (starts, spans) = (days(&starts)?, days(&spans)?);
    let report = |index: usize| Report {
        start: starts[index],
        days: spans[index],
        count: counts[index],
        below: below[index],
        share: shares[index],
        doubt: doubts[index],
    };
    Ok((0..counts.len()).map(report).collect())
}

fn each<T>(
    owner: &Bound<'_, PyAny>,
    name: &str,
    read: fn(&Bound<'_, PyAny>) -> PyResult<T>,
) -> PyResult<Vec<T>> {
    let items = owner.getattr(name)?.try_iter()?;
    items.map(|item| read(&item?)).collect()
}

fn number(owner: &Bound<'_, PyAny>, name: &str) -> PyResult<f64> {
    owner.getattr(name)?.extract()
}

fn effect(effect: &Bound<'_, PyAny>) -> PyResult<Effect> {
    Ok(Effect {
        values: field(effect, "values")?,
        mean: number(effect, "mean")?,
        sd: number(effect, "sd")?,
    })
}

fn stream(stream: &Bound<'_, PyAny>) -> PyResult<Stream> {
    let [a, b, c, d, e, f] =
        ["starts", "days", "counts", "below", "shares", "doubts"].map(|name| field(stream, name));
    Ok(Stream {
        reports: reports([a?, b?, c?, d?, e?, f?])?,
        delay: field(stream, "delay")?,
        effects: each(stream, "effects", effect)?,
        incomplete: number(stream, "incomplete")?,
    })
}

fn problem(job: &Bound<'_, PyAny>) -> PyResult<Problem> {
    let shared = job.getattr("guide")?;
    let guide = || -> PyResult<Guide> {
        Ok(Guide {
            log_r: field(&shared, "log_r")?,
            sd: field(&shared, "sd")?,
        })
    };
    Ok(Problem {
        streams: each(job, "streams", stream)?,
        imported: field(job, "imported")?,
        generation: field(job, "generation")?,
        generation_doubt: number(job, "generation_doubt")?,
        delay_doubt: number(job, "delay_doubt")?,
        jumps: days(&field(job, "jumps")?)?,
        dispersion: job.getattr("dispersion")?.extract()?,
        guide: (!shared.is_none()).then(guide).transpose()?,
    })
}

fn answer(py: Python<'_>, estimate: Estimate) -> PyResult<Bound<'_, PyDict>> {
    let (answer, days) = (PyDict::new(py), estimate.rows.len());
    let daily = columns(py, renewal::COLUMNS, &estimate.rows)?;
    daily.set_item("p_step", PyArray1::from_vec(py, estimate.steps))?;
    answer.set_item("daily", daily)?;
    let parts = estimate.mixtures.as_flattened().as_flattened();
    let parts = parts.iter().map(|moment| *moment as f32);
    let parts = PyArray1::from_iter(py, parts).reshape([days, PARTS, 2])?;
    answer.set_item("mixtures", parts)?;
    let reports = (estimate.reports.iter()).map(|rows| columns(py, renewal::REPORT_COLUMNS, rows));
    answer.set_item("reports", reports.collect::<PyResult<Vec<_>>>()?)?;
    answer.set_item("incomplete", estimate.incomplete)?;
    let count = estimate.draws.first().map_or(0, |[r, ..]| r.len());
    let kept = (estimate.draws.iter()).flat_map(|[r, _, infections]| r.iter().chain(infections));
    let draws = PyArray1::from_iter(py, kept.map(|log| log.exp() as f32));
    answer.set_item("draws", draws.reshape([days, 2, count])?)?;
    answer.set_item("statistics", estimate.statistics)?;
    answer.set_item("problems", estimate.problems)?;
    Ok(answer)
}

#[pyfunction(name = "renewal")]
#[pyo3(signature = (jobs, deliver, *, samples=None, draws=0, seed=1, threads=None, progress=None))]
fn estimate(
    jobs: Vec<Bound<'_, PyAny>>,
    deliver: &Bound<'_, PyAny>,
    samples: Option<usize>,
    draws: usize,
    seed: u64,
    threads: Option<usize>,
    progress: Option<&Bound<'_, PyAny>>,
) -> PyResult<()> {
    let py = deliver.py();
    let read = |job: &Bound<'_, PyAny>| {
        let seed = Seed(seed).named(&job.getattr("name")?.extract::<String>()?);
        let nuts = |samples| Sampler::Nuts { samples, seed };
        let sampler = samples.map_or(Sampler::Laplace { draws, seed }, nuts);
        Ok((problem(job)?, sampler))
    };
    let problems = jobs.iter().map(read).collect::<PyResult<Vec<_>>>()?;
    run_batch(
        py,
        &problems,
        threads,
        progress,
        |(problem, sampler), control| renewal::estimate(problem, *sampler, control),
        pass_on(deliver, |estimate| answer(py, estimate)),
    )
}

fn quantiles_of(parts: &[f64], levels: &[f64]) -> Result<Vec<f64>> {
    require!(
        parts.len().is_multiple_of(2 * PARTS)
            && levels.iter().all(|level| 0.0 < *level && *level < 1.0),
        "quantiles need whole mixtures, and levels between 0 and 1"
    );
    Ok(renewal::quantiles(
        parts.as_chunks().0.as_chunks().0,
        levels,
    ))
}

#[pyfunction]
fn mixture_quantiles(
    py: Python<'_>,
    parts: Vec<f64>,
    levels: Vec<f64>,
) -> PyResult<Bound<'_, PyArray1<f64>>> {
    let found = py.detach(|| quantiles_of(&parts, &levels))?;
    Ok(PyArray1::from_vec(py, found))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(estimate, module)?)?;
    module.add_function(wrap_pyfunction!(mixture_quantiles, module)?)
}
