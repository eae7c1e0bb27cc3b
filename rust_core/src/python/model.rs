//! Bindings of the models: their solution, likelihood and noise.

use std::borrow::Cow;

use numpy::{IntoPyArray, PyArray1, PyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::arrays::{Numbers, choose, count, matrix, to_matrix, vector, whole_numbers};
use super::batch::{run_alone, run_one};
use crate::error::require;
use crate::model::shape::{AnyShape, Constant, Covariate, Ramps, RandomWalk, Tanh};
use crate::model::{
    self, Compartments, Counted, Delay, Design, Likelihood, MAX_DAYS, Observation, Projection,
    Reporting,
};
use crate::simd::InstructionSet;
use crate::{Error, Result, Seed};

/// Only one prior draw in `ramps`! has its times in order.
const MAX_RAMPS: usize = 5;

/// Compartments, a shape of R(t) and an observation model.
#[pyclass(frozen, module = "rtatlas.core")]
pub struct Model(pub model::Model);

#[pymethods]
impl Model {
    #[new]
    #[pyo3(signature = (compartments, shape, observation = "negative-binomial", *, population, ramps = 1, walk_days = 0, counted = "infections", balanced = true, first_weekday = None, immune = false, reported_share = false, delay = None, second_delay = None, covariate = None, most_lag = 0))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn new(
        compartments: &str,
        shape: &str,
        observation: &str,
        population: f64,
        ramps: i128,
        walk_days: i128,
        counted: &str,
        balanced: bool,
        first_weekday: Option<i128>,
        immune: bool,
        reported_share: bool,
        delay: Option<Numbers>,
        second_delay: Option<Numbers>,
        covariate: Option<Numbers>,
        most_lag: i128,
    ) -> Result<Self> {
        let (ramps, days) = (count("ramps", ramps)?, count("walk_days", walk_days)?);
        require!(
            (1..=MAX_RAMPS).contains(&ramps),
            "ramps is {ramps}; give a number from 1 to {MAX_RAMPS}"
        );
        require!(
            days <= MAX_DAYS,
            "walk_days is {days}; give at most {MAX_DAYS}"
        );
        let shapes = [
            ("constant", Some(&AnyShape::Constant(Constant))),
            ("ramp", Some(&AnyShape::Ramps(Ramps { count: ramps }))),
            ("tanh", Some(&AnyShape::Tanh(Tanh))),
            (
                "random-walk",
                Some(&AnyShape::RandomWalk(RandomWalk { days })),
            ),
            ("covariate", None),
        ];
        let shape = match (choose("shape", shape, &shapes)?, covariate) {
            (Some(shape), None) => shape.clone(),
            (None, Some(values)) => AnyShape::Covariate(Covariate::new(
                &vector("covariate", &values)?,
                count("most_lag", most_lag)?,
            )?),
            _ => {
                return Err(Error::Invalid(format!(
                    "shape is {shape:?}; give a covariate with the shape \"covariate\", and with no other"
                )));
            }
        };
        let delay_of = |name, weights: Option<Numbers>| {
            let made = weights.map(|weights| Delay::new(name, &vector(name, &weights)?));
            made.transpose()
        };
        let observations = [
            ("negative-binomial", Observation::NegativeBinomial),
            ("student-t", Observation::StudentT),
        ];
        let design = Design {
            compartments: choose(
                "compartments",
                compartments,
                &[
                    ("sir", Compartments::Sir),
                    ("seir", Compartments::Seir { balanced }),
                ],
            )?,
            shape,
            observation: choose("observation", observation, &observations)?,
            counted: choose(
                "counted",
                counted,
                &[
                    ("infections", Counted::Infections),
                    ("onsets", Counted::Onsets),
                ],
            )?,
            population,
            first_weekday: first_weekday
                .map(|day| count("first_weekday", day))
                .transpose()?,
            immunity: immune,
            reporting: Reporting {
                share: reported_share,
                delay: delay_of("delay", delay)?,
                second: delay_of("second_delay", second_delay)?,
            },
        };
        model::Model::new(design).map(Self)
    }

    /// The names of the columns of every parameter array.
    #[getter]
    fn parameters(&self) -> Vec<String> {
        self.0.parameter_names()
    }
}

impl Model {
    /// The parameters row after row, and the number of rows.
    fn rows<'a>(&self, parameters: &'a Numbers) -> Result<(Cow<'a, [f64]>, usize)> {
        let (values, [rows, columns]) = matrix("parameters", parameters)?;
        require!(
            columns == self.0.width(),
            "parameters has {columns} columns; give one for each of {}",
            self.parameters().join(", ")
        );
        Ok((values, rows))
    }
}

/// A matrix that must have a row for each row of parameters, and its number of columns.
fn per_row(name: &str, array: &Numbers, expected: usize) -> Result<(Vec<f64>, usize)> {
    let (values, [rows, columns]) = matrix(name, array)?;
    require!(
        rows == expected,
        "{name} has {rows} rows; give one for each of the {expected} rows of parameters"
    );
    Ok((values.into_owned(), columns))
}

/// Report i holds the cases from t = starts[i] to starts[i] + days[i].
#[pyclass(frozen, module = "rtatlas.core")]
pub struct Reports(pub model::Reports);

#[pymethods]
impl Reports {
    #[new]
    #[pyo3(signature = (starts, days, counts, *, smooth_days = 1, second = None))]
    fn new(
        starts: Numbers,
        days: Numbers,
        counts: Numbers,
        smooth_days: i128,
        second: Option<&Reports>,
    ) -> Result<Self> {
        let (starts, days) = (
            whole_numbers("starts", &starts)?,
            whole_numbers("days", &days)?,
        );
        let reports = model::Reports::new(&starts, &days, &vector("counts", &counts)?)?
            .smoothed(count("smooth_days", smooth_days)?)?;
        match second {
            Some(second) => reports.with_second(second.0.clone()).map(Self),
            None => Ok(Self(reports)),
        }
    }
}

/// The vector paths that this processor can run, the one in use first.
#[pyfunction]
fn instruction_sets() -> Vec<&'static str> {
    InstructionSet::available()
        .iter()
        .map(|set| set.name())
        .collect()
}

/// Integrate the model by RK4 for each row of parameters.
#[pyfunction]
#[pyo3(signature = (model, parameters, days, *, future_r = None, birth_rate = 0.0, steps_per_day = None))]
fn solve<'py>(
    py: Python<'py>,
    model: &Model,
    parameters: Numbers,
    days: i128,
    future_r: Option<Numbers>,
    birth_rate: f64,
    steps_per_day: Option<i128>,
) -> PyResult<Bound<'py, PyDict>> {
    let (values, rows) = model.rows(&parameters)?;
    let (future_r, _) = future_r
        .map(|array| per_row("future_r", &array, rows))
        .transpose()?
        .unwrap_or_default();
    let days = count("days", days)?;
    let steps_per_day = steps_per_day
        .map(|steps| count("steps_per_day", steps))
        .transpose()?;
    let projection = Projection {
        days,
        future_r: &future_r,
        birth_rate,
        steps_per_day,
    };
    let solution = run_alone(py, rows.saturating_mul(days), |control| {
        model.0.solve(&values, &projection, control)
    })?;

    let result = PyDict::new(py);
    for (name, values, columns) in [
        ("r", solution.r, days + 1),
        ("s", solution.s, days + 1),
        ("e", solution.e, days + 1),
        ("i", solution.i, days + 1),
        ("removed", solution.removed, days + 1),
        ("flow", solution.flow, days),
        ("expected", solution.expected, days),
    ] {
        result.set_item(name, to_matrix(py, values, [rows, columns])?)?;
    }
    Ok(result)
}

/// One value for each row of parameters; minus infinity where they are impossible.
#[pyfunction]
#[pyo3(signature = (model, parameters, reports, *, steps_per_day = None, instruction_set = None, threads = None))]
fn log_likelihood<'py>(
    py: Python<'py>,
    model: &Model,
    parameters: Numbers,
    reports: &Reports,
    steps_per_day: Option<i128>,
    instruction_set: Option<&str>,
    threads: Option<i128>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (rows, _) = model.rows(&parameters)?;
    let set = match instruction_set {
        None => Some(InstructionSet::best()),
        Some("scalar") => None,
        Some(name) => Some(InstructionSet::named(name)?),
    };
    let steps_per_day = steps_per_day
        .map(|steps| count("steps_per_day", steps))
        .transpose()?;
    let threads = threads
        .map(|threads| count("threads", threads))
        .transpose()?;
    let values = run_one(py, threads, None, |control| {
        let likelihood = match steps_per_day {
            Some(steps) => Likelihood::new(&model.0, &reports.0, steps),
            None => Likelihood::accurate_for(&model.0, &reports.0, &rows, control),
        };
        likelihood?.of_rows(&rows, set, control)
    })?;
    Ok(values.into_pyarray(py))
}

/// Add the model's reporting noise to expected counts, a row for each row of parameters.
#[pyfunction]
#[pyo3(signature = (model, parameters, expected, *, seed, coupled = false))]
fn draw_counts<'py>(
    py: Python<'py>,
    model: &Model,
    parameters: Numbers,
    expected: Numbers,
    seed: i128,
    coupled: bool,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let (values, rows) = model.rows(&parameters)?;
    let (expected, columns) = per_row("expected", &expected, rows)?;
    let seed = Seed(count("seed", seed)? as u64);
    let counts = run_alone(py, expected.len(), |control| {
        model
            .0
            .draw_counts(&values, &expected, coupled, seed, control)
    })?;
    Ok(to_matrix(py, counts, [rows, columns])?)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Model>()?;
    module.add_class::<Reports>()?;
    module.add_function(wrap_pyfunction!(instruction_sets, module)?)?;
    module.add_function(wrap_pyfunction!(solve, module)?)?;
    module.add_function(wrap_pyfunction!(log_likelihood, module)?)?;
    module.add_function(wrap_pyfunction!(draw_counts, module)?)
}
