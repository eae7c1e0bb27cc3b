//! A day's row of results, from a mixture of normals or from draws.

use crate::rt::LEVELS;

/// `given_` is R without the doubt about the generation time, from which growth rates follow.
pub const COLUMNS: [&str; 13] = [
    "mean",
    "q05",
    "q25",
    "q50",
    "q75",
    "q95",
    "p_above_1",
    "given_q05",
    "given_q50",
    "given_q95",
    "infections_q05",
    "infections",
    "infections_q95",
];

pub type Row = [f64; COLUMNS.len()];

/// The posterior of the logarithm of a quantity. The methods describe the quantity itself.
pub trait LogPosterior {
    /// A number, or one for each of some days.
    type Value;

    fn mean(&self) -> Self::Value;
    fn quantiles<const COUNT: usize>(&self, levels: [f64; COUNT]) -> [Self::Value; COUNT];
    fn above_one(&self) -> Self::Value;
}

pub fn row<P: LogPosterior>(r: &P, r_given: &P, infections: &P) -> [P::Value; COLUMNS.len()] {
    let [a, b, c, d, e] = r.quantiles(LEVELS);
    let [[f, g, h], [i, j, k]] = [r_given, infections].map(|one| one.quantiles([0.05, 0.5, 0.95]));
    [r.mean(), a, b, c, d, e, r.above_one(), f, g, h, i, j, k]
}

pub struct Draws(Vec<f64>);

impl FromIterator<f64> for Draws {
    fn from_iter<I: IntoIterator<Item = f64>>(logs: I) -> Self {
        let mut sorted: Vec<f64> = logs.into_iter().collect();
        sorted.sort_unstable_by(f64::total_cmp);
        Self(sorted)
    }
}

impl LogPosterior for Draws {
    type Value = f64;

    fn mean(&self) -> f64 {
        self.0.iter().map(|x| x.exp()).sum::<f64>() / self.0.len() as f64
    }

    fn quantiles<const COUNT: usize>(&self, levels: [f64; COUNT]) -> [f64; COUNT] {
        levels.map(|level| {
            let position = level * (self.0.len() - 1) as f64;
            let (low, high) = (self.0[position as usize], self.0[position.ceil() as usize]);
            (low + position.fract() * (high - low)).exp()
        })
    }

    fn above_one(&self) -> f64 {
        1.0 - self.0.partition_point(|x| *x <= 0.0) as f64 / self.0.len() as f64
    }
}
