//! Converts between NumPy arrays, of any layout and number type, and plain vectors.

use std::borrow::Cow;

use numpy::ndarray::Array2;
use numpy::{AllowTypeChange, IntoPyArray, PyArray2, PyArrayLikeDyn};
use pyo3::prelude::*;

use crate::error::require;
use crate::{Error, Result};

pub type Numbers<'py> = PyArrayLikeDyn<'py, f64, AllowTypeChange>;

pub fn vector(name: &str, array: &Numbers) -> Result<Vec<f64>> {
    let array = array.as_array();
    require!(
        array.ndim() == 1,
        "{name} has the shape {:?}; give a one-dimensional array",
        array.shape()
    );
    Ok(array.iter().copied().collect())
}

pub fn whole_numbers(name: &str, array: &Numbers) -> Result<Vec<i64>> {
    let whole = |value: f64| {
        require!(
            value.fract() == 0.0,
            "{name} holds {value}; give whole numbers"
        );
        Ok(value as i64)
    };
    vector(name, array)?.into_iter().map(whole).collect()
}

/// The values row after row, and the numbers of rows and columns. A vector is a single row.
pub fn matrix<'a>(name: &str, array: &'a Numbers) -> Result<(Cow<'a, [f64]>, [usize; 2])> {
    let array = array.as_array();
    let shape = match *array.shape() {
        [columns] => [1, columns],
        [rows, columns] => [rows, columns],
        ref shape => {
            return Err(Error::Invalid(format!(
                "{name} has the shape {shape:?}; give a two-dimensional array"
            )));
        }
    };
    let copied = || array.iter().copied().collect();
    Ok((array.to_slice().map_or_else(copied, Cow::Borrowed), shape))
}

pub fn to_matrix(
    py: Python<'_>,
    values: Vec<f64>,
    shape: [usize; 2],
) -> Result<Bound<'_, PyArray2<f64>>> {
    let array =
        Array2::from_shape_vec(shape, values).map_err(|cause| Error::Failed(cause.to_string()))?;
    Ok(array.into_pyarray(py))
}

/// Python's integers have a sign; this names the argument where a plain conversion would overflow.
pub fn count(name: &str, value: i128) -> Result<usize> {
    usize::try_from(value).map_err(|_| {
        Error::Invalid(format!(
            "{name} is {value}; give a whole number from 0 to {}",
            usize::MAX
        ))
    })
}

/// The option that `word` names.
pub fn choose<T: Copy>(name: &str, word: &str, options: &[(&str, T)]) -> Result<T> {
    options
        .iter()
        .find(|option| option.0 == word)
        .map(|option| option.1)
        .ok_or_else(|| {
            let words: Vec<_> = options.iter().map(|option| option.0).collect();
            Error::Invalid(format!(
                "{name} is {word:?}; choose from {}",
                words.join(", ")
            ))
        })
}
