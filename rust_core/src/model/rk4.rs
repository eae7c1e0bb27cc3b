//! The one solver: classical Runge–Kutta.

use super::compartments::{Dynamics, Rates, State};
use crate::real::Real;

/// The fractions of the population that moved during some span of time. They are summed as they
/// flow: the difference of two values of S near 1 would lose their digits.
#[derive(Debug, Clone, Copy)]
pub struct Flows<T> {
    pub infections: T,
    pub onsets: T,
}

/// One step of `h` days, given R at its start, middle and end.
#[inline(always)]
pub fn step<T: Real>(
    dynamics: &impl Dynamics<T>,
    y: State<T>,
    r: [T; 3],
    h: f64,
) -> (State<T>, Flows<T>) {
    let lengths = Lengths::new(dynamics, h);
    let (y, sixths) = step_in_sixths(dynamics, y, r, &lengths);
    let flows = Flows {
        infections: sixths.infections * lengths.sixth,
        onsets: sixths.onsets * lengths.sixth,
    };
    (y, flows)
}

/// Parts of a step, times the pace of the dynamics.
pub struct Lengths<T> {
    half: T,
    whole: T,
    pub sixth: T,
}

impl<T: Real> Lengths<T> {
    #[inline(always)]
    pub fn new(dynamics: &impl Dynamics<T>, h: f64) -> Self {
        let pace = dynamics.pace();
        Self {
            half: pace * T::of(0.5 * h),
            whole: pace * T::of(h),
            sixth: pace * T::of(h / 6.0),
        }
    }
}

/// The same step with flows that are still to be multiplied by `sixth`, which a caller can do once
/// for many days.
#[inline(always)]
pub fn step_in_sixths<T: Real>(
    dynamics: &impl Dynamics<T>,
    y: State<T>,
    r: [T; 3],
    &Lengths { half, whole, sixth }: &Lengths<T>,
) -> (State<T>, Flows<T>) {
    let k1 = dynamics.rates(r[0], y);
    let k2 = dynamics.rates(r[1], advance(y, k1, half));
    let sum = accumulate(k1, k2, 2.0);
    let k3 = dynamics.rates(r[1], advance(y, k2, half));
    let sum = accumulate(sum, k3, 2.0);
    let k4 = dynamics.rates(r[2], advance(y, k3, whole));
    let sum = accumulate(sum, k4, 1.0);
    let flows = Flows {
        infections: sum.infections,
        onsets: sum.onsets,
    };
    (advance(y, sum, sixth), flows)
}

/// One day, given R at every half step from its start to its end.
#[inline(always)]
pub fn day<T: Real>(
    dynamics: &impl Dynamics<T>,
    y: State<T>,
    r: &[T],
    h: f64,
) -> (State<T>, Flows<T>) {
    let (mut y, mut total) = step(dynamics, y, [r[0], r[1], r[2]], h);
    for later in 1..r.len() / 2 {
        let flows;
        (y, flows) = step(
            dynamics,
            y,
            [r[2 * later], r[2 * later + 1], r[2 * later + 2]],
            h,
        );
        total = Flows {
            infections: total.infections + flows.infections,
            onsets: total.onsets + flows.onsets,
        };
    }
    (y, total)
}

#[inline(always)]
fn advance<T: Real>(y: State<T>, k: Rates<T>, h: T) -> State<T> {
    State {
        s: k.s_loss.times_plus(-h, y.s),
        e: k.e_gain.times_plus(h, y.e),
        i: k.i_gain.times_plus(h, y.i),
    }
}

#[inline(always)]
fn accumulate<T: Real>(sum: Rates<T>, k: Rates<T>, weight: f64) -> Rates<T> {
    let weight = T::of(weight);
    Rates {
        s_loss: k.s_loss.times_plus(weight, sum.s_loss),
        e_gain: k.e_gain.times_plus(weight, sum.e_gain),
        i_gain: k.i_gain.times_plus(weight, sum.i_gain),
        infections: k.infections.times_plus(weight, sum.infections),
        onsets: k.onsets.times_plus(weight, sum.onsets),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::compartments::{Seir, Sir, Turnover};

    fn run(dynamics: &impl Dynamics<f64>, r: f64, days: usize, steps: usize) -> (State<f64>, f64) {
        let mut y = State {
            s: 1.0 - 1e-6,
            e: 0.0,
            i: 1e-6,
        };
        let mut infected = 0.0;
        for _ in 0..days {
            let flows;
            (y, flows) = day(dynamics, y, &vec![r; 2 * steps + 1], 1.0 / steps as f64);
            infected += flows.infections;
        }
        (y, infected)
    }

    #[test]
    fn an_epidemic_ends_at_the_final_size() {
        let sir = run(&Sir { gamma: 0.2 }, 2.5, 600, 4);
        let seir = run(
            &Seir {
                gamma: 0.2,
                alpha: 0.4,
            },
            2.5,
            600,
            4,
        );
        for (end, infected) in [sir, seir] {
            assert!((end.s - (1.0 - 1e-6) * (-2.5 * (1.0 - end.s)).exp()).abs() < 1e-7);
            assert!((infected - (1.0 - 1e-6 - end.s)).abs() < 1e-12);
        }
    }

    #[test]
    fn the_error_is_of_fourth_order() {
        let infectious = |steps| run(&Sir { gamma: 0.2 }, 2.5, 30, steps).0.i;
        let ratio = (infectious(2) - infectious(64)) / (infectious(4) - infectious(64));
        assert!((14.0..17.0).contains(&ratio), "{ratio}");
    }

    #[test]
    fn births_lead_to_the_endemic_equilibrium() {
        let (gamma, alpha, mu) = (0.2, 0.4, 0.01);
        let (end, _) = run(
            &Turnover {
                inner: Seir { gamma, alpha },
                mu,
            },
            3.0,
            5000,
            1,
        );
        let r0 = alpha * 3.0 * gamma / ((alpha + mu) * (gamma + mu));
        assert!((end.s - 1.0 / r0).abs() < 1e-9);
    }
}
